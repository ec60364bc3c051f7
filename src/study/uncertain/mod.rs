//! The studies of uncertainty: Sobol indices, the posterior, and predictions from its samples.

mod bands;
mod conditions;
mod forward;
mod posterior;
mod predict;
mod priors;
mod records;
mod samples;
mod sampling;
mod sobol;
mod test_table;

pub use posterior::run as posterior;
pub use predict::run as predict;
pub use samples::Samples;
pub use sobol::run as sobol;
