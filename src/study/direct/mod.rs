//! The `Direct` study: estimates from the equations of motion, shown against the number of samples.

pub mod covariance;
pub mod follow;

use super::simulate;
use crate::dynamics::StopSignal;
use crate::experiment::free_run::Runner;
use crate::experiment::observation::Observation;
use crate::experiment::parameters::free_parameters;
use crate::experiment::warning::{Warning, WarningKind};
use crate::experiment::{Compare, Experiment};
use crate::identify::equation_error::{Estimator, Fault, Solution, Stretch, track};
use crate::identify::{Ending, Estimate, Iterate, Models, Uncertainty};
use crate::outcome::fit::diagnostics;
use crate::outcome::fit::uncertainty::add_uncertainty;
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Status, Style, Tone};
use crate::progress::{Progress, Reporter};
use crate::project::first_look::{Direct, DirectMethod};
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::field::steps;

const POINTS: usize = 200;

/// The estimates after so many samples.
type Point = (usize, Vec<f64>);
type Trend = Vec<Point>;

pub enum Failure {
    Stopped,
    Invalid(ValidationError),
}

impl From<ValidationError> for Failure {
    fn from(error: ValidationError) -> Self {
        Self::Invalid(error)
    }
}

impl Failure {
    pub fn of(study: &String) -> impl Fn(Fault) -> Self {
        move |fault| {
            if matches!(fault, Fault::Stopped) {
                Self::Stopped
            } else {
                ValidationError::new(steps!["studies", study], fault).into()
            }
        }
    }

    fn ending(self, project: &Project) -> Result<Outcome, ValidationError> {
        if let Self::Invalid(error) = self {
            Err(error)
        } else {
            Ok(Outcome::of(&project.document, &[], &[]))
        }
    }
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Direct,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    try_run(project, name, settings, reporter).or_else(|failure| failure.ending(project))
}

fn try_run(
    project: &Project,
    name: &String,
    settings: &Direct,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let (document, stop) = (&project.document, &|| reporter.is_stopped());
    let windows = document.main_windows(&document.studies[name]);
    let is_recursive = matches!(settings.method, DirectMethod::Recursive | DirectMethod::Kalman);
    let memory = settings.memory.filter(|_| is_recursive).unwrap_or(f64::INFINITY);
    let show = |trend: &[Point], all: usize| {
        reporter.reached(Progress::share(trend[trend.len() - 1].0, all), || {
            Some(so_far(document, trend))
        })
    };
    let (trend, uncertainty, converged, warnings) = if settings.method == DirectMethod::Kalman {
        let (trend, uncertainty) = with_filter(project, name, &windows, memory, stop, &show)?;
        (trend, uncertainty, true, Vec::new())
    } else {
        let (solution, warnings) = solve(
            project,
            name,
            &windows,
            settings.up_to,
            settings.method == DirectMethod::Instrumental,
            stop,
        )?;
        let mut trend = solution.course(memory, POINTS);
        (1..trend.len())
            .step_by(5)
            .take_while(|_| !stop())
            .for_each(|count| show(&trend[..count], trend[trend.len() - 1].0));
        let (last, parameters) = (trend.len() - 1, free_parameters(document));
        let bounded = trend[last].1.iter().zip(&solution.values).zip(parameters).map(
            |((&own, &all), limits)| {
                if is_recursive && limits.lower < own && own < limits.upper { own } else { all }
            },
        );
        trend[last].1 = bounded.collect();
        (trend, solution.uncertainty(memory), solution.converged, warnings)
    };
    let values = &trend[trend.len() - 1].1;
    let mut outcome = validated(project, name, values, reporter, None)?;
    outcome.typed_warnings.extend(warnings);
    outcome.figures.extend(so_far(document, &trend).figures);
    conclude(&mut outcome, document, values, uncertainty, converged);
    Ok(outcome)
}

/// With a free run of the model, where all inputs are known.
fn validated(
    project: &Project,
    study: &String,
    values: &[f64],
    reporter: &Reporter,
    haste: Option<simulate::Haste>,
) -> Result<Outcome, ValidationError> {
    let mut fitted = project.clone();
    project
        .document
        .free_names()
        .into_iter()
        .zip(values)
        .for_each(|(name, &value)| fitted.document.parameters[name].set_within_bounds(value));
    if project.document.inputs.values().any(|input| input.unknown) {
        return Ok(Outcome { status: Status::Done, ..Outcome::of(&fitted.document, &[], &[]) });
    }
    simulate::run(&fitted, study, reporter.control, haste)
}

fn conclude(
    outcome: &mut Outcome,
    document: &Document<Number>,
    values: &[f64],
    uncertainty: Uncertainty,
    converged: bool,
) {
    let (free, parameters, is_fixed) = (
        document.free_names(),
        free_parameters(document),
        uncertainty.deviations.iter().all(|deviation| deviation.is_finite()),
    );
    add_uncertainty(outcome, &free, &uncertainty);
    outcome.path = free
        .iter()
        .zip(&parameters)
        .zip(values)
        .map(|((&name, parameter), &value)| (name.clone(), vec![parameter.start, value]))
        .collect();
    if !is_fixed {
        outcome.warn(
            WarningKind::Unidentifiable,
            "the set-up is not identifiable. Excite all of it, or hold a parameter",
        );
    }
    let iterate = Iterate {
        stage: 1,
        stages: 1,
        iteration: 0,
        parameters: values.into(),
        starts: Vec::new(),
        substeps: 0,
    };
    let estimate = Estimate {
        iterate,
        ending: Ending::Converged,
        uncertainty: Some(uncertainty),
        step_settled: true,
        rivals: Vec::new(),
    };
    outcome.typed_warnings.extend(diagnostics::warnings(&free, &parameters, &estimate, &[]));
    if outcome.status == Status::Done {
        outcome.status =
            if converged && is_fixed { Status::Converged } else { Status::NotConverged };
    }
}

fn so_far(document: &Document<Number>, trend: &[Point]) -> Outcome {
    let points = trend.iter().map(|(samples, values)| (*samples as f64, values.as_slice()));
    with_trends(document, Axis::new("samples", ""), &points.collect::<Vec<_>>())
}

/// With the last of the free parameters' values, and a figure of each over an axis.
pub fn with_trends(document: &Document<Number>, axis: Axis, trend: &[(f64, &[f64])]) -> Outcome {
    let free = if trend.is_empty() { Vec::new() } else { document.free_names() };
    let mut outcome = Outcome::of(document, &free, trend.last().map_or(&[], |last| last.1));
    for (index, &name) in free.iter().enumerate() {
        let (unit, last) = (
            outcome.parameter(name).map(|own| own.unit.clone()).unwrap_or_default(),
            trend[trend.len() - 1].1[index],
        );
        // The first estimates can be wild, and would flatten the rest.
        let is_tame = |&(count, point): &(usize, &(f64, &[f64]))| {
            count > trend.len() / 10 || (point.1[index] - last).abs() < last.abs()
        };
        let points =
            trend.iter().enumerate().filter(is_tame).map(|(_, point)| [point.0, point.1[index]]);
        let series = Series::through(name, Tone::Item(index), points).styled(if trend.len() > 1 {
            Style::Line
        } else {
            Style::Dots
        });
        outcome.figures.push(Figure::new(
            Role::Trend,
            name,
            [axis.clone(), Axis::new(name, unit)],
            vec![series],
        ));
    }
    outcome
}

fn experiment<'a>(
    project: &'a Project,
    study: &String,
    windows: &[&String],
) -> Result<Experiment<'a>, ValidationError> {
    match (windows.is_empty(), project.document.free_names().is_empty()) {
        (true, _) => Err(ValidationError::new(
            steps!["studies", study],
            "there is no window to estimate from. Add a measurement",
        )),
        (_, true) => Err(ValidationError::new(
            steps!["studies", study],
            "no parameter is free, so there is nothing to estimate. Mark one as free",
        )),
        _ => Experiment::new(project, windows, Default::default(), Compare::Always),
    }
}

pub fn least_squares(
    project: &Project,
    study: &String,
    windows: &[&String],
    up_to: Option<f64>,
    stop: StopSignal,
) -> Result<Solution, Failure> {
    solve(project, study, windows, up_to, false, stop).map(|found| found.0)
}

fn solve(
    project: &Project,
    study: &String,
    windows: &[&String],
    up_to: Option<f64>,
    instrumental: bool,
    stop: StopSignal,
) -> Result<(Solution, Vec<Warning>), Failure> {
    let (document, experiment) = (&project.document, experiment(project, study, windows)?);
    let mut observed = Vec::new();
    for (window, owner) in experiment
        .windows
        .iter()
        .filter_map(|window| Some((window, document.window(&window.name)?.0)))
    {
        let observation = Observation::new(document, owner, window.segment.step)?;
        let channels = observation
            .channels(&*project.recording(owner)?, window.segment.range.clone())
            .map_err(|cause| ValidationError::new(steps!["measurements", owner], cause))?;
        observed.push((observation, channels));
    }
    let stretches: Vec<Stretch> = observed
        .iter()
        .map(|(observation, channels)| Stretch {
            equations: observation.equations(),
            band: observation.band(channels, up_to),
            channels: channels.clone(),
        })
        .collect();
    let auxiliary = |index: usize, values: &[f64]| {
        let ((observation, channels), window) = (&observed[index], &experiment.windows[index]);
        let substeps =
            experiment.build(values, index).ok()?.least_substeps(window.segment.step).max(2);
        let trace = Runner { experiment: &experiment, values, substeps, stop }
            .run(window, None, false)
            .ok()
            .filter(|run| run.trace.diverged.is_none())?
            .trace;
        let sensors = window
            .wiring
            .sensors
            .iter()
            .zip(trace.outputs)
            .filter(|entry| observation.sensors.contains(entry.0));
        Some(
            sensors
                .map(|entry| entry.1)
                .chain(channels[observation.sensors.len()..].iter().cloned())
                .collect(),
        )
    };
    let estimator =
        Estimator { stretches: &stretches, parameters: &free_parameters(document), stop };
    let solution = if instrumental { estimator.solve_with(&auxiliary) } else { estimator.solve() }
        .map_err(Failure::of(study))?;
    let trouble = match (solution.has_scale, solution.converged) {
        (false, _) => Some(Warning::new(
            WarningKind::Unidentifiable,
            "the set-up is not identifiable: nothing known sets the size of the forces. Hold a mass, or measure a force",
        )),
        (_, false) => Some(Warning::new(
            WarningKind::NotConverged,
            "the estimates do not settle. One may come out negative, or enter too far from linearly",
        )),
        _ => None,
    };
    Ok((
        solution,
        trouble.into_iter().chain(observed.first().and_then(|own| own.0.warning.clone())).collect(),
    ))
}

/// On the first window.
fn with_filter(
    project: &Project,
    study: &String,
    windows: &[&String],
    memory: f64,
    stop: StopSignal,
    show: &dyn Fn(&[Point], usize),
) -> Result<(Trend, Uncertainty), Failure> {
    if let Some((name, _)) = project.document.parameters.iter().find(|entry| entry.1.open) {
        return Err(ValidationError::new(
            steps!["parameters", name],
            "the method `Kalman` needs a start value for it",
        )
        .into());
    }
    let experiment = experiment(project, study, &windows[..windows.len().min(1)])?;
    let (record, mut trend) = (
        experiment
            .disturbed(0, stop)
            .map_err(|error| ValidationError::new(steps!["structure"], error))?,
        Trend::new(),
    );
    let mut reached = |samples: usize, values: Vec<f64>| {
        trend.push((samples, values));
        if trend.len() % 10 == 0 {
            show(&trend, record.segment.range.len());
        }
        !stop()
    };
    let uncertainty = track(&record, &free_parameters(&project.document), memory, &mut reached)
        .map_err(Failure::of(study))?;
    Ok((trend, uncertainty))
}
