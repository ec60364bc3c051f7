//! Statistical calibration (Feldmann 2022): what matters, how well it is known, and what the model lacks.
//!
//! Samplers work on *scores*: each parameter is replaced by the standard normal variable with the
//! same prior probability, so every prior looks alike and has no edge.

mod chain;
pub mod diagnostics;
mod discrepancy;
mod gaussian;
mod prior;
pub mod sobol;
mod surrogate;
#[cfg(test)]
mod tests;

pub use chain::{Chain, Counts, Runs, Target};
pub use discrepancy::{Discrepancy, Observations};
pub use gaussian::Gaussian;
pub use prior::{Marginal, Prior};
pub use surrogate::Surrogate;
