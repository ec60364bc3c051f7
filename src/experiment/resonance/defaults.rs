//! The levels and the frequencies of a sweep, where the user has given none.

use super::{SineTest, Sweeps};
use crate::dynamics::harmonic_balance::{Backbone, Fixed};
use crate::dynamics::{StopSignal, Stopped};
use crate::project::frequency_response::FrequencyResponse;
use crate::signal::units::Dimension;
use std::f64::consts::TAU;

/// A rough backbone curve is enough to choose by.
const ROUGH: Fixed = Fixed { harmonics: Some(3), samples: Some(128) };
/// As shares of the level that reaches the measured amplitude.
const LEVELS: [f64; 3] = [0.1, 0.3, 1.0];
/// Of a base that no measurement tells of.
const USUAL_STROKE: f64 = 1e-3;
/// A mode with less damping is taken to have this, so that its peak has a height.
const LEAST_DAMPING: f64 = 1e-3;

/// The mode that had the most energy in a measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Excited {
    pub mode: usize,
    /// The largest of its modal coordinate.
    pub amplitude: f64,
}

/// To so many leading digits.
fn rounded(value: f64, digits: i32, round: fn(f64) -> f64) -> f64 {
    let exponent = value.log10().floor() as i32 + 1 - digits;
    format!("{}e{exponent}", round(value / 10f64.powi(exponent))).parse().unwrap_or(value)
}

impl SineTest {
    /// `levels` are those that the settings give. `None` if no mode resonates, so that there is nothing to choose by.
    pub fn sweeps(
        &self,
        settings: &FrequencyResponse,
        mut levels: Vec<f64>,
        excited: Option<Excited>,
        stop: StopSignal,
    ) -> Result<Option<Sweeps>, Stopped> {
        let resonates = |&mode: &usize| {
            self.model.modes.get(mode).is_some_and(|linear| linear.stiffness > 0.0)
                && self.load_on(mode) > 0.0
                && self.sensor_of(mode).is_some()
        };
        let is_above = |&mode: &usize| {
            self.model.modes[mode].angular_frequency() > TAU * settings.from.unwrap_or(0.0)
        };
        let excited = excited.filter(|excited| resonates(&excited.mode));
        let lowest = (0..self.model.modes.len()).filter(resonates).find(is_above);
        let mode = excited.map(|excited| excited.mode).filter(is_above).or(lowest);
        if levels.is_empty() {
            let top =
                excited.map(|excited| self.level_reaching(excited, stop)).transpose()?.flatten();
            let moves = self.document.inputs[self.input].acts.dimension() == Dimension::LENGTH;
            levels = top.map_or(vec![if moves { USUAL_STROKE } else { 1.0 }], |top| {
                LEVELS.map(|share| rounded(share * top, 2, f64::round)).into()
            });
        }
        let top = levels.iter().copied().fold(0.0, f64::max);
        let [from, to] = match (settings.from, settings.to, mode) {
            (Some(from), Some(to), _) => [from, to],
            (from, to, Some(mode)) => {
                let [lower, upper] = self.hertz_around(mode, top, stop)?;
                [
                    from.unwrap_or(lower.min(0.5 * to.unwrap_or(f64::INFINITY))),
                    to.unwrap_or(upper.max(1.05 * from.unwrap_or(0.0))),
                ]
            }
            (.., None) => return Ok(None),
        };
        Ok(Some(Sweeps { range: [TAU * from, TAU * to], levels }))
    }

    /// Up to this amplitude of the modal coordinate.
    fn rough_backbone(
        &self,
        mode: usize,
        amplitude: f64,
        stop: StopSignal,
    ) -> Result<Option<(Backbone, f64)>, Stopped> {
        let Some(sensor) = self.sensor_of(mode) else { return Ok(None) };
        let reading = &self.model.sensors[sensor];
        let share = (reading.gain * reading.reading.shape[mode]).abs();
        let amplitudes = [0.01, 1.0].map(|part| part * amplitude * share);
        Ok(Some((
            self.nonlinear_mode(&self.model, (mode, sensor), amplitudes, stop).backbone(ROUGH)?,
            share,
        )))
    }

    /// At resonance the force only makes up for the damping. Gives that level at each motion of a backbone curve.
    fn resonant_levels(&self, (backbone, share): &(Backbone, f64)) -> Vec<f64> {
        let load = self.load_on(backbone.mode) * share;
        let each = backbone.motions.iter();
        each.map(|motion| {
            2.0 * motion.damping.max(LEAST_DAMPING)
                * motion.angular_frequency.powi(2)
                * motion.amplitude
                / load
        })
        .collect()
    }

    fn level_reaching(&self, excited: Excited, stop: StopSignal) -> Result<Option<f64>, Stopped> {
        let rough = self.rough_backbone(excited.mode, excited.amplitude, stop)?;
        let level = rough
            .and_then(|rough| self.resonant_levels(&rough).pop())
            .filter(|level| level.is_normal());
        Ok(level.map(|level| rounded(0.8 * level, 1, f64::floor)))
    }

    /// The frequencies that a mode takes up to a level, with room for its flanks.
    fn hertz_around(&self, mode: usize, level: f64, stop: StopSignal) -> Result<[f64; 2], Stopped> {
        let linear = self.model.modes[mode];
        let natural = linear.angular_frequency();
        let damping = (0.5 * linear.damping / natural).max(LEAST_DAMPING);
        let mut ends = [f64::INFINITY, 0.0];
        let mut add = |rate: f64, damping: f64| {
            let flank = 1.0 + (8.0 * damping).clamp(0.01, 0.4);
            ends = [ends[0].min(rate / flank), ends[1].max(rate * flank)];
        };
        // Laws that damp keep the peak far below the linear one.
        let mut amplitude = level * self.load_on(mode) / (2.0 * damping * natural * natural);
        add(natural, damping);
        for _ in 0..3 {
            let Some(rough) = self.rough_backbone(mode, amplitude, stop)? else { break };
            let levels = self.resonant_levels(&rough);
            let reached =
                rough.0.motions.iter().zip(&levels).filter(|entry| *entry.1 <= 1.2 * level);
            reached.for_each(|(motion, _)| add(motion.angular_frequency, motion.damping));
            if levels.first().is_none_or(|&least| least < 0.1 * level) {
                break;
            }
            amplitude *= 0.01;
        }
        let digits = if ends[1] / ends[0] < 1.3 { 3 } else { 2 };
        Ok([rounded(ends[0] / TAU, digits, f64::floor), rounded(ends[1] / TAU, digits, f64::ceil)])
    }
}
