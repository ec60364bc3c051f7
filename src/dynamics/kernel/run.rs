//! One model, stepped through its record block by block.

use super::job::Job;
use super::masing::Masing;
use super::polynomial::{Polynomial, Safeguarded};
use super::ports::{Ports, Replayed};
use super::state::State;
use super::state_space::{StateSpace, first_signals};
use super::stretches::Stretches;
use super::tape::{Columns, Tape};
use crate::dynamics::excitation::Chunk;
use crate::dynamics::numerov::FIRST_WEIGHTS;
use crate::dynamics::start::Starter;
use crate::dynamics::{Excitation, FeedbackModel, Filter, PortSolver};
use crate::laws::Memory;
use crate::math::vector::{Four, Pack};
use crate::signal::envelope::Samples;
use std::borrow::Cow;
use std::sync::Arc;

/// A run with more forces than this keeps none, so that a long record costs no more memory.
const MOST_FORCES: usize = 1 << 21;

/// The ports' forces in each step of a run. Given these, a second run has no equation to solve.
#[derive(Clone, Debug, Default)]
pub struct Forces(Vec<f64>);

enum Modes {
    Single(State<f64, f64>),
    Packed(State<Four, f64>),
}

enum Tuned {
    Polynomial(Polynomial<f64>),
    Masing(Masing),
    General,
}

pub struct Run<'a> {
    space: StateSpace<f64>,
    modes: Modes,
    solver: PortSolver<f64>,
    tuned: Tuned,
    excitation: &'a Excitation,
    chunk: Arc<Chunk>,
    measured: &'a [Samples],
    /// The next one to be reached.
    sample: usize,
    has_diverged: bool,
    /// Of the steps that lead up to the samples from `known_from` on.
    known: Cow<'a, [f64]>,
    known_from: usize,
    is_recording: bool,
    /// `None` once it is clear that they cannot help.
    stretches: Option<Stretches>,
}

/// Applies `$work` to the state, however its modes are packed.
macro_rules! with_state {
    ($modes:expr, $state:ident => $work:expr) => {
        match $modes {
            Modes::Single($state) => $work,
            Modes::Packed($state) => $work,
        }
    };
}

fn started<P: Pack<f64>>(
    space: &StateSpace<f64>,
    motions: &[[f64; 2]],
    solver: &PortSolver<f64>,
    chunk: &Chunk,
) -> State<P, f64> {
    let mut state = State::<P, f64> { tables: space.packed(), ..State::default() };
    state.resize(space.sizes, space.indices.len().div_ceil(P::WIDTH).max(1));
    first_signals(chunk, solver, &mut state.signals);
    for (mode, &index) in space.indices.iter().enumerate() {
        let start = space.state_of(mode, motions[index], &state.signals);
        for (pack, value) in state.modes[mode / P::WIDTH].iter_mut().zip(start) {
            *pack.lane_mut(mode % P::WIDTH) = value;
        }
    }
    state.motions = solver.ports.iter().map(|port| port.motion).collect();
    state
}

/// False for the output of a model that has diverged.
#[inline]
pub fn is_bounded(output: &f64) -> bool {
    output.abs() < 1e100
}

fn mode_of<P: Pack<f64>>(state: &State<P, f64>, mode: usize) -> [f64; 2] {
    state.modes[mode / P::WIDTH].map(|pack| pack.lane(mode % P::WIDTH))
}

impl Modes {
    fn advance(&mut self, ports: &mut impl Ports<f64>, job: Job<f64>) -> usize {
        match self {
            Self::Single(state) => state.advance::<1, _>(ports, job),
            Self::Packed(state) => state.advance::<2, _>(ports, job),
        }
    }
}

impl<'a> Run<'a> {
    /// It steps the modes that a law or a sensor can observe.
    pub fn new(
        model: &FeedbackModel<f64>,
        excitation: &'a Excitation,
        filter: Option<Filter<'a>>,
    ) -> Self {
        Self::of_modes(model, model.observable_modes(), excitation, filter)
    }

    /// It steps the modes with these indices.
    pub fn of_modes(
        model: &FeedbackModel<f64>,
        indices: Vec<usize>,
        excitation: &'a Excitation,
        filter: Option<Filter<'a>>,
    ) -> Self {
        let (step, chunk) = (excitation.substep(), excitation.first.clone());
        let space = StateSpace::new(model, indices, excitation, filter.map(|filter| filter.gain));
        let mut solver = PortSolver::new(model.ports.iter().map(|port| &port.laws));
        let mut starter = Starter::default();
        let has_started = starter.start(model, &chunk.drives, &mut solver);
        starter.modes.resize(model.modes.len(), [0.0; 2]);
        solver.set_step(step);

        let modes = if space.indices.len() <= 1 {
            Modes::Single(started(&space, &starter.modes, &solver, &chunk))
        } else {
            Modes::Packed(started(&space, &starter.modes, &solver, &chunk))
        };
        let tuned = (Polynomial::of(&model.ports).map(Tuned::Polynomial))
            .or_else(|| Masing::of(&solver, &space.tables.compliance).map(Tuned::Masing))
            .unwrap_or(Tuned::General);
        let stretches = match (&tuned, filter) {
            (Tuned::Polynomial(_), None) => Stretches::new(model, &space, excitation),
            _ => None,
        };
        Self {
            space,
            modes,
            solver,
            tuned,
            excitation,
            chunk,
            measured: filter.map_or(&[], |filter| filter.measured),
            sample: 0,
            has_diverged: !has_started,
            known: Cow::default(),
            known_from: 1,
            is_recording: false,
            stretches,
        }
    }

    /// Keeps the forces for [`Self::into_forces`], unless they are too many.
    pub fn recording(mut self) -> Self {
        let count = self.excitation.samples * self.forces_in_sample();
        self.is_recording = count <= MOST_FORCES;
        self.known.to_mut().reserve_exact(if self.is_recording { count } else { 0 });
        self
    }

    /// Takes the forces of an earlier run of the same model, as far as that kept them.
    pub fn replaying(self, forces: &'a Forces) -> Self {
        Self { known: Cow::Borrowed(&forces.0), ..self }
    }

    pub fn into_forces(self) -> Forces {
        Forces(if self.is_recording { self.known.into_owned() } else { Vec::new() })
    }

    /// The memory of each port's laws, for as long as no step has been taken.
    pub fn first_memories(&self) -> impl Iterator<Item = (usize, Memory<f64>, f64)> {
        let ports = self.solver.ports.iter().enumerate();
        ports.flat_map(|(index, port)| {
            port.laws.iter().map(move |state| (index, state.memory.clone(), state.force))
        })
    }

    /// The index of each mode that is stepped.
    pub fn indices(&self) -> &[usize] {
        &self.space.indices
    }

    /// Of the mode at this place among the stepped ones.
    pub fn displacement(&self, tape: &Tape, sample: usize, mode: usize) -> f64 {
        let row = tape.at(sample);
        let feedthrough = &self.space.feedthrough[mode * self.space.sizes.signals()..];
        let added = feedthrough.iter().zip(row.signals()).map(|(entry, signal)| entry[0] * signal);
        row.entries[mode] + added.sum::<f64>()
    }

    pub(super) fn columns(&self) -> Columns {
        with_state!(&self.modes, state => state.columns())
    }

    fn forces_in_sample(&self) -> usize {
        self.excitation.substeps * self.space.sizes.ports
    }

    fn known_until(&self) -> usize {
        self.known_from + self.known.len().checked_div(self.forces_in_sample()).unwrap_or(0)
    }

    /// Writes each sensor's value at the next `count` samples, as predicted before a filter sees
    /// that sample. Gives how many of them are sound, which is fewer once the model has diverged.
    pub fn advance(&mut self, count: usize, outputs: &mut [f64], tape: Option<&mut Tape>) -> usize {
        let (first, sensors) = (self.sample, self.space.sizes.sensors);
        let mut no_tape = Tape::default();
        let tape = match tape {
            Some(tape) => self.prepare(tape, count),
            None => &mut no_tape,
        };
        while self.sample < first + count && !self.has_diverged {
            let outputs = &mut outputs[(self.sample - first) * sensors..count * sensors];
            self.advance_within_chunk(first + count, outputs, tape);
        }
        let reached = &outputs[..(self.sample - first) * sensors];
        if reached.iter().fold(true, |all, output| all & is_bounded(output)) {
            return self.sample - first;
        }
        self.has_diverged = true;
        reached.iter().take_while(|output| is_bounded(output)).count() / sensors
    }

    fn prepare<'t>(&self, tape: &'t mut Tape, count: usize) -> &'t mut Tape {
        tape.columns = self.columns();
        tape.substeps = self.excitation.substeps;
        tape.samples = self.sample..self.sample + count;
        let rows = tape.row_of(self.sample + count - 1) + 1;
        tape.steps.resize(rows * tape.columns.width(), 0.0);
        let row = &mut tape.steps[..tape.columns.width()];
        with_state!(&self.modes, state => state.write_row(row));
        tape
    }

    /// As far towards `goal` as the forces come from one source.
    fn advance_within_chunk(&mut self, goal: usize, outputs: &mut [f64], tape: &mut Tape) {
        if self.sample == self.chunk.samples.end {
            self.chunk = self.excitation.chunk(self.sample - 1);
        }
        let (first, mut end) = (self.sample, goal.min(self.chunk.samples.end));
        if self.stretches.is_some() && first.max(1) >= self.known_until() {
            // The first steps are irregular, so the lanes begin after them.
            if first > FIRST_WEIGHTS.len() {
                self.look_ahead();
            } else {
                end = end.min(FIRST_WEIGHTS.len() + 1);
            }
        }
        let (stepped_from, each) = (first.max(1), self.forces_in_sample());
        let is_known = stepped_from < self.known_until();
        if is_known {
            end = end.min(self.known_until());
        }
        let mut job = Job::new(&self.chunk, self.excitation.substeps, first..end);
        (job.measured, job.outputs) = (self.measured, outputs);
        if !tape.steps.is_empty() {
            let row = tape.row_of(stepped_from - 1);
            job.rows = &mut tape.steps[row * tape.columns.width()..];
        }
        let reached = if is_known {
            let forces = &self.known[(stepped_from - self.known_from) * each..];
            self.modes.advance(&mut Replayed(forces), job)
        } else {
            if self.is_recording {
                let known = self.known.to_mut();
                known.resize((end - 1) * each, 0.0);
                job.forces = &mut known[(stepped_from - 1) * each..];
            }
            match &mut self.tuned {
                Tuned::Polynomial(law) => {
                    self.modes.advance(&mut Safeguarded(law, &mut self.solver), job)
                }
                Tuned::Masing(law) => self.modes.advance(law, job),
                Tuned::General => self.modes.advance(&mut self.solver, job),
            }
        };
        self.sample += reached;
        self.has_diverged = self.sample < end;
    }

    /// Finds the forces up to near the end of the chunk in lanes, if the chunk is long enough.
    fn look_ahead(&mut self) {
        let (Some(stretches), Tuned::Polynomial(law)) = (&self.stretches, &self.tuned) else {
            return;
        };
        let samples = self.sample..self.chunk.samples.end;
        if !stretches.suit(samples.len()) {
            return;
        }
        if !self.is_recording {
            self.known.to_mut().clear();
            self.known_from = self.sample;
        }
        let modes = 0..self.space.indices.len();
        let (modes, signals): (Vec<[f64; 2]>, _) = with_state!(&self.modes, state => {
            (modes.map(|mode| mode_of(state, mode)).collect(), &state.signals)
        });
        let forces = self.known.to_mut();
        if !stretches.solve(&self.space, law, (&modes, signals), &self.chunk, samples, forces) {
            self.stretches = None;
        }
    }
}
