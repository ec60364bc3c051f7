//! The output-error fit, or feedback identification (Renker 1989, ch. 4): the parameters with which
//! a feedback model reproduces its measurements.
//!
//! Renker fits with a Kalman filter or without. Here its gain is lowered in stages: a strong
//! filter keeps a bad model on the measured path and so widens the basin; the last stage has none,
//! which is the most accurate.

mod fit;
mod initial_states;
mod residuals;
pub mod screening;

pub use fit::RESTART_STEPS;
pub use initial_states::InitialStates;
pub(super) use residuals::{Family, OutputError, Record, Setting};

use super::estimator::{Descent, Ending, Estimate, Iterate, Observer, Options, estimate};
use super::{ModelError, Models, Problem};
use crate::dynamics::Start;
use fit::OutputErrorFit;

/// What an earlier fit has left.
#[derive(Clone, Copy)]
pub struct Resumed<'a> {
    pub starts: &'a [Option<Start<f64>>],
    /// How many of the stages with the strongest filters are not needed.
    pub first_stage: usize,
    /// How many rows count as one against the priors.
    pub redundancy: f64,
}

/// Goes through the stages that have a filter, and no further. `None` if there is no model, and once stopped.
pub fn approach<M: Models>(
    problem: &Problem<M>,
    from: Resumed,
    observer: &dyn Observer,
) -> Option<Iterate> {
    let (unknowns, states) = residuals::unknowns(problem, from.starts).ok()?;
    let stop = &|| observer.stopped();
    let family = Family { models: problem.models, unknowns: &unknowns, states: &states, stop };
    let mut fit = OutputErrorFit::new(&family, problem, problem.segments);
    fit.redundancy = from.redundancy;
    let Problem { restarts, iterations, norm, .. } = *problem;
    let mut descent = Descent::new(&unknowns, Options { restarts, iterations, norm }, observer);
    fit.with_filters(&mut descent, from.first_stage).ok()?;
    Some(descent.estimate(&fit, Ending::Converged).iterate)
}

/// Fails only if there is no model at the start values.
pub fn identify<M: Models>(
    problem: &Problem<M>,
    observer: &dyn Observer,
) -> Result<Estimate, ModelError> {
    identify_from(problem, &[], observer)
}

/// The same, where the initial states begin at the `starts` that are known.
pub fn identify_from<M: Models>(
    problem: &Problem<M>,
    starts: &[Option<Start<f64>>],
    observer: &dyn Observer,
) -> Result<Estimate, ModelError> {
    let (unknowns, states) = residuals::unknowns(problem, starts)?;
    let stop = &|| observer.stopped();
    let family = Family { models: problem.models, unknowns: &unknowns, states: &states, stop };
    let mut fit = OutputErrorFit::new(&family, problem, problem.segments);
    let Problem { restarts, iterations, norm, .. } = *problem;
    Ok(estimate(&mut fit, &unknowns, Options { restarts, iterations, norm }, observer))
}
