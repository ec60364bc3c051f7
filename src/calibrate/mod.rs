//! Statistical calibration (Feldmann 2022): what matters, how well it is known, and what the model lacks.
//!
//! Samplers work on *scores*: each parameter is replaced by the standard normal variable with the
//! same prior probability, so every prior looks alike and has no edge.

pub mod diagnostics;
mod discrepancy;
mod gaussian;
mod likelihood;
mod mcmc;
pub mod sampling;
pub mod sobol;
mod surrogate;
pub mod test_results;
#[cfg(test)]
mod tests;

pub use crate::math::prior::{Marginal, Prior};
pub use discrepancy::{Discrepancy, Observations};
pub use gaussian::Gaussian;
pub use likelihood::RecordLikelihood;
pub use mcmc::{Chain, Counts, Runs, Target};
pub use surrogate::Surrogate;
