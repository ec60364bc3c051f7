//! A project's model under a sine on one of its inputs.

mod defaults;
mod spread;

pub use defaults::Excited;
pub use spread::{Interval, Spread};

use super::USUAL_MOST_MODES;
use super::assembly::{Assembly, Wiring, with_slots};
use super::plan::Plan;
use crate::dynamics::harmonic_balance::{
    Backbone, Fixed, NonlinearMode, ResonanceCurve, Shaking, SineSweep,
};
use crate::dynamics::{FeedbackModel, StopSignal, Stopped};
use crate::project::document::{Action, Input};
use crate::project::frequency_response::FrequencyResponse;
use crate::project::{Document, Named, Number, ValidationError, unknown_name};
use crate::signal::field::steps;
use crate::signal::stimulus::Stimulus;
use crate::structure::ModeCount;
use rayon::prelude::*;
use std::f64::consts::TAU;

/// Modes up to this many times the highest frequency are kept, for the harmonics reach them.
const HARMONIC_REACH: f64 = 16.0;
const FEWEST_MODES: usize = 6;
const MOST_BACKBONES: usize = 4;
const FLANK: f64 = 0.01;

pub struct SineTest {
    /// With an input for the sine, if it had none.
    pub document: Document<Number>,
    /// That input's place.
    pub input: usize,
    pub has_made_up_input: bool,
    pub assembly: Assembly,
    pub wiring: Wiring,
    pub model: FeedbackModel<f64>,
    pub shaking: Shaking,
}

/// The sines that it is shaken with.
#[derive(Clone, Debug)]
pub struct Sweeps {
    /// In rad/s.
    pub range: [f64; 2],
    pub levels: Vec<f64>,
}

/// A backbone curve, and what it was asked for.
pub struct TracedMode {
    /// Its amplitudes are those of this sensor.
    pub sensor: usize,
    pub amplitudes: [f64; 2],
    pub backbone: Backbone,
}

/// How the drives of a `wiring` act, with a sine on one input. Steady signals go on, and offsets are no loads.
pub fn shaking<N>(document: &Document<N>, wiring: &Wiring, input: Option<usize>) -> Shaking {
    let drives = || wiring.drives.iter();
    let steady = |index: usize| match document.inputs[index].signal {
        Some(Stimulus::Steady { value }) => value,
        _ => 0.0,
    };
    Shaking {
        derivatives: drives()
            .map(|drive| (Some(drive.input) == input).then_some(drive.derivative))
            .collect(),
        steady: drives()
            .map(|drive| if drive.derivative == 0 { steady(drive.input) } else { 0.0 })
            .collect(),
    }
}

/// The modes that a sine up to this frequency in hertz needs.
pub fn mode_count(modes: Option<usize>, highest: f64) -> ModeCount {
    let hertz = HARMONIC_REACH * highest;
    modes.map_or(
        ModeCount::Below { hertz, at_least: FEWEST_MODES, at_most: USUAL_MOST_MODES },
        ModeCount::Lowest,
    )
}

impl SineTest {
    /// The document must have been checked. `study` is blamed for the `settings`.
    pub fn new(
        document: &Document<Number>,
        study: &String,
        settings: &FrequencyResponse,
    ) -> Result<Self, ValidationError> {
        let mut document = document.clone();
        let sensors: Vec<usize> = (0..document.sensors.len())
            .filter(|&index| document.sensors[index].on.vehicle().is_none())
            .collect();
        let Some(&first) = sensors.first() else {
            return Err(ValidationError::new(
                steps!["sensors"],
                "there is no sensor to show the response. Add one",
            ));
        };
        let named = settings.shaken(&document).cloned();
        let input = match &named {
            Some(name) => document.inputs.get_index_of(name).ok_or_else(|| {
                ValidationError::new(
                    steps!["studies", study, "input"],
                    unknown_name("input", name, document.inputs.keys()),
                )
            })?,
            None => {
                let force = Input::new(Action::Load(document.sensors[first].on.clone()));
                document.inputs.insert_full(document.unused(Named::Input, "force"), force).0
            }
        };
        let assembly = Assembly::new(
            &document.resolved(),
            mode_count(settings.modes, settings.to.unwrap_or(0.0)),
        )?;
        let wiring = assembly.wire(
            &with_slots(&document, &[]),
            &Vec::from_iter(0..document.inputs.len()),
            sensors,
        );
        let mut test = Self {
            shaking: shaking(&document, &wiring, Some(input)),
            has_made_up_input: named.is_none(),
            model: FeedbackModel::default(),
            document,
            input,
            assembly,
            wiring,
        };
        test.model = test
            .plan(&[])
            .build(&[])
            .map_err(|error| ValidationError::new(steps!["structure"], error))?;
        Ok(test)
    }

    /// With the parameters of these names left free.
    fn plan(&self, free: &[&String]) -> Plan {
        let document = &with_slots(&self.document, free);
        self.assembly.plan(document, &self.assembly.basis(document), &self.wiring, None)
    }

    fn sweep<'a>(
        &'a self,
        model: &'a FeedbackModel<f64>,
        range: [f64; 2],
        level: f64,
        stop: StopSignal<'a>,
    ) -> SineSweep<'a> {
        SineSweep { model, shaking: &self.shaking, level, range, marked: None, stop }
    }

    /// Each has a point at the `marked` angular frequency.
    pub fn curves(
        &self,
        sweeps: &Sweeps,
        marked: Option<f64>,
        fixed: Fixed,
        stop: StopSignal,
    ) -> Result<Vec<ResonanceCurve>, Stopped> {
        sweeps
            .levels
            .par_iter()
            .map(|&level| {
                SineSweep { marked, ..self.sweep(&self.model, sweeps.range, level, stop) }
                    .curve(fixed)
            })
            .collect()
    }

    fn nonlinear_mode<'a>(
        &'a self,
        model: &'a FeedbackModel<f64>,
        (mode, sensor): (usize, usize),
        amplitudes: [f64; 2],
        stop: StopSignal<'a>,
    ) -> NonlinearMode<'a> {
        NonlinearMode { model, shaking: &self.shaking, mode, sensor, amplitudes, stop }
    }

    /// The first sensor that feels a mode about as well as any of its kind.
    fn sensor_of(&self, mode: usize) -> Option<usize> {
        let share = |sensor: &crate::dynamics::Sensor<f64>| {
            sensor.reading.shape[mode].abs() / crate::math::statistics::peak(&sensor.reading.shape)
        };
        let best = self.model.sensors.iter().map(share).fold(0.0, f64::max);
        self.model.sensors.iter().position(|sensor| best > 1e-6 && share(sensor) > 0.1 * best)
    }

    /// How much of the input's force a mode takes up.
    fn load_on(&self, mode: usize) -> f64 {
        let rate = self.model.modes[mode].angular_frequency();
        let shaken = self.model.drives.iter().zip(&self.shaking.derivatives);
        let loads = shaken.filter_map(|(drive, derivative)| {
            let [real, imaginary] = drive.load_on(mode);
            Some(real.hypot(imaginary) * rate.powi((*derivative)? as i32))
        });
        loads.fold(0.0, f64::max)
    }

    /// The backbone curves of the modes that resonate in the `curves`, up to a little beyond their peaks.
    pub fn backbones(
        &self,
        curves: &[ResonanceCurve],
        range: [f64; 2],
        fixed: Fixed,
        stop: StopSignal,
    ) -> Result<Vec<TracedMode>, Stopped> {
        let natural = |mode: usize| self.model.modes[mode].angular_frequency();
        let mut modes: Vec<usize> =
            (0..self.model.modes.len()).filter(|&mode| natural(mode) > 0.0).collect();
        modes.sort_by(|&a, &b| natural(a).total_cmp(&natural(b)));
        // Laws mostly stiffen a mode, and never beyond the next one.
        let realm = |place: usize| {
            let start =
                |place: usize| modes.get(place).map_or(f64::INFINITY, |&mode| 0.95 * natural(mode));
            (if place == 0 { 0.0 } else { start(place) })..start(place + 1)
        };
        let mut wanted = Vec::new();
        for (place, &mode) in
            modes.iter().enumerate().filter(|entry| natural(*entry.1) < 1.5 * range[1])
        {
            let Some(sensor) = self.sensor_of(mode).filter(|_| self.load_on(mode) > 0.0) else {
                continue;
            };
            let derivative = self.model.sensors[sensor].quantity as i32;
            // Of a peak that has no bound, only the flanks count.
            let counts = |curve: &ResonanceCurve, rate: f64| {
                realm(place).contains(&rate)
                    && !(curve.is_unbounded() && (rate / natural(mode) - 1.0).abs() < FLANK)
            };
            let states = curves.iter().flat_map(|curve| {
                curve.states().filter(move |state| counts(curve, state.angular_frequency()))
            });
            let largest = states
                .map(|state| state.amplitude(sensor) / state.angular_frequency().powi(derivative))
                .fold(0.0, f64::max);
            if largest > 0.0 {
                wanted.push((mode, sensor, [0.01 * largest, 1.1 * largest]));
            }
        }
        let trace = |&(mode, sensor, amplitudes): &(usize, usize, [f64; 2])| {
            let backbone = self
                .nonlinear_mode(&self.model, (mode, sensor), amplitudes, stop)
                .backbone(fixed)?;
            Ok(TracedMode { sensor, amplitudes, backbone })
        };
        wanted.truncate(MOST_BACKBONES);
        let mut traced = wanted.par_iter().map(trace).collect::<Result<Vec<_>, Stopped>>()?;
        traced.retain(|mode| {
            mode.backbone
                .motions
                .iter()
                .any(|motion| (range[0]..range[1]).contains(&motion.angular_frequency))
        });
        Ok(traced)
    }

    /// In hertz, if modes above it were left to their static flexibility.
    pub fn highest_mode(&self, modes: Option<usize>) -> Option<f64> {
        let kept = self.assembly.angular_frequencies();
        let is_cut = self.document.structure.frame().is_some()
            && kept.len() >= modes.unwrap_or(USUAL_MOST_MODES);
        kept.last().filter(|_| is_cut).map(|rate| rate / TAU)
    }
}
