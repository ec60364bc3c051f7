//! Model selection: which of many fitted models the data support.
//!
//! Models are compared by a likelihood ratio, in which correlated residuals count as fewer samples.

mod criterion;
pub mod stepwise;

pub use criterion::{Candidate, Criterion, Misfit, Standing, Term, best_linear_error};
