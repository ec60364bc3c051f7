//! A fit that updates the linear model and the measuring chain too, each within its tolerances.

use super::{free_runs, outcome_of_runs};
use crate::experiment::chained_run::chained_run;
use crate::experiment::model_updating::{Drawing, Update, allow_updates};
use crate::experiment::search::fitter::{CandidateFitter, FittedModel};
use crate::experiment::{Compare, Experiment, Records};
use crate::identify::measuring_chain::{Calibration, ChainFit, Conclusion, State};
use crate::identify::{Ending, Estimate, Iterate, Observer};
use crate::outcome::Outcome;
use crate::outcome::fit::{noise_floor, updates};
use crate::progress::Reporter;
use crate::progress::monitor::{Monitor, Windows, options};
use crate::project::studies::{Fit, Resolution};
use crate::project::tolerances::Tolerances;
use crate::project::{Document, Number, Project, ValidationError};
use rayon::prelude::*;
use std::sync::{Mutex, OnceLock, PoisonError};

pub struct UpdatingFit<'a> {
    pub project: &'a Project,
    /// Those that are fitted, and then those that are validated.
    pub windows: &'a [&'a String],
    pub fitted: usize,
    pub settings: &'a Fit,
    pub tolerances: Tolerances,
    pub reporter: &'a Reporter<'a>,
}

/// Shows the model's parameters to a monitor, and keeps the last of them.
struct Watcher<'a> {
    monitor: &'a Monitor<'a>,
    last: Mutex<Iterate>,
}

impl Observer for Watcher<'_> {
    fn stopped(&self) -> bool {
        self.monitor.stopped()
    }

    fn reached(&self, iterate: &Iterate) {
        let mut own = iterate.clone();
        own.parameters.truncate(self.monitor.parameters.len());
        self.monitor.reached(&own);
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = own;
    }
}

/// The project's document, with all that the tolerances set free.
pub fn with_updates(
    experiment: &Experiment,
    tolerances: Tolerances,
    drawing: Drawing,
) -> (Document<Number>, Vec<Update>) {
    let mut document = experiment.document.clone();
    let updates = allow_updates(&mut document, tolerances, drawing, experiment.sampling());
    (document, updates)
}

impl UpdatingFit<'_> {
    /// From the project's own values. It proposes the updated model.
    pub fn run(&self, drawn: &Experiment) -> Result<Outcome, ValidationError> {
        let (document, updates) = with_updates(drawn, self.tolerances, Drawing::ByMember);
        let (mut outcome, updated) = self.fit(&document, &updates, None)?;
        if !updates.is_empty() && outcome.status.is_success() {
            outcome.propose("Keep the updated model", updated);
        }
        Ok(outcome)
    }

    /// Fits a `document` whose `updates` are free already, and gives it with the fitted values.
    /// It goes on from what a `search` has found, if there was one.
    pub fn fit(
        &self,
        document: &Document<Number>,
        updates: &[Update],
        search: Option<(&CandidateFitter, &FittedModel)>,
    ) -> Result<(Outcome, Document<Number>), ValidationError> {
        let records = &self.project.records(self.windows)?;
        let given = self.settings.resolution;
        let modes = search.and_then(|(fitter, _)| document.structure.frame().map(|_| fitter.modes));
        let resolution = Resolution { modes: modes.or(given.modes), ..given };
        let experiment = &Experiment::on_records(document, records, resolution, Compare::Always)?;
        let ended = OnceLock::<Outcome>::new();
        let runs = |iterate: &Iterate, windows| match ended.get() {
            Some(outcome) => Some(outcome.clone()),
            None => {
                let mut outcome = free_runs(experiment, iterate, windows, self.reporter)?;
                if windows == Windows::Fitted {
                    // The user may take over these values, and a held parameter must keep its own.
                    updates::add_model(&mut outcome, updates, document, &self.project.document);
                }
                Some(outcome)
            }
        };
        let monitor = &Monitor::new(document, self.reporter, &runs).with_updates(updates);
        let first = Iterate {
            parameters: experiment.start_values(),
            starts: vec![None; self.fitted],
            substeps: 1,
            ..Iterate::default()
        };
        let watcher = &Watcher { monitor, last: Mutex::new(first) };
        let mut outcome = self
            .through_chain((records, experiment), search, watcher, &ended)
            .unwrap_or_else(|| {
                let iterate = watcher.last.lock().unwrap_or_else(PoisonError::into_inner).clone();
                let ending = if watcher.stopped() { Ending::Stopped } else { Ending::Diverged };
                monitor.conclude(&Estimate {
                    iterate,
                    ending,
                    uncertainty: None,
                    step_settled: true,
                    rivals: Vec::new(),
                })
            });
        let mut updated = document.clone();
        for found in &outcome.parameters {
            updated.parameters[&found.name].set_within_bounds(found.value);
        }
        updates::add_model(&mut outcome, updates, document, &self.project.document);
        Ok((outcome, updated))
    }

    /// It leaves its last free runs in `ended`, for the monitor. `None` where the model diverges, and once stopped.
    fn through_chain(
        &self,
        (records, experiment): (&Records, &Experiment),
        search: Option<(&CandidateFitter, &FittedModel)>,
        watcher: &Watcher,
        ended: &OnceLock<Outcome>,
    ) -> Option<Outcome> {
        let (given, values) = (self.settings.resolution, experiment.start_values());
        let all = &experiment.segments();
        let (chain, segments) =
            (&experiment.measuring_chain(all, self.tolerances), &all[..self.fitted]);
        let samples = segments.iter().map(|segment| segment.range.len()).sum();
        let finer = &experiment.finer(records, given, samples, &values)?;
        let check = finer.check(records, experiment, given);
        let (fine_segments, check_segments) =
            (finer.experiment.segments(), check.as_ref().map(|check| check.experiment.segments()));
        let calibration = &match search {
            Some((fitter, _)) => fitter.calibration.for_chain(chain),
            None => Calibration::first(chain, segments),
        };
        let fit = ChainFit {
            models: experiment,
            parameters: &watcher.monitor.parameters,
            segments,
            chain,
            calibration,
            finer: Some(finer.of(&fine_segments)),
            stop: &|| self.reporter.is_stopped(),
        };
        let substeps = experiment.coarse_substeps(given, &values)?;
        let (state, calibration) = match search {
            Some((fitter, model)) => {
                let flaws = chain.taken_from(&fitter.chain, &model.state.flaws);
                let state = State { parameters: values, flaws, substeps, ..model.state.clone() };
                fit.resumed(state, fitter.is_whole(segments), watcher)?
            }
            None => fit.first_fit(
                &State { parameters: values, substeps, ..State::default() },
                self.settings.filter,
                watcher,
            )?,
        };
        let check =
            check.as_ref().zip(check_segments.as_ref()).map(|(check, segments)| check.of(segments));
        let Conclusion { estimate, state, calibration } =
            ChainFit { calibration: &calibration, ..fit }.conclude(
                &state,
                check,
                options(self.settings),
                watcher,
            )?;

        let (models, segments) = (&finer.experiment, &fine_segments[..self.fitted]);
        let fit = &ChainFit { models, segments, calibration: &calibration, finer: None, ..fit };
        let state = State { substeps: finer.substeps, defects: Default::default(), ..state };
        let runs = models.windows.par_iter().map(|window| chained_run(fit, &state, window));
        let runs = runs.collect::<Option<Vec<_>>>()?;
        ended.get_or_init(|| outcome_of_runs(models, &state.parameters, runs, Windows::All));
        let mut outcome =
            watcher.monitor.conclude(&estimate.of_some(&Vec::from_iter(0..state.parameters.len())));
        outcome.substeps = finer.substeps;
        let floors: Vec<f64> =
            calibration.noises.iter().flat_map(|noise| noise.floors.iter().copied()).collect();
        noise_floor::add(&mut outcome, &floors, noise_floor::Advice::FindTheLaw);
        updates::add_chain(&mut outcome, fit, &estimate);
        Some(outcome)
    }
}
