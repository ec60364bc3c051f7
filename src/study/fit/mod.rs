//! The `Fit` study: feedback identification, then a free run over every window.

pub mod loop_fit;
pub mod map;
mod output_only;
pub mod updating;

use super::crossing;
use crate::experiment::finer::FinerExperiment;
use crate::experiment::free_run::{FreeRun, Runner};
use crate::experiment::mode_convergence::converge;
use crate::experiment::parameters::{free_parameters, with_priors};
use crate::experiment::warning::{Warning, WarningKind};
use crate::experiment::{Compare, Experiment, Records};
use crate::identify::{Iterate, Norm, Options, Problem, identify};
use crate::math::statistics::{deviation, rms, rms_difference};
use crate::outcome::Outcome;
use crate::outcome::fit::noise_floor::{self, Advice};
use crate::outcome::fit::residual_checks;
use crate::progress::Reporter;
use crate::progress::monitor::{Monitor, Windows, options};
use crate::project::Remedy;
use crate::project::WindowChannel;
use crate::project::studies::Fit;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::percent;
use rayon::prelude::*;
use std::sync::OnceLock;
use updating::UpdatingFit;

/// From this error on, the model is hardly better than none.
const HOPELESS: f64 = 0.6;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let mut outcome = by_method(project, name, settings, reporter)?;
    if settings.norm == Norm::Supremum {
        let finding = "the largest error is made least. One outlier decides such a fit, and it has no standard errors";
        outcome.findings.push(finding.into());
    }
    Ok(outcome)
}

fn by_method(
    project: &Project,
    name: &String,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (document, invalid) =
        (&project.document, |message: &str| ValidationError::new(steps!["studies", name], message));
    let fitted = document.main_windows(&document.studies[name]);
    if fitted.is_empty() {
        return Err(invalid("there is no window to fit. Add a measurement"));
    }
    let has_unknown_input = document.inputs.values().any(|input| input.unknown);
    let is_crossing = document.crossing_of(&document.studies[name]).is_some();
    let updates = settings.tolerances.is_some() && !has_unknown_input && !is_crossing;
    if document.free_names().is_empty() && !updates {
        return Err(invalid("no parameter is free, so there is nothing to fit. Mark one as free"));
    }
    if has_unknown_input {
        let outcome = output_only::fit(project, name, &fitted, settings, reporter)?;
        return Ok(without_tolerances(outcome, settings, "a fit with an unknown input"));
    }
    let windows: Vec<&String> = fitted.iter().copied().chain(&settings.validate).collect();
    if is_crossing {
        let mut outcome = crossing::fit(project, &windows, fitted.len(), settings, reporter)?;
        noise_floor::add_from_residuals(&mut outcome, document, Advice::FindTheLaw);
        return Ok(without_tolerances(outcome, settings, "a fit to a crossing"));
    }
    let experiment = Experiment::new(project, &windows, settings.resolution, Compare::Always)?;
    let segments = &experiment.segments()[..fitted.len()];
    let Options { restarts, iterations, norm } = options(settings);
    let problem = Problem {
        models: &experiment,
        parameters: if settings.priors { with_priors(document) } else { free_parameters(document) },
        segments,
        filtered: settings.filter,
        restarts,
        substeps: settings.resolution.substeps,
        iterations,
        norm,
    };
    let mut outcome = match settings.tolerances {
        Some(tolerances) => UpdatingFit {
            project,
            windows: &windows,
            fitted: fitted.len(),
            settings,
            tolerances,
            reporter,
        }
        .run(&experiment)?,
        None => as_drawn(&problem, &project.records(&windows)?, settings, reporter)?,
    };
    warn_of_reversed_sign(&mut outcome, &problem, reporter);
    Ok(outcome)
}

fn without_tolerances(mut outcome: Outcome, settings: &Fit, kind: &str) -> Outcome {
    if settings.tolerances.is_some() {
        outcome.findings.push(format!(
            "{kind} takes no tolerances, so the drawing and the sensors count as exact"
        ));
    }
    outcome
}

/// The fit that takes the drawing and the sensors for exact.
fn as_drawn(
    problem: &Problem<Experiment>,
    records: &Records,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (experiment, converged) = (problem.models, OnceLock::<FinerExperiment>::new());
    let runs = |iterate: &Iterate, windows| {
        free_runs(
            converged.get().map_or(experiment, |finer| &finer.experiment),
            iterate,
            windows,
            reporter,
        )
    };
    let monitor = Monitor::new(experiment.document, reporter, &runs).with_priors(settings.priors);
    let mut estimate = identify(problem, &monitor)
        .map_err(|error| ValidationError::new(steps!["structure"], error))?;
    if let Some(found) = converge(problem, (records, settings.resolution), &estimate, &monitor) {
        estimate = found.estimate;
        estimate.iterate.substeps = found.finer.substeps;
        converged.get_or_init(|| found.finer);
    }
    let mut outcome = monitor.conclude(&estimate);
    noise_floor::add_from_residuals(&mut outcome, experiment.document, Advice::SwitchOnTolerances);
    Ok(outcome)
}

/// Only where the model is hardly better than none.
fn warn_of_reversed_sign(
    outcome: &mut Outcome,
    problem: &Problem<Experiment>,
    reporter: &Reporter,
) {
    let experiment = problem.models;
    let Some(error) =
        outcome.error.filter(|&error| error > HOPELESS && !experiment.document.inputs.is_empty())
    else {
        return;
    };
    let (sensors, wiring) = (&experiment.document.sensors, &experiment.windows[0].wiring);
    let alone = wiring.sensors.iter().map(Some).filter(|_| (2..=4).contains(&wiring.sensors.len()));
    let warning = |sensor: Option<&usize>| {
        let other = error_with_reversed_sign(experiment, problem, sensor, reporter)
            .filter(|&other| other < HOPELESS.min(0.5 * error))?;
        let which = sensor.map_or("the sensors or of the input".into(), |&index| {
            format!("`{}`", sensors.keys()[index])
        });
        let sentence = format!(
            "a sign looks reversed: with that of {which} changed, the error falls from {} to {}. Give that channel a scale of -1",
            percent(error),
            percent(other)
        );
        let channels = experiment.windows.iter().flat_map(|window| {
            let reversed = window
                .wiring
                .sensors
                .iter()
                .filter(move |&index| sensor.is_none_or(|sensor| sensor == index));
            reversed.map(move |&index| WindowChannel {
                window: window.name.clone(),
                channel: sensors.keys()[index].clone(),
            })
        });
        let remedy = Remedy::ReverseSign(channels.collect());
        Some(Warning::new(WarningKind::ReversedSign, sentence).with_remedy(remedy))
    };
    outcome.typed_warnings.extend([None].into_iter().chain(alone).find_map(warning));
}

/// A fit cannot follow a reversed sign, and silences the model instead. Only a second fit shows it.
/// `None` for a sensor reverses all.
fn error_with_reversed_sign<'a>(
    experiment: &'a Experiment<'a>,
    problem: &Problem<Experiment<'a>>,
    sensor: Option<&usize>,
    reporter: &Reporter,
) -> Option<f64> {
    let mut segments = problem.segments.to_vec();
    for (segment, window) in segments.iter_mut().zip(&experiment.windows) {
        let chosen = segment
            .measured
            .iter_mut()
            .zip(&window.wiring.sensors)
            .filter(|entry| sensor.is_none_or(|sensor| sensor == entry.1));
        chosen.for_each(|(values, _)| *values = values.iter().map(|value| -value).collect());
    }
    let quiet = Runner { experiment, values: &[], substeps: 1, stop: &|| reporter.is_stopped() };
    let problem = Problem {
        segments: &segments,
        restarts: false,
        iterations: 15,
        parameters: problem.parameters.clone(),
        ..*problem
    };
    let outcome = free_runs(
        experiment,
        &identify(&problem, &quiet).ok()?.iterate,
        Windows::Fitted,
        reporter,
    )?;
    let models = outcome.comparisons.iter().map(|comparison| &comparison.model[..]);
    let measured = segments
        .iter()
        .flat_map(|segment| segment.measured.iter().map(|values| &values[segment.unscored..]));
    let error = |(model, measured): (&[f64], &[f64])| {
        if model.len() == measured.len() {
            rms_difference(model, measured) / deviation(measured)
        } else {
            f64::INFINITY
        }
    };
    Some(rms(&models.zip(measured).map(error).collect::<Vec<_>>()))
}

/// The experiment's fitted windows come first.
pub fn free_runs(
    experiment: &Experiment,
    iterate: &Iterate,
    which: Windows,
    reporter: &Reporter,
) -> Option<Outcome> {
    let runner = Runner {
        experiment,
        values: &iterate.parameters,
        substeps: iterate.substeps,
        stop: &|| reporter.is_stopped(),
    };
    let (windows, fitted) = (&experiment.windows, iterate.starts.len());
    let run = |index: usize| {
        let known = if index < fitted {
            Some(index)
        } else {
            (0..fitted).find(|&other| windows[other].origin == windows[index].origin)
        };
        runner
            .run(
                &windows[index],
                known.and_then(|known| iterate.starts[known].clone()),
                index < fitted,
            )
            .ok()
    };
    let runs: Option<Vec<FreeRun>> =
        (0..if which == Windows::All { windows.len() } else { fitted })
            .into_par_iter()
            .map(run)
            .collect();
    Some(outcome_of_runs(experiment, &iterate.parameters, runs?, which))
}

/// At the end of a fit, the first window's ports are checked too.
fn outcome_of_runs(
    experiment: &Experiment,
    values: &[f64],
    runs: Vec<FreeRun>,
    which: Windows,
) -> Outcome {
    let checked = runs.iter().take(usize::from(which == Windows::All));
    let checks: Vec<_> =
        checked.flat_map(|run| residual_checks::port_figures(experiment, values, run)).collect();
    let mut outcome = Outcome::of_runs(experiment, values, runs);
    outcome.figures.extend(checks);
    outcome
}
