//! Feedback identification (Renker 1989, ch. 4): the parameters with which a feedback model
//! reproduces its measurements.
//!
//! Renker fits with a Kalman filter or without. Here its gain is lowered in stages: a strong
//! filter keeps a bad model on the measured path and so widens the basin; the last stage has none,
//! which is the most accurate.

pub mod backbone_curve;
pub mod damage_localisation;
mod differences;
pub mod equation_error;
pub mod equivalent_linearisation;
mod evaluate;
pub mod free_decay;
pub mod innovations;
pub mod modal;
pub mod model_selection;
pub mod nonlinearity;
mod norms;
mod output_error;
mod problem;
pub mod residual;
mod restarts;
pub mod restoring_force;
mod screening;
mod starts;
mod uncertainty;
mod unknowns;

pub use differences::BlackBox;
pub use norms::Norm;
pub use output_error::{Ending, Estimate, Iterate, Observer, identify};
pub use problem::{FreeParameter, ModelError, Models, Problem, Segment};
pub use screening::{Screen, filtered_trace};
pub use starts::FreeStarts;
pub use uncertainty::{MAX_ORDER, Uncertainty};
