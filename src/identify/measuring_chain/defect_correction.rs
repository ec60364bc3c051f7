//! A fit with the accuracy of many modes and fine steps, at nearly the cost of few and coarse ones.
//!
//! A sharp law rings modes far above the sample rate, and those need many steps. One run of such a finer model gives
//! the *defect* of the coarse one, which is added to its outputs while it descends (Stetter 1978). Then the defect is found again.

use super::fit::{ChainFit, Effort, Minimum, State};
use super::flaws::SensorFlaw;
use crate::identify::{Models, Segment};
use crate::signal::envelope::Samples;
use std::sync::Arc;

/// A descent is misled once it promises to lower the error by this share more than it does.
const MISLEADING: f64 = 0.015;
const FINE_ITERATIONS: usize = 6;

/// The same models, with more modes or finer steps.
pub struct Finer<'a, M> {
    pub models: &'a M,
    /// They may have other signals.
    pub segments: &'a [Segment],
    pub substeps: usize,
}

impl<M> Clone for Finer<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Finer<'_, M> {}

/// What the finer model's sensors read more than the coarse one's, times their gains. So a change of scale that no
/// channel can see leaves them as they are.
#[derive(Clone, Debug, Default)]
pub struct Defects {
    /// The values for each sample.
    rate: usize,
    /// By segment, then by channel.
    values: Arc<Vec<Vec<Vec<f64>>>>,
}

impl Defects {
    /// It is empty unless it was found at this `rate`.
    pub fn of(&self, rate: usize, segment: usize, channel: usize) -> &[f64] {
        let of_segment = self.values.get(segment).filter(|_| rate == self.rate);
        of_segment.map_or(&[], |channels| &channels[channel])
    }
}

impl<M: Models> ChainFit<'_, M> {
    /// The state with its own defects, so that it shows what the finer model would.
    pub fn corrected(&self, state: &State) -> Option<State> {
        let Some(Finer { models, segments, substeps }) = self.finer else {
            return Some(State { defects: Defects::default(), ..state.clone() });
        };
        let finer = ChainFit { models, segments, ..*self };
        let of_segment = |index: usize| {
            let own = self.segments[index].scored();
            let fine_segment = segments[index].shortened(own);
            let fine = finer.outputs(state, (index, &fine_segment), substeps)?;
            let coarse = self.outputs(state, (index, &self.segments[index]), state.substeps)?;
            let defect = |(channel, (fine, coarse)): (usize, (&Samples, &Samples))| {
                let flaw = self.chain.of_channel(&self.segments[index], channel, SensorFlaw::Gain);
                let gain = 1.0 + self.chain.value(flaw, &state.flaws);
                fine.iter()
                    .zip(coarse.iter())
                    .map(|(fine, coarse)| gain * (fine - coarse))
                    .collect()
            };
            Some(fine.iter().zip(&coarse).enumerate().map(defect).collect())
        };
        let values = (0..self.segments.len()).map(of_segment).collect::<Option<_>>()?;
        let defects = Defects { rate: self.calibration.rate(), values: Arc::new(values) };
        Some(State { defects, ..state.clone() })
    }

    /// Descends and corrects in turn, `rounds` times at most. The state in the end has its own defects.
    pub fn descend_corrected(
        &self,
        state: &State,
        effort: Effort,
        rounds: usize,
    ) -> Option<Minimum> {
        if self.finer.is_none() {
            return self.descend(state, effort);
        }
        let mut state = self.corrected(state)?;
        let mut cost = self.cost(&state)?;
        let mut minimum = self.descend(&state, effort)?;
        let worthwhile = 10.0 * effort.least_gain * self.independent_rows();
        let mut unkept = 0.0;
        for round in 1..=rounds {
            let next = self.corrected(&minimum.state);
            let Some((next, reached)) =
                next.and_then(|next| self.cost(&next).map(|cost| (next, cost)))
            else {
                break;
            };
            unkept = reached.min(cost) - minimum.quadratic.cost;
            if reached >= cost {
                break;
            }
            let is_settled = cost - reached < worthwhile || unkept.abs() < 0.1 * worthwhile;
            (state, cost) = (next, reached);
            if is_settled || round == rounds {
                break;
            }
            minimum = self.descend(&state, effort)?;
        }
        Some(Minimum { state, is_misled: unkept > MISLEADING * self.independent_rows(), ..minimum })
    }

    /// The same. If the coarse model misleads it, it goes on with the finer model's own slopes, at many times the cost.
    pub fn descend_in_earnest(
        &self,
        state: &State,
        effort: Effort,
        rounds: usize,
    ) -> Option<Minimum> {
        let coarse = self.descend_corrected(state, effort, rounds)?;
        if !coarse.is_misled {
            return Some(coarse);
        }
        let (finer, from) = self.finer_itself(&coarse.state);
        let Some(fine) =
            finer.descend(&from, Effort { iterations: FINE_ITERATIONS, least_gain: 1e-3 })
        else {
            return Some(coarse);
        };
        let state = self.corrected(&State { substeps: state.substeps, ..fine.state })?;
        Some(Minimum { state, is_misled: true, ..fine })
    }

    /// The fit of the finer model with no correction, and the `state` for that.
    pub fn finer_itself(&self, state: &State) -> (Self, State) {
        let Some(Finer { models, segments, substeps }) = self.finer else {
            return (*self, state.clone());
        };
        let fit =
            ChainFit { models, segments: &segments[..self.segments.len()], finer: None, ..*self };
        (fit, State { substeps, defects: Defects::default(), ..state.clone() })
    }
}
