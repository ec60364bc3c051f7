//! From the start values and a chain that nothing is known of, to a calibrated minimum.

use super::calibration::Calibration;
use super::defect_correction::Defects;
use super::fit::{ChainFit, Effort, State};
use super::flaws::SensorFlaw;
use crate::dynamics::{Filter, KalmanGain, Quantity, Trace};
use crate::identify::{Models, Observer};
use crate::math::statistics::{mean, rms, rms_difference};
use crate::signal::anti_alias::Taps;
use crate::signal::envelope::Samples;
use rayon::prelude::*;

const ROUGH: Effort = Effort { iterations: 15, least_gain: 1e-3 };
const MOST_ROUNDS: usize = 4;
/// The calibration is revised for as long as a descent leaves less than this share of the error.
const GAINING: f64 = 0.85;
/// In samples. They are tried on so many of the first window.
const SHIFTS: [f64; 8] = [0.6, 1.2, 2.0, 3.0, 4.5, 6.5, 9.0, 13.0];
const MOST_SHIFTED: usize = 4096;
/// A shift by one sample must lower a channel's error by this share, and a longer one by more.
const RELUCTANCE: f64 = 0.06;
/// Of the filter, before the model is fitted and after.
const STRENGTHS: [f64; 2] = [0.3, 0.05];

impl<M: Models> ChainFit<'_, M> {
    /// From the parameters and the sub-steps of `start`. The Kalman filter widens the basin, if it `is_filtered`.
    pub fn first_fit(
        &self,
        start: &State,
        is_filtered: bool,
        observer: &dyn Observer,
    ) -> Option<(State, Calibration)> {
        let (flaws, starts) = (vec![0.0; self.chain.flaws.len()], vec![None; self.segments.len()]);
        let mut state = State { flaws, starts, ..start.clone() };
        self.guess_offsets(&mut state);
        if is_filtered {
            self.guess_delays(&mut state, STRENGTHS[0]);
            state = self.approach(&state, &self.straightened(&state), 0, observer)?;
            if self.guess_delays(&mut state, STRENGTHS[1]) {
                state = self.approach(&state, &self.straightened(&state), 0, observer)?;
            }
        }
        let calibration = &self.with_noise(&state)?;
        let fit = ChainFit { calibration, ..*self };
        fit.calibrated(fit.descend(&state, ROUGH)?.state)
    }

    /// From a minimum of the segments, or unless it `is_whole`, of their beginnings.
    pub fn resumed(
        &self,
        mut state: State,
        is_whole: bool,
        observer: &dyn Observer,
    ) -> Option<(State, Calibration)> {
        if !is_whole {
            state.defects = Defects::default();
            state = self.approach(&state, &self.straightened(&state), 2, observer)?;
        }
        let state = self.corrected(&state)?;
        let calibration = &self.with_noise(&state)?;
        if is_whole {
            Some((state, calibration.clone()))
        } else {
            ChainFit { calibration, ..*self }.calibrated(state)
        }
    }

    /// Revises the calibration and descends in turn, from a state that is near a minimum.
    pub fn calibrated(&self, mut state: State) -> Option<(State, Calibration)> {
        let mut calibration = self.calibration.clone();
        for _ in 0..MOST_ROUNDS {
            let before =
                rms(&ChainFit { calibration: &calibration, ..*self }.relative_errors(&state)?);
            calibration = ChainFit { calibration: &calibration, ..*self }.with_noise(&state)?;
            calibration = ChainFit { calibration: &calibration, ..*self }.with_best_filters(&state);
            let fit = ChainFit { calibration: &calibration, ..*self };
            state = fit.descend_corrected(&state, ROUGH, 2)?.state;
            if rms(&fit.relative_errors(&state)?) > GAINING * before {
                break;
            }
        }
        let calibration = ChainFit { calibration: &calibration, ..*self }.with_noise(&state)?;
        Some((state, calibration))
    }

    /// Each is the mean error of the first free run, unless that has a rigid mode to run away with.
    fn guess_offsets(&self, state: &mut State) {
        for (index, segment) in self.segments.iter().enumerate() {
            let Ok(model) = self.models.build(&state.parameters, segment.id) else { continue };
            let Some(channels) = self.channels(state, index) else { continue };
            let is_held = model.modes.iter().all(|mode| mode.stiffness > 0.0);
            for (channel, (modelled, measured)) in
                channels.iter().zip(&segment.measured).enumerate()
            {
                if is_held || model.sensors[channel].quantity == Quantity::Acceleration {
                    let flaw = self.chain.of_channel(segment, channel, SensorFlaw::Offset);
                    self.chain.set(flaw, &mut state.flaws, mean(measured) - mean(modelled));
                }
            }
        }
    }

    /// A descent only finds a delay within a quarter of a period. So shifts of all channels, and of each, are tried
    /// on a run with a filter of this `strength`, which does not mind a wrong frequency. True if one is taken.
    fn guess_delays(&self, state: &mut State, strength: f64) -> bool {
        let whole = &self.segments[0];
        let segment = &self
            .with_true_inputs(&state.flaws, &whole.shortened(whole.scored().min(MOST_SHIFTED)));
        let Ok(mut model) = self.models.build(&state.parameters, segment.id) else { return false };
        model.start = state.starts[0].clone().unwrap_or(model.start);
        let Some(gain) = KalmanGain::design(
            &model,
            segment.step,
            segment.range.len(),
            &segment.scales(),
            strength,
        ) else {
            return false;
        };
        let excitation = segment.excitation(state.substeps);
        let flaw = |channel, kind| self.chain.of_channel(segment, channel, kind);
        let cost = |flaws: &[f64]| {
            let shifted = |(channel, values): (usize, &Samples)| {
                let [delay, offset] = [SensorFlaw::Delay, SensorFlaw::Offset]
                    .map(|kind| self.chain.value(flaw(channel, kind), flaws));
                let (taps, _) = Taps::of_channel(None, -delay / segment.step);
                (0..values.len()).map(|at| taps.at(values, at) - offset).collect()
            };
            let measured: &Vec<Samples> =
                &segment.measured.iter().enumerate().map(shifted).collect();
            let trace = Trace::of_sensors(
                &model,
                &excitation,
                Some(Filter { gain: &gain, measured }),
                self.stop,
            )
            .ok()?;
            let errors = trace
                .outputs
                .iter()
                .zip(measured)
                .map(|(output, measured)| rms_difference(output, measured).ln());
            let delays = (0..measured.len())
                .map(|channel| self.chain.value(flaw(channel, SensorFlaw::Delay), flaws));
            let reluctance: f64 =
                delays.map(|delay| RELUCTANCE * (delay / segment.step).abs().sqrt()).sum();
            trace.diverged.is_none().then(|| errors.sum::<f64>() + reluctance)
        };
        let (before, count) = (state.flaws.clone(), segment.measured.len());
        let each = (0..count).map(|channel| channel..channel + 1).filter(|_| count > 1);
        for channels in std::iter::once(0..count).chain(each.clone()).chain(each) {
            let shifted = |shift: f64| {
                let mut flaws = state.flaws.clone();
                for delay in channels.clone().map(|channel| flaw(channel, SensorFlaw::Delay)) {
                    let value = self.chain.value(delay, &flaws) + shift * segment.step;
                    self.chain.set(delay, &mut flaws, value);
                }
                Some((cost(&flaws)?, flaws))
            };
            let shifts: Vec<f64> =
                [0.0].into_iter().chain(SHIFTS.iter().flat_map(|&shift| [shift, -shift])).collect();
            let tried: Vec<_> = shifts.into_par_iter().filter_map(shifted).collect();
            if let Some((_, best)) = tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                state.flaws = best;
            }
        }
        state.flaws != before
    }
}
