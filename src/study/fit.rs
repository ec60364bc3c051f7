//! The `Fit` study: feedback identification, then a free run over every window.

use super::free_run::{FreeRun, Interruption, Runner};
use super::results::Results;
use super::trial::{Compare, Trial};
use super::{
    Abscissa, Axis, Cell, Control, Event, Events, Figure, Outcome, Progress, Role, Series, Status,
    Table, Tone, verdict,
};
use crate::identify::{
    Ending, Estimate, FreeParameter, Iterate, Observer, Problem, Segment, Uncertainty, identify,
};
use crate::math::statistics::peak;
use crate::project::studies::Fit;
use crate::project::{Mistake, Project};
use crate::signal::field::steps;
use rayon::prelude::*;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const USUAL_ITERATIONS: usize = 60;
/// At full speed, snapshots come no oftener than this, and take at most a fifth of the time.
const SNAPSHOT_GAP: Duration = Duration::from_millis(80);

pub fn run(
    project: &Project,
    name: &String,
    settings: &Fit,
    control: &Control,
    events: &Events,
) -> Result<Outcome, Mistake> {
    let mistake = |message: &str| Mistake::new(steps!["studies", name], message);
    let fitted = project.document.main_windows(&project.document.studies[name]);
    if fitted.is_empty() {
        return Err(mistake("there is no window to fit. Add a measurement"));
    }
    let windows: Vec<&String> = fitted.iter().copied().chain(&settings.validate).collect();
    let trial = Trial::new(project, &windows, settings.resolution, Compare::Always)?;
    if trial.free.is_empty() {
        return Err(mistake("no parameter is free, so there is nothing to fit. Mark one as free"));
    }
    let segments: Vec<Segment> =
        trial.windows[..fitted.len()].iter().map(|window| window.segment.clone()).collect();
    let usages = project.document.usages();
    let parameter = |(&name, start): (&&String, f64)| {
        let usage = &usages[name];
        FreeParameter {
            start,
            lower: usage.lower,
            upper: usage.upper,
            logarithmic: usage.logarithmic,
        }
    };
    let problem = Problem {
        models: &trial,
        parameters: trial.free.iter().zip(trial.start_values()).map(parameter).collect(),
        segments: &segments,
        filtered: settings.filter,
        restarts: settings.restarts,
        substeps: settings.resolution.substeps,
        iterations: settings.iterations.unwrap_or(USUAL_ITERATIONS),
    };
    let watcher = Watcher { trial: &trial, control, events, log: Mutex::default() };
    let estimate =
        identify(&problem, &watcher).map_err(|error| Mistake::new(steps!["structure"], error))?;
    Ok(watcher.conclude(&problem.parameters, &estimate))
}

struct Watcher<'a> {
    trial: &'a Trial<'a>,
    control: &'a Control,
    events: &'a Events,
    log: Mutex<Log>,
}

#[derive(Default)]
struct Log {
    /// The free parameters at the start and after each iteration.
    path: Vec<Vec<f64>>,
    next_snapshot: Option<Instant>,
}

impl Observer for Watcher<'_> {
    fn stopped(&self) -> bool {
        self.control.is_stopped()
    }

    fn reached(&self, iterate: &Iterate) {
        let progress =
            Progress { stage: iterate.stage, stages: iterate.stages, iteration: iterate.iteration };
        let due = {
            let mut log = self.log();
            log.path.push(iterate.parameters.clone());
            log.next_snapshot.is_none_or(|next| Instant::now() >= next)
        };
        let show = || {
            let began = Instant::now();
            if let Ok(results) = self.results(iterate, iterate.starts.len()) {
                self.events.send(Event { progress, snapshot: Some(results.outcome) });
            }
            self.log().next_snapshot = Some(Instant::now() + SNAPSHOT_GAP.max(4 * began.elapsed()));
        };
        match (self.events.wants_snapshots(), due) {
            (false, _) => self.events.send(Event { progress, snapshot: None }),
            (true, true) => show(),
            (true, false) => return self.control.checkpoint(show),
        }
        self.control.checkpoint(|| {});
    }
}

impl<'a> Watcher<'a> {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Free runs of the first `count` windows. The fitted ones come first.
    fn results(&self, iterate: &Iterate, count: usize) -> Result<Results<'a>, Interruption> {
        let runner = Runner {
            trial: self.trial,
            values: &iterate.parameters,
            substeps: iterate.substeps,
            stop: &|| self.stopped(),
        };
        let windows = &self.trial.windows;
        let run = |index: usize| {
            let same_start = (0..iterate.starts.len())
                .find(|&fitted| windows[fitted].origin == windows[index].origin);
            let fitted = index < iterate.starts.len();
            let start = if fitted { Some(index) } else { same_start }
                .and_then(|known| iterate.starts[known].clone());
            runner.run(&windows[index], start, fitted)
        };
        let runs: Vec<FreeRun> = (0..count).into_par_iter().map(run).collect::<Result<_, _>>()?;
        Ok(self.with_path(iterate, runs))
    }

    fn with_path(&self, iterate: &Iterate, runs: Vec<FreeRun>) -> Results<'a> {
        let mut results = Results::new(self.trial, &iterate.parameters, runs);
        results.outcome.figures.push(convergence(&self.trial.free, &self.log().path));
        let course = |(index, &name): (usize, &&String)| {
            (name.clone(), self.log().path.iter().map(|point| point[index]).collect())
        };
        results.outcome.path = self.trial.free.iter().enumerate().map(course).collect();
        results.outcome.substeps = iterate.substeps;
        results
    }

    fn conclude(&self, parameters: &[FreeParameter], estimate: &Estimate) -> Outcome {
        let Ok(Results { mut outcome, scores, .. }) =
            self.results(&estimate.iterate, self.trial.windows.len())
        else {
            return self.with_path(&estimate.iterate, Vec::new()).outcome;
        };
        outcome.status = match estimate.ending {
            Ending::Converged => Status::Converged,
            Ending::IterationLimit => Status::NotConverged,
            Ending::Diverged => Status::Diverged,
            Ending::Stopped => Status::Stopped,
        };
        if estimate.ending == Ending::Diverged {
            outcome.warnings.push("the fit found no way down from its start values: the model, or its sensitivity to them, grows without bound".into());
        } else {
            outcome.warnings.extend(verdict::warnings(
                &self.trial.free,
                parameters,
                estimate,
                &scores,
            ));
        }
        if let Some(uncertainty) = &estimate.uncertainty {
            add_uncertainty(&mut outcome, &self.trial.free, uncertainty);
        }
        outcome
    }
}

fn add_uncertainty(outcome: &mut Outcome, free: &[&String], uncertainty: &Uncertainty) {
    for parameter in &mut outcome.parameters {
        parameter.deviation = free
            .iter()
            .position(|&name| *name == parameter.name)
            .map(|index| uncertainty.deviations[index]);
    }
    outcome.correlations =
        free.iter().map(|&name| name.clone()).zip(uncertainty.correlations.clone()).collect();
    if free.len() > 1 {
        let columns: Vec<&str> =
            [""].into_iter().chain(free.iter().map(|name| name.as_str())).collect();
        let row = |(name, row): (&String, &Vec<f64>)| {
            [name.as_str().into()]
                .into_iter()
                .chain(row.iter().map(|&x| Cell::Correlation(x)))
                .collect()
        };
        outcome.tables.push(Table {
            rows: outcome.correlations.iter().map(row).collect(),
            ..Table::new("Correlations", &columns)
        });
    }
}

/// Parameters differ in unit and may start or end at zero, so each is drawn against its largest value.
fn convergence(names: &[&String], path: &[Vec<f64>]) -> Figure {
    let series = |(index, name): (usize, &&String)| {
        let values: Vec<f64> = path.iter().map(|point| point[index]).collect();
        let largest = peak(&values).max(f64::MIN_POSITIVE);
        let shares: Vec<f64> = values.iter().map(|value| value / largest).collect();
        Series::new(name, Tone::Item(index), Abscissa::Even { first: 0.0, step: 1.0 }, shares)
    };
    Figure {
        role: Role::Convergence,
        window: None,
        subject: "parameters".into(),
        x: Axis::new("iteration", ""),
        y: Axis::new("value / largest value", ""),
        series: names.iter().enumerate().map(series).collect(),
        surface: None,
    }
}
