//! The end of a fit: ever finer steps, until the parameters no longer depend on them.

use super::{Ending, Estimate, Minimum, Models, Objective, Search, Stopped};
use crate::identify::uncertainty::Appraisal;

/// In the end, halving the step may move a parameter by this many deviations, or by this share.
const FINAL_STEP_DEVIATIONS: f64 = 0.5;
const FINAL_STEP_SHARE: f64 = 5e-4;
/// Shifts up to this share of a parameter are taken as linear.
const LINEAR_SHARE: f64 = 0.015;

impl<M: Models> Search<'_, M> {
    /// Shortens the step for as long as that moves the parameters.
    pub(super) fn refine(&mut self, mut minimum: Minimum) -> Result<Estimate, Stopped> {
        loop {
            let ending = if minimum.converged { Ending::Converged } else { Ending::IterationLimit };
            let may_refine = self.evaluator.problem.substeps.is_none() && minimum.converged;
            let room = if may_refine { self.most_substeps() / self.substeps } else { 1 };
            let Some(appraisal) = self.evaluator.appraise(&minimum, &self.settings, room.min(2))?
            else {
                return Ok(self.estimate(ending));
            };
            let (excess, small) = self.weigh_shift(&appraisal);
            // The error is of second order in the step.
            let finer = (excess.sqrt().min(8.0).ceil() as usize).next_power_of_two().min(room);
            let settled = finer <= 1
                || (small
                    && minimum.refusals == 0
                    && finer < room
                    && self.shift(&minimum, finer)?);
            if settled {
                return Ok(Estimate {
                    uncertainty: Some(appraisal.uncertainty),
                    step_settled: !may_refine || room > 1,
                    ..self.estimate(ending)
                });
            }
            self.substeps *= finer.min(4);
            self.settings = self.settings_at(self.substeps, None);
            let Some(refined) = self.descend(None, self.fine_decrease())? else {
                return Ok(self.estimate(Ending::Diverged));
            };
            minimum = refined;
        }
    }

    /// The largest shift as a multiple of what is allowed, and whether all are small enough to be linear.
    fn weigh_shift(&self, appraisal: &Appraisal) -> (f64, bool) {
        let unknowns = self.evaluator.unknowns;
        let (values, rates): (Vec<f64>, _) =
            (unknowns.parameters(&self.point, &[]), unknowns.rates(&self.point));
        let largest = |deviations: f64, share: f64| {
            let allowed = |i: usize| {
                (deviations * appraisal.uncertainty.deviations[i]).max(share * values[i].abs())
            };
            (0..values.len())
                .map(|i| (rates[i] * appraisal.step_shift[i]).abs() / allowed(i))
                .fold(0.0, f64::max)
        };
        (
            largest(FINAL_STEP_DEVIATIONS, FINAL_STEP_SHARE),
            largest(FINAL_STEP_DEVIATIONS, LINEAR_SHARE) <= 1.0,
        )
    }

    /// Moves to the minimum for steps `finer` times as short, by one Gauss–Newton step with the
    /// present sensitivities. On a smooth cost that is as good as a descent, and far cheaper.
    fn shift(&mut self, minimum: &Minimum, finer: usize) -> Result<bool, Stopped> {
        let Some(appraisal) = self.evaluator.appraise(minimum, &self.settings, finer)? else {
            return Ok(false);
        };
        let mut point = &self.point + appraisal.step_shift;
        point
            .iter_mut()
            .zip(self.evaluator.unknowns.limits())
            .for_each(|(x, limits)| *x = x.clamp(limits.lower, limits.upper));
        self.substeps *= finer;
        self.accepted(&point).map(|()| true)
    }
}
