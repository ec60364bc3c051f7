//! A long, steady record is fitted on its beginning first. Most of the way down is then cheap.

use super::OutputErrorFit;
use crate::dynamics::Stopped;
use crate::identify::estimator::{Descent, Found, RUGGED, Residuals};
use crate::identify::{Models, Segment};

/// A beginning has this many samples, or this share of its record if that is more.
const LEAST_SAMPLES: usize = 1024;
const SHARE: usize = 32;
/// Its signals, and its errors once it is fitted, must be within this factor of the whole record's.
const ALIKE: f64 = 1.5;

impl<M: Models> OutputErrorFit<'_, M> {
    fn beginning(&self, index: usize) -> Option<Segment> {
        let segment = &self.residuals.segments[index];
        let count = segment.range.len();
        if segment.unscored > 0 || count < 4 * LEAST_SAMPLES {
            return None;
        }
        let short = segment.beginning(LEAST_SAMPLES.max(count / SHARE));
        let mut scales = short.scales().into_iter().zip(self.scales(index));
        scales.all(|(part, whole)| (part / whole).ln().abs() < ALIKE.ln()).then_some(short)
    }

    /// A minimum of the whole free run. `None` where the beginning does not stand for the rest; nothing has moved then.
    pub(super) fn warm_start(
        &mut self,
        descent: &mut Descent,
    ) -> Result<Option<Found<Self>>, Stopped> {
        let beginnings = (0..self.residuals.segments.len()).map(|index| self.beginning(index));
        let Some(beginnings) = beginnings.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let start = descent.point.clone();
        let mut short = OutputErrorFit::new(self.residuals.family, self.problem, &beginnings);
        if let Some(found) = short.through_stages(descent)?
            && found.is_converged()
            && found.refusals < RUGGED
            && short.follows_unaided(&found.point)?
        {
            let first_substeps = self.substeps;
            self.set_substeps(short.substeps);
            // The cost of a row is the logarithm of its error.
            let prior = descent.unknowns.prior_cost(&found.point);
            let limit = (found.quadratic.cost - prior) / short.rows() + ALIKE.ln();
            if let Some(whole) = descent.cost(self).evaluate(&found.point)?
                && (whole.cost - prior) / self.rows() < limit
                && let Some(minimum) = descent.polish(self, whole)?
            {
                return Ok(Some(minimum));
            }
            self.substeps = first_substeps;
        }
        descent.point = start;
        Ok(None)
    }
}
