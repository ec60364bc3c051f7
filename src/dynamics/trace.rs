//! A whole run of a model, kept sample by sample.

use super::{Excitation, FeedbackModel, Filter, Run, StopSignal, Stopped, Tape};
use crate::laws::{Law, Memory};
use crate::math::statistics::rms_difference;
use crate::signal::envelope::Samples;
use crate::signal::spill::Writer;
use std::ops::Range;

/// The laws' and modes' histories end after this many scored samples. Nobody looks at more loops than that.
const MOST_IN_FULL: usize = 1 << 20;
/// This many samples are enough for an rms value.
const MOST_THINNED: usize = 1 << 18;

/// Its series end early where the model diverged.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// By sensor, then by sample.
    pub outputs: Vec<Samples>,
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

/// One law on its way along a tape.
struct Follower<'a> {
    law: &'a Law<f64>,
    port: usize,
    /// Whether the port's force is all its own.
    is_alone: bool,
    memory: Memory<f64>,
    displacement: f64,
    force: f64,
    work: f64,
    trace: LawTrace,
}

impl Follower<'_> {
    /// The energy counts over the `scored` samples.
    fn follow(&mut self, tape: &Tape, samples: Range<usize>, scored: &Range<usize>) {
        let (remembers, dissipates) = (self.law.remembers(), self.law.dissipates());
        for sample in samples {
            // A spring is only needed at the samples.
            let passed = if remembers || dissipates { 0 } else { tape.steps_to(sample).len() - 1 };
            for row in tape.steps_to(sample).skip(passed) {
                let motion = row.motion(self.port);
                let before = (self.displacement, self.force);
                self.displacement = motion.displacement;
                if sample == 0 {
                    continue;
                }
                self.force = if self.is_alone {
                    row.force(self.port)
                } else {
                    self.law.respond(&self.memory, motion, |number| number).force
                };
                self.law.commit(&mut self.memory, motion, self.force);
                self.work += 0.5 * (before.1 + self.force) * (self.displacement - before.0);
            }
            if sample < scored.start + MOST_IN_FULL {
                self.trace.displacement.push(self.displacement);
                self.trace.force.push(self.force);
            }
            if dissipates && sample == scored.start {
                self.trace.dissipated -= self.lost();
            }
            if dissipates && sample + 1 == scored.end {
                self.trace.dissipated += self.lost();
            }
        }
    }

    fn lost(&self) -> f64 {
        self.work - self.law.stored_energy(&self.memory, self.displacement)
    }
}

impl Trace {
    /// The sensors' outputs alone.
    pub fn of_sensors(
        model: &FeedbackModel<f64>,
        excitation: &Excitation,
        filter: Option<Filter>,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let run = Run::new(model, excitation, filter);
        Self::of_run(run, model.sensors.len(), excitation, 1, None, stop, |_, _, _| {})
    }

    /// The same, but of a long record only every [`Self::stride`]th sample.
    pub fn thinned(
        model: &FeedbackModel<f64>,
        excitation: &Excitation,
        filter: Option<Filter>,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let (run, stride) = (Run::new(model, excitation, filter), Self::stride(excitation.samples));
        Self::of_run(run, model.sensors.len(), excitation, stride, None, stop, |_, _, _| {})
    }

    /// It is odd, so that it keeps in step with few periodic signals.
    pub fn stride(samples: usize) -> usize {
        samples.div_ceil(MOST_THINNED) | 1
    }

    /// A free run with the laws' and modes' histories. Energy counts from the sample `from`.
    pub fn in_full(
        model: &FeedbackModel<f64>,
        excitation: &Excitation,
        from: usize,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let run = Run::new(model, excitation, None);
        let kept = excitation.samples.min(from + MOST_IN_FULL);
        let laws = model.ports.iter().flat_map(|port| &port.laws);
        let follower = |(law, (port, memory, force)): (_, (usize, _, _))| Follower {
            law,
            port,
            is_alone: model.ports[port].laws.len() == 1,
            memory,
            displacement: 0.0,
            force,
            work: 0.0,
            trace: LawTrace {
                displacement: Vec::with_capacity(kept),
                force: Vec::with_capacity(kept),
                dissipated: 0.0,
            },
        };
        let mut followers: Vec<Follower> = laws.zip(run.first_memories()).map(follower).collect();
        let mut coordinates = vec![Vec::new(); model.modes.len()];
        run.indices().iter().for_each(|&index| coordinates[index].reserve_exact(kept));

        let scored = from..excitation.samples;
        let follow = |run: &Run, tape: &Tape, samples: Range<usize>| {
            followers.iter_mut().for_each(|law| law.follow(tape, samples.clone(), &scored));
            for (mode, &index) in run.indices().iter().enumerate() {
                let shown = samples.start..samples.end.min(kept);
                coordinates[index].extend(shown.map(|at| run.displacement(tape, at, mode) as f32));
            }
        };
        let tape = Some(Tape::default());
        let trace = Self::of_run(run, model.sensors.len(), excitation, 1, tape, stop, follow)?;
        Ok(Self {
            laws: followers.into_iter().map(|law| law.trace).collect(),
            coordinates,
            ..trace
        })
    }

    /// With a `tape`, `follow` sees the sound samples of each block.
    fn of_run(
        mut run: Run,
        sensors: usize,
        excitation: &Excitation,
        stride: usize,
        mut tape: Option<Tape>,
        stop: StopSignal,
        mut follow: impl FnMut(&Run, &Tape, Range<usize>),
    ) -> Result<Self, Stopped> {
        let mut writers: Vec<_> =
            (0..sensors).map(|_| Writer::new(excitation.samples.div_ceil(stride))).collect();
        let mut diverged = None;
        let mut values = vec![0.0; excitation.block().min(excitation.samples) * sensors];
        for block in excitation.blocks() {
            if stop() {
                return Err(Stopped);
            }
            let sound = run.advance(block.len(), &mut values, tape.as_mut());
            for (sensor, output) in writers.iter_mut().enumerate() {
                let kept =
                    (block.start.next_multiple_of(stride) - block.start..sound).step_by(stride);
                output.extend(kept.map(|sample| values[sample * sensors + sensor]));
            }
            if let Some(tape) = &tape {
                follow(&run, tape, block.start..block.start + sound);
            }
            if sound < block.len() {
                diverged = Some(block.start + sound);
                break;
            }
        }
        let outputs = writers.into_iter().map(|writer| writer.finish().into()).collect();
        Ok(Self { outputs, diverged, ..Self::default() })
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
        let close = |(sensor, (coarse, fine)): (usize, (&Samples, &Samples))| {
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
