//! The course of a fit: stages with a weakening filter, then a free run on ever finer steps.

use super::evaluate::{Evaluator, Setting};
use super::unknowns::Unknowns;
use super::{ModelError, Models, Problem, Uncertainty};
use crate::dynamics::{Excitation, Filter, KalmanGain, Start, Stopped, Trace, settle_substeps};
use crate::math::covariance::Covariance;
use crate::math::least_squares::{Minimum, Objective, Quadratic, Stopping, minimise};
use crate::math::statistics::rms_difference;
use nalgebra::DVector;

/// The damping ratio that each stage's filter adds to the error of the best-seen mode.
const STRENGTHS: [f64; 4] = [0.5, 0.08, 0.012, 0.002];
/// While searching, the steps' error may be this share of the residual.
const SEARCH_STEP_ERROR: f64 = 0.3;
/// In the end, halving the step may move a parameter by this many deviations, or by this share.
const FINAL_STEP_DEVIATIONS: f64 = 0.5;
const FINAL_STEP_SHARE: f64 = 3e-4;

/// Watches a fit. `reached` may block, which pauses it.
pub trait Observer: Sync {
    fn stopped(&self) -> bool;
    fn reached(&self, iterate: &Iterate);
}

#[derive(Clone, Debug)]
pub struct Iterate {
    /// From 1. The last has no filter.
    pub stage: usize,
    pub stages: usize,
    /// Accepted steps so far, over all stages.
    pub iteration: usize,
    pub parameters: Vec<f64>,
    /// The fitted initial state of each segment that has one.
    pub starts: Vec<Option<Start<f64>>>,
    pub substeps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Converged,
    IterationLimit,
    /// The free run leaves all bounds.
    Diverged,
    Stopped,
}

#[derive(Clone, Debug)]
pub struct Estimate {
    pub iterate: Iterate,
    pub ending: Ending,
    pub uncertainty: Option<Uncertainty>,
    /// False if the result still depended on the step when no finer one was allowed.
    pub step_settled: bool,
}

/// Fails only if there is no model at the start values.
pub fn identify<M: Models>(
    problem: &Problem<M>,
    observer: &dyn Observer,
) -> Result<Estimate, ModelError> {
    let unknowns = Unknowns::new(problem)?;
    let mut search = Search {
        evaluator: Evaluator { problem, unknowns: &unknowns, stop: &|| observer.stopped() },
        observer,
        point: unknowns.start(),
        settings: Vec::new(),
        substeps: 1,
        stage: 1,
        iteration: 0,
    };
    search.substeps = problem.substeps.unwrap_or_else(|| search.least_substeps());
    Ok(search.run().unwrap_or_else(|Stopped| search.estimate(Ending::Stopped)))
}

struct Search<'a, M> {
    evaluator: Evaluator<'a, M>,
    observer: &'a dyn Observer,
    point: DVector<f64>,
    settings: Vec<Setting>,
    substeps: usize,
    stage: usize,
    iteration: usize,
}

impl<M: Models> Objective for Search<'_, M> {
    type Interruption = Stopped;

    fn quadratic(&mut self, point: &DVector<f64>) -> Result<Option<Quadratic>, Stopped> {
        self.evaluator.quadratic(point, &self.settings)
    }

    fn accepted(&mut self, point: &DVector<f64>) -> Result<(), Stopped> {
        self.point.clone_from(point);
        self.iteration += 1;
        self.report()
    }
}

impl<M: Models> Search<'_, M> {
    fn run(&mut self) -> Result<Estimate, Stopped> {
        self.report()?;
        let strengths = self.strengths();
        for (index, &strength) in strengths.iter().enumerate() {
            self.stage = index + 1;
            self.prepare(Some(strength))?;
            // A rough minimum is enough: the next stage moves it anyway.
            if self.descend(None, 1e-3 * self.rows())?.is_some() && self.follows_unaided()? {
                break;
            }
        }
        self.stage = strengths.len() + 1;
        self.prepare(None)?;
        self.finish()
    }

    /// Fits the free run, and halves the step for as long as that moves the parameters.
    fn finish(&mut self) -> Result<Estimate, Stopped> {
        let (problem, mut known) = (self.evaluator.problem, None);
        loop {
            let Some(minimum) = self.descend(known.take(), 1e-3 + 1e-6 * self.rows())? else {
                return Ok(self.estimate(Ending::Diverged));
            };
            let ending = if minimum.converged { Ending::Converged } else { Ending::IterationLimit };
            let may_refine = problem.substeps.is_none() && minimum.converged;
            let step_settled = !may_refine || self.substeps < self.most_substeps();
            let finer = if may_refine && step_settled {
                self.settings_at(2 * self.substeps, None)
            } else {
                Vec::new()
            };
            let (uncertainty, on_finer) = rayon::join(
                || self.evaluator.uncertainty(&minimum, &self.settings),
                || {
                    if finer.is_empty() {
                        Ok(None)
                    } else {
                        self.evaluator.quadratic(&self.point, &finer)
                    }
                },
            );
            let uncertainty = uncertainty?;
            known = on_finer?
                .filter(|on_finer| self.moves_parameters(&minimum, on_finer, uncertainty.as_ref()));
            if known.is_none() {
                return Ok(Estimate { uncertainty, step_settled, ..self.estimate(ending) });
            }
            (self.settings, self.substeps) = (finer, 2 * self.substeps);
        }
    }

    fn moves_parameters(
        &self,
        minimum: &Minimum,
        on_finer: &Quadratic,
        uncertainty: Option<&Uncertainty>,
    ) -> bool {
        let unknowns = self.evaluator.unknowns;
        let step = |quadratic: &Quadratic| quadratic.newton_step(&self.point, &unknowns.limits());
        let shift = step(on_finer) - step(&minimum.quadratic);
        let white = Covariance::sandwich(&on_finer.curvature, &on_finer.curvature);
        let values: Vec<f64> = unknowns.parameters(&self.point, &[]);
        unknowns.rates(&self.point).iter().enumerate().any(|(i, rate)| {
            let deviation =
                uncertainty.map_or(rate * white.deviation(i), |known| known.deviations[i]);
            (rate * shift[i]).abs()
                > (FINAL_STEP_DEVIATIONS * deviation).max(FINAL_STEP_SHARE * values[i].abs())
        })
    }

    /// `None` if the model diverges where the descent would start.
    fn descend(
        &mut self,
        known: Option<Quadratic>,
        decrease: f64,
    ) -> Result<Option<Minimum>, Stopped> {
        let point = self.point.clone();
        let Some(quadratic) =
            known.map_or_else(|| self.quadratic(&point), |known| Ok(Some(known)))?
        else {
            return Ok(None);
        };
        let stopping = Stopping { decrease, iterations: self.evaluator.problem.iterations };
        minimise(self, point, quadratic, &self.evaluator.unknowns.limits(), stopping).map(Some)
    }

    /// Sets the stage's filter, and steps that are fine enough to search with.
    fn prepare(&mut self, strength: Option<f64>) -> Result<(), Stopped> {
        let problem = self.evaluator.problem;
        if problem.substeps.is_none() {
            self.substeps = self.substeps.max(self.least_substeps());
            for (index, segment) in problem.segments.iter().enumerate() {
                let gain = self.gain(index, strength);
                let run =
                    |substeps| self.trace(index, &segment.excitation(substeps), gain.as_ref());
                let tolerance = |sensor: usize, output: &[f64]| {
                    SEARCH_STEP_ERROR * rms_difference(output, &segment.measured[sensor])
                };
                // A bad model may never settle. The last refinement deals with what is left.
                let most = self.most_substeps().min(8 * self.least_substeps()).max(self.substeps);
                self.substeps =
                    settle_substeps(self.substeps, most, run, tolerance)?.unwrap_or(most);
            }
        }
        self.settings = self.settings_at(self.substeps, strength);
        Ok(())
    }

    /// Whether the free run is already about as good as the filtered one.
    fn follows_unaided(&self) -> Result<bool, Stopped> {
        for (index, (segment, Setting { excitation, gain })) in
            self.evaluator.problem.segments.iter().zip(&self.settings).enumerate()
        {
            let (aided, free) = rayon::join(
                || self.trace(index, excitation, gain.as_ref()),
                || self.trace(index, excitation, None),
            );
            let (aided, free, scales) = (aided?, free?, segment.scales());
            let lags = |sensor: usize| {
                let error = |trace: &Trace| {
                    rms_difference(&trace.outputs[sensor], &segment.measured[sensor])
                };
                error(&free) > (1.5 * error(&aided)).max(0.1 * scales[sensor])
                    || error(&free) > 0.3 * scales[sensor]
            };
            if free.diverged.is_some() || (0..scales.len()).any(lags) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn trace(
        &self,
        index: usize,
        excitation: &Excitation,
        gain: Option<&KalmanGain>,
    ) -> Result<Trace, Stopped> {
        let Ok(model) = self.evaluator.model(&self.point, index, &[]) else {
            return Ok(Trace { diverged: Some(0), ..Trace::default() });
        };
        let filter = gain.map(|gain| Filter {
            gain,
            measured: &self.evaluator.problem.segments[index].measured,
        });
        Trace::of_sensors(model, excitation, filter, self.evaluator.stop)
    }

    fn settings_at(&self, substeps: usize, strength: Option<f64>) -> Vec<Setting> {
        let segments = self.evaluator.problem.segments.iter().enumerate();
        segments
            .map(|(index, segment)| Setting {
                excitation: segment.excitation(substeps),
                gain: self.gain(index, strength),
            })
            .collect()
    }

    fn gain(&self, index: usize, strength: Option<f64>) -> Option<KalmanGain> {
        let (segment, strength) = (&self.evaluator.problem.segments[index], strength?);
        let model = self.evaluator.model(&self.point, index, &[]).ok()?;
        KalmanGain::design(&model, segment.step, segment.range.len(), &segment.scales(), strength)
    }

    fn strengths(&self) -> &'static [f64] {
        if self.evaluator.problem.filtered { &STRENGTHS } else { &[] }
    }

    fn least_substeps(&self) -> usize {
        let segments = self.evaluator.problem.segments.iter().enumerate();
        let each = segments.filter_map(|(index, segment)| {
            Some(
                self.evaluator
                    .model::<f64>(&self.point, index, &[])
                    .ok()?
                    .least_substeps(segment.step),
            )
        });
        each.max().unwrap_or(1).min(self.most_substeps())
    }

    fn most_substeps(&self) -> usize {
        Excitation::most_substeps(
            self.evaluator.problem.segments.iter().map(|segment| segment.range.len()).sum(),
        )
    }

    /// How many values are compared.
    fn rows(&self) -> f64 {
        let rows = self
            .evaluator
            .problem
            .segments
            .iter()
            .map(|segment| (segment.range.len() - segment.unscored) * segment.measured.len());
        rows.sum::<usize>() as f64
    }

    fn report(&self) -> Result<(), Stopped> {
        self.observer.reached(&self.iterate());
        if self.observer.stopped() { Err(Stopped) } else { Ok(()) }
    }

    fn iterate(&self) -> Iterate {
        let Evaluator { problem, unknowns, .. } = self.evaluator;
        Iterate {
            stage: self.stage,
            stages: self.strengths().len() + 1,
            iteration: self.iteration,
            parameters: unknowns.parameters(&self.point, &[]),
            starts: (0..problem.segments.len())
                .map(|segment| unknowns.initial_state(&self.point, segment, &[]))
                .collect(),
            substeps: self.substeps,
        }
    }

    fn estimate(&self, ending: Ending) -> Estimate {
        Estimate { iterate: self.iterate(), ending, uncertainty: None, step_settled: true }
    }
}
