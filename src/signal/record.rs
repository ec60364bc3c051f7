//! Channels as a file holds them, each with its own timing.

use super::frf::Frf;
use super::left_out::LeftOut;
use super::names::Names;
use super::notation::engineering;
use std::sync::Arc;

/// A given rate that is this near to the file's only refines it: files round their step.
pub const RATE_TOLERANCE: f64 = 5e-3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channel {
    pub name: String,
    /// The name of its variable or its column, where the file also gives a better one.
    pub alias: Option<String>,
    /// As the file spells it; empty if it gives none.
    pub unit: String,
    /// NaN where the file has no number.
    pub values: Vec<f64>,
    pub timing: Timing,
}

/// In seconds.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Timing {
    #[default]
    Unknown,
    Even {
        start: f64,
        step: f64,
    },
    /// With gaps, repeats or jitter. `step` is the usual one.
    Uneven {
        times: Arc<[f64]>,
        step: f64,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub channels: Vec<Channel>,
    /// A record has channels or these, never both.
    pub frfs: Vec<Frf>,
    pub warnings: Vec<String>,
    pub left_out: LeftOut,
}

impl Channel {
    pub fn new(name: &str, unit: &str, values: Vec<f64>) -> Self {
        Self { name: name.into(), unit: unit.into(), values, ..Self::default() }
    }

    /// Of its samples. They count the samples where the timing is not known.
    pub fn times(&self) -> Vec<f64> {
        let [start, step] = match &self.timing {
            Timing::Uneven { times, .. } => return times.to_vec(),
            Timing::Even { start, step } => [*start, *step],
            Timing::Unknown => [0.0, 1.0],
        };
        (0..self.values.len()).map(|index| start + index as f64 * step).collect()
    }

    pub fn names(&self) -> Names<'_> {
        Names { name: &self.name, alias: self.alias.as_deref() }
    }
}

impl Timing {
    pub fn every(step: f64) -> Self {
        Self::starting_at(0.0, step)
    }

    pub fn starting_at(start: f64, step: f64) -> Self {
        let is_usable = step.is_normal() && step > 0.0 && start.is_finite();
        if is_usable { Self::Even { start, step } } else { Self::Unknown }
    }

    /// With each time multiplied by `factor`, and then moved by `shift`.
    pub fn mapped(&self, factor: f64, shift: f64) -> Self {
        match self {
            Self::Unknown => Self::Unknown,
            Self::Even { start, step } => Self::starting_at(start * factor + shift, step * factor),
            Self::Uneven { times, step } => Self::Uneven {
                times: times.iter().map(|time| time * factor + shift).collect(),
                step: step * factor,
            },
        }
    }

    pub fn step(&self) -> Option<f64> {
        if let Self::Even { step, .. } | Self::Uneven { step, .. } = *self {
            Some(step)
        } else {
            None
        }
    }

    pub fn start(&self) -> Option<f64> {
        match self {
            Self::Unknown => None,
            Self::Even { start, .. } => Some(*start),
            Self::Uneven { times, .. } => times.first().copied(),
        }
    }
}

impl Record {
    pub fn samples(&self) -> usize {
        self.channels.iter().map(|channel| channel.values.len()).max().unwrap_or(0)
    }

    #[cfg(test)]
    pub fn channel(&self, name: &str) -> Option<&Channel> {
        self.channels.iter().find(|channel| channel.name == name)
    }

    /// That of the fastest channel, if the file tells.
    pub fn step(&self) -> Option<f64> {
        self.channels.iter().filter_map(|channel| channel.timing.step()).reduce(f64::min)
    }

    /// The time of its first sample.
    pub fn origin(&self) -> f64 {
        let starts = self.channels.iter().filter_map(|channel| channel.timing.start());
        starts.reduce(f64::min).unwrap_or(0.0)
    }

    /// Makes this the rate of the fastest channel, and of those that have none. Slower ones keep their share of it.
    pub fn set_rate(&mut self, rate: f64) {
        let (fastest, origin) = (self.step(), self.origin());
        let factor = fastest.map_or(1.0, |step| (rate * step).recip());
        if (factor - 1.0).abs() > RATE_TOLERANCE {
            self.warnings.push(format!(
                "the file states a rate of {}. The given rate of {} is used",
                engineering(rate * factor, "Hz", 6),
                engineering(rate, "Hz", 6)
            ));
        }
        for Channel { timing, .. } in &mut self.channels {
            let is_fastest = timing.step() == fastest;
            *timing = match timing.mapped(factor, origin * (1.0 - factor)) {
                Timing::Unknown => Timing::starting_at(origin, rate.recip()),
                // To the last digit.
                Timing::Even { start, .. } if is_fastest => {
                    Timing::starting_at(start, rate.recip())
                }
                other => other,
            };
        }
    }

    /// What is worth knowing, and no fault: the parts that give no channel, and the channels that are aligned.
    pub fn notices(&self) -> Vec<String> {
        [self.left_out.sentences(), self.changes_on_grid()].concat()
    }

    /// The warnings, and what is left out.
    pub fn remarks(&self) -> Vec<String> {
        [self.warnings.clone(), self.left_out.sentences()].concat()
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the file has no times, so its sample rate must be given")]
pub struct UnknownRate;
