//! The project's model beside a first look at its data.

use super::observed::{Channel, Observed};
use crate::dynamics::harmonic_balance::NonlinearMode;
use crate::dynamics::{FeedbackModel, Shaker, StopSignal};
use crate::experiment::resonance::shaking;
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::identify::free_decay::{DecayingMode, ModelBackbone};
use crate::identify::modal::ModelMode;
use crate::project::Project;
use crate::signal::envelope::Extremes;
use nalgebra::Complex;
use std::f64::consts::TAU;

const FREQUENCY_STEPS: i32 = 1500;

pub struct Modelled<'a> {
    experiment: Experiment<'a>,
    model: FeedbackModel<f64>,
}

impl<'a> Modelled<'a> {
    /// The project's model in this window, if it has one that runs.
    pub fn new(project: &'a Project, observed: &Observed) -> Option<Self> {
        let document = &project.document;
        if !document.has_model() || document.parameters.values().any(|parameter| parameter.open) {
            return None;
        }
        let experiment = Experiment::new(
            project,
            &[&observed.window],
            Default::default(),
            Compare::WherePossible,
        )
        .ok()?;
        Some(Self { model: experiment.build(&experiment.start_values(), 0).ok()?, experiment })
    }

    /// The channel's place among the model's sensors.
    fn sensor(&self, channel: &Channel) -> Option<usize> {
        let index = self.experiment.document.sensors.get_index_of(&channel.name)?;
        self.experiment.windows[0].wiring.sensors.iter().position(|&wired| wired == index)
    }

    /// The modes that the window's samples can show, with their shapes at its outputs.
    pub fn modes(&self, observed: &Observed) -> Vec<ModelMode> {
        let mode = |index: usize| {
            let motion = |channel| {
                let sensor = self.sensor(channel).map(|sensor| &self.model.sensors[sensor]);
                sensor.map_or(0.0, |sensor| sensor.gain * sensor.reading.shape[index])
            };
            let frequency = self.model.modes[index].angular_frequency() / TAU;
            ModelMode { index, frequency, shape: observed.outputs.iter().map(motion).collect() }
        };
        self.model.resolved_modes(observed.step).into_iter().map(mode).collect()
    }

    /// The model's backbone curve for a mode that rings down in a channel.
    pub fn backbone(
        &self,
        channel: &Channel,
        mode: &DecayingMode,
        stop: StopSignal,
    ) -> Option<ModelBackbone> {
        let shaking = &shaking(self.experiment.document, &self.experiment.windows[0].wiring, None);
        let (model, sensor, amplitudes) = (&self.model, self.sensor(channel)?, mode.amplitudes());
        ModelBackbone::near(
            mode.frequency,
            NonlinearMode { model, shaking, mode: 0, sensor, amplitudes, stop },
        )
    }

    /// The linear model's frequency response function over a band, with each frequency in hertz.
    pub fn frequency_response(
        &self,
        input: &Channel,
        output: &Channel,
        band: Extremes,
    ) -> Option<Vec<(f64, Complex<f64>)>> {
        let sensor = self.sensor(output)?;
        let mut inputs = self.experiment.document.inputs.iter();
        let driven = inputs
            .position(|(name, known)| *known.channel.as_ref().unwrap_or(name) == input.name)?;
        let dashpots = self.model.dashpots();
        let shaking =
            shaking(self.experiment.document, &self.experiment.windows[0].wiring, Some(driven));
        let at = |point: i32| {
            let hertz =
                band.min + (band.max - band.min) * f64::from(point) / f64::from(FREQUENCY_STEPS);
            let drives = shaking.drives(TAU * hertz);
            (
                hertz,
                self.model.frequency_response(TAU * hertz, &dashpots, Shaker::Drives(&drives))
                    [sensor],
            )
        };
        Some((0..=FREQUENCY_STEPS).map(at).collect())
    }
}
