//! The end of a fit through the measuring chain: the estimate, with its numerical error in its standard errors.

use super::calibration::Calibration;
use super::defect_correction::Finer;
use super::fit::{ChainFit, Effort, State};
use crate::identify::{Ending, Estimate, Models, Norm, Observer, Options};

const FINE: Effort = Effort { iterations: 20, least_gain: 2e-5 };
const CORRECTIONS: usize = 4;
const FINE_ITERATIONS: usize = 8;

/// A step that lowers the error by less than this share was not needed.
const SETTLED: f64 = 1e-3;

fn values(state: &State) -> Vec<f64> {
    [&state.parameters[..], &state.flaws].concat()
}

pub struct Conclusion {
    /// The flaws follow the parameters in it.
    pub estimate: Estimate,
    pub state: State,
    pub calibration: Calibration,
}

impl<M: Models> ChainFit<'_, M> {
    /// From near the minimum. How far the `check`'s resolution would move it counts as an error.
    pub fn conclude(
        &self,
        state: &State,
        check: Option<Finer<M>>,
        options: Options,
        observer: &dyn Observer,
    ) -> Option<Conclusion> {
        let minimum = self.descend_corrected(state, FINE, CORRECTIONS)?;
        if minimum.is_misled {
            let (finer, state) = self.finer_itself(&minimum.state);
            let options = Options {
                restarts: false,
                iterations: options.iterations.min(FINE_ITERATIONS),
                ..options
            };
            let mut estimate = finer.estimate(&state, options, observer)?;
            let state = finer.moved_to(&state, &estimate.iterate);
            // Each further step costs as much as a whole fit of the coarse model, so only one is tried.
            let next = finer.descend(&state, Effort { iterations: 1, ..FINE })?;
            let gain = finer.cost(&state)? - next.quadratic.cost;
            if estimate.ending == Ending::IterationLimit
                && gain < SETTLED * finer.independent_rows()
            {
                estimate.ending = Ending::Converged;
            }
            if let Some(uncertainty) = &mut estimate.uncertainty {
                uncertainty.widen(
                    values(&next.state).iter().zip(values(&state)).map(|(next, last)| next - last),
                );
            }
            return Some(Conclusion { estimate, calibration: finer.with_noise(&state)?, state });
        }
        let corrected = minimum.state;
        let mut estimate = self.estimate(&corrected, options, observer)?;
        let state = self.corrected(&self.moved_to(&corrected, &estimate.iterate))?;
        if options.norm == Norm::Squares
            && let Some(uncertainty) = &mut estimate.uncertainty
        {
            // The first is what the correction had left to do.
            let mut ends = vec![self.descend(&state, FINE)?.state];
            if check.is_some() {
                let other = ChainFit { finer: check, ..*self };
                ends.extend(
                    other
                        .corrected(&state)
                        .and_then(|state| Some(other.descend(&state, FINE)?.state)),
                );
            }
            let mut from = values(&state);
            for end in ends.iter().map(values) {
                uncertainty.widen(end.iter().zip(&from).map(|(end, from)| end - from));
                from = end;
            }
        }
        Some(Conclusion { estimate, calibration: self.with_noise(&state)?, state })
    }
}
