//! One time window, with its channels in their roles.

use crate::dynamics::{StopSignal, Stopped};
use crate::experiment::survey::roles::is_named_like_an_input;
use crate::experiment::warning::Warning;
use crate::identify::free_decay::FreeDecay;
use crate::identify::modal::{PickedModes, Picking, Signals, decay_start};
use crate::identify::segmentation::Segmentation;
use crate::math::statistics::deviation;
use crate::project::document::applies;
use crate::project::recording::Recording;
use crate::project::{Document, Number, Project, ValidationError, unknown_name};
use crate::signal::field::steps;
use crate::signal::frf::{Frf, Site};
use crate::signal::units::Dimension;
use std::fmt::Display;
use std::ops::Range;

const FEWEST_SAMPLES: usize = 64;

pub struct Channel {
    pub name: String,
    pub values: Vec<f64>,
    pub dimension: Option<Dimension>,
    /// Which time derivative of a displacement it is, as far as is known.
    pub derivative: i32,
    /// Its place among the project's sensors and inputs, or else in its file.
    pub place: usize,
}

impl Channel {
    pub fn is_force(&self) -> bool {
        matches!(self.dimension, Some(Dimension::FORCE | Dimension::MOMENT))
    }

    /// Its FRF from a reference, with no lines yet.
    pub fn over(&self, reference: &Self) -> Frf {
        let both = self.dimension.zip(reference.dimension);
        Frf {
            response: Site::named(&self.name),
            reference: Site::named(&reference.name),
            unit: both.map(|(above, below)| above.over(below).to_string()).unwrap_or_default(),
            ..Frf::default()
        }
    }

    /// The dimension of its time integral of this order.
    pub fn integrated(&self, times: i32) -> Dimension {
        self.dimension
            .map_or(Dimension::NONE, |measured| measured.times(Dimension::TIME.pow(times as i8)))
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

pub fn values_of(channels: &[Channel]) -> Vec<&[f64]> {
    channels.iter().map(|channel| channel.values.as_slice()).collect()
}

pub struct Observed {
    pub window: String,
    pub measurement: String,
    pub step: f64,
    /// The record's sample that it begins with.
    first: usize,
    pub outputs: Vec<Channel>,
    pub inputs: Vec<Channel>,
    /// The sample from which it rings down freely.
    pub decay: Option<usize>,
    pub warnings: Vec<Warning>,
}

impl Observed {
    /// Each of a study's windows. There is one at least.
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

    /// For a study that cannot do without an input. Where nothing else tells, a channel's name does.
    pub fn driven(project: &Project, study: &String) -> Result<Vec<Self>, ValidationError> {
        let mut all = Self::all(project, study)?;
        for observed in all.iter_mut().filter(|observed| observed.inputs.is_empty()) {
            let is_input = |channel: &Channel| is_named_like_an_input(&channel.name);
            if project.document.sensors.is_empty() && !observed.outputs.iter().all(is_input) {
                observed
                    .inputs
                    .extend(observed.outputs.extract_if(.., |channel| is_input(channel)));
            }
        }
        Ok(all)
    }

    pub fn first(project: &Project, study: &String) -> Result<Self, ValidationError> {
        Self::all(project, study).map(|mut all| all.swap_remove(0))
    }

    fn new(project: &Project, window: &String, owner: &String) -> Result<Self, ValidationError> {
        let invalid = |cause: &dyn Display| {
            ValidationError::new(
                steps!["measurements", owner, "windows", window],
                format!("window `{window}`: {cause}"),
            )
        };
        let recording = project.recording(owner)?;
        let span = project.document.measurements[owner].windows[window].span;
        let range = recording.range(span).map_err(|cause| invalid(&cause))?;
        let mut observed = Self {
            window: window.clone(),
            measurement: owner.clone(),
            step: recording.step,
            first: range.start,
            outputs: Vec::new(),
            inputs: Vec::new(),
            decay: None,
            warnings: Warning::of_file(owner, &recording),
        };
        observed.add_channels(&project.document, &recording, range.clone());
        if observed.outputs.is_empty() {
            return Err(invalid(&"no response moves in it. Make a channel a sensor"));
        }
        if range.len() < FEWEST_SAMPLES {
            return Err(invalid(&format!(
                "it has {} samples, and a first look takes {FEWEST_SAMPLES}",
                range.len()
            )));
        }
        observed.decay = decay_start(&values_of(&observed.outputs), &values_of(&observed.inputs))
            .filter(|start| range.len() - start >= FEWEST_SAMPLES / 2);
        Ok(observed)
    }

    /// The project's sensors and inputs give the roles. Where it has none, forces are inputs and the rest outputs.
    fn add_channels(
        &mut self,
        document: &Document<Number>,
        recording: &Recording,
        range: Range<usize>,
    ) {
        let owner = &self.measurement;
        let sensor_of = |name: &String| {
            document.sensors.get_full(name).filter(|(.., sensor)| applies(&sensor.only, owner))
        };
        let has_sensors = recording.channels.keys().any(|name| sensor_of(name).is_some());
        let forces_are_inputs = document.inputs.is_empty() && recording.channels.len() > 1;
        for (index, (name, prepared)) in recording.channels.iter().enumerate() {
            let input = document.inputs.iter().position(|(input_name, input)| {
                input.channel.as_ref().unwrap_or(input_name) == name
                    && !input.unknown
                    && input.signal.is_none()
                    && applies(&input.only, owner)
            });
            let mut channel = Channel {
                name: name.clone(),
                values: prepared.values[range.clone()].into(),
                dimension: prepared.dimension,
                derivative: derivative_of(prepared.dimension),
                place: index,
            };
            let list = if let Some((place, _, sensor)) = sensor_of(name) {
                channel.place = place;
                channel.derivative = sensor.reads as i32;
                &mut self.outputs
            } else if let Some(place) = input {
                channel.place = document.sensors.len() + place;
                &mut self.inputs
            } else if channel.is_force() && forces_are_inputs {
                &mut self.inputs
            } else if has_sensors {
                continue;
            } else {
                &mut self.outputs
            };
            self.warnings
                .extend(prepared.faults.iter().map(|fault| Warning::of_data(owner, fault)));
            if deviation(&channel.values) > 0.0 {
                list.push(channel);
            }
        }
    }

    /// Whether it has the rate and the channels of another.
    pub fn is_like(&self, other: &Self) -> bool {
        let names = |observed: &Self| {
            Vec::from_iter(
                observed.inputs.iter().chain(&observed.outputs).map(|channel| channel.name.clone()),
            )
        };
        (self.step / other.step - 1.0).abs() < 1e-6
            && self.inputs.len() == other.inputs.len()
            && names(self) == names(other)
    }

    pub fn samples(&self) -> usize {
        self.outputs[0].values.len()
    }

    /// In seconds from the record's start.
    pub fn time(&self, sample: usize) -> f64 {
        (self.first + sample) as f64 * self.step
    }

    /// The place of the named output, or of the first.
    pub fn output(&self, name: Option<&String>, study: &String) -> Result<usize, ValidationError> {
        let Some(name) = name else { return Ok(0) };
        let names = || self.outputs.iter().map(|channel| &channel.name);
        names().position(|known| known == name).ok_or_else(|| {
            ValidationError::new(steps!["studies", study], unknown_name("response", name, names()))
        })
    }

    /// The samples in which it rings down most strongly, and the output of the first one's kind that moves most.
    pub fn strongest_decay(&self) -> Option<(&Channel, Range<usize>)> {
        let alike =
            self.outputs.iter().filter(|channel| channel.dimension == self.outputs[0].dimension);
        let channel = alike.max_by(|a, b| deviation(&a.values).total_cmp(&deviation(&b.values)))?;
        let events = Segmentation::new(&values_of(&self.inputs), &[&channel.values]).events;
        let decays = events.iter().filter(|event| event.kind.has_free_decay());
        let size = |range: &Range<usize>| deviation(&channel.values[range.clone()]);
        let decay = decays.map(|event| &event.range).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        // A band-pass loses some periods at the end, so some of the silence that follows is taken too.
        let next = events.iter().map(|event| event.range.start).find(|&start| start > decay.start);
        let silence = next.unwrap_or(self.samples()).saturating_sub(decay.end);
        Some((channel, decay.start..decay.end + silence.min(decay.len()) / 2))
    }

    pub fn signals(&self) -> Signals {
        let all =
            |channels: &[Channel]| channels.iter().map(|channel| channel.values.clone()).collect();
        Signals { outputs: all(&self.outputs), inputs: all(&self.inputs), step: self.step }
    }

    /// The modes of the free decay alone, where there is one.
    pub fn modes(&self, picking: Picking, stop: StopSignal) -> Result<PickedModes, Stopped> {
        let signals = match self.decay {
            Some(start) => {
                let outputs =
                    self.outputs.iter().map(|channel| channel.values[start..].into()).collect();
                Signals { outputs, inputs: Vec::new(), step: self.step }
            }
            None => self.signals(),
        };
        PickedModes::new(&signals, self.decay.is_some(), picking, stop)
    }

    /// One output's decay, if the window rings down. `modes` are what [`Self::modes`] gave.
    pub fn free_decay<'a>(
        &'a self,
        output: usize,
        modes: &'a PickedModes,
    ) -> Option<FreeDecay<'a>> {
        let Channel { values, derivative, .. } = &self.outputs[output];
        Some(FreeDecay {
            values: &values[self.decay?..],
            step: self.step,
            derivative: *derivative,
            modes,
            output,
        })
    }
}
