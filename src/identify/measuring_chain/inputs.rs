//! From a recorded input to the true one.
//!
//! Noise on an input drives the model but not the rig, so a fit would favour whatever damps it. It is gated
//! away wherever the input is silent. AC coupling is undone by adding the input's integral, as a second drive.

use super::flaws::{Flaw, InputFlaw, MeasuringChain};
use super::sensor_filter::LOOKAHEAD;
use crate::dynamics::{Drive, FeedbackModel, Signal};
use crate::identify::{ModelError, Models, Segment};
use crate::math::statistics::{deviation, mean};
use crate::math::{Real, normal_draws, seeded};
use crate::signal::anti_alias::AntiAlias;
use crate::signal::envelope::Samples;
use crate::signal::filter::{reflected, remove_cubic_trend};
use crate::signal::hum::Hum;
use crate::signal::interpolate::Interpolation;
use crate::signal::noise::{NoiseGate, noise_level};
use std::f64::consts::TAU;

/// Samples before and after a window, for the interpolation at its ends.
pub const MARGIN: usize = 32;
/// Noise below this share of the input does no harm.
const HARMLESS: f64 = 1e-3;
const MOST_HUM: f64 = 0.1;

/// One input over one window and its margins.
pub struct RecordedInput {
    values: Vec<f64>,
    step: f64,
    /// Whether it is known between its samples, and so can have passed an anti-alias filter.
    pub is_band_limited: bool,
    gated: Option<Gated>,
}

struct Gated {
    noise: f64,
    /// `None` for noise that the user has stated, and that the input does not stand out from.
    gate: Option<NoiseGate>,
    values: Vec<f64>,
}

/// An input as it drives the model, with one or two values a sample.
#[derive(Clone)]
pub struct RestoredInput {
    pub values: Samples,
    pub integral: Samples,
}

impl RecordedInput {
    /// `noise` is a share of its standard deviation, where it is known.
    pub fn new(signal: &Signal, segment: &Segment, noise: Option<f64>) -> Self {
        let (range, margin) = (&segment.range, MARGIN as isize);
        let around = range.start as isize - margin..(range.end + LOOKAHEAD) as isize + margin;
        let values: Vec<f64> = around.map(|at| reflected(&signal.values, at)).collect();
        let is_band_limited = signal.interpolation == Interpolation::Sinc;
        let within = &signal.values[range.clone()];
        let size = deviation(within);
        let level = match noise {
            Some(share) => share * size,
            None if is_band_limited => noise_level(within, segment.step, None).unwrap_or(0.0),
            None => 0.0,
        };
        let mut gated = None;
        if level > HARMLESS * size {
            let values = without_hum(&values, segment.step);
            let gate = NoiseGate::new(&values, level);
            if gate.is_some() || noise.is_some() {
                let passed = gate.as_ref().map_or(values.clone(), |gate| gate.apply(&values));
                gated = Some(Gated { noise: level, gate, values: passed });
            }
        }
        Self { values, step: segment.step, is_band_limited, gated }
    }

    pub fn noise(&self) -> f64 {
        self.gated.as_ref().map_or(0.0, |gated| gated.noise)
    }

    /// For a run of `samples` at most. With a `seed`, it has as much noise again as is left in it.
    pub fn restored(
        &self,
        is_gated: bool,
        filter: Option<AntiAlias>,
        samples: usize,
        seed: Option<u64>,
    ) -> RestoredInput {
        let count = self.values.len().min(samples.saturating_add(2 * MARGIN + LOOKAHEAD));
        let gated = self.gated.as_ref().filter(|_| is_gated);
        let mut values = gated.map_or(&self.values, |gated| &gated.values)[..count].to_vec();
        if let Some((Gated { noise, gate, .. }, seed)) = gated.zip(seed) {
            let white = normal_draws(&mut seeded(seed), count);
            let passed = gate.as_ref().map_or(white.clone(), |gate| gate.apply(&white));
            values.iter_mut().zip(passed).for_each(|(value, draw)| *value += noise * draw);
        }
        let mut step = self.step;
        if let Some(filter) = filter {
            // A steady load must stay exactly so, to count as having acted before the start.
            let is_steady = values.iter().all(|&value| value == values[0]);
            values = if is_steady { values.repeat(2) } else { filter.restore(&values) };
            step /= 2.0;
        }
        RestoredInput { integral: integral(&values, step).into(), values: values.into() }
    }
}

/// Hum on an input would ring a mode near it. A strong line is the excitation itself, and stays.
fn without_hum(values: &[f64], step: f64) -> Vec<f64> {
    let inner = &values[MARGIN..values.len() - MARGIN - LOOKAHEAD];
    let hum = Hum::on_input(inner, step).filter(|hum| hum.rms(0) < MOST_HUM * deviation(inner));
    let Some(hum) = hum else { return values.into() };
    values.iter().zip(-(MARGIN as isize)..).map(|(value, at)| value - hum.at(0, at)).collect()
}

/// By the trapezoidal rule, without the slow curve that an offset and a drift would give.
fn integral(values: &[f64], step: f64) -> Vec<f64> {
    let (level, mut sum) = (mean(values), 0.0);
    let next = |&value: &f64| {
        sum += (value - level) * step;
        sum - 0.5 * (value - level) * step
    };
    let mut sums: Vec<f64> = values.iter().map(next).collect();
    remove_cubic_trend(&mut sums);
    sums
}

impl MeasuringChain {
    pub(super) fn is_coupled(&self, input: usize) -> bool {
        self.flaws.contains_key(&Flaw::Input { input, kind: InputFlaw::Coupling })
    }

    /// The factor on an input, its offset, and the factor on its integral.
    pub(super) fn corrections<T: Real>(&self, input: usize, flaws: &[T]) -> [T; 3] {
        let value = |kind| self.value(Flaw::Input { input, kind }, flaws);
        [value(InputFlaw::Gain) + 1.0, value(InputFlaw::Offset), value(InputFlaw::Coupling) * TAU]
    }
}

/// The models with each drive corrected, and followed by its integral where it may be AC-coupled.
pub struct WithInputFlaws<'a, M> {
    pub models: &'a M,
    /// How many parameters those take. The flaws' values follow them.
    pub parameters: usize,
    pub chain: &'a MeasuringChain,
    pub segments: &'a [Segment],
}

impl<M: Models> Models for WithInputFlaws<'_, M> {
    fn bind<T: Real>(
        &self,
        values: &[T],
        id: usize,
        model: &mut FeedbackModel<T>,
    ) -> Result<(), ModelError> {
        let (parameters, flaws) = values.split_at(self.parameters);
        *model = self.models.build(parameters, id)?;
        let segments = self.segments.iter().filter(|segment| segment.id == id);
        let (mut drives, mut origins) = (Vec::new(), Vec::new());
        for (index, signal) in segments.take(1).flat_map(|segment| &segment.signals).enumerate() {
            let [factor, offset, rate] = self.chain.corrections(signal.input, flaws);
            let drive = &model.drives[index];
            let gain = drive.gain * factor;
            let offset = drive.offset / factor + offset * f64::from(signal.derivative == 0);
            drives.push(Drive { gain, offset, ..drive.clone() });
            if self.chain.is_coupled(signal.input) {
                drives.push(Drive { gain: gain * rate, offset: T::zero(), ..drive.clone() });
            }
            origins.resize(drives.len(), index);
        }
        model.drives = drives;
        let by_ports = model.ports.iter_mut();
        let lists = by_ports
            .flat_map(|port| [&mut port.displacement_by_drive, &mut port.velocity_by_drive]);
        for shares in lists.chain(model.sensors.iter_mut().map(|sensor| &mut sensor.by_drive)) {
            *shares = origins.iter().map(|&origin| shares[origin]).collect();
        }
        Ok(())
    }
}
