//! A project's model as the equations of motion of its sensors.

use super::assembly::{Assembly, Wiring};
use super::warning::{Warning, WarningKind};
use crate::dynamics::Quantity;
use crate::identify::ModelError;
use crate::identify::equation_error::{Build, Equations, Lanes, Passband, Role, Sampling};
use crate::project::document::{Action, applies};
use crate::project::recording::{Recording, RecordingError, Use};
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
    /// Among the document's.
    pub sensors: Vec<usize>,
    pub warning: Option<Warning>,
}

impl Observation {
    pub fn new(
        document: &Document<Number>,
        measurement: &str,
        step: f64,
    ) -> Result<Self, ValidationError> {
        let (mut own, resolved) = (document.clone(), document.resolved());
        let mut sensors: Vec<usize> = (0..own.sensors.len())
            .filter(|&index| {
                applies(&own.sensors[index].only, measurement)
                    && own.sensors[index].on.vehicle().is_none()
            })
            .collect();
        // Of two sensors at one place, the one that needs less integrating.
        let all = sensors.clone();
        sensors.retain(|&index| {
            all.iter().all(|&other| {
                own.sensors[other].on != own.sensors[index].on
                    || (own.sensors[other].reads, other) >= (own.sensors[index].reads, index)
            })
        });
        let inputs: Vec<usize> = (0..own.inputs.len())
            .filter(|&index| applies(&own.inputs[index].only, measurement))
            .collect();
        if let Some(&unknown) = inputs.iter().find(|&&index| own.inputs[index].unknown) {
            return Err(ValidationError::new(
                steps!["inputs", &own.inputs.keys()[unknown]],
                "it is unknown, which takes the method `Kalman`",
            ));
        }
        if sensors.is_empty() {
            return Err(ValidationError::new(
                steps!["sensors"],
                format!("no sensor belongs to measurement `{measurement}`. Add one for a channel"),
            ));
        }
        let by_sensors = sensors.iter().filter_map(|&index| resolved.sensors.get_index(index)).map(
            |(name, sensor)| {
                (
                    name.clone(),
                    document.use_for(sensor.dimension(), sensor.gain != 1.0),
                    sensor.reads as usize,
                )
            },
        );
        let by_inputs = inputs.iter().filter_map(|&index| resolved.inputs.get_index(index)).map(
            |(name, input)| {
                (
                    input.channel.clone().unwrap_or(name.clone()),
                    document.use_for(input.acts.dimension(), input.gain != 1.0),
                    2 * usize::from(matches!(input.acts, Action::BaseAcceleration(_))),
                )
            },
        );
        let (channels, derivatives) = by_sensors
            .chain(by_inputs)
            .map(|(name, wanted, derivative)| ((name, wanted), derivative))
            .unzip();
        own.sensors.values_mut().for_each(|sensor| sensor.reads = Quantity::Displacement);
        for input in own.inputs.values_mut() {
            if let Action::BaseAcceleration(direction) = input.acts {
                input.acts = Action::BaseDisplacement(direction);
            }
        }
        let (resolved, count) = (own.resolved(), sensors.len());
        let with_modes = |count: usize| {
            Assembly::new(
                &resolved,
                ModeCount::Below { hertz: 0.0, at_least: count, at_most: count },
            )
        };
        let is_incomplete = with_modes(count + 1)?.angular_frequencies().len() > count;
        let assembly = with_modes(count)?;
        if assembly.angular_frequencies().len() > count {
            return Err(ValidationError::new(
                steps!["sensors"],
                "the set-up is not identifiable this way: there are fewer sensors than modes. Take the method `Kalman`",
            ));
        }
        let wiring: Wiring = assembly.wire(&resolved, &inputs, sensors.clone());
        let drives = wiring
            .drives
            .iter()
            .map(|drive| Role {
                input: inputs.iter().position(|&own| own == drive.input).unwrap_or(0),
                derivative: drive.derivative,
            })
            .collect();
        let build = move |values: &[Lanes]| {
            assembly
                .model(&own.resolved_with(&own.free_names(), values), &wiring, None)
                .map_err(|error| ModelError(error.to_string()))
        };
        let warning = is_incomplete.then(|| Warning::new(WarningKind::Assumption, format!("the observation is incomplete: the sensors can tell {count} of the modes, and the rest bias the estimate. Set `up_to` below those, or take the method `Kalman`")));
        Ok(Self {
            build: Box::new(build),
            drives,
            sampling: Sampling { step, derivatives },
            channels,
            sensors,
            warning,
        })
    }

    pub fn equations(&self) -> Equations<'_> {
        Equations { build: &*self.build, drives: &self.drives, sampling: &self.sampling }
    }

    /// NaN where a sample is missing.
    pub fn channels(
        &self,
        recording: &Recording,
        range: Range<usize>,
    ) -> Result<Vec<Vec<f64>>, RecordingError> {
        self.channels
            .iter()
            .map(|(name, wanted)| {
                Ok(recording.channel(name, *wanted)?.observed(range.clone()).to_vec())
            })
            .collect()
    }

    pub fn band(&self, channels: &[Vec<f64>], up_to: Option<f64>) -> Passband {
        let mut sensors = channels[..self.sensors.len()].to_vec();
        sensors.iter_mut().for_each(|values| drop(bridge_gaps(values)));
        let band = Passband::suiting(&sensors, &self.sampling.derivatives);
        Passband { to: up_to.map_or(band.to, |hertz| 2.0 * hertz * self.sampling.step), ..band }
            .within_reach()
    }
}
