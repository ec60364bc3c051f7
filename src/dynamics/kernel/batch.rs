//! Free runs of one family of models, at several sets of parameters that each take a lane.

use super::job::Job;
use super::polynomial::Polynomial;
use super::run::{Run, is_bounded};
use super::state::{State, Wide8};
use super::state_space::{StateSpace, first_signals};
use crate::dynamics::start::Starter;
use crate::dynamics::{Excitation, FeedbackModel, PortSolver, StopSignal};

/// With more modes than this, the lanes' tables no longer fit the processor's first cache.
const MOST_MODES: usize = 24;

/// It keeps its lists, so that runs in lanes allocate nothing after the first.
#[derive(Default)]
pub struct Batch {
    space: StateSpace<f64>,
    starter: Starter<f64>,
    solver: Option<PortSolver<f64>>,
    signals: Vec<f64>,
    state: State<Wide8, Wide8>,
    law: Polynomial<Wide8>,
    block: Vec<Wide8>,
}

impl Batch {
    /// Runs `models`, of which there are [`LANES`](super::LANES) at most, and which differ in their numbers alone.
    /// Each one's `outputs` are by sample and then by sensor, and empty if it diverged or was stopped.
    ///
    /// Models whose laws have corners or memory run one after the other.
    pub fn run(
        &mut self,
        models: &mut [FeedbackModel<f64>],
        excitation: &Excitation,
        outputs: &mut [Vec<f64>],
        stop: StopSignal,
    ) {
        outputs.iter_mut().for_each(Vec::clear);
        if self.load(models, excitation) {
            self.run_lanes(excitation, &mut outputs[..models.len()], stop);
        }
        // A lane that failed gets a second try, with the safeguards of a run of its own.
        for (model, outputs) in models.iter().zip(outputs) {
            if outputs.is_empty() || outputs.iter().fold(false, |any, x| any | !is_bounded(x)) {
                run_alone(model, excitation, outputs, stop);
            }
        }
    }

    /// False if the models do not suit the lanes.
    fn load(&mut self, models: &mut [FeedbackModel<f64>], excitation: &Excitation) -> bool {
        let count = models.first().map_or(0, |model| model.modes.len());
        // The lanes take two vectors for each mode. A run alone takes one for four, and waits as long as two take.
        let is_cheaper = 8 * count <= models.len() * (count + 8);
        if !(1..=MOST_MODES).contains(&count) || !is_cheaper {
            return false;
        }
        self.space.indices.clear();
        self.space.indices.extend(0..count);
        for (lane, model) in models.iter_mut().enumerate() {
            if !self.law.set_lane(lane, &model.ports) {
                return false;
            }
            self.space.set(model, excitation, None);
            let solver = self
                .solver
                .get_or_insert_with(|| PortSolver::new(model.ports.iter().map(|port| &port.laws)));
            solver.restart();
            solver.exchange_laws(model.ports.iter_mut().flat_map(|port| &mut port.laws));
            let has_started = self.starter.start(model, &excitation.first.drives, solver);
            solver.exchange_laws(model.ports.iter_mut().flat_map(|port| &mut port.laws));
            if !has_started {
                return false;
            }
            first_signals(&excitation.first, solver, &mut self.signals);

            let state = &mut self.state;
            state.resize(self.space.sizes, count);
            state.tables.set_lane(lane, &self.space.tables);
            for (wide, &signal) in state.signals.iter_mut().zip(&self.signals) {
                wide.0[lane] = signal;
            }
            for (mode, wide) in state.modes.iter_mut().enumerate() {
                [wide[0].0[lane], wide[1].0[lane]] =
                    self.space.state_of(mode, self.starter.modes[mode], &self.signals);
            }
        }
        // An idle lane is NaN, which never asks for another iteration.
        for signal in &mut self.state.signals {
            signal.0[models.len()..].fill(f64::NAN);
        }
        true
    }

    fn run_lanes(&mut self, excitation: &Excitation, outputs: &mut [Vec<f64>], stop: StopSignal) {
        let sensors = self.state.sizes.sensors;
        let mut chunk = excitation.first.clone();
        let mut sample = 0;
        while sample < excitation.samples {
            if stop() {
                return outputs.iter_mut().for_each(Vec::clear);
            }
            if sample == chunk.samples.end {
                chunk = excitation.chunk(sample - 1);
            }
            let end = chunk.samples.end.min(sample + excitation.block());
            self.block.resize((end - sample) * sensors, Wide8::default());
            let job = Job::new(&chunk, excitation.substeps, sample..end);
            self.state.advance::<1, _>(&mut self.law, Job { outputs: &mut self.block, ..job });
            for (lane, outputs) in outputs.iter_mut().enumerate() {
                outputs.extend(self.block.iter().map(|output| output.0[lane]));
            }
            sample = end;
        }
    }
}

fn run_alone(
    model: &FeedbackModel<f64>,
    excitation: &Excitation,
    outputs: &mut Vec<f64>,
    stop: StopSignal,
) {
    let sensors = model.sensors.len();
    let mut run = Run::new(model, excitation, None);
    outputs.resize(excitation.samples * sensors, 0.0);
    for block in excitation.blocks() {
        let count = block.len();
        if stop() || run.advance(count, &mut outputs[block.start * sensors..], None) < count {
            return outputs.clear();
        }
    }
}
