//! One mode followed through a free decay: which mode, its backbone curve, and whether that is flat.

use super::backbone_curve::{MasingMode, Point, Ringing};
use super::modal::{PickedModes, Pole};
use crate::dynamics::{FeedbackModel, StopSignal};
use crate::math::statistics::rms;
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use std::f64::consts::TAU;

/// A mode that is weaker than this share of another is no disturbance to it.
const FAINT: f64 = 1e-3;

#[derive(Debug, thiserror::Error)]
pub enum DecayError {
    #[error("the spectrum has no peak to follow")]
    NoPeak,
    #[error("the mode at {} rings for too few periods above the noise", engineering(*.frequency, "Hz", 3))]
    TooShort { frequency: f64 },
    #[error("it was stopped")]
    Stopped,
}

/// One output of a record, from where it rings down freely.
pub struct FreeDecay<'a> {
    pub values: &'a [f64],
    pub step: f64,
    /// Which time derivative of a displacement it is.
    pub derivative: i32,
    /// The modes of the whole record, and this output's place among its outputs.
    pub modes: &'a PickedModes,
    pub output: usize,
}

pub struct DecayingMode {
    pub frequency: f64,
    /// The ratio of the frequencies to the nearest other mode, above 1.
    pub clearance: f64,
    pub ringing: Ringing,
    /// The backbone curve by the Hilbert transform, from the largest amplitude.
    pub hilbert: Vec<Point>,
    /// The same by a linear oscillator fitted to each segment.
    pub segments: Vec<Point>,
}

impl FreeDecay<'_> {
    /// Follows the mode near a frequency, or else the one with the most kinetic energy.
    pub fn follow(&self, near: Option<f64>, stop: StopSignal) -> Result<DecayingMode, DecayError> {
        let spectrum = &self.modes.spectrum;
        let lines = &spectrum.outputs[self.output];
        let top = self.highest_peak(near).ok_or(DecayError::NoPeak)?;
        let frequency = top as f64 * spectrum.spacing;
        let mut clearance = f64::INFINITY;
        let mut gap = f64::INFINITY;
        for other in self.modes.poles() {
            let ratio = (other.frequency / frequency).max(frequency / other.frequency);
            let line = lines.get((other.frequency / spectrum.spacing).round() as usize);
            if ratio > 1.0 + (6.0 * other.damping).max(0.03)
                && line.is_some_and(|line| line.norm() > FAINT * lines[top].norm())
            {
                clearance = clearance.min(ratio);
                gap = gap.min((other.frequency - frequency).abs());
            }
        }
        let Some(ringing) =
            Ringing::new(self.values, self.step, self.derivative, frequency, gap, stop)
        else {
            return Err(if stop() {
                DecayError::Stopped
            } else {
                DecayError::TooShort { frequency }
            });
        };
        let hilbert = ringing.by_hilbert();
        let segments = ringing.by_segments();
        if hilbert.len() < 2 || segments.len() < 2 {
            return Err(DecayError::TooShort { frequency });
        }
        Ok(DecayingMode { frequency, clearance, ringing, hilbert, segments })
    }

    /// A mode whose frequency drifts may have no stable pole, so the spectrum has the last word.
    fn highest_peak(&self, near: Option<f64>) -> Option<usize> {
        let spectrum = &self.modes.spectrum;
        let lines = &spectrum.outputs[self.output];
        let height = |line: usize| lines[line].norm() * (line as f64).powi(1 - self.derivative);
        let is_near = |&line: &usize| {
            near.is_none_or(|near| (0.85..1.18).contains(&(line as f64 * spectrum.spacing / near)))
        };
        let is_peak = |&line: &usize| {
            [line * 3 / 5, line * 3 / 2]
                .iter()
                .filter_map(|&side| lines.get(side))
                .all(|side| lines[line].norm() > 1.5 * side.norm())
        };
        (5..lines.len())
            .filter(is_near)
            .filter(is_peak)
            .max_by(|&a, &b| height(a).total_cmp(&height(b)))
    }
}

impl DecayingMode {
    pub fn masing(&self) -> Option<MasingMode> {
        MasingMode::through(&self.hilbert)
    }

    /// The poles at the largest and at the smallest amplitude.
    pub fn ends(&self) -> [Pole; 2] {
        [self.hilbert[0].pole, self.hilbert[self.hilbert.len() - 1].pole]
    }

    /// For how many seconds of the decay the mode stands above the noise.
    pub fn duration(&self) -> f64 {
        self.ringing.first + self.ringing.step * self.ringing.values.len() as f64
    }

    /// A change counts if it is six times the segments' own scatter, and large enough to matter.
    pub fn is_nonlinear(&self) -> bool {
        let changes = |of: fn(&Pole) -> f64, least: f64| {
            let values: Vec<f64> = self.segments.iter().map(|point| of(&point.pole)).collect();
            let kinks: Vec<f64> = values
                .windows(3)
                .map(|near| (near[0] - 2.0 * near[1] + near[2]) / 6f64.sqrt())
                .collect();
            let range = Extremes::of(&values);
            range.max - range.min > (6.0 * rms(&kinks)).max(least * range.peak())
        };
        changes(|pole| pole.damping, 0.1) || changes(|pole| pole.frequency, 2e-3)
    }

    /// Another backbone curve at the amplitudes of this one. `None` if it has no pole at one of them.
    pub fn beside(&self, pole_at: impl Fn(f64) -> Option<Pole>) -> Option<Vec<Point>> {
        self.hilbert
            .iter()
            .map(|&Point { amplitude, .. }| Some(Point { amplitude, pole: pole_at(amplitude)? }))
            .collect()
    }
}

/// The equivalent linear pole of a model's mode nearest to a frequency, at an amplitude of a sensor. Its shape is taken as fixed.
pub fn equivalent_pole(
    model: &FeedbackModel<f64>,
    sensor: usize,
    frequency: f64,
    amplitude: f64,
) -> Option<Pole> {
    let distance = |&mode: &usize| (model.modes[mode].angular_frequency() - TAU * frequency).abs();
    let nearest =
        model.observable_modes().into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let sensor = &model.sensors[sensor];
    let modal_amplitude = amplitude / (sensor.gain * sensor.reading.shape[nearest]).abs();
    let mut mode = model.modes[nearest];
    for port in &model.ports {
        let share = port.reading.shape[nearest].abs();
        if share > 0.0 {
            for law in &port.laws {
                let equivalent = law.equivalent(share * modal_amplitude, TAU * frequency);
                mode.stiffness += share * share * equivalent.stiffness;
                mode.damping += share * share * equivalent.damping;
            }
        }
    }
    let angular_frequency = mode.angular_frequency();
    let damping = mode.damping / (2.0 * angular_frequency);
    damping.is_finite().then_some(Pole { frequency: angular_frequency / TAU, damping })
}
