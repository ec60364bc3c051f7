//! A whole run of a model, kept sample by sample.

use super::{Excitation, FeedbackModel, Filter, Simulator, StopSignal, Stopped};
use crate::math::statistics::rms_difference;

/// The laws' and modes' histories end after this many scored samples. Nobody looks at more loops than that.
const MOST_IN_FULL: usize = 1 << 20;

/// Its series end early where the model diverged.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// By sensor, then by sample.
    pub outputs: Vec<Vec<f64>>,
    /// In the order of the ports, and of the laws on each. Empty unless asked for.
    pub laws: Vec<LawTrace>,
    /// By mode, then by sample. Empty unless asked for, and for a mode that nothing feels.
    pub coordinates: Vec<Vec<f32>>,
    /// The sample at which the motion left all bounds.
    pub diverged: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct LawTrace {
    pub displacement: Vec<f64>,
    pub force: Vec<f64>,
    /// The work done on the law, less the growth of the energy that it stores.
    pub dissipated: f64,
}

impl Trace {
    /// The sensors' outputs alone.
    pub fn of_sensors(
        model: FeedbackModel<f64>,
        excitation: &Excitation,
        filter: Option<Filter>,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let sensors = model.sensors.len();
        let (simulator, stride) =
            (Simulator::new(model, excitation, filter), excitation.block().min(64));
        Self::run(simulator, sensors, excitation, stride, stop, |_, _| {})
    }

    /// A free run with the laws' and modes' histories. Energy counts from the sample `from`.
    pub fn in_full(
        model: FeedbackModel<f64>,
        excitation: &Excitation,
        from: usize,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let mut laws =
            vec![LawTrace::default(); model.ports.iter().map(|port| port.laws.len()).sum()];
        let mut coordinates = vec![Vec::new(); model.modes.len()];
        let sensors = model.sensors.len();
        let trace = Self::run(
            Simulator::new(model, excitation, None),
            sensors,
            excitation,
            1,
            stop,
            |simulator, sample| {
                let is_kept = sample < from + MOST_IN_FULL;
                for (trace, (state, displacement)) in laws.iter_mut().zip(simulator.laws()) {
                    if is_kept {
                        trace.displacement.push(displacement);
                        trace.force.push(state.force);
                    }
                    if !state.law.dissipates() {
                        continue;
                    }
                    let lost = || state.work - state.law.stored_energy(&state.memory, displacement);
                    if sample == from {
                        trace.dissipated -= lost();
                    }
                    if sample + 1 == excitation.samples {
                        trace.dissipated += lost();
                    }
                }
                simulator
                    .coordinates()
                    .filter(|_| is_kept)
                    .for_each(|(mode, coordinate)| coordinates[mode].push(coordinate as f32));
            },
        )?;
        Ok(Self { laws, coordinates, ..trace })
    }

    /// `observe` sees the last of every `stride` samples.
    fn run(
        mut simulator: Simulator<f64>,
        sensors: usize,
        excitation: &Excitation,
        stride: usize,
        stop: StopSignal,
        mut observe: impl FnMut(&Simulator<f64>, usize),
    ) -> Result<Self, Stopped> {
        let mut trace = Self {
            outputs: (0..sensors).map(|_| Vec::with_capacity(excitation.samples)).collect(),
            ..Self::default()
        };
        let (mut values, mut next_look) = (vec![0.0; stride * sensors], 0);
        for first in (0..excitation.samples).step_by(stride) {
            if first >= next_look {
                next_look += excitation.block();
                if stop() {
                    return Err(Stopped);
                }
            }
            let count = stride.min(excitation.samples - first);
            let is_sound = simulator.next_samples(&mut values[..count * sensors]);
            trace.diverged = (!is_sound).then(|| simulator.samples_taken() - 1);
            let good = trace.diverged.map_or(count, |sample| sample - first);
            for (sensor, output) in trace.outputs.iter_mut().enumerate() {
                output.extend((0..good).map(|sample| values[sample * sensors + sensor]));
            }
            if !is_sound {
                break;
            }
            observe(&simulator, first + count - 1);
        }
        Ok(trace)
    }
}

/// Doubles the sub-steps from `first` until a further doubling changes each sensor's output by
/// less, in rms, than `tolerance(sensor, output)`. `None` if `most` are not enough.
///
/// A run that diverges on both grids is settled: the step is not the cause.
pub fn settle_substeps(
    first: usize,
    most: usize,
    run: impl Fn(usize) -> Result<Trace, Stopped> + Sync,
    tolerance: impl Fn(usize, &[f64]) -> f64,
) -> Result<Option<usize>, Stopped> {
    let mut substeps = first;
    if substeps >= most {
        return Ok(None);
    }
    let (coarse, fine) = rayon::join(|| run(substeps), || run(2 * substeps));
    let (mut coarse, mut fine) = (coarse?, fine?);
    loop {
        let close = |(sensor, (coarse, fine)): (usize, (&Vec<f64>, &Vec<f64>))| {
            rms_difference(coarse, fine) <= tolerance(sensor, fine)
        };
        let settled = match (coarse.diverged, fine.diverged) {
            (None, None) => coarse.outputs.iter().zip(&fine.outputs).enumerate().all(close),
            (first, second) => first.is_some() && second.is_some(),
        };
        if settled {
            return Ok(Some(substeps));
        }
        substeps *= 2;
        if substeps >= most {
            return Ok(None);
        }
        (coarse, fine) = (fine, run(2 * substeps)?);
    }
}
