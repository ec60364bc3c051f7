//! The time step of a fit: fine enough to search with at first, and in the end so fine that the
//! parameters no longer depend on it.

use super::OutputErrorFit;
use crate::dynamics::{Excitation, KalmanGain, Stopped, settle_substeps};
use crate::identify::Models;
use crate::identify::estimator::{Appraisal, Descent, Ending, Estimate, Found};
use nalgebra::DVector;

/// While searching, the steps' error may be this share of the residual.
const SEARCH_STEP_ERROR: f64 = 0.3;
/// In the end, halving the step may move a parameter by this many standard errors, or by this share.
const FINAL_STEP_ERRORS: f64 = 0.5;
const FINAL_STEP_SHARE: f64 = 5e-4;
/// Shifts up to this share of a parameter are taken as linear.
const LINEAR_SHARE: f64 = 0.015;

impl<M: Models> OutputErrorFit<'_, M> {
    pub(super) fn least_substeps(&self, point: &DVector<f64>) -> usize {
        let each = self.residuals.segments.iter().enumerate().filter_map(|(index, segment)| {
            Some(self.residuals.model::<f64>(point, index, &[]).ok()?.least_substeps(segment.step))
        });
        each.max().unwrap_or(1).min(self.most_substeps())
    }

    fn most_substeps(&self) -> usize {
        Excitation::most_substeps(self.samples())
    }

    /// Raises the sub-steps until they are fine enough to search with, under these filters.
    pub(super) fn settle_for_search(
        &mut self,
        point: &DVector<f64>,
        gains: &[Option<KalmanGain>],
    ) -> Result<(), Stopped> {
        let least = self.least_substeps(point);
        let mut substeps = self.substeps.max(least);
        // A bad model may never settle. The last refinement deals with what is left.
        let most = self.most_substeps().min(8 * least).max(substeps);
        for (index, gain) in gains.iter().enumerate() {
            let run = |substeps| {
                self.trace(point, index, &self.excitation(index, substeps), gain.as_ref())
            };
            let tolerance = |sensor: usize, output: &[f64]| {
                SEARCH_STEP_ERROR * self.error(index, sensor, output)
            };
            substeps = settle_substeps(substeps, most, run, tolerance)?.unwrap_or(most);
        }
        self.substeps = substeps;
        Ok(())
    }

    /// Shortens the step for as long as that moves the parameters.
    pub(super) fn refine(
        &mut self,
        descent: &mut Descent,
        mut minimum: Found<Self>,
    ) -> Result<Estimate, Stopped> {
        loop {
            let ending = minimum.termination.into();
            let may_refine = self.problem.substeps.is_none() && minimum.is_converged();
            let room = if may_refine { self.most_substeps() / self.substeps } else { 1 };
            let Some(appraisal) = self.appraise(descent, &minimum, room.min(2))? else {
                return Ok(descent.estimate(self, ending));
            };
            let excess = largest_shift(descent, &appraisal, FINAL_STEP_SHARE);
            let is_linear =
                minimum.refusals == 0 && largest_shift(descent, &appraisal, LINEAR_SHARE) <= 1.0;
            // The error is of second order in the step.
            let finer = (excess.sqrt().min(8.0).ceil() as usize).next_power_of_two().min(room);
            if finer <= 1
                || (is_linear
                    && finer < room
                    && self.shift(descent, &minimum, &appraisal, finer)?)
            {
                return Ok(Estimate {
                    uncertainty: Some(appraisal.uncertainty),
                    step_settled: !may_refine || room > 1,
                    ..descent.estimate(self, ending)
                });
            }
            self.set_substeps(self.substeps * finer.min(4));
            let Some(refined) = descent.descend(self)? else {
                return Ok(descent.estimate(self, Ending::Diverged));
            };
            minimum = refined;
        }
    }

    /// The shift is for steps `finer` times as short.
    fn appraise(
        &mut self,
        descent: &Descent,
        minimum: &Found<Self>,
        finer: usize,
    ) -> Result<Option<Appraisal>, Stopped> {
        for index in 0..self.residuals.settings.len() {
            let excitation = (finer > 1).then(|| self.excitation(index, finer * self.substeps));
            self.residuals.settings[index].finer = excitation;
        }
        descent.cost(self).appraise(minimum)
    }

    /// Moves to the minimum for steps `finer` times as short, by one Gauss–Newton step with the
    /// present sensitivities. On a smooth cost that is as good as a descent, and far cheaper.
    fn shift(
        &mut self,
        descent: &mut Descent,
        minimum: &Found<Self>,
        for_halves: &Appraisal,
        finer: usize,
    ) -> Result<bool, Stopped> {
        let mut point = descent.point.clone();
        if finer == 2 {
            point += &for_halves.step_shift;
        } else if let Some(appraisal) = self.appraise(descent, minimum, finer)? {
            point += appraisal.step_shift;
        } else {
            return Ok(false);
        }
        for (coordinate, limits) in point.iter_mut().zip(descent.unknowns.limits()) {
            *coordinate = coordinate.clamp(limits.lower, limits.upper);
        }
        self.set_substeps(self.substeps * finer);
        descent.move_to(self, &point)?;
        Ok(true)
    }
}

/// As a multiple of what is allowed: some of a standard error, or this `share` of the value.
fn largest_shift(descent: &Descent, appraisal: &Appraisal, share: f64) -> f64 {
    let values: Vec<f64> = descent.unknowns.parameters(&descent.point, &[]);
    let rates = descent.unknowns.rates(&descent.point);
    let excess = |index: usize| {
        let allowed = (FINAL_STEP_ERRORS * appraisal.uncertainty.deviations[index])
            .max(share * values[index].abs());
        (rates[index] * appraisal.step_shift[index]).abs() / allowed
    };
    (0..values.len()).map(excess).fold(0.0, f64::max)
}
