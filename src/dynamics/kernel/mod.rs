//! The tuned kernels. They take the same steps as the general `Simulator`,
//! which their property test holds them against, on coefficients that are worked out beforehand.
//!
//! - [`Run`] steps one model, with its modes side by side in the vector registers.
//! - [`Batch`] steps several sets of parameters, each in a lane.
//! - [`Tangent`] follows a run's [`Tape`], and gives the sensitivities to several unknowns.

mod batch;
mod branches;
mod job;
mod masing;
mod polynomial;
mod ports;
mod run;
mod state;
mod state_space;
mod step;
mod stretches;
mod tangent;
mod tape;
#[cfg(test)]
mod tests;

pub use batch::Batch;
pub use run::{Forces, Run};
pub use state::LANES;
pub use tangent::Tangent;
pub use tape::Tape;
