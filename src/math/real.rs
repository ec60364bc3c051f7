//! Numbers that can carry their own derivatives.
//!
//! Code that is generic over [`Real`] runs plainly on `f64`, and on [`Dual`] it also yields the
//! exact derivatives of every result. That is where all sensitivities come from.

use super::vector::{Four, Pack};
use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

pub trait Real:
    Copy
    + Debug
    + Default
    + Send
    + Sync
    + 'static
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
    + AddAssign
    + SubAssign
{
    /// How many derivatives the number carries.
    const LANES: usize;

    /// As many of these numbers as suit a vector register.
    type Pack: Pack<Self>;

    fn value(self) -> f64;

    fn slope(self, lane: usize) -> f64;

    fn with_slopes(value: f64, slope: impl FnMut(usize) -> f64) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::from(0.0)
    }

    /// A function of `self`, given that function's value and derivative.
    #[inline(always)]
    fn chain(self, value: f64, derivative: f64) -> Self {
        Self::with_slopes(value, |lane| derivative * self.slope(lane))
    }

    fn is_constant(self) -> bool {
        (0..Self::LANES).all(|lane| self.slope(lane) == 0.0)
    }

    fn is_zero(self) -> bool {
        self.value() == 0.0 && self.is_constant()
    }

    #[inline(always)]
    fn abs(self) -> Self {
        if self.value() < 0.0 { -self } else { self }
    }

    #[inline(always)]
    fn exp_m1(self) -> Self {
        // The library's own takes three times as long as this, for a few more bits.
        let x = self.value();
        let value = if x.abs() < 0.03 {
            let square = x * x;
            let high = (1.0 / 720.0 + x * (1.0 / 5040.0)) + square * (1.0 / 40320.0);
            x + square
                * ((0.5 + x * (1.0 / 6.0))
                    + square * ((1.0 / 24.0 + x * (1.0 / 120.0)) + square * high))
        } else {
            f64::exp(x) - 1.0
        };
        self.chain(value, value + 1.0)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(f64::ln(self.value()), 1.0 / self.value())
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let value = f64::exp(self.value());
        self.chain(value, value)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let value = f64::sqrt(self.value());
        self.chain(value, 0.5 / value)
    }

    #[inline(always)]
    fn tanh(self) -> Self {
        // Friction spends most of its time here, where the result is ±1 to the last bit.
        if self.value().abs() > 20.0 {
            return Self::from(self.value().signum());
        }
        let grown = Real::exp_m1(2.0 * self.value());
        let value = grown / (grown + 2.0);
        self.chain(value, 1.0 - value * value)
    }
}

impl Real for f64 {
    const LANES: usize = 0;
    type Pack = Four;

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn slope(self, _lane: usize) -> f64 {
        0.0
    }

    #[inline(always)]
    fn with_slopes(value: f64, _slope: impl FnMut(usize) -> f64) -> Self {
        value
    }
}

#[inline(always)]
pub fn dot<T: Real>(first: &[T], second: &[T]) -> T {
    // A plain loop, which is sure to be inlined among the caller's vector instructions.
    let mut sum = T::zero();
    for (&a, &b) in first.iter().zip(second) {
        sum += a * b;
    }
    sum
}

/// A value and its derivatives with respect to `N` unknowns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Dual<const N: usize> {
    value: f64,
    slopes: Slopes<N>,
}

/// Set apart from the value, or else the compiler mixes the two in vectors and stalls on them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(32))]
struct Slopes<const N: usize>([f64; N]);

impl<const N: usize> Real for Dual<N> {
    const LANES: usize = N;
    type Pack = Self;

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn slope(self, lane: usize) -> f64 {
        self.slopes.0[lane]
    }

    #[inline(always)]
    fn with_slopes(value: f64, mut slope: impl FnMut(usize) -> f64) -> Self {
        // A plain loop: `array::from_fn` is not always inlined, and this is a fit's innermost step.
        let (mut slopes, mut lane) = ([0.0; N], 0);
        while lane < N {
            slopes[lane] = slope(lane);
            lane += 1;
        }
        Self { value, slopes: Slopes(slopes) }
    }
}

impl<const N: usize> Default for Dual<N> {
    fn default() -> Self {
        Self::zero()
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, slopes: Slopes([0.0; N]) }
    }
}

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::with_slopes(-self.value, |i| -self.slopes.0[i])
    }
}

impl<const N: usize> Add for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::with_slopes(self.value + other.value, |i| self.slopes.0[i] + other.slopes.0[i])
    }
}

impl<const N: usize> Sub for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::with_slopes(self.value - other.value, |i| self.slopes.0[i] - other.slopes.0[i])
    }
}

impl<const N: usize> Mul for Dual<N> {
    type Output = Self;
    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
    fn mul(self, other: Self) -> Self {
        Self::with_slopes(self.value * other.value, |i| {
            self.slopes.0[i] * other.value + self.value * other.slopes.0[i]
        })
    }
}

impl<const N: usize> Div for Dual<N> {
    type Output = Self;
    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the quotient rule")]
    fn div(self, other: Self) -> Self {
        let (quotient, inverse) = (self.value / other.value, other.value.recip());
        Self::with_slopes(quotient, |i| (self.slopes.0[i] - quotient * other.slopes.0[i]) * inverse)
    }
}

impl<const N: usize> Add<f64> for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl<const N: usize> Mul<f64> for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.chain(self.value * factor, factor)
    }
}

impl<const N: usize> AddAssign for Dual<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const N: usize> SubAssign for Dual<N> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_functions_agree_with_the_librarys() {
        for x in (-200..200).flat_map(|power| [1.0, -1.0].map(|sign| sign * 1.03_f64.powi(power))) {
            assert!((Real::exp_m1(x) / f64::exp_m1(x) - 1.0).abs() < 1e-14, "{x}");
            assert!((Real::tanh(x) / f64::tanh(x) - 1.0).abs() < 1e-14, "{x}");
        }
    }

    #[test]
    fn derivatives_follow_the_rules_of_calculus() {
        let x = Dual::<2>::with_slopes(0.7, |lane| f64::from(lane == 0));
        let y = Dual::<2>::with_slopes(1.9, |lane| f64::from(lane == 1));
        let result = (x * y).exp() / y.sqrt() - x.tanh() + y.ln();
        let (grown, root) = ((0.7_f64 * 1.9).exp(), 1.9_f64.sqrt());
        let by_x = 1.9 * grown / root - 0.7_f64.cosh().powi(-2);
        let by_y = 0.7 * grown / root - 0.5 * grown / root.powi(3) + 1.0 / 1.9;
        assert!((result.slope(0) - by_x).abs() < 1e-13);
        assert!((result.slope(1) - by_y).abs() < 1e-13);
    }
}
