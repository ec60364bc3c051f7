//! One time window of a record, wired to the model's inputs and sensors.

use super::assembly::Assembly;
use super::plan::Slot;
use super::{Compare, ExperimentWindow};
use crate::dynamics::Signal;
use crate::identify::Segment;
use crate::project::document::{Input, applies};
use crate::project::measurement::{InitialState, Span};
use crate::project::modal_units::MotionUnit;
use crate::project::recording::{PreparedChannel, Recording};
use crate::project::{Document, ValidationError};
use crate::signal::field::{Step, steps};
use crate::signal::stimulus::{Stimulus, StimulusError};
use crate::signal::units::Dimension;
use indexmap::IndexMap;
use std::ops::Range;

pub struct WindowBuilder<'a> {
    pub document: &'a Document<f64>,
    /// The same, as a plan takes it.
    pub fixed: &'a Document<Slot>,
    pub name: &'a String,
    pub owner: &'a String,
    pub recording: &'a Recording,
}

impl WindowBuilder<'_> {
    pub fn build(
        &self,
        assembly: &Assembly,
        id: usize,
        compare: Compare,
    ) -> Result<ExperimentWindow, ValidationError> {
        let Document { inputs, sensors, measurements, .. } = self.document;
        if measurements[self.owner].crossing.is_some() {
            return Err(self.invalid(self.name, "it is of a crossing, which this study cannot take together with other windows or at all".into()));
        }
        let windows = &measurements[self.owner].windows;
        let mut origin = self.name;
        while let InitialState::After(earlier) = &windows[origin].start {
            origin = earlier;
        }
        let (scored, first) = (
            self.range(self.name, windows[self.name].span)?,
            self.range(origin, windows[origin].span)?.start,
        );
        if first > scored.start {
            return Err(self.invalid(
                self.name,
                format!("it cannot run on from `{origin}`, which starts later"),
            ));
        }
        let range = first..scored.end;

        let wired_inputs: Vec<usize> =
            (0..inputs.len()).filter(|&index| applies(&inputs[index].only, self.owner)).collect();
        let wired_sensors = (0..sensors.len())
            .filter(|&index| {
                applies(&sensors[index].only, self.owner) && sensors[index].on.vehicle().is_none()
            })
            .collect();
        let wiring = assembly.wire(self.fixed, &wired_inputs, wired_sensors);
        if wiring.sensors.is_empty() {
            return Err(ValidationError::new(
                steps!["sensors"],
                format!("no sensor belongs to measurement `{}`. Add one for a channel", self.owner),
            ));
        }
        let (mut signals, mut input_units, mut faults) = (Vec::new(), IndexMap::new(), Vec::new());
        for (source, (name, input)) in wiring
            .drives
            .iter()
            .filter_map(|source| Some((source, inputs.get_index(source.input)?)))
        {
            let channel_name = input.channel.as_ref().unwrap_or(name);
            let made = self
                .made(input, range.end)
                .map_err(|cause| ValidationError::new(steps!["inputs", name, "signal"], cause))?;
            let wanted = self.document.use_for(input.acts.dimension(), input.gain != 1.0);
            let channel = made
                .as_ref()
                .map_or_else(|| self.recording.driving(channel_name, wanted, range.clone()), Ok)
                .map_err(self.blaming(steps!["inputs", name]))?;
            faults.extend(channel.faults_in_use(channel_name, wanted));
            input_units.insert(
                source.input,
                channel.dimension.unwrap_or(self.assumed(input.acts.dimension())).to_string(),
            );
            signals.push(Signal {
                input: source.input,
                values: channel.values.clone(),
                interpolation: input.interpolation,
                derivative: source.derivative,
                is_stepped: source.is_stepped,
            });
        }
        let (mut measured, mut units) = (Vec::new(), Vec::new());
        for (name, sensor) in wiring.sensors.iter().filter_map(|&index| sensors.get_index(index)) {
            let present = compare == Compare::Always || self.recording.channels.contains_key(name);
            let wanted = self.document.use_for(sensor.dimension(), sensor.gain != 1.0);
            measured.push(
                present
                    .then(|| self.recording.observed(name, wanted, range.clone()))
                    .transpose()
                    .map_err(self.blaming(steps!["sensors", name]))?
                    .unwrap_or_default(),
            );
            let channel = self.recording.channels.get(name);
            faults.extend(channel.iter().flat_map(|channel| channel.faults_in_use(name, wanted)));
            units.push(
                channel
                    .and_then(|channel| channel.dimension)
                    .unwrap_or(self.assumed(sensor.dimension()))
                    .to_string(),
            );
        }
        let segment = Segment {
            id,
            step: self.recording.step,
            signals,
            unscored: scored.start - first,
            range,
            measured,
            noise: wiring.sensors.iter().map(|&index| sensors[index].noise).collect(),
            free_start: windows[origin].start == InitialState::Estimated,
        };
        Ok(ExperimentWindow {
            name: self.name.clone(),
            origin: origin.clone(),
            nyquists: (wiring.sensors.iter())
                .map(|&index| self.recording.nyquist_of(&sensors.keys()[index]))
                .collect(),
            wiring,
            segment,
            units,
            input_units: input_units.into_values().collect(),
            settle: windows[origin].settle,
            faults,
        })
    }

    /// The dimension of a channel that states none, where this one is needed.
    fn assumed(&self, needed: Dimension) -> Dimension {
        let units = self.document.units;
        if units.motion == MotionUnit::Unitless {
            Dimension::NONE
        } else {
            units.of_channel(needed)
        }
    }

    /// The channel of an input that needs none from the file.
    fn made(
        &self,
        input: &Input<f64>,
        least: usize,
    ) -> Result<Option<PreparedChannel>, StimulusError> {
        let Some(signal) =
            input.signal.or(input.unknown.then_some(Stimulus::Steady { value: 0.0 }))
        else {
            return Ok(None);
        };
        let (step, duration) = (self.recording.step, self.recording.duration());
        signal.check(step.recip(), duration)?;
        let values = signal.samples(
            least.max((duration / step).round() as usize + 1),
            step,
            &mut crate::math::seeded(0),
        );
        Ok(Some(PreparedChannel { values: values.into(), ..PreparedChannel::default() }))
    }

    fn invalid(&self, window: &String, cause: String) -> ValidationError {
        ValidationError::new(
            steps!["measurements", self.owner, "windows", window],
            format!("window `{window}`: {cause}"),
        )
    }

    fn range(&self, window: &String, span: Span) -> Result<Range<usize>, ValidationError> {
        self.recording.range(span).map_err(|cause| self.invalid(window, cause.to_string()))
    }

    fn blaming<E: std::fmt::Display>(&self, path: Vec<Step>) -> impl FnOnce(E) -> ValidationError {
        move |cause| ValidationError::new(path, format!("in measurement `{}`, {cause}", self.owner))
    }
}
