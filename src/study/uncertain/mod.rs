//! The studies of uncertainty: Sobol indices, the posterior, and predictions from its samples.

mod conditions;
mod forward;
mod posterior;
mod predict;
mod records;
mod sobol;

pub use posterior::run as posterior;
pub use predict::run as predict;
pub use sobol::run as sobol;
