//! The studies that look at a record with no model, or beside one.

mod amplitude;
mod linearity;
mod modes;
mod proposal;
mod restoring_force;
mod spectra;

pub use amplitude::{Decay, run as amplitude};
pub use modes::{Search, run as modes};
pub use restoring_force::run as restoring_force;
pub use spectra::run as spectra;

use crate::dynamics::FeedbackModel;
use crate::experiment::warning::Warning;
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::identify::modal::{Signals, decay_start};
use crate::math::statistics::deviation;
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Role, Series, Status, Tone};
use crate::project::document::applies;
use crate::project::recording::PreparedChannel;
use crate::project::{Project, ValidationError, unknown_name};
use crate::signal::field::steps;
use crate::signal::units::Dimension;

const FEWEST_SAMPLES: usize = 64;

pub struct Channel {
    pub name: String,
    pub values: Vec<f64>,
    pub dimension: Option<Dimension>,
    /// Which time derivative of a displacement it is, as far as is known.
    pub derivative: i32,
    pub tone: Tone,
}

/// One time window, with its channels in their roles.
pub struct Observed {
    pub window: String,
    pub measurement: String,
    pub step: f64,
    /// Of the record's samples.
    pub first: usize,
    pub outputs: Vec<Channel>,
    pub inputs: Vec<Channel>,
    /// The sample from which it rings down freely.
    pub decay: Option<usize>,
    warnings: Vec<String>,
}

impl Channel {
    fn axis(&self) -> Axis {
        Axis::new(&self.name, self.dimension.unwrap_or_default())
    }

    fn is_force(&self) -> bool {
        matches!(self.dimension, Some(Dimension::FORCE | Dimension::MOMENT))
    }

    /// That of its time integral of this order.
    fn integrated(&self, times: i32) -> Dimension {
        self.dimension.map_or(Dimension::NONE, |own| own.times(Dimension::TIME.pow(times as i8)))
    }
}

fn derivative_of(dimension: Option<Dimension>) -> i32 {
    let is = |order: &i32| {
        [Dimension::LENGTH, Dimension::ANGLE]
            .iter()
            .any(|base| dimension == Some(base.over(Dimension::TIME.pow(*order as i8))))
    };
    (0..3).find(is).unwrap_or(0)
}

impl Observed {
    /// Each of a study's windows.
    pub fn all(project: &Project, study: &String) -> Result<Vec<Self>, ValidationError> {
        let windows = project.document.main_windows(&project.document.studies[study]);
        if windows.is_empty() {
            return Err(ValidationError::new(
                steps!["studies", study],
                "there is no window to look at. Add a measurement",
            ));
        }
        windows
            .into_iter()
            .filter_map(|name| Some(Self::new(project, name, project.document.window(name)?.0)))
            .collect()
    }

    pub fn first(project: &Project, study: &String) -> Result<Self, ValidationError> {
        Self::all(project, study).map(|mut all| all.swap_remove(0))
    }

    /// The project's sensors and inputs give the roles. Where it has none, forces are inputs and the rest outputs.
    fn new(project: &Project, window: &String, owner: &String) -> Result<Self, ValidationError> {
        let (document, recording) = (&project.document, project.recording(owner)?);
        let invalid = |cause: &str| {
            ValidationError::new(
                steps!["measurements", owner, "windows", window],
                format!("window `{window}`: {cause}"),
            )
        };
        let range = recording
            .range(document.measurements[owner].windows[window].span)
            .map_err(|cause| invalid(&cause.to_string()))?;
        let sensor = |name: &String| {
            document.sensors.get_full(name).filter(|entry| applies(&entry.2.only, owner))
        };
        let input = |name: &String| {
            document.inputs.iter().position(|(own, input)| {
                input.channel.as_ref().unwrap_or(own) == name
                    && !input.unknown
                    && input.signal.is_none()
                    && applies(&input.only, owner)
            })
        };
        let (mut outputs, mut inputs, mut warnings) =
            (Vec::new(), Vec::new(), recording.warnings.clone());
        let has_sensors = recording.channels.keys().any(|name| sensor(name).is_some());
        for (index, (name, PreparedChannel { values, dimension, faults, .. })) in
            recording.channels.iter().enumerate()
        {
            let place = sensor(name)
                .map(|entry| entry.0)
                .or(input(name).map(|own| document.sensors.len() + own));
            let derivative =
                sensor(name).map_or(derivative_of(*dimension), |entry| entry.2.reads as i32);
            let channel = Channel {
                name: name.clone(),
                values: values[range.clone()].into(),
                dimension: *dimension,
                derivative,
                tone: Tone::Item(place.unwrap_or(index)),
            };
            let list = match (sensor(name), input(name)) {
                (None, Some(_)) => &mut inputs,
                (None, None)
                    if channel.is_force()
                        && document.inputs.is_empty()
                        && recording.channels.len() > 1 =>
                {
                    &mut inputs
                }
                (None, None) if has_sensors => continue,
                _ => &mut outputs,
            };
            warnings.extend(faults.iter().cloned());
            list.extend(Some(channel).filter(|channel| deviation(&channel.values) > 0.0));
        }
        if outputs.is_empty() {
            return Err(invalid("no response moves in it. Make a channel a sensor"));
        }
        if range.len() < FEWEST_SAMPLES {
            return Err(invalid(&format!(
                "it has {} samples, and a first look takes {FEWEST_SAMPLES}",
                range.len()
            )));
        }
        let decay = decay_start(&values_of(&outputs), &values_of(&inputs))
            .filter(|start| range.len() - start >= FEWEST_SAMPLES / 2);
        Ok(Self {
            window: window.clone(),
            measurement: owner.clone(),
            step: recording.step,
            first: range.start,
            outputs,
            inputs,
            decay,
            warnings,
        })
    }

    fn samples(&self) -> usize {
        self.outputs[0].values.len()
    }

    fn signals(&self) -> Signals {
        let all =
            |channels: &[Channel]| channels.iter().map(|channel| channel.values.clone()).collect();
        Signals { outputs: all(&self.outputs), inputs: all(&self.inputs), step: self.step }
    }

    /// The free decay alone, where there is one.
    fn ringing(&self) -> Signals {
        self.decay.map_or_else(
            || self.signals(),
            |start| Signals {
                outputs: self
                    .outputs
                    .iter()
                    .map(|channel| channel.values[start..].into())
                    .collect(),
                inputs: Vec::new(),
                step: self.step,
            },
        )
    }

    /// The place of the named output, or of the first.
    fn output(&self, name: Option<&String>, study: &String) -> Result<usize, ValidationError> {
        let names = || self.outputs.iter().map(|channel| &channel.name);
        name.map_or(Ok(0), |name| {
            names().position(|own| own == name).ok_or_else(|| {
                ValidationError::new(
                    steps!["studies", study],
                    unknown_name("response", name, names()),
                )
            })
        })
    }

    fn time(&self, sample: f64) -> f64 {
        (self.first as f64 + sample) * self.step
    }

    fn history(&self, channel: &Channel) -> Figure {
        let series = Series::new(
            "measured",
            channel.tone,
            Abscissa::Even { first: self.time(0.0), step: self.step },
            channel.values.clone(),
        );
        Figure::new(Role::Response, &channel.name, [Axis::time(), channel.axis()], vec![series])
    }

    /// With the warnings about the data.
    fn outcome(all: &[Self]) -> Outcome {
        let warnings = all.iter().flat_map(|own| {
            own.warnings.iter().map(|fault| Warning::of_data(&own.measurement, fault))
        });
        Outcome { status: Status::Done, ..Outcome::default() }.with_warnings(warnings)
    }

    /// The project's model in this window, if it has one that runs.
    fn model<'a>(&self, project: &'a Project) -> Option<Modelled<'a>> {
        let is_whole = project.document.has_model()
            && project.document.parameters.values().all(|parameter| !parameter.open);
        let experiment = is_whole.then(|| {
            Experiment::new(project, &[&self.window], Default::default(), Compare::WherePossible)
                .ok()
        })??;
        Some(Modelled { model: experiment.build(&experiment.start_values(), 0).ok()?, experiment })
    }
}

fn values_of(channels: &[Channel]) -> Vec<&[f64]> {
    channels.iter().map(|channel| channel.values.as_slice()).collect()
}

struct Modelled<'a> {
    experiment: Experiment<'a>,
    model: FeedbackModel<f64>,
}

impl Modelled<'_> {
    /// Among the model's.
    fn sensor(&self, channel: &Channel) -> Option<usize> {
        let index = self.experiment.document.sensors.get_index_of(&channel.name)?;
        self.experiment.windows[0].wiring.sensors.iter().position(|&own| own == index)
    }
}
