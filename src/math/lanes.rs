//! Independent numbers that are worked on at once, one in each lane of the vector registers.
//!
//! Each lane gives just what a plain `f64` would, on every processor.

use super::vector::Pack;
use super::{Dual, Real};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A plain number, or several in lanes.
pub trait Wide:
    Copy
    + Default
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn from_fn(lane: impl FnMut(usize) -> f64) -> Self;
    fn get(&self, lane: usize) -> f64;
    /// False for a lane that is NaN.
    fn any_above(self, limit: Self) -> bool;

    #[inline(always)]
    fn all(value: f64) -> Self {
        Self::from_fn(|_| value)
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        Self::from_fn(|lane| self.get(lane).abs())
    }

    /// Zero in each lane that has faded to nothing. Left alone it would become subnormal, and slow.
    #[inline(always)]
    fn flushed(self) -> Self {
        Self::from_fn(|lane| if self.get(lane).abs() < 1e-100 { 0.0 } else { self.get(lane) })
    }

    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        Self::from_fn(|lane| {
            if self.get(lane) > floor.get(lane) { self.get(lane) } else { floor.get(lane) }
        })
    }
}

impl Wide for f64 {
    #[inline(always)]
    fn from_fn(mut lane: impl FnMut(usize) -> f64) -> Self {
        lane(0)
    }

    #[inline(always)]
    fn get(&self, _: usize) -> f64 {
        *self
    }

    #[inline(always)]
    fn any_above(self, limit: Self) -> bool {
        self > limit
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(32))]
pub struct Lanes<const N: usize>(pub [f64; N]);

impl<const N: usize> Lanes<N> {
    #[inline(always)]
    pub fn slopes_of(number: Dual<N>) -> Self {
        Self::from_fn(|lane| number.slope(lane))
    }

    /// The dual number with this value, whose slopes these are.
    #[inline(always)]
    pub fn at(self, value: f64) -> Dual<N> {
        Dual::with_slopes(value, |lane| self.0[lane])
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(|&lane| lane == 0.0)
    }
}

impl<const N: usize> Default for Lanes<N> {
    #[inline(always)]
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<const N: usize> Wide for Lanes<N> {
    #[inline(always)]
    fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        // A plain loop, because `array::from_fn` is not always inlined.
        let mut lanes = [0.0; N];
        let mut lane = 0;
        while lane < N {
            lanes[lane] = value(lane);
            lane += 1;
        }
        Self(lanes)
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> f64 {
        self.0[lane]
    }

    #[inline(always)]
    fn any_above(self, limit: Self) -> bool {
        let mut any = false;
        let mut lane = 0;
        while lane < N {
            any |= self.0[lane] > limit.0[lane];
            lane += 1;
        }
        any
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident::$method:ident),*) => {$(
        impl<const N: usize> $operator for Lanes<N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(#[inline(always)] |lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}

lane_by_lane!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<const N: usize> Mul<f64> for Lanes<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([factor; N])
    }
}

impl<const N: usize> Neg for Lanes<N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|lane| -self.0[lane])
    }
}

/// A number that fills the registers by itself is a pack of one.
macro_rules! pack_of_one {
    ($($generics:tt)*) => {
        $($generics)* {
            const WIDTH: usize = 1;

            #[inline(always)]
            fn splat(value: Self) -> Self {
                value
            }

            #[inline(always)]
            fn sum(self) -> Self {
                self
            }

            #[inline(always)]
            fn lane(&self, _: usize) -> Self {
                *self
            }

            #[inline(always)]
            fn lane_mut(&mut self, _: usize) -> &mut Self {
                self
            }
        }
    };
}

pack_of_one!(impl Pack<Self> for f64);
pack_of_one!(impl<const N: usize> Pack<Self> for Lanes<N>);
pack_of_one!(impl<const N: usize> Pack<Self> for Dual<N>);
