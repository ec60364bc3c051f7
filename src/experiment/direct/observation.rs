//! A project's model as the equations of motion of its sensors.

use crate::dynamics::Quantity;
use crate::experiment::assembly::{Assembly, DriveSource, with_slots};
use crate::experiment::warning::{Warning, WarningKind};
use crate::identify::equation_error::{Build, Equations, Lanes, Passband, Role, Sampling};
use crate::project::document::{Action, applies};
use crate::project::recording::{Recording, Use};
use crate::project::{Document, Number, ValidationError};
use crate::signal::field::steps;
use crate::signal::timeline::bridge_gaps;
use crate::structure::ModeCount;
use std::ops::Range;

pub struct Observation {
    build: Box<Build>,
    drives: Vec<Role>,
    sampling: Sampling,
    /// Those of the sensors, then those of the inputs.
    channels: Vec<(String, Use)>,
    measurement: String,
    /// These are places among the document's sensors.
    pub sensors: Vec<usize>,
    pub warning: Option<Warning>,
}

impl Observation {
    pub fn new(
        document: &Document<Number>,
        measurement: &str,
        step: f64,
    ) -> Result<Self, ValidationError> {
        let sensors = sensors_of(document, measurement)?;
        let inputs = inputs_of(document, measurement)?;
        let (channels, derivatives) = channels_of(document, &sensors, &inputs).into_iter().unzip();
        let document = in_displacements(document);
        let resolved = document.resolved();
        let count = sensors.len();
        let with_modes = |count: usize| {
            Assembly::new(
                &resolved,
                ModeCount::Below { hertz: 0.0, at_least: count, at_most: count },
            )
        };
        let is_incomplete = with_modes(count + 1)?.angular_frequencies().len() > count;
        let assembly = with_modes(count)?;
        if assembly.angular_frequencies().len() > count {
            let message = "the set-up is not identifiable this way: there are fewer sensors than modes. Take the method `Kalman`";
            return Err(ValidationError::new(steps!["sensors"], message));
        }
        let wiring = assembly.wire(&with_slots(&document, &[]), &inputs, sensors.clone());
        let role = |drive: &DriveSource| Role {
            input: inputs.iter().position(|&input| input == drive.input).unwrap_or(0),
            derivative: drive.derivative,
        };
        let drives = wiring.drives.iter().map(role).collect();
        let slots = with_slots(&document, &document.free_names());
        let plan = assembly.plan(&slots, &assembly.basis(&slots), &wiring, None);
        let build = move |values: &[Lanes]| Ok(plan.build(values)?);
        let warning = is_incomplete.then(|| {
            let sentence = format!("the observation is incomplete: the sensors can tell {count} of the modes, and the rest bias the estimate. Set the highest frequency (`up_to`) below those, or take the method `Kalman`");
            Warning::new(WarningKind::Assumption, sentence)
        });
        let sampling = Sampling { step, derivatives };
        Ok(Self {
            build: Box::new(build),
            drives,
            sampling,
            channels,
            measurement: measurement.into(),
            sensors,
            warning,
        })
    }

    pub fn equations(&self) -> Equations<'_> {
        Equations { build: &*self.build, drives: &self.drives, sampling: &self.sampling }
    }

    /// The samples of its channels, with NaN where one is missing.
    pub fn channels(
        &self,
        recording: &Recording,
        range: Range<usize>,
    ) -> Result<Vec<Vec<f64>>, ValidationError> {
        let invalid =
            |cause| ValidationError::new(steps!["measurements", &self.measurement], cause);
        let samples = |(name, wanted): &(String, Use)| {
            Ok(recording.channel(name, *wanted).map_err(invalid)?.observed(range.clone()).to_vec())
        };
        self.channels.iter().map(samples).collect()
    }

    pub fn band(&self, channels: &[Vec<f64>], up_to: Option<f64>) -> Passband {
        let mut sensors = channels[..self.sensors.len()].to_vec();
        sensors.iter_mut().for_each(|values| drop(bridge_gaps(values)));
        let band = Passband::suiting(&sensors, &self.sampling.derivatives);
        Passband { to: up_to.map_or(band.to, |hertz| 2.0 * hertz * self.sampling.step), ..band }
            .within_reach()
    }
}

/// Of two sensors at one place, this keeps the one that needs less integrating.
fn sensors_of(
    document: &Document<Number>,
    measurement: &str,
) -> Result<Vec<usize>, ValidationError> {
    let sensors = &document.sensors;
    let belongs = |&index: &usize| {
        applies(&sensors[index].only, measurement) && sensors[index].on.vehicle().is_none()
    };
    let all: Vec<usize> = (0..sensors.len()).filter(belongs).collect();
    if all.is_empty() {
        let message =
            format!("no sensor belongs to measurement `{measurement}`. Add one for a channel");
        return Err(ValidationError::new(steps!["sensors"], message));
    }
    let is_best = |&index: &usize| {
        all.iter().all(|&other| {
            sensors[other].on != sensors[index].on
                || (sensors[other].reads, other) >= (sensors[index].reads, index)
        })
    };
    Ok(all.iter().copied().filter(is_best).collect())
}

fn inputs_of(
    document: &Document<Number>,
    measurement: &str,
) -> Result<Vec<usize>, ValidationError> {
    let mut inputs = Vec::new();
    for (index, (name, input)) in document.inputs.iter().enumerate() {
        if !applies(&input.only, measurement) {
            continue;
        }
        if input.unknown {
            return Err(ValidationError::new(
                steps!["inputs", name],
                "it is unknown, which takes the method `Kalman`",
            ));
        }
        inputs.push(index);
    }
    Ok(inputs)
}

/// Each channel's name and use, and which time derivative it measures.
fn channels_of(
    document: &Document<Number>,
    sensors: &[usize],
    inputs: &[usize],
) -> Vec<((String, Use), usize)> {
    let resolved = document.resolved();
    let mut channels = Vec::new();
    for (name, sensor) in sensors.iter().filter_map(|&index| resolved.sensors.get_index(index)) {
        let wanted = document.use_for(sensor.dimension(), sensor.gain != 1.0);
        channels.push(((name.clone(), wanted), sensor.reads as usize));
    }
    for (name, input) in inputs.iter().filter_map(|&index| resolved.inputs.get_index(index)) {
        let wanted = document.use_for(input.acts.dimension(), input.gain != 1.0);
        let derivative = if matches!(input.acts, Action::BaseAcceleration(_)) { 2 } else { 0 };
        channels.push(((input.channel.as_ref().unwrap_or(name).clone(), wanted), derivative));
    }
    channels
}

/// The document as if all motion were measured as displacement. The filters make the other derivatives.
fn in_displacements(document: &Document<Number>) -> Document<Number> {
    let mut document = document.clone();
    document.sensors.values_mut().for_each(|sensor| sensor.reads = Quantity::Displacement);
    for input in document.inputs.values_mut() {
        if let Action::BaseAcceleration(direction) = input.acts {
            input.acts = Action::BaseDisplacement(direction);
        }
    }
    document
}
