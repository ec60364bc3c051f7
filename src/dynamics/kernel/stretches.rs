//! The forces of a long run, from stretches of it that are stepped side by side in lanes.
//!
//! That works where the model's memory fades. Each lane but the first starts from a wrong state,
//! and runs in over the end of the stretch before it. The two must then agree, or nothing is kept.

use super::job::Job;
use super::polynomial::Polynomial;
use super::state::{LANES, State, Wide8};
use super::state_space::StateSpace;
use crate::dynamics::excitation::Chunk;
use crate::dynamics::{Excitation, FeedbackModel};
use crate::math::lanes::{Lanes, Wide};
use std::ops::Range;

/// Over the run-in, the slowest mode's free motion fades by e to this power.
const FADING: f64 = 20.0;
/// Two lanes agree if their states differ by less than this share of the largest state.
const SEAM: f64 = 1e-6;
/// More modes than this fill the vector registers by themselves.
const MOST_MODES: usize = 4;
/// Steps whose forces are sorted into their stretches at once.
const BLOCK: usize = 256;

pub struct Stretches {
    /// In samples.
    run_in: usize,
    substeps: usize,
}

impl Stretches {
    /// `None` if the model's memory does not fade soon enough for this record.
    pub fn new(
        model: &FeedbackModel<f64>,
        space: &StateSpace<f64>,
        excitation: &Excitation,
    ) -> Option<Self> {
        let rates = space.indices.iter().map(|&index| model.modes[index].decay_rate());
        let slowest = rates.reduce(f64::min).filter(|&rate| rate > 0.0)?;
        let run_in = (FADING / (slowest * excitation.step)).clamp(16.0, 1e9) as usize;
        let stretches = Self { run_in, substeps: excitation.substeps };
        let is_worth = space.indices.len() <= MOST_MODES && stretches.suit(excitation.samples);
        is_worth.then_some(stretches)
    }

    /// Whether this many samples give each lane more than its run-in.
    pub fn suit(&self, samples: usize) -> bool {
        samples > (LANES + 1) * self.run_in
    }

    /// Goes on from these modes and signals, and appends the forces of all but the last few of the
    /// `samples`. False, with nothing appended, if two lanes disagree.
    pub fn solve(
        &self,
        space: &StateSpace<f64>,
        law: &Polynomial<f64>,
        (modes, signals): (&[[f64; 2]], &[f64]),
        chunk: &Chunk,
        samples: Range<usize>,
        forces: &mut Vec<f64>,
    ) -> bool {
        let mut state = State::<Wide8, Wide8>::default();
        state.resize(space.sizes, modes.len());
        (0..LANES).for_each(|lane| state.tables.set_lane(lane, &space.tables));
        state.modes = modes.iter().map(|mode| mode.map(Lanes::all)).collect();
        state.signals = signals.iter().map(|&signal| Lanes::all(signal)).collect();
        for (drive, signal) in chunk.stepped().iter().enumerate().filter(|entry| entry.1.held) {
            let before = signal.at_samples[samples.start - 1 - chunk.samples.start];
            state.kicks[drive] = Lanes::all(before - signals[1 + drive]);
        }

        let (first, substeps) = (forces.len(), self.substeps);
        let length = (samples.len() - self.run_in) / LANES;
        forces.resize(first + (LANES * length + self.run_in) * substeps, 0.0);
        let mut law = law.in_all_lanes();
        let block = BLOCK.div_ceil(substeps);
        let mut found = vec![Wide8::default(); block * substeps];
        let mut run = |state: &mut State<Wide8, Wide8>, part: Range<usize>, lanes: usize| {
            for from in part.clone().step_by(block) {
                let count = block.min(part.end - from);
                let start = samples.start + from;
                let job = Job::new(chunk, substeps, start..start + count);
                state.advance::<1, _>(&mut law, Job { lead: length, forces: &mut found, ..job });
                for lane in 0..lanes {
                    let kept = &mut forces[first + (lane * length + from) * substeps..];
                    let steps = kept.iter_mut().zip(&found[..count * substeps]);
                    steps.for_each(|(kept, found)| *kept = found.0[lane]);
                }
            }
        };
        run(&mut state, 0..self.run_in, 1);
        let run_in = state.modes.clone();
        run(&mut state, self.run_in..self.run_in + length, LANES);

        let seams = run_in.as_flattened().iter().zip(state.modes.as_flattened());
        let is_whole = { seams }.all(|(starts, ends)| {
            let largest = ends.0.iter().fold(0.0, |largest, end| end.abs().max(largest));
            let gaps = starts.0[1..].iter().zip(&ends.0).map(|(start, end)| (start - end).abs());
            ends.0[LANES - 1].is_finite() && { gaps }.all(|gap| gap <= SEAM * largest)
        });
        if !is_whole {
            forces.truncate(first);
        }
        is_whole
    }
}
