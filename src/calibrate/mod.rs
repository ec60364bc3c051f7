//! Statistical calibration (Feldmann 2022): what matters, how well it is known, and what the model lacks.
//!
//! Samplers work on *scores*: each parameter is replaced by the standard normal variable with the
//! same prior probability, so every prior looks alike and has no edge.

pub mod diagnostics;
mod discrepancy;
mod gaussian;
mod mcmc;
mod prior;
pub mod sobol;
mod surrogate;
pub mod test_results;
#[cfg(test)]
mod tests;

pub use discrepancy::{Discrepancy, Observations};
pub use gaussian::Gaussian;
pub use mcmc::{Chain, Counts, Runs, Target};
pub use prior::{Marginal, Prior};
pub use surrogate::Surrogate;
