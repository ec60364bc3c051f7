//! The model's run over a window with no filter. Every metric comes from such a run.

use super::{Experiment, ExperimentWindow};
use crate::dynamics::{
    Excitation, FeedbackModel, Start, StopSignal, Stopped, Trace, settle_substeps,
};
use crate::identify::{
    Ending, Held, Iterate, ModelError, Models, Observer, Problem, Segment, identify,
};
use crate::math::statistics::{deviation, mean_difference};
use std::f64::consts::TAU;

/// The share of a signal's deviation that the steps of a plain simulation may cost.
const STEP_ERROR: f64 = 1e-3;

pub struct FreeRun<'a> {
    pub window: &'a ExperimentWindow,
    pub trace: Trace,
    pub start: Start<f64>,
    /// How many samples at the start are not scored.
    pub unscored: usize,
    /// Whether the parameters were fitted to this window.
    pub fitted: bool,
}

impl FreeRun<'_> {
    /// Shifts each output by its mean error. A run that has diverged stays as it is.
    pub fn take_measured_offsets(&mut self) {
        for (output, measured) in self.trace.outputs.iter_mut().zip(&self.window.segment.measured) {
            if self.trace.diverged.is_some() || measured.len() != output.len() {
                continue;
            }
            let first = self.unscored.min(output.len());
            let offset = mean_difference(&measured[first..], &output[first..]);
            *output = output.iter().map(|value| value + offset).collect();
        }
    }
}

#[derive(Debug)]
pub enum Interruption {
    Stopped,
    NoModel(ModelError),
}

impl From<Stopped> for Interruption {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

impl From<ModelError> for Interruption {
    fn from(error: ModelError) -> Self {
        Self::NoModel(error)
    }
}

/// How to run: the free parameters' values, and the sub-steps a sample.
#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub experiment: &'a Experiment<'a>,
    pub values: &'a [f64],
    pub substeps: usize,
    pub stop: StopSignal<'a>,
}

impl<'a> Runner<'a> {
    /// An estimated start that is not given is taken from the window's first samples, which then
    /// are not scored.
    pub fn run(
        &self,
        window: &'a ExperimentWindow,
        start: Option<Start<f64>>,
        fitted: bool,
    ) -> Result<FreeRun<'a>, Interruption> {
        let (model, settle) = self.started(window, start, fitted)?;
        let unscored = window.segment.unscored.max(settle);
        let start = model.start.clone();
        let trace =
            Trace::in_full(&model, &window.segment.excitation(self.substeps), unscored, self.stop)?;
        Ok(FreeRun { window, trace, start, unscored, fitted })
    }

    /// Sub-steps that are fine enough for the window. `None` if the most that it may take are not.
    pub fn substeps_for(&self, window: &ExperimentWindow) -> Result<Option<usize>, Interruption> {
        let segment = &window.segment;
        let most = Excitation::most_substeps(segment.range.len());
        let least = self
            .experiment
            .build(self.values, segment.id)?
            .least_substeps(segment.step)
            .max(self.substeps)
            .min(most);
        let (model, _) = Self { substeps: least, ..*self }.started(window, None, false)?;
        Ok(settled_substeps(&model, segment, least, self.stop)?)
    }

    /// The model with its start, and how many samples were used to estimate that.
    pub fn started(
        &self,
        window: &ExperimentWindow,
        start: Option<Start<f64>>,
        fitted: bool,
    ) -> Result<(FeedbackModel<f64>, usize), Interruption> {
        let mut model = self.experiment.build(self.values, window.segment.id)?;
        let comparable = window.segment.measured.iter().all(|values| !values.is_empty());
        if let Some(start) = start {
            model.start = start;
        } else if window.segment.free_start && comparable && !fitted {
            let settle = settle_samples(window, &model);
            if let Some(start) = self.estimate_start(window.segment.beginning(settle))? {
                model.start = start;
            }
            return Ok((model, settle));
        }
        Ok((model, 0))
    }

    fn estimate_start(&self, beginning: Segment) -> Result<Option<Start<f64>>, Interruption> {
        let segments = &[beginning];
        let problem = Problem {
            models: &Held { models: self.experiment, values: self.values },
            parameters: Vec::new(),
            segments,
            filtered: true,
            restarts: false,
            substeps: Some(self.substeps),
            iterations: 20,
            norm: Default::default(),
        };
        let mut estimate = identify(&problem, self)?;
        if estimate.ending == Ending::Stopped {
            Err(Interruption::Stopped)
        } else {
            Ok(estimate.iterate.starts.pop().flatten())
        }
    }
}

impl Observer for Runner<'_> {
    fn stopped(&self) -> bool {
        (self.stop)()
    }

    fn reached(&self, _: &Iterate) {}
}

/// Sub-steps from `least` on that are fine enough for this model. `None` if the most that it may take are not.
pub fn settled_substeps(
    model: &FeedbackModel<f64>,
    segment: &Segment,
    least: usize,
    stop: StopSignal,
) -> Result<Option<usize>, Stopped> {
    let run = |substeps| Trace::thinned(model, &segment.excitation(substeps), None, stop);
    let least = least.max(model.least_substeps(segment.step));
    let most = Excitation::most_substeps(segment.range.len());
    settle_substeps(least, most, run, |_, output| STEP_ERROR * deviation(output))
}

/// Unless the window says otherwise: two periods of the slowest mode, within a quarter of the window.
pub fn settle_samples(window: &ExperimentWindow, model: &FeedbackModel<f64>) -> usize {
    let Segment { step, ref range, .. } = window.segment;
    let frequencies =
        model.resolved_modes(step).into_iter().map(|mode| model.modes[mode].angular_frequency());
    let slowest = frequencies.filter(|&frequency| frequency > 0.0).fold(f64::INFINITY, f64::min);
    let usual = ((2.0 * TAU / (slowest * step)) as usize).max(50).min(range.len() / 4);
    window.settle.unwrap_or(usual).clamp(1, range.len() - 2)
}
