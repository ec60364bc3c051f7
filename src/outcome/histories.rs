//! The signals of a run over time. Figures share their samples, and checks and likelihoods read them here.

use super::{Abscissa, Axis, Tone};
use crate::signal::envelope::Samples;

/// Evenly spaced times, in seconds from the record's start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeAxis {
    pub first: f64,
    pub step: f64,
}

impl TimeAxis {
    pub fn from_sample(first: usize, step: f64) -> Self {
        Self { first: first as f64 * step, step }
    }

    pub fn at(self, sample: usize) -> f64 {
        self.first + self.step * sample as f64
    }
}

impl From<TimeAxis> for Abscissa {
    fn from(TimeAxis { first, step }: TimeAxis) -> Self {
        Self::Even { first, step }
    }
}

/// One sensor of the model against its channel, over the scored part of a window.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub window: String,
    /// Whether the parameters were fitted to this window.
    pub fitted: bool,
    /// The sensor's name and unit.
    pub sensor: Axis,
    pub tone: Tone,
    pub time: TimeAxis,
    /// It ends early where the model diverged.
    pub model: Samples,
    /// It is empty where there is no channel, and NaN where a sample is missing.
    pub measured: Samples,
    /// Of a channel that was recorded more slowly than this.
    pub nyquist: Option<f64>,
}

impl Comparison {
    /// Measured less modelled, as far as both go.
    pub fn residual(&self) -> impl Iterator<Item = f64> {
        self.measured.iter().zip(self.model.iter()).map(|(measured, model)| measured - model)
    }
}

/// The error of one comparison.
#[derive(Clone, Debug)]
pub struct Score {
    pub window: String,
    pub sensor: Axis,
    pub fitted: bool,
    pub rms: f64,
    /// The rms error over the channel's standard deviation.
    pub normalised: f64,
    pub largest: f64,
}

impl Score {
    /// Its `rmse`, `nrmse` and `largest`, under their keys.
    pub fn metrics(&self) -> [(String, f64); 3] {
        [("rmse", self.rms), ("nrmse", self.normalised), ("largest", self.largest)]
            .map(|(kind, value)| (format!("{kind}.{}.{}", self.window, self.sensor.name), value))
    }
}

/// A measured input, over the times of its window's comparisons.
#[derive(Clone, Debug)]
pub struct InputHistory {
    pub window: String,
    pub name: String,
    pub unit: String,
    pub values: Samples,
}

/// How a supplement's port moved in a window.
#[derive(Clone, Debug)]
pub struct PortHistory {
    pub window: String,
    pub supplement: String,
    pub step: f64,
    pub displacement: Samples,
}

/// What one sensor of the model reads in one window, in one of many runs.
pub struct SensorHistory {
    pub time: TimeAxis,
    pub values: Vec<f64>,
}

impl SensorHistory {
    /// The value on the straight line between two samples, and NaN outside them.
    pub fn at(&self, time: f64) -> f64 {
        let place = (time - self.time.first) / self.time.step;
        let last = self.values.len() - 1;
        if !(-1e-6..=last as f64 + 1e-6).contains(&place) {
            return f64::NAN;
        }
        let below = (place as usize).min(last);
        let rise = self.values[(below + 1).min(last)] - self.values[below];
        self.values[below] + (place - below as f64) * rise
    }
}

/// The sensor's name, after its window's if `all` span several windows.
pub fn label(comparison: &Comparison, all: &[Comparison]) -> String {
    if all.iter().all(|other| other.window == comparison.window) {
        comparison.sensor.name.clone()
    } else {
        format!("{}.{}", comparison.window, comparison.sensor.name)
    }
}
