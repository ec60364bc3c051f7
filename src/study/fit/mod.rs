//! The `Fit` study: feedback identification, then a free run over every window.

pub mod loop_fit;
pub mod map;
mod output_only;

use super::crossing;
use crate::experiment::free_run::{FreeRun, Runner};
use crate::experiment::warning::{Warning, WarningKind};
use crate::experiment::{Compare, Experiment};
use crate::identify::{Iterate, Norm, Options, Problem, Segment, identify};
use crate::math::statistics::{deviation, rms, rms_difference};
use crate::outcome::Outcome;
use crate::outcome::fit::residual_checks;
use crate::progress::Reporter;
use crate::progress::monitor::{Monitor, Windows, options};
use crate::project::studies::Fit;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::percent;
use rayon::prelude::*;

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
    if document.free_names().is_empty() {
        return Err(invalid("no parameter is free, so there is nothing to fit. Mark one as free"));
    }
    let has_unknown_input = document.inputs.values().any(|input| input.unknown);
    if has_unknown_input {
        return output_only::fit(project, name, &fitted, settings, reporter);
    }
    let windows: Vec<&String> = fitted.iter().copied().chain(&settings.validate).collect();
    if document.crossing_of(&document.studies[name]).is_some() {
        return crossing::fit(project, &windows, fitted.len(), settings, reporter);
    }
    let experiment = Experiment::new(project, &windows, settings.resolution, Compare::Always)?;
    let segments: Vec<Segment> =
        experiment.windows[..fitted.len()].iter().map(|window| window.segment.clone()).collect();
    let runs = |iterate: &Iterate, windows| free_runs(&experiment, iterate, windows, reporter);
    let monitor = Monitor::new(document, reporter, &runs).with_priors(settings.priors);
    let Options { restarts, iterations, norm } = options(settings);
    let problem = Problem {
        models: &experiment,
        parameters: monitor.parameters.clone(),
        segments: &segments,
        filtered: settings.filter,
        restarts,
        substeps: settings.resolution.substeps,
        iterations,
        norm,
    };
    let estimate = identify(&problem, &monitor)
        .map_err(|error| ValidationError::new(steps!["structure"], error))?;
    let mut outcome = monitor.conclude(&estimate);
    if let Some(error) =
        outcome.error.filter(|&error| error > HOPELESS && !document.inputs.is_empty())
    {
        let (sensors, wiring) = (&document.sensors, &experiment.windows[0].wiring);
        let alone =
            wiring.sensors.iter().map(Some).filter(|_| (2..=4).contains(&wiring.sensors.len()));
        let warning = |sensor: Option<&usize>| {
            let other = error_with_reversed_sign(&experiment, &problem, sensor, reporter)
                .filter(|&other| other < HOPELESS.min(0.5 * error))?;
            let which = sensor.map_or("the sensors or of the input".into(), |&index| {
                format!("`{}`", sensors.keys()[index])
            });
            Some(Warning::new(
                WarningKind::ReversedSign,
                format!(
                    "a sign looks reversed: with that of {which} changed, the error falls from {} to {}. Give that channel a scale of -1",
                    percent(error),
                    percent(other)
                ),
            ))
        };
        outcome.typed_warnings.extend([None].into_iter().chain(alone).find_map(warning));
    }
    Ok(outcome)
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
fn free_runs(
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
    let checks = runs
        .iter()
        .flatten()
        .take(usize::from(which == Windows::All))
        .flat_map(|run| residual_checks::port_figures(experiment, &iterate.parameters, run))
        .collect::<Vec<_>>();
    let mut outcome = Outcome::of_runs(experiment, &iterate.parameters, runs?);
    outcome.figures.extend(checks);
    Some(outcome)
}
