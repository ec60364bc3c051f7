//! The `Direct` study: estimates from the equations of motion, shown against the number of samples.

use crate::experiment::direct::estimate::DirectEstimate;
use crate::experiment::failure::Failure;
use crate::experiment::parameters::free_parameters;
use crate::experiment::warning::Warning;
use crate::identify::Uncertainty;
use crate::identify::equation_error::track;
use crate::outcome::direct::estimates::{conclude, with_trends};
use crate::outcome::{Axis, Outcome, Status};
use crate::progress::{Progress, Reporter};
use crate::project::first_look::{Direct, DirectMethod};
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::simulate::{self, Haste};

const POINTS: usize = 200;

/// The estimates after so many samples.
type Point = (usize, Vec<f64>);
/// It is given the points so far, and how many samples there are.
type Show<'a> = &'a dyn Fn(&[Point], usize);

struct Estimates {
    trend: Vec<Point>,
    uncertainty: Uncertainty,
    converged: bool,
    warnings: Vec<Warning>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Direct,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let document = &project.document;
    let estimate = DirectEstimate {
        project,
        study: name,
        windows: &document.main_windows(&document.studies[name]),
        up_to: settings.up_to,
        stop: &|| reporter.is_stopped(),
    };
    let show = |trend: &[Point], all: usize| {
        reporter.reached(Progress::share(trend[trend.len() - 1].0, all), || {
            Some(so_far(document, trend))
        })
    };
    let found = if settings.method == DirectMethod::Kalman {
        by_kalman_filter(&estimate, settings, &show)
    } else {
        by_regression(&estimate, settings, &show)
    };
    let Estimates { trend, uncertainty, converged, warnings } = match found {
        Ok(found) => found,
        Err(failure) => return failure.unless_stopped(Outcome::of(document, &[], &[])),
    };
    let values = &trend[trend.len() - 1].1;
    let mut outcome = validated(project, name, values, reporter, None)?.with_warnings(warnings);
    outcome.figures.extend(so_far(document, &trend).figures);
    conclude(&mut outcome, document, values, &uncertainty, converged);
    Ok(outcome)
}

fn so_far(document: &Document<Number>, trend: &[Point]) -> Outcome {
    let points: Vec<_> =
        trend.iter().map(|(samples, values)| (*samples as f64, values.clone())).collect();
    with_trends(document, Axis::new("samples", ""), &points)
}

/// The model at these values of its free parameters, with a free run where all inputs are known.
pub(super) fn validated(
    project: &Project,
    study: &String,
    values: &[f64],
    reporter: &Reporter,
    haste: Option<Haste>,
) -> Result<Outcome, ValidationError> {
    let mut fitted = project.clone();
    for (name, &value) in project.document.free_names().into_iter().zip(values) {
        fitted.document.parameters[name].set_within_bounds(value);
    }
    if project.document.inputs.values().any(|input| input.unknown) {
        return Ok(Outcome { status: Status::Done, ..Outcome::of(&fitted.document, &[], &[]) });
    }
    simulate::run(&fitted, study, reporter.control, haste)
}

fn by_regression(
    estimate: &DirectEstimate,
    settings: &Direct,
    show: Show,
) -> Result<Estimates, Failure> {
    let (solution, warnings) = if settings.method == DirectMethod::Instrumental {
        estimate.instrumental_variables()?
    } else {
        estimate.least_squares()?
    };
    let is_recursive = settings.method == DirectMethod::Recursive;
    let memory =
        if is_recursive { settings.memory.unwrap_or(f64::INFINITY) } else { f64::INFINITY };
    let mut trend = solution.trend(memory, POINTS);
    let last = trend.len() - 1;
    for count in (1..=last).step_by(5).take_while(|_| !(estimate.stop)()) {
        show(&trend[..count], trend[last].0);
    }
    // The recursion knows no bounds. Beyond one, the estimate from all samples stands.
    let parameters = free_parameters(&estimate.project.document);
    for ((value, &overall), limits) in
        trend[last].1.iter_mut().zip(&solution.values).zip(parameters)
    {
        if !(is_recursive && limits.lower < *value && *value < limits.upper) {
            *value = overall;
        }
    }
    Ok(Estimates {
        trend,
        uncertainty: solution.uncertainty(memory),
        converged: solution.converged,
        warnings,
    })
}

/// The extended Kalman filter runs on the first window.
fn by_kalman_filter(
    estimate: &DirectEstimate,
    settings: &Direct,
    show: Show,
) -> Result<Estimates, Failure> {
    let document = &estimate.project.document;
    if let Some((name, _)) = document.parameters.iter().find(|(_, parameter)| parameter.open) {
        return Err(ValidationError::new(
            steps!["parameters", name],
            "the method `Kalman` needs a start value for it",
        )
        .into());
    }
    let windows = &estimate.windows[..estimate.windows.len().min(1)];
    let experiment =
        DirectEstimate { windows, ..*estimate }.experiment()?.without_earlier_windows();
    let record = experiment
        .disturbed(0, estimate.stop)
        .map_err(|error| ValidationError::new(steps!["structure"], error))?;
    let mut trend = Vec::new();
    let mut reached = |samples: usize, values: Vec<f64>| {
        trend.push((samples, values));
        if trend.len() % 10 == 0 {
            show(&trend, record.segment.range.len());
        }
        !(estimate.stop)()
    };
    let memory = settings.memory.unwrap_or(f64::INFINITY);
    let uncertainty = track(&record, &free_parameters(document), memory, &mut reached)
        .map_err(|fault| estimate.failure(fault))?;
    Ok(Estimates { trend, uncertainty, converged: true, warnings: Vec::new() })
}
