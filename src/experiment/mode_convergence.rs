//! A plain fit, taken on to as many modes as can be afforded.
//!
//! A run with more modes gives the defect of the model that was fitted. That is taken off the measurement, and the fit
//! goes on with the few modes (Stetter 1978). What the last round and a check move the result by goes into its standard errors.

use super::finer::FinerExperiment;
use super::{Experiment, Records};
use crate::dynamics::Trace;
use crate::identify::{
    Ending, Estimate, FreeParameter, Iterate, Models, Observer, Problem, Segment, identify_from,
};
use crate::math::statistics::{deviation, rms_difference};
use crate::project::studies::Resolution;
use rayon::prelude::*;

const MOST_ROUNDS: usize = 4;
/// A defect below this share of each signal is none.
const NEGLIGIBLE: f64 = 1e-4;
/// It has converged once a round moves no parameter by more than this many standard errors, or this share of it.
const STANDARD_ERRORS: f64 = 0.5;
const SHARE: f64 = 5e-3;

pub struct Converged<'a> {
    pub estimate: Estimate,
    /// The model that it is now a fit of.
    pub finer: FinerExperiment<'a>,
}

struct Correction<'p, 'a> {
    problem: &'p Problem<'p, Experiment<'a>>,
    observer: &'p dyn Observer,
}

/// `None` where more modes change nothing, or cannot be had: the `estimate` then stands.
pub fn converge<'a>(
    problem: &Problem<Experiment<'a>>,
    (records, given): (&Records, Resolution),
    estimate: &Estimate,
    observer: &dyn Observer,
) -> Option<Converged<'a>> {
    let coarse = problem.models;
    coarse.assembly.law_sources().next()?;
    coarse.document.structure.frame()?;
    if given.modes.is_some()
        || estimate.ending != Ending::Converged
        || estimate.uncertainty.is_none()
    {
        return None;
    }
    let samples = problem.segments.iter().map(|segment| segment.range.len()).sum();
    let mut finer = coarse.finer(records, given, samples, &estimate.iterate.parameters)?;
    finer.substeps = finer.substeps.max(estimate.iterate.substeps);
    if finer.experiment.mode_count() <= coarse.mode_count() {
        return None;
    }
    let correction = Correction { problem, observer };
    let (mut before, mut after) = (estimate.clone(), correction.refit(&finer, &estimate.iterate)?);
    let mut rounds = 1;
    while rounds < MOST_ROUNDS
        && !is_settled(&before, &after)
        && let Some(next) = correction.refit(&finer, &after.iterate)
    {
        before = std::mem::replace(&mut after, next);
        rounds += 1;
    }
    // After one small step, the modes beyond are taken to do as much again.
    let checked = if rounds > 1 {
        finer
            .check(records, coarse, given)
            .and_then(|check| correction.refit(&check, &after.iterate))
    } else {
        None
    };
    let values = &after.iterate.parameters;
    for other in std::iter::once(&before).chain(&checked) {
        after
            .uncertainty
            .as_mut()?
            .widen(other.iterate.parameters.iter().zip(values).map(|(a, b)| a - b));
    }
    let estimate =
        Estimate { rivals: estimate.rivals.clone(), step_settled: estimate.step_settled, ..after };
    Some(Converged { estimate, finer })
}

fn is_settled(before: &Estimate, after: &Estimate) -> bool {
    let deviations = after.uncertainty.iter().flat_map(|uncertainty| &uncertainty.deviations);
    let mut each = before.iterate.parameters.iter().zip(&after.iterate.parameters).zip(deviations);
    each.all(|((old, new), deviation)| {
        (new - old).abs() <= (STANDARD_ERRORS * deviation).max(SHARE * new.abs())
    })
}

impl Correction<'_, '_> {
    fn run(
        &self,
        experiment: &Experiment,
        iterate: &Iterate,
        (index, substeps): (usize, usize),
    ) -> Option<Trace> {
        let mut model = experiment.build(&iterate.parameters, index).ok()?;
        model.start = iterate.starts[index].clone().unwrap_or(model.start);
        let excitation = experiment.windows[index].segment.excitation(substeps);
        let trace =
            Trace::of_sensors(&model, &excitation, None, &|| self.observer.stopped()).ok()?;
        trace.diverged.is_none().then_some(trace)
    }

    /// `None` if the defect is negligible, and where a model diverges. One that has not converged says so.
    fn refit(&self, finer: &FinerExperiment, from: &Iterate) -> Option<Estimate> {
        let corrected = |(index, segment): (usize, &Segment)| {
            let (fine, coarse) = rayon::join(
                || self.run(&finer.experiment, from, (index, finer.substeps)),
                || self.run(self.problem.models, from, (index, from.substeps)),
            );
            let (mut segment, mut matters) = (segment.clone(), false);
            for ((measured, fine), coarse) in
                segment.measured.iter_mut().zip(&fine?.outputs).zip(&coarse?.outputs)
            {
                matters |= rms_difference(fine, coarse) > NEGLIGIBLE * deviation(measured);
                *measured =
                    (0..measured.len()).map(|at| measured[at] - (fine[at] - coarse[at])).collect();
            }
            Some((segment, matters))
        };
        let each: Vec<_> =
            self.problem.segments.par_iter().enumerate().map(corrected).collect::<Option<_>>()?;
        let (segments, matters): (Vec<Segment>, Vec<bool>) = each.into_iter().unzip();
        matters.contains(&true).then_some(())?;
        let started = |(parameter, &value): (&FreeParameter, _)| parameter.starting_at(value);
        let problem = Problem {
            parameters: self.problem.parameters.iter().zip(&from.parameters).map(started).collect(),
            segments: &segments,
            filtered: false,
            restarts: false,
            substeps: Some(from.substeps),
            ..*self.problem
        };
        identify_from(&problem, &from.starts, self.observer)
            .ok()
            .filter(|found| found.uncertainty.is_some())
    }
}
