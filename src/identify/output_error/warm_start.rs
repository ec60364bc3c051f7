//! A long, steady record is fitted on its beginning first. Most of the way down is then cheap.

use super::{Evaluator, Minimum, Models, Problem, RUGGED, Search, Stopped};
use crate::identify::Segment;

/// A beginning has this many samples, or this share of its record if that is more.
const LEAST_SAMPLES: usize = 1024;
const SHARE: usize = 32;
/// Its signals, and its errors once it is fitted, must be within this factor of the whole record's.
const ALIKE: f64 = 1.5;

fn beginning(segment: &Segment) -> Option<Segment> {
    let count = segment.range.len();
    let short = (segment.unscored == 0 && count >= 4 * LEAST_SAMPLES)
        .then(|| segment.beginning(LEAST_SAMPLES.max(count / SHARE)))?;
    let is_alike = short
        .scales()
        .iter()
        .zip(segment.scales())
        .all(|(own, whole)| (own / whole).ln().abs() < ALIKE.ln());
    is_alike.then_some(short)
}

impl<M: Models> Search<'_, M> {
    /// A minimum of the whole free run. `None` where the beginning does not stand for the rest; nothing has moved then.
    pub(super) fn warm_start(&mut self) -> Result<Option<Minimum>, Stopped> {
        let whole = self.evaluator.problem;
        let Some(segments) = whole.segments.iter().map(beginning).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let problem =
            Problem { segments: &segments, parameters: whole.parameters.clone(), ..*whole };
        let mut warm_start = Search {
            evaluator: Evaluator {
                problem: &problem,
                unknowns: self.evaluator.unknowns,
                stop: self.evaluator.stop,
            },
            point: self.point.clone(),
            settings: Vec::new(),
            factors: Vec::new(),
            ..*self
        };
        let found = warm_start.approach();
        self.iteration = warm_start.iteration;
        let found = found.inspect_err(|_| self.point.clone_from(&warm_start.point))?;
        let Some(found) = found.filter(|found| found.converged && found.refusals < RUGGED) else {
            return Ok(None);
        };
        if !warm_start.follows_unaided()? {
            return Ok(None);
        }
        // The cost of a row is the logarithm of its error.
        let (settings, limit) = (
            self.settings_at(warm_start.substeps, None),
            found.quadratic.cost / warm_start.rows() + ALIKE.ln(),
        );
        let Some(quadratic) = self
            .evaluator
            .quadratic(&found.point, &settings)?
            .filter(|own| own.cost / self.rows() < limit)
        else {
            return Ok(None);
        };
        (self.point, self.settings, self.substeps, self.stage) =
            (found.point, settings, warm_start.substeps, warm_start.stage);
        self.descend(Some(quadratic), self.fine_decrease())
    }
}
