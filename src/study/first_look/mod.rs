//! The studies that look at a record with no model, or beside one.

mod amplitude;
mod modes;
pub mod proposal;
mod restoring_force;
mod spectra;

pub use amplitude::run as amplitude;
pub use modes::run as modes;
pub use restoring_force::run as restoring_force;
pub use spectra::run as spectra;
