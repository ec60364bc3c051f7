//! Numerical building blocks that know nothing of structures.

pub mod autoregression;
pub mod cholesky;
pub mod continuation;
pub mod covariance;
pub mod dense;
pub mod eigen;
mod lanczos;
pub mod lanes;
pub mod least_squares;
pub mod moments;
pub mod outer_sum;
pub mod prior;
pub mod real;
pub mod riccati;
pub mod small_lu;
pub mod sparse;
pub mod statistics;
pub mod vector;
pub mod whitening_filter;

pub use real::{Dual, Real};

use rand::SeedableRng;

/// The one random generator. Its stream is the same on every platform.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// `count` draws from the standard normal distribution.
pub fn normal_draws(random: &mut Random, count: usize) -> Vec<f64> {
    use rand_distr::{Distribution, StandardNormal};
    StandardNormal.sample_iter(random).take(count).collect()
}

/// The nearest number to it, up to 22 either way. `powi` misses that on Windows, where a millisecond is then not 1e-3.
pub fn ten_to_the(exponent: i32) -> f64 {
    let whole = 10f64.powi(exponent.saturating_abs());
    if exponent < 0 { whole.recip() } else { whole }
}
