//! What is said and shown of a model against its measurements.

pub mod convergence;
pub mod diagnostics;
pub mod free_runs;
pub mod innovations;
mod metrics;
pub mod misfit;
pub mod noise_floor;
pub mod polarity_delay;
pub mod residual_checks;
pub mod scatter;
pub mod uncertainty;
pub mod updates;
