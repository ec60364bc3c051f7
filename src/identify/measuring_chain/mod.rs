//! The output-error fit through an imperfect measuring chain.
//!
//! ```text
//! recorded input ─gate─▶ undo filter, coupling, gain ─▶ model ─▶ filter, delay, coupling, gain, baseline, hum ─▶ residual ─▶ weighting
//! ```
//!
//! The [`Flaw`]s are fitted along with the parameters, each within a tolerance that acts as its prior. What
//! cannot be had from slopes is in a [`Calibration`], which is revised between descents.

mod calibration;
mod conclusion;
mod defect_correction;
mod first_fit;
mod fit;
mod flaws;
mod inputs;
mod residuals;
mod sensor_filter;
mod weighting;

pub use calibration::Calibration;
pub use conclusion::Conclusion;
pub use defect_correction::{Defects, Finer};
pub use fit::{ChainFit, Effort, Minimum, State};
pub use flaws::{ChainTolerances, ChainWiring, Flaw, InputFlaw, MeasuringChain, SensorFlaw};
pub use residuals::UNSETTLED;
