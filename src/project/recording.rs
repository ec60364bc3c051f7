//! A measurement's samples: read, scaled to SI, and prepared as the project says.

use super::measurement::{ChannelSetup, Measurement, Span};
use super::{Mistake, Project, unknown_name};
use crate::formats::{self, FormatError};
use crate::signal::envelope::Samples;
use crate::signal::field::steps;
use crate::signal::interpolate::resample;
use crate::signal::units::{Dimension, Unit};
use crate::signal::{Channel, Record, record::RateError};
use indexmap::IndexMap;
use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

const MOST_SAMPLES: f64 = 1e8;

#[derive(Debug)]
pub struct Recording {
    pub warnings: Vec<String>,
    /// How many samples the file has.
    pub file_samples: usize,
    /// Seconds between the file's samples.
    pub file_step: f64,
    /// Seconds between the prepared samples.
    pub step: f64,
    pub channels: IndexMap<String, PreparedChannel>,
}

#[derive(Debug)]
pub struct PreparedChannel {
    pub values: Samples,
    /// `None` where no known unit is given.
    pub dimension: Option<Dimension>,
    /// The first of the file's samples that is not a number. Such a channel is only scaled.
    pub first_gap: Option<usize>,
}

/// Tells one content of a file from another without reading it.
#[derive(Clone, Debug, PartialEq)]
enum Stamp {
    Attached(Arc<[u8]>),
    OnDisk(PathBuf, u64, Option<SystemTime>),
}

#[derive(Clone, Debug)]
struct Entry {
    stamp: Stamp,
    record: Arc<Record>,
    prepared: Option<(Measurement<()>, Arc<Recording>)>,
}

/// The latest samples of each measurement. Copies of a project share it.
#[derive(Debug, Default)]
pub(super) struct Cache(Mutex<HashMap<String, Entry>>);

impl Project {
    /// The measurement's file as it was read.
    pub(crate) fn record(&self, name: &String) -> Result<Arc<Record>, Mistake> {
        self.entry(name).map(|entry| entry.record)
    }

    pub(crate) fn recording(&self, name: &String) -> Result<Arc<Recording>, Mistake> {
        let setup = self.document.measurements[name].without_windows();
        let mut entry = self.entry(name)?;
        if let Some((_, recording)) = entry.prepared.as_ref().filter(|prepared| prepared.0 == setup)
        {
            return Ok(recording.clone());
        }
        let recording = Arc::new(prepare(name, &entry.record, &setup)?);
        entry.prepared = Some((setup, recording.clone()));
        self.cached().insert(name.clone(), entry);
        Ok(recording)
    }

    /// The samples in SI, before any filter.
    pub(crate) fn unfiltered(&self, name: &String) -> Result<Recording, Mistake> {
        let setup = Measurement {
            band: None,
            resample: None,
            ..self.document.measurements[name].without_windows()
        };
        prepare(name, &*self.record(name)?, &setup)
    }

    fn cached(&self) -> std::sync::MutexGuard<'_, HashMap<String, Entry>> {
        self.cache.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn entry(&self, name: &String) -> Result<Entry, Mistake> {
        let measurement = &self.document.measurements[name];
        let mistake = |message| Mistake::new(steps!["measurements", name, "file"], message);
        let Some(file) = &measurement.file else {
            return Err(mistake(
                format!(
                    "it has no file yet. Give one with `--data {name}=FILE`. {}",
                    measurement.source
                )
                .trim_end()
                .into(),
            ));
        };
        let unreadable = |error: FormatError| mistake(format!("cannot read {file}: {error}"));
        let path = self.folder.join(file);
        let stamp = match self.attachments.get(file) {
            Some(bytes) => Stamp::Attached(bytes.clone()),
            None => {
                let about = path.metadata().map_err(|error| unreadable(error.into()))?;
                Stamp::OnDisk(path.clone(), about.len(), about.modified().ok())
            }
        };
        if let Some(entry) = self.cached().get(name).filter(|entry| entry.stamp == stamp) {
            return Ok(entry.clone());
        }
        let record = if let Stamp::Attached(bytes) = &stamp {
            formats::parse(bytes)
        } else {
            formats::read(&path)
        };
        let entry = Entry { stamp, record: Arc::new(record.map_err(unreadable)?), prepared: None };
        self.cached().insert(name.clone(), entry.clone());
        Ok(entry)
    }
}

fn prepare(name: &String, record: &Record, setup: &Measurement<()>) -> Result<Recording, Mistake> {
    let mistake =
        |key: &str, message: String| Mistake::new(steps!["measurements", name, key], message);
    let file_step = record.step_at(setup.rate).map_err(|error| {
        let fix = if matches!(error, RateError::Unknown) { ". Set `rate`, in hertz" } else { "" };
        mistake("rate", format!("{error}{fix}"))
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
    if !(4.0..MOST_SAMPLES).contains(&(record.samples() as f64 * ratio)) && setup.resample.is_some()
    {
        return Err(mistake(
            "resample",
            format!("this rate would leave {:.0} samples", record.samples() as f64 * ratio),
        ));
    }
    if let Some(unknown) = setup.channels.keys().find(|channel| record.channel(channel).is_none()) {
        return Err(mistake(
            "channels",
            unknown_name("channel", unknown, record.channels.iter().map(|channel| &channel.name)),
        ));
    }
    let mut channels = IndexMap::new();
    for channel in &record.channels {
        let own = setup.channels.get(&channel.name).cloned().unwrap_or_default();
        let prepared = prepare_channel(channel, &own, setup, file_step, ratio);
        let known_as = own.name.unwrap_or_else(|| channel.name.clone());
        if channels.insert(known_as.clone(), prepared).is_some() {
            return Err(mistake(
                "channels",
                format!("two channels are named `{known_as}`; rename one"),
            ));
        }
    }
    Ok(Recording {
        warnings: record.warnings.clone(),
        file_samples: record.samples(),
        file_step,
        step: file_step / ratio,
        channels,
    })
}

fn prepare_channel(
    channel: &Channel,
    own: &ChannelSetup,
    setup: &Measurement<()>,
    step: f64,
    ratio: f64,
) -> PreparedChannel {
    let unit = Some(own.unit.as_ref().unwrap_or(&channel.unit))
        .filter(|text| !text.is_empty())
        .and_then(|text| Unit::parse(text));
    let factor = own.scale * unit.map_or(1.0, |unit| unit.factor);
    let mut values: Vec<f64> = channel.values.iter().map(|value| value * factor).collect();
    // Beyond this size, a sum of squares is no longer finite.
    let first_gap = values.iter().position(|value| value.is_nan() || value.abs() > 1e100);
    if first_gap.is_none() {
        setup.detrend.apply(&mut values);
        if let Some(band) = setup.band {
            values = band.apply(&values, step);
        }
        if (ratio - 1.0).abs() > 1e-9 {
            values = resample(&values, ratio);
        }
    }
    PreparedChannel { values: values.into(), dimension: unit.map(|unit| unit.dimension), first_gap }
}

impl Recording {
    /// Seconds from the first sample to the last.
    pub fn duration(&self) -> f64 {
        (self.file_samples - 1) as f64 * self.file_step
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
    pub fn range(&self, span: Span) -> Result<Range<usize>, String> {
        let [from, to] = self.times(span);
        if to > self.duration() + 1.01 * self.file_step {
            return Err(format!(
                "it ends at {to:.6} s, but the record ends at {:.6} s. Times count from the first sample",
                self.duration()
            ));
        }
        let range = (from / self.step - 1e-3).ceil() as usize
            ..(to.min(self.duration()) / self.step + 1e-7) as usize + 1;
        if range.len() < 4 { Err("it holds fewer than four samples".into()) } else { Ok(range) }
    }

    /// A channel in the unit of another force or motion is refused, unless a gain converts it.
    pub fn suiting_channel(
        &self,
        name: &str,
        needed: Dimension,
        gain: f64,
    ) -> Result<&PreparedChannel, String> {
        let channel = self.whole_channel(name)?;
        match channel.dimension {
            Some(found) if found.is_mechanical() && found != needed && gain == 1.0 => {
                let needed =
                    if needed == Dimension::NONE { "no unit".into() } else { needed.to_string() };
                Err(format!(
                    "channel `{name}` is in {found}, but here it should be in {needed}. Is it the right channel and quantity?"
                ))
            }
            _ => Ok(channel),
        }
    }

    /// A channel that has a number for every sample.
    pub fn whole_channel(&self, name: &str) -> Result<&PreparedChannel, String> {
        let channel = self
            .channels
            .get(name)
            .ok_or_else(|| unknown_name("channel", name, self.channels.keys()))?;
        match channel.first_gap {
            Some(row) => Err(format!(
                "channel `{name}` has no usable number (NaN, infinite or empty) in data row {}, at {:.6} s. Mend or cut that part of the file",
                row + 1,
                row as f64 * self.file_step
            )),
            None => Ok(channel),
        }
    }
}
