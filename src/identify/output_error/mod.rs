//! The course of a fit: stages with a weakening filter, then a free run on ever finer steps.

mod refine;
mod warm_start;

use super::evaluate::{Evaluator, Setting};
use super::unknowns::Unknowns;
use super::{ModelError, Models, Norm, Problem, Uncertainty};
use crate::dynamics::{Excitation, Filter, KalmanGain, Start, Stopped, Trace, settle_substeps};
use crate::math::least_squares::{Minimum, Objective, Quadratic, Stopping, minimise};
use crate::math::statistics::rms_difference;
use nalgebra::DVector;

/// The damping ratio that each stage's filter adds to the error of the best-seen mode.
const STRENGTHS: [f64; 4] = [0.5, 0.08, 0.012, 0.002];
/// While searching, the steps' error may be this share of the residual.
const SEARCH_STEP_ERROR: f64 = 0.3;
/// A descent that had to take back this many steps has met a rugged cost.
const RUGGED: usize = 3;
/// Restarts get about this many time steps for one run of each, which bounds them to seconds.
const RESTART_STEPS: usize = 400_000;
/// Another minimum is a rival if its rms error is within this share of the best one's.
const RIVAL_MARGIN: f64 = 0.05;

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
    /// The parameters at other minima that fit nearly as well.
    pub rivals: Vec<Vec<f64>>,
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
        factors: Vec::new(),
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
    /// By segment.
    factors: Vec<Vec<Vec<f64>>>,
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
        let Some(mut minimum) =
            self.warm_start()?.map_or_else(|| self.approach(), |found| Ok(Some(found)))?
        else {
            return Ok(self.estimate(Ending::Diverged));
        };
        let mut rivals = Vec::new();
        if self.evaluator.problem.restarts && minimum.refusals >= RUGGED {
            (minimum, rivals) = self.look_around(minimum)?;
        }
        let estimate = self.refine(minimum)?;
        if self.evaluator.problem.norm == Norm::Squares || estimate.ending == Ending::Diverged {
            return Ok(Estimate { rivals, ..estimate });
        }
        self.under_the_norm()
    }

    /// Through the stages to a minimum of the free run. `None` if that diverges.
    fn approach(&mut self) -> Result<Option<Minimum>, Stopped> {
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
        self.descend(None, self.fine_decrease())
    }

    /// Goes on from the least squares.
    fn under_the_norm(&mut self) -> Result<Estimate, Stopped> {
        let (Problem { norm, segments, .. }, mut last) = (self.evaluator.problem, None);
        self.factors =
            segments.iter().map(|segment| vec![Vec::new(); segment.measured.len()]).collect();
        for _ in 0..norm.rounds() {
            for (index, segment) in segments.iter().enumerate() {
                let outputs = self.trace(index, &segment.excitation(self.substeps), None)?.outputs;
                for ((factors, output), measured) in
                    self.factors[index].iter_mut().zip(outputs).zip(&segment.measured)
                {
                    let error = |sample: usize| {
                        output
                            .get(sample)
                            .filter(|_| sample >= segment.unscored)
                            .map_or(f64::NAN, |own| own - measured[sample])
                    };
                    norm.reweigh(factors, &(0..measured.len()).map(error).collect::<Vec<_>>());
                }
            }
            self.settings = self.settings_at(self.substeps, None);
            last = self.descend(None, self.fine_decrease())?;
        }
        match last {
            Some(minimum) if *norm == Norm::Robust => self.refine(minimum),
            Some(_) => Ok(self.estimate(Ending::Converged)),
            None => Ok(self.estimate(Ending::Diverged)),
        }
    }

    /// Moves to a better minimum for as long as restarts find one. Also gives its rivals.
    fn look_around(&mut self, mut best: Minimum) -> Result<(Minimum, Vec<Vec<f64>>), Stopped> {
        let samples: usize =
            self.evaluator.problem.segments.iter().map(|segment| segment.range.len()).sum();
        let (rough, mut others) = (1e-3 * self.rows(), Vec::new());
        for _ in 0..4 {
            let found = self.evaluator.restarts(
                &best.point,
                &self.settings,
                rough,
                RESTART_STEPS / (samples * self.substeps),
            )?;
            let better = found
                .first()
                .filter(|first| first.quadratic.cost < best.quadratic.cost - rough)
                .cloned();
            others.extend(found);
            let Some(better) = better else { break };
            self.accepted(&better.point)?;
            let polished = self.descend(Some(better.quadratic.clone()), self.fine_decrease())?;
            others.push(std::mem::replace(&mut best, polished.unwrap_or(better)));
        }
        others.retain(|other| {
            other.converged
                && other.quadratic.cost < best.quadratic.cost + RIVAL_MARGIN * self.rows()
        });
        // A rough minimum may only be on its way down to the best one.
        let (mut rivals, fine) = (Vec::new(), self.fine_decrease());
        others.sort_by(|a, b| b.quadratic.cost.total_cmp(&a.quadratic.cost));
        for Minimum { point, quadratic, .. } in others.into_iter().take(3) {
            let rival = self.evaluator.descend_quietly(point, quadratic, &self.settings, fine)?;
            rivals.extend(
                rival.converged.then(|| self.evaluator.unknowns.parameters(&rival.point, &[])),
            );
        }
        Ok((best, rivals))
    }

    fn fine_decrease(&self) -> f64 {
        1e-3 + 2e-6 * self.rows()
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
        for (index, (segment, Setting { excitation, gain, .. })) in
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
        Trace::of_sensors(&model, excitation, filter, self.evaluator.stop)
    }

    fn settings_at(&self, substeps: usize, strength: Option<f64>) -> Vec<Setting> {
        let segments = self.evaluator.problem.segments.iter().enumerate();
        segments
            .map(|(index, segment)| Setting {
                excitation: segment.excitation(substeps),
                gain: self.gain(index, strength),
                factors: self.factors.get(index).cloned().unwrap_or_default(),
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
        Estimate {
            iterate: self.iterate(),
            ending,
            uncertainty: None,
            step_settled: true,
            rivals: Vec::new(),
        }
    }
}
