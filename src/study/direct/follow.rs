//! The `Follow` study: a record as it is being taken, with scrolling plots and recursive estimates.

use super::with_trends;
use crate::experiment::observation::Observation;
use crate::experiment::parameters::free_parameters;
use crate::experiment::warning::{Warning, WarningKind};
use crate::formats::growing::{Growing, News};
use crate::formats::parse;
use crate::identify::equation_error::Recursion;
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Role, Series, Status, Tone};
use crate::progress::{Progress, Reporter};
use crate::project::first_look::Follow;
use crate::project::measurement::Measurement;
use crate::project::recording::{Recording, prepare};
use crate::project::{Project, STANDARD_INPUT, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::engineering;
use crate::signal::spectrum::Spectrum;
use indexmap::{IndexMap, IndexSet};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);
/// The rate comes from the first rows, and the estimator's band from the first samples.
const FIRST_ROWS: usize = 64;
const FIRST_SAMPLES: usize = 1024;
const MOST_SHOWN: usize = 1 << 18;
const MOST_POINTS: usize = 2000;
const MOST_WARNINGS: usize = 20;

struct Follower<'a> {
    project: &'a Project,
    measurement: &'a String,
    settings: &'a Follow,
    /// Of the present file.
    step: Option<f64>,
    seconds: f64,
    samples: usize,
    recent: IndexMap<String, (Axis, VecDeque<f64>)>,
    estimator: Option<(Observation, Option<Recursion>)>,
    /// Samples that wait for the estimator.
    held: Vec<Vec<f64>>,
    trend: Vec<(f64, Vec<f64>)>,
    warnings: IndexSet<Warning>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Follow,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let measurements = &project.document.measurements;
    let measurement = settings.measurement.as_ref().or(measurements.keys().next());
    let (measurement, file) = measurement
        .and_then(|name| Some((name, measurements[name].file.as_ref()?)))
        .ok_or(ValidationError::new(
            steps!["studies", name],
            "it needs a measurement with a file to follow",
        ))?;
    let invalid = |cause: String| {
        ValidationError::new(
            steps!["measurements", measurement, "file"],
            format!("cannot follow {file}: {cause}"),
        )
    };
    let mut source = match project.attachments.get(file) {
        Some(bytes) => Growing::stream(std::io::Cursor::new(bytes.clone())),
        None if file == STANDARD_INPUT => Growing::stream(std::io::stdin()),
        None => Growing::file(project.locate(file)),
    };
    let mut follower = Follower {
        project,
        measurement,
        settings,
        step: None,
        seconds: 0.0,
        samples: 0,
        recent: IndexMap::new(),
        estimator: None,
        held: Vec::new(),
        trend: Vec::new(),
        warnings: IndexSet::new(),
    };
    let mut last_news = Instant::now();
    while !reporter.is_stopped() {
        let is_over = last_news.elapsed().as_secs_f64() > settings.patience;
        match source
            .poll(if follower.step.is_none() && !is_over { FIRST_ROWS } else { 2 })
            .map_err(|error| invalid(error.to_string()))?
        {
            News::Ended => break,
            News::Nothing if is_over => break,
            News::Nothing => {
                std::thread::sleep(POLL);
                continue;
            }
            News::Some => {}
            News::Replaced => follower.begin_anew(),
            News::Table(table) => match follower.read(&table) {
                Ok(recording) => follower.take(&recording, name)?,
                Err(cause) if follower.samples == 0 => return Err(invalid(cause)),
                Err(cause) => follower.warn(&format!("some rows are left out: {cause}")),
            },
        }
        reporter.reached(Progress::endless(follower.samples), || Some(follower.outcome()));
        last_news = Instant::now();
    }
    if follower.samples == 0 && !reporter.is_stopped() {
        return Err(invalid("no rows of numbers have come".into()));
    }
    follower.estimate(name, 1)?;
    Ok(Outcome { status: Status::Done, ..follower.outcome() })
}

impl Follower<'_> {
    fn warn(&mut self, warning: &str) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.insert(Warning::new(
                WarningKind::Data,
                format!("after {}, {warning}", engineering(self.seconds, "s", 4)),
            ));
        }
    }

    /// The estimates so far become the start values.
    fn begin_anew(&mut self) {
        self.warn("the file was replaced, and is read from its start");
        (self.step, self.estimator, self.held, self.recent) = Default::default();
    }

    /// Filters that look ahead have no place here.
    fn read(&mut self, table: &[u8]) -> Result<Recording, String> {
        let own = &self.project.document.measurements[self.measurement];
        let mut record = parse(table, &own.read).map_err(|error| error.to_string())?;
        let step = self
            .step
            .map_or_else(|| record.step_at(own.rate).map_err(|error| error.to_string()), Ok)?;
        self.step = Some(step);
        // A few rows tell their rate less well than the first ones did. Gaps must keep their times.
        record
            .channels
            .iter_mut()
            .filter(|channel| !matches!(channel.timing, crate::signal::Timing::Uneven { .. }))
            .for_each(|channel| channel.timing = crate::signal::Timing::every(step));
        let mut setup = Measurement::<()> {
            rate: None,
            detrend: Default::default(),
            band: None,
            resample: None,
            ..own.without_windows()
        };
        setup.channels.values_mut().for_each(|channel| channel.delay = 0.0);
        prepare(self.measurement, record, &setup).map_err(|error| error.message)
    }

    fn take(&mut self, recording: &Recording, study: &String) -> Result<(), ValidationError> {
        let (document, count, step) =
            (&self.project.document, recording.file_samples, self.step.unwrap_or(recording.step));
        let shown = ((self.settings.shown / step) as usize).clamp(16, MOST_SHOWN);
        for (name, channel) in &recording.channels {
            let (_, recent) = self.recent.entry(name.clone()).or_insert_with(|| {
                (Axis::new(name, channel.dimension.unwrap_or_default()), VecDeque::new())
            });
            recent.extend(channel.observed(0..count).iter());
            recent.drain(..recent.len().saturating_sub(shown));
        }
        (self.samples, self.seconds) = (self.samples + count, self.seconds + count as f64 * step);
        if self.estimator.is_none() && document.has_model() && !document.free_names().is_empty() {
            let observation = Observation::new(document, self.measurement, step)?;
            self.warnings.extend(observation.warning.clone());
            self.estimator = Some((observation, None));
        }
        let Some((observation, _)) = &self.estimator else { return Ok(()) };
        let channels = observation.channels(recording, 0..count).map_err(|cause| {
            ValidationError::new(steps!["measurements", self.measurement], cause)
        })?;
        self.held.resize(channels.len(), Vec::new());
        self.held.iter_mut().zip(channels).for_each(|(held, new)| held.extend(new));
        self.estimate(study, FIRST_SAMPLES)
    }

    fn estimate(&mut self, study: &String, fewest: usize) -> Result<(), ValidationError> {
        let (parameters, count) =
            (free_parameters(&self.project.document), self.held.first().map_or(0, Vec::len));
        let Some((observation, recursion)) = self
            .estimator
            .as_mut()
            .filter(|own| count >= if own.1.is_some() { 1 } else { fewest.max(FIRST_ROWS) })
        else {
            return Ok(());
        };
        let (invalid, equations) = (
            |fault| ValidationError::new(steps!["studies", study], fault),
            observation.equations(),
        );
        let recursion = match recursion {
            Some(recursion) => recursion,
            None => {
                let values = self
                    .trend
                    .last()
                    .map_or(parameters.iter().map(|own| own.start).collect(), |last| {
                        last.1.clone()
                    });
                recursion.insert(
                    Recursion::new(
                        &equations,
                        values,
                        observation.band(&self.held, self.settings.up_to),
                        self.settings.memory.unwrap_or(f64::INFINITY),
                    )
                    .map_err(invalid)?,
                )
            }
        };
        // In short runs, so that the first ones do not all rest on the start values.
        let run = (self.samples / 50).clamp(256, 1 << 13);
        for first in (0..count).step_by(run) {
            let last = (first + run).min(count);
            recursion
                .push(
                    &equations,
                    &parameters,
                    &self.held.iter().map(|held| held[first..last].into()).collect::<Vec<_>>(),
                )
                .map_err(invalid)?;
            self.trend.push((
                self.seconds - (count - last) as f64 * self.step.unwrap_or(0.0),
                recursion.values.clone(),
            ));
        }
        self.held.clear();
        if self.trend.len() > MOST_POINTS {
            self.trend =
                self.trend.rchunks(2).rev().map(|pair| pair[pair.len() - 1].clone()).collect();
        }
        Ok(())
    }

    fn outcome(&self) -> Outcome {
        let trend: Vec<(f64, &[f64])> =
            self.trend.iter().map(|(time, values)| (*time, values.as_slice())).collect();
        let (mut outcome, step) =
            (with_trends(&self.project.document, Axis::time(), &trend), self.step.unwrap_or(1.0));
        outcome.typed_warnings = self.warnings.iter().cloned().collect();
        outcome.metrics.insert("samples".into(), self.samples as f64);
        for (index, (name, (axis, recent))) in self.recent.iter().enumerate() {
            let (mut values, tone) = (
                Vec::from(recent.clone()),
                Tone::Item(self.project.document.sensors.get_index_of(name).unwrap_or(index)),
            );
            let time = Abscissa::Even { first: self.seconds - values.len() as f64 * step, step };
            outcome.metrics.insert(format!("rms.{name}"), crate::math::statistics::rms(&values));
            outcome.figures.push(Figure::new(
                Role::Response,
                name,
                [Axis::time(), axis.clone()],
                vec![Series::new("measured", tone, time, values.clone())],
            ));
            crate::signal::timeline::bridge_gaps(&mut values);
            let Spectrum { spacing, density } =
                Spectrum::of(&values[values.len().saturating_sub(1 << 14)..], step);
            let series = Series::new(
                name,
                tone,
                Abscissa::Even { first: spacing, step: spacing },
                density[1..].to_vec(),
            );
            outcome.figures.push(Figure::new(
                Role::Spectrum,
                name,
                [Axis::frequency(), axis.density()],
                vec![series],
            ));
        }
        outcome
    }
}
