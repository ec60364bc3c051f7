//! Work that is laid out for vector instructions.
//!
//! No operation is fused or reordered for them, so every processor gives the same result.

use super::Real;
use std::ops::{Add, Mul, Sub};

/// Runs `work` with the vector instructions that this processor has. Only what is inlined into it gains.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The vector instructions that the kernels are tuned for. Code that is only compiled for them takes half as long to build.
#[derive(Clone, Copy)]
pub struct WideVectors(#[cfg(target_arch = "x86_64")] pulp::x86::V3);

impl WideVectors {
    /// `None` on an x86 processor without AVX2.
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        return pulp::x86::V3::try_new().map(Self);
        #[cfg(not(target_arch = "x86_64"))]
        Some(Self())
    }

    /// Only what is inlined into `work` gains.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        return self.0.vectorize(work);
        #[cfg(not(target_arch = "x86_64"))]
        work()
    }
}

/// In a loop whose body fills the vector registers already, this keeps the compiler from
/// spreading the loop's rounds over the lanes instead, which is several times slower.
#[inline(always)]
pub fn one_round_at_a_time() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::Acquire);
}

/// A few numbers that are worked on at once.
pub trait Pack<T>:
    Copy + Default + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    const WIDTH: usize;

    fn splat(value: T) -> Self;

    fn sum(self) -> T;

    fn lane(&self, index: usize) -> T;

    fn lane_mut(&mut self, index: usize) -> &mut T;
}

/// The last pack is filled up with zeros.
pub fn packed<T: Real>(values: impl IntoIterator<Item = T>) -> Vec<T::Pack> {
    let mut packs = Vec::new();
    for (index, value) in values.into_iter().enumerate() {
        if index % T::Pack::WIDTH == 0 {
            packs.push(T::Pack::splat(T::zero()));
        }
        *packs[index / T::Pack::WIDTH].lane_mut(index % T::Pack::WIDTH) = value;
    }
    packs
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Four(pub [f64; 4]);

impl Four {
    pub fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident::$method:ident),*) => {$(
        impl $operator for Four {
            type Output = Self;
            #[inline(always)]
            fn $method(self, Self(b): Self) -> Self {
                let a = self.0;
                Self([a[0].$method(b[0]), a[1].$method(b[1]), a[2].$method(b[2]), a[3].$method(b[3])])
            }
        }
    )*};
}

lane_by_lane!(Add::add, Sub::sub, Mul::mul);

impl Pack<f64> for Four {
    const WIDTH: usize = 4;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    #[inline(always)]
    fn lane(&self, index: usize) -> f64 {
        self.0[index]
    }

    #[inline(always)]
    fn lane_mut(&mut self, index: usize) -> &mut f64 {
        &mut self.0[index]
    }
}

/// Over the shorter of the two, in eight sums at once.
#[inline(always)]
pub fn eightfold_dot(first: &[f64], second: &[f64]) -> f64 {
    let count = first.len().min(second.len());
    let ((firsts, first_rest), (seconds, second_rest)) =
        (first[..count].as_chunks::<4>(), second[..count].as_chunks::<4>());
    let ((first_pairs, first_last), (second_pairs, second_last)) =
        (firsts.as_chunks::<2>(), seconds.as_chunks::<2>());
    let mut sums = [Four::splat(0.0); 2];
    for (a, b) in first_pairs.iter().zip(second_pairs) {
        sums = [sums[0] + Four(a[0]) * Four(b[0]), sums[1] + Four(a[1]) * Four(b[1])];
    }
    if let ([a], [b]) = (first_last, second_last) {
        sums[0] = sums[0] + Four(*a) * Four(*b);
    }
    (sums[0] + sums[1]).sum() + super::real::dot(first_rest, second_rest)
}

/// For whole records.
pub fn long_dot(first: &[f64], second: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || eightfold_dot(first, second),
    )
}

/// Lets `work` change a column-major matrix of this `height`, row by row, four columns at a time.
pub fn four_columns_at_once(
    matrix: &mut [f64],
    height: usize,
    mut work: impl FnMut(&mut Vec<Four>),
) {
    let mut rows = vec![Four::splat(0.0); height];
    for columns in matrix.chunks_mut(4 * height.max(1)) {
        for (lane, column) in columns.chunks(height).enumerate() {
            rows.iter_mut().zip(column).for_each(|(row, &value)| row.0[lane] = value);
        }
        work(&mut rows);
        for (lane, column) in columns.chunks_mut(height).enumerate() {
            rows.iter().zip(column).for_each(|(row, value)| *value = row.0[lane]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, real::dot, seeded};

    #[test]
    fn the_vector_path_gives_the_plain_paths_sum() {
        let values = normal_draws(&mut seeded(1), 60);
        for lag in 0..60 {
            let later = &values[lag..];
            assert_eq!(long_dot(&values, later), eightfold_dot(&values, later));
            assert!((long_dot(&values, later) - dot(&values, later)).abs() < 1e-13);
        }
    }
}
