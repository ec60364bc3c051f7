//! The output-error fit, or feedback identification (Renker 1989, ch. 4): the parameters with which
//! a feedback model reproduces its measurements.
//!
//! Renker fits with a Kalman filter or without. Here its gain is lowered in stages: a strong
//! filter keeps a bad model on the measured path and so widens the basin; the last stage has none,
//! which is the most accurate.

mod fit;
mod initial_states;
mod residuals;
mod screening;

pub use fit::RESTART_STEPS;
pub use initial_states::InitialStates;
pub use screening::{Screen, filtered_trace};

use super::estimator::{Estimate, Observer, Options, estimate};
use super::{ModelError, Models, Problem};
use fit::OutputErrorFit;
use residuals::Family;

/// Fails only if there is no model at the start values.
pub fn identify<M: Models>(
    problem: &Problem<M>,
    observer: &dyn Observer,
) -> Result<Estimate, ModelError> {
    let (unknowns, states) = residuals::unknowns(problem)?;
    let stop = &|| observer.stopped();
    let family = Family { models: problem.models, unknowns: &unknowns, states: &states, stop };
    let mut fit = OutputErrorFit::new(&family, problem, problem.segments);
    let Problem { restarts, iterations, norm, .. } = *problem;
    Ok(estimate(&mut fit, &unknowns, Options { restarts, iterations, norm }, observer))
}
