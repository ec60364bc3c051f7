//! Periodic motion by harmonic balance, with the laws evaluated in time (Cameron and Griffin 1989; Krack and Gross 2019).
//!
//! The unknowns are the harmonics of the ports that have a nonlinear law. The modes only enter
//! through the receptances between those ports, so the cost grows in step with their number.

mod alternating;
mod backbone;
mod balance;
mod discretisation;
mod family;
mod floquet;
mod history;
mod resonance;
mod stepped_sine;
#[cfg(test)]
mod tests;

pub use backbone::{Backbone, FreeMotion, NonlinearMode};
pub use balance::{FirstHarmonic, Shaking};
pub use discretisation::{Fixed, MOST_HARMONICS, MOST_SAMPLES};
pub use family::Ending;
pub use history::PeriodicHistory;
pub use resonance::{Branch, ResonanceCurve, SineSweep, Stability, SteadyState};
pub use stepped_sine::{SineStep, SteppedSine};
