//! One mode followed through a free decay: which mode, its backbone curve, and whether that is flat.

use super::backbone_curve::{MasingMode, Point, Ringing};
use super::modal::{PickedModes, Pole};
use crate::dynamics::StopSignal;
use crate::dynamics::harmonic_balance::{Backbone, Fixed, NonlinearMode};
use crate::math::statistics::rms;
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use std::f64::consts::TAU;

/// A mode that is weaker than this share of another is no disturbance to it.
const FAINT: f64 = 1e-3;
/// Finer than any measured curve, and quick even for a sharp law.
const FOR_A_PICTURE: Fixed = Fixed { harmonics: Some(7), samples: Some(256) };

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

    /// The least and the largest amplitude.
    pub fn amplitudes(&self) -> [f64; 2] {
        let all =
            self.hilbert.iter().map(|point| point.amplitude).fold(Extremes::NONE, Extremes::with);
        [all.min, all.max]
    }

    /// Another backbone curve at the amplitudes of this one, as far as it has poles there. `None` if it has none.
    pub fn beside(&self, pole_at: impl Fn(f64) -> Option<Pole>) -> Option<Vec<Point>> {
        let point = |&Point { amplitude, .. }| Some(Point { amplitude, pole: pole_at(amplitude)? });
        Some(self.hilbert.iter().filter_map(point).collect::<Vec<_>>())
            .filter(|points| !points.is_empty())
    }
}

/// A model's mode, to be laid over measured backbone curves.
pub struct ModelBackbone(Backbone);

impl ModelBackbone {
    /// Of the mode at this place, between two amplitudes of a sensor's displacement.
    pub fn of_mode(mode: NonlinearMode) -> Option<Self> {
        mode.backbone(FOR_A_PICTURE).ok().map(Self)
    }

    /// Of the mode that comes nearest to a frequency. Laws may have taken it far from its linear one, either way.
    pub fn near(frequency: f64, like: NonlinearMode) -> Option<Self> {
        let distance = |rate: f64| (rate / (TAU * frequency)).ln();
        let mut modes = like.model.observable_modes();
        let linear = |mode: &usize| distance(like.model.modes[*mode].angular_frequency());
        modes.sort_by(|a, b| linear(a).total_cmp(&linear(b)));
        let above = modes.partition_point(|mode| linear(mode) < 0.0);
        let neighbours = modes.iter().take(above + 1).skip(above.saturating_sub(1));
        let nearest = |found: &Self| {
            found
                .0
                .motions
                .iter()
                .map(|motion| distance(motion.angular_frequency).abs())
                .fold(f64::INFINITY, f64::min)
        };
        neighbours
            .filter_map(|&mode| Self::of_mode(NonlinearMode { mode, ..like }))
            .min_by(|a, b| nearest(a).total_cmp(&nearest(b)))
    }

    pub fn pole(&self, amplitude: f64) -> Option<Pole> {
        let [angular_frequency, damping] = self.0.at(amplitude)?;
        Some(Pole { frequency: angular_frequency / TAU, damping })
    }
}
