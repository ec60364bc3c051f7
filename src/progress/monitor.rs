//! The monitor of any fit: it shows each iterate, keeps the path, and draws the conclusions.

use super::{Progress, Reporter};
use crate::experiment::model_updating::Update;
use crate::experiment::parameters::{free_parameters, with_priors};
use crate::experiment::warning::WarningKind;
use crate::identify::{Ending, Estimate, FreeParameter, Iterate, Observer, Options};
use crate::outcome::fit::convergence::convergence;
use crate::outcome::fit::scatter::add_scatter;
use crate::outcome::fit::uncertainty::{add_correlations, add_deviations};
use crate::outcome::fit::{diagnostics, polarity_delay, residual_checks};
use crate::outcome::{Outcome, Status};
use crate::project::studies::Fit;
use crate::project::{Document, Number};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub const USUAL_ITERATIONS: usize = 60;
const NO_WAY_DOWN: &str = "the fit found no way down from its start values: the model, or its sensitivity to them, grows without bound";

/// What a study's settings ask of the estimator.
pub fn options(settings: &Fit) -> Options {
    let iterations = settings.iterations.unwrap_or(USUAL_ITERATIONS);
    Options { restarts: settings.restarts, iterations, norm: settings.norm }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Windows {
    Fitted,
    All,
}

/// The free runs at an iterate. `None` if they were stopped, or there is no model.
pub type FreeRuns<'a> = &'a (dyn Fn(&Iterate, Windows) -> Option<Outcome> + Sync);

pub struct Monitor<'a> {
    document: &'a Document<Number>,
    free: Vec<&'a String>,
    pub parameters: Vec<FreeParameter>,
    has_priors: bool,
    has_tolerances: bool,
    /// The indices of the free parameters that are shown and judged. The others are updates within tolerances.
    shown: Vec<usize>,
    reporter: &'a Reporter<'a>,
    free_runs: FreeRuns<'a>,
    /// The free parameters at the start and after each iteration.
    path: Mutex<Vec<Vec<f64>>>,
}

impl Observer for Monitor<'_> {
    fn stopped(&self) -> bool {
        self.reporter.is_stopped()
    }

    fn reached(&self, iterate: &Iterate) {
        self.path().push(self.shown(&iterate.parameters));
        let snapshot =
            || Some(self.with_path(iterate, (self.free_runs)(iterate, Windows::Fitted)?));
        self.reporter
            .reached(Progress::new(iterate.stage, iterate.stages, iterate.iteration), snapshot);
    }
}

impl<'a> Monitor<'a> {
    pub fn new(
        document: &'a Document<Number>,
        reporter: &'a Reporter<'a>,
        free_runs: FreeRuns<'a>,
    ) -> Self {
        let (free, parameters) = (document.free_names(), free_parameters(document));
        let path = Mutex::default();
        let shown = (0..free.len()).collect();
        Self {
            document,
            free,
            parameters,
            has_priors: false,
            has_tolerances: false,
            shown,
            reporter,
            free_runs,
            path,
        }
    }

    /// Gives the parameters their priors, if the study asks for that.
    pub fn with_priors(self, is_asked: bool) -> Self {
        if !is_asked {
            return self;
        }
        Self { parameters: with_priors(self.document), has_priors: true, ..self }
    }

    /// For a fit within tolerances, in which all priors count.
    pub fn with_updates(mut self, updates: &[Update]) -> Self {
        self.shown.retain(|&index| updates.iter().all(|update| update.name != *self.free[index]));
        Self { parameters: with_priors(self.document), has_tolerances: true, ..self }
    }

    fn shown<T: Copy>(&self, all: &[T]) -> Vec<T> {
        self.shown.iter().map(|&index| all[index]).collect()
    }

    fn path(&self) -> MutexGuard<'_, Vec<Vec<f64>>> {
        self.path.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_path(&self, iterate: &Iterate, mut outcome: Outcome) -> Outcome {
        let path = self.path();
        let names = self.shown(&self.free);
        outcome.figures.push(convergence(&names, &path));
        outcome.path = names
            .iter()
            .enumerate()
            .map(|(index, &name)| (name.clone(), path.iter().map(|point| point[index]).collect()))
            .collect();
        Outcome { substeps: iterate.substeps, ..outcome }
    }

    pub fn conclude(&self, estimate: &Estimate) -> Outcome {
        let iterate = &estimate.iterate;
        let Some(mut outcome) = (self.free_runs)(iterate, Windows::All) else {
            let status = if self.stopped() { Status::Stopped } else { Status::Diverged };
            let mut outcome = Outcome::of(self.document, &self.free, &iterate.parameters);
            if status == Status::Diverged {
                outcome.warn(WarningKind::Diverged, NO_WAY_DOWN);
            }
            return self.with_path(iterate, Outcome { status, ..outcome });
        };
        outcome.status = match estimate.ending {
            Ending::Converged => Status::Converged,
            Ending::IterationLimit | Ending::Breakdown => Status::NotConverged,
            Ending::Diverged => Status::Diverged,
            Ending::Stopped => Status::Stopped,
        };
        if estimate.ending == Ending::Diverged {
            outcome.warn(WarningKind::Diverged, NO_WAY_DOWN);
        } else {
            residual_checks::add_correlations(&mut outcome);
            let of_channels = polarity_delay::warnings(&outcome.comparisons);
            let (names, parameters) = (self.shown(&self.free), self.shown(&self.parameters));
            let mut judged = estimate.of_some(&self.shown);
            if self.has_tolerances {
                diagnostics::excuse_common_scale(&mut judged);
            }
            let of_fit = diagnostics::warnings(&names, &parameters, &judged, &outcome.scores);
            outcome.typed_warnings.extend(of_channels.into_iter().chain(of_fit));
        }
        if let Some(uncertainty) = &estimate.uncertainty {
            add_deviations(&mut outcome, &self.free, uncertainty);
            let (names, shown) = (&self.shown(&self.free), &uncertainty.of_some(&self.shown));
            add_correlations(&mut outcome, names, shown);
            add_scatter(&mut outcome, names, shown);
        }
        if self.has_priors {
            outcome.findings.push(diagnostics::of_priors(&self.free, &self.parameters));
        }
        self.with_path(iterate, outcome)
    }
}
