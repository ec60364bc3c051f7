//! A measurement's samples: on one grid, in SI, and prepared as the project says.

use super::measurement::{Measurement, Span};
use super::{UnknownName, ValidationError, unknown_name};
use crate::formats::MOST_VALUES;
use crate::signal::envelope::Samples;
use crate::signal::field::steps;
use crate::signal::interpolate::{resample, resampled_count};
use crate::signal::notation::engineering;
use crate::signal::timeline::bridge_gaps;
use crate::signal::units::Dimension;
use crate::signal::{Record, record::UnknownRate};
use indexmap::IndexMap;
use std::fmt::Display;
use std::ops::Range;

/// An input is bridged over this many missing samples. Beyond that, the model would be driven by a guess.
const LONGEST_INPUT_GAP: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub warnings: Vec<String>,
    /// Those of [`Record::notices`].
    pub notices: Vec<String>,
    /// How many samples the file has.
    pub file_samples: usize,
    /// Seconds between the file's samples.
    pub file_step: f64,
    /// Seconds between the prepared samples.
    pub step: f64,
    pub channels: IndexMap<String, PreparedChannel>,
}

#[derive(Clone, Debug, Default)]
pub struct PreparedChannel {
    /// The other name that it answers to.
    pub alias: Option<String>,
    /// With straight lines over its gaps.
    pub values: Samples,
    /// `None` where no known unit is given.
    pub dimension: Option<Dimension>,
    /// The unit as it was given, if it is not known.
    pub strange_unit: Option<String>,
    /// In hertz, if it was recorded more slowly than it is sampled now. It has no noise above that.
    pub nyquist: Option<f64>,
    pub gaps: Vec<Range<usize>>,
    pub faults: Vec<String>,
}

/// What a channel is used for.
#[derive(Clone, Copy)]
pub struct Use {
    pub dimension: Dimension,
    /// Whether a gain converts its unit.
    pub has_gain: bool,
    /// Typed-in modes take volts or an unknown unit as it is, with a warning.
    pub is_abstract: bool,
}

/// The recording cannot give the samples that a study asks for. Times are in seconds.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RecordingError {
    #[error(
        "it ends at {end:.6} s, but the record ends at {duration:.6} s. Times count from the first sample"
    )]
    PastTheEnd { end: f64, duration: f64 },
    #[error("it holds fewer than four samples")]
    TooShort,
    #[error(transparent)]
    UnknownChannel(#[from] UnknownName),
    #[error("channel `{channel}` is in {found}, but here it should be in {}. Is it the right channel and quantity?", describe(*needed))]
    OtherQuantity { channel: String, found: Dimension, needed: Dimension },
    #[error("channel `{channel}` is in volts, but here it should be in {}. Give its sensor's sensitivity, such as \"100 mV/g\"", describe(*needed))]
    InVolts { channel: String, needed: Dimension },
    #[error("channel `{channel}` has {}, but here it should be in {}", describe(*found), describe(*needed))]
    NotMechanical { channel: String, found: Dimension, needed: Dimension },
    #[error(
        "the unit `{unit}` of channel `{channel}` is not known. Give the channel a unit, and a scale that converts to it"
    )]
    UnknownUnit { channel: String, unit: String },
    #[error("channel `{channel}` has fewer than four numbers in the window")]
    TooFewNumbers { channel: String },
    #[error("channel `{channel}` has no usable number from {} to {}, and a model cannot be driven through that. Set the window before or after it", engineering(*from, "s", 6), engineering(*to, "s", 6))]
    GapInInput { channel: String, from: f64, to: f64 },
}

fn describe(dimension: Dimension) -> String {
    if dimension == Dimension::NONE { "no unit".into() } else { dimension.to_string() }
}

/// The record's columns become the prepared ones, so that a long record is not held twice.
pub fn prepare(
    name: &String,
    record: Record,
    setup: &Measurement<()>,
) -> Result<Recording, ValidationError> {
    let mistake = |key: &str, message: String| {
        ValidationError::new(steps!["measurements", name, key], message)
    };
    if !record.frfs.is_empty() {
        return Err(mistake("file", "it holds FRFs, and this needs a time record. Spectra, Modes, Simulate, Fit, Discover and Identify take FRFs".into()));
    }
    let file_step = record.step().ok_or_else(|| {
        mistake("rate", format!("{UnknownRate}. Give its rate in hertz (`rate`, or `--rate`)"))
    })?;
    if setup.band.is_some_and(|band| !band.fits_below(0.5 / file_step)) {
        return Err(mistake(
            "band",
            format!(
                "the band must rise, and lie between 0 and {:.6} Hz, half the rate",
                0.5 / file_step
            ),
        ));
    }
    let ratio = setup.resample.map_or(1.0, |rate| rate * file_step);
    let origin = record.origin();
    let count =
        (record.channels.iter().map(|channel| channel.end(origin, file_step)).fold(0.0, f64::max)
            / file_step)
            .round()
            + 1.0;
    let most =
        (MOST_VALUES / record.channels.len()).min(record.samples().saturating_mul(1000)) as f64;
    if !(2.0..=most).contains(&count) {
        return Err(mistake(
            "file",
            format!(
                "at its fastest rate it would have {count:.0} samples. Does a time jump, or is a channel far slower than the rest?"
            ),
        ));
    }
    if setup.resample.is_some() && !(4.0..=most).contains(&(count * ratio)) {
        return Err(mistake(
            "resample",
            format!("this rate would leave {:.0} samples", count * ratio),
        ));
    }
    let keys = setup.setup_keys(&record);
    if let Some(unknown) = setup.channels.keys().find(|&key| !keys.contains(&Some(key))) {
        return Err(mistake(
            "channels",
            unknown_name("channel", unknown, record.channels.iter().map(|channel| &channel.name)),
        ));
    }
    let mut channels = IndexMap::new();
    let notices = record.notices();
    for (channel, key) in record.channels.into_iter().zip(keys) {
        let channel_setup = key.map(|key| setup.channels[key].clone()).unwrap_or_default();
        let mut faults = channel.faults();
        faults.extend(channel.doubt_about_timing(file_step));
        let known_as = channel_setup.name.clone().unwrap_or_else(|| channel.name.clone());
        let about = |cause: &dyn Display| format!("channel `{}`: {cause}", channel.name);
        let unit = (channel_setup.measured_unit(&channel.unit))
            .map_err(|cause| mistake("channels", about(&cause)))?;
        faults.extend(channel_setup.unit_doubts(&channel.unit).map(|doubt| about(&doubt)));
        let stated_unit = channel_setup.unit.as_ref().unwrap_or(&channel.unit);
        let described = PreparedChannel {
            alias: channel.alias.clone().filter(|_| channel_setup.name.is_none()),
            dimension: unit.map(|unit| unit.dimension),
            strange_unit: Some(stated_unit.clone())
                .filter(|text| unit.is_none() && !text.is_empty()),
            nyquist: (channel.timing.step())
                .filter(|step| *step > 1.001 * file_step && *step > 1.001 * file_step / ratio)
                .map(|step| 0.5 / step),
            faults,
            ..PreparedChannel::default()
        };
        let factor = channel_setup.scale * unit.map_or(1.0, |unit| unit.factor);
        let values = channel.into_grid(origin, file_step, count as usize, channel_setup.delay);
        let prepared = described.with_samples(values, factor, setup, file_step, ratio);
        if channels.insert(known_as.clone(), prepared).is_some() {
            return Err(mistake(
                "channels",
                format!("two channels are named `{known_as}`; rename one"),
            ));
        }
    }
    Ok(Recording {
        warnings: record.warnings,
        notices,
        file_samples: count as usize,
        file_step,
        step: file_step / ratio,
        channels,
    })
}

impl PreparedChannel {
    /// Scales, detrends, filters and resamples them.
    fn with_samples(
        self,
        mut values: Vec<f64>,
        factor: f64,
        setup: &Measurement<()>,
        step: f64,
        ratio: f64,
    ) -> Self {
        values.iter_mut().for_each(|value| *value *= factor);
        let mut gaps = bridge_gaps(&mut values);
        setup.detrend.apply(&mut values);
        if let Some(band) = setup.band {
            values = band.apply(&values, step);
        }
        if (ratio - 1.0).abs() > 1e-9 {
            values = resample(&values, ratio, 0.0, resampled_count(values.len(), ratio));
            gaps.iter_mut().for_each(|gap| {
                *gap = (gap.start as f64 * ratio) as usize
                    ..((gap.end as f64 * ratio).ceil() as usize).min(values.len())
            });
        }
        Self { values: values.into(), gaps, ..self }
    }

    /// Its faults, and that of a unit which only typed-in modes let pass.
    pub fn faults_in_use(&self, name: &str, wanted: Use) -> Vec<String> {
        let found = match (&self.strange_unit, self.dimension) {
            _ if wanted.has_gain || self.dimension == Some(wanted.dimension) => None,
            (Some(unit), _) if wanted.dimension != Dimension::NONE => {
                Some(format!("the unit `{unit}` of channel `{name}` is not known"))
            }
            (_, Some(Dimension::NONE)) => Some(format!("channel `{name}` is a pure number")),
            (_, Some(found)) => Some(format!("channel `{name}` is in {found}")),
            (_, None) => None,
        };
        let doubt = found.map(|found| {
            format!(
                "{found}, and its numbers are taken for {}. Give the channel a unit or a sensitivity, or the modes their unit of motion",
                describe(wanted.dimension)
            )
        });
        self.faults.iter().cloned().chain(doubt).collect()
    }

    /// With NaN for each missing sample.
    pub fn observed(&self, range: Range<usize>) -> Samples {
        if self.gaps.is_empty() {
            return self.values.part(range);
        }
        let mut values = self.values[range.clone()].to_vec();
        self.gaps
            .iter()
            .flat_map(|gap| gap.start.max(range.start)..gap.end.min(range.end))
            .for_each(|index| values[index - range.start] = f64::NAN);
        values.into()
    }
}

impl Recording {
    /// Seconds from the first sample to the last.
    pub fn duration(&self) -> f64 {
        (self.file_samples - 1) as f64 * self.file_step
    }

    /// The samples from where the last of these channels begins to where the first ends.
    pub fn common_range<'a>(&self, channels: impl Iterator<Item = &'a String>) -> Range<usize> {
        let length = self.channels.first().map_or(0, |first| first.1.values.len());
        let gaps = channels.filter_map(|name| self.channels.get(name)).flat_map(|its| &its.gaps);
        gaps.filter(|gap| gap.len() > LONGEST_INPUT_GAP).fold(0..length, |range, gap| match gap {
            Range { start: 0, end } => range.start.max(*end)..range.end,
            Range { start, end } if *end == length => range.start..range.end.min(*start),
            _ => range,
        })
    }

    /// Of a channel that was recorded more slowly than it is sampled now.
    pub fn nyquist_of(&self, channel: &str) -> Option<f64> {
        self.channels.get(channel)?.nyquist
    }

    /// The times of a span's first and last sample.
    pub fn times(&self, span: Span) -> [f64; 2] {
        match span {
            Span::All => [0.0, self.duration()],
            Span::Seconds(from, to) => [from, to],
            Span::Samples(from, to) => {
                [from, to.saturating_sub(1)].map(|sample| sample as f64 * self.file_step)
            }
        }
    }

    /// The prepared samples that a span covers. It may overshoot the end by a sample.
    pub fn range(&self, span: Span) -> Result<Range<usize>, RecordingError> {
        let [from, to] = self.times(span);
        if to > self.duration() + 1.01 * self.file_step {
            return Err(RecordingError::PastTheEnd { end: to, duration: self.duration() });
        }
        let range = (from / self.step - 1e-3).ceil() as usize
            ..(to.min(self.duration()) / self.step + 1e-7) as usize + 1;
        if range.len() < 4 { Err(RecordingError::TooShort) } else { Ok(range) }
    }

    /// A channel whose unit does not suit its use is refused.
    pub fn channel(&self, name: &str, wanted: Use) -> Result<&PreparedChannel, RecordingError> {
        let channel = self
            .channels
            .get(name)
            .ok_or_else(|| UnknownName::new("channel", name, self.channels.keys()))?;
        let needed = wanted.dimension;
        match (channel.dimension, &channel.strange_unit) {
            _ if wanted.has_gain || channel.dimension == Some(needed) => Ok(channel),
            (Some(found), _) if found.is_mechanical() => {
                Err(RecordingError::OtherQuantity { channel: name.into(), found, needed })
            }
            _ if wanted.is_abstract => Ok(channel),
            (Some(Dimension::VOLTAGE), _) => {
                Err(RecordingError::InVolts { channel: name.into(), needed })
            }
            (Some(found), _) => {
                Err(RecordingError::NotMechanical { channel: name.into(), found, needed })
            }
            (None, Some(unit)) => {
                Err(RecordingError::UnknownUnit { channel: name.into(), unit: unit.clone() })
            }
            (None, None) => Ok(channel),
        }
    }

    /// The samples to compare a model with, NaN where they are missing.
    pub fn observed(
        &self,
        name: &str,
        wanted: Use,
        range: Range<usize>,
    ) -> Result<Samples, RecordingError> {
        let values = self.channel(name, wanted)?.observed(range);
        if values.iter().filter(|value| !value.is_nan()).nth(3).is_none() {
            Err(RecordingError::TooFewNumbers { channel: name.into() })
        } else {
            Ok(values)
        }
    }

    pub fn driving(
        &self,
        name: &str,
        wanted: Use,
        range: Range<usize>,
    ) -> Result<&PreparedChannel, RecordingError> {
        let channel = self.channel(name, wanted)?;
        match channel.gaps.iter().find(|gap| {
            (gap.start.max(range.start)..gap.end.min(range.end)).len() > LONGEST_INPUT_GAP
        }) {
            Some(gap) => {
                let [from, to] = [gap.start, gap.end - 1].map(|index| index as f64 * self.step);
                Err(RecordingError::GapInInput { channel: name.into(), from, to })
            }
            None => Ok(channel),
        }
    }
}
