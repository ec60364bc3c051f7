//! The feedback model in time (Renker 1989, ch. 4): linear modes, driven by the inputs and by the
//! forces that laws feed back at their ports.

mod excitation;
mod frequency_response;
pub mod generalized_alpha;
pub mod harmonic_balance;
mod kalman;
mod kernel;
mod model;
mod numerov;
mod port_solver;
mod port_state;
mod sensitivities;
mod simulator;
mod start;
mod step_matrices;
#[cfg(test)]
pub mod tests;
mod trace;

pub use excitation::{Excitation, Signal};
pub use frequency_response::{Phasor, Shaker};
pub use kalman::{Filter, KalmanGain};
pub use kernel::{Batch, Forces, LANES, Run, Tangent, Tape};
pub use model::{Drive, FeedbackModel, LawPort, Mode, Quantity, Reading, Sensor, Start};
pub use port_solver::{Compliance, PortSolver};
pub use sensitivities::{TANGENT_LANES, sensitivities};
#[cfg(test)]
use simulator::Simulator;
pub use simulator::{ExtendedKalman, Innovation, Noise};
pub use step_matrices::StepMatrices;
pub use trace::{LawTrace, Trace, settle_substeps};

/// The user asked to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// Tells a long computation whether to give up.
pub type StopSignal<'a> = &'a (dyn Fn() -> bool + Sync);
