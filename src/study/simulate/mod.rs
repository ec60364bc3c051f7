//! The `Simulate` study: the model as it stands, under the measured inputs.

pub mod rig;

use crate::dynamics::{Excitation, Start};
use crate::experiment::free_run::{FreeRun, Interruption, Runner};
use crate::experiment::warning::{Warning, WarningKind};
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::outcome::evidence::Evidence;
use crate::outcome::{Outcome, Status};
use crate::progress::Control;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use indexmap::IndexMap;
use rayon::prelude::*;
use std::sync::{Arc, LazyLock};

/// What lets a run be quick, for someone who is dragging a slider.
#[derive(Clone, Copy)]
pub struct Haste<'a> {
    /// Estimated starts that need not be estimated again, by window.
    pub starts: &'a IndexMap<String, Start<f64>>,
    /// Whether to take the longest stable step and not check it.
    pub coarse: bool,
    /// What an earlier study has found, for one that would have to run it first.
    pub evidence: Option<&'a Arc<Evidence>>,
}

impl Haste<'_> {
    /// With nothing known from earlier runs.
    pub fn new(coarse: bool) -> Self {
        static NO_STARTS: LazyLock<IndexMap<String, Start<f64>>> = LazyLock::new(IndexMap::new);
        Self { starts: &NO_STARTS, coarse, evidence: None }
    }
}

/// The constants that are added to the sensors' outputs.
#[derive(Clone, Copy, PartialEq)]
pub enum Offsets {
    None,
    /// Each channel's mean error in each window, which is about what a fit with tolerances finds.
    Measured,
}

/// The main windows of any study that has some.
pub fn run(
    project: &Project,
    name: &String,
    control: &Control,
    haste: Option<Haste>,
) -> Result<Outcome, ValidationError> {
    run_with(project, name, control, haste, Offsets::None)
}

pub fn run_with(
    project: &Project,
    name: &String,
    control: &Control,
    haste: Option<Haste>,
    offsets: Offsets,
) -> Result<Outcome, ValidationError> {
    let study = &project.document.studies[name];
    if project.document.crossing_of(study).is_some() {
        return super::crossing::compare(
            project,
            &project.document.main_windows(study),
            study.resolution(),
            control,
            haste,
        );
    }
    let experiment = main_experiment(project, name, Compare::WherePossible)?;
    simulate(&experiment, study.resolution().substeps, control, haste, offsets)
}

pub fn main_experiment<'a>(
    project: &'a Project,
    name: &String,
    compare: Compare,
) -> Result<Experiment<'a>, ValidationError> {
    let study = &project.document.studies[name];
    let windows = project.document.main_windows(study);
    if windows.is_empty() {
        return Err(ValidationError::new(
            steps!["studies", name],
            "there is no window to run on. Add a measurement",
        ));
    }
    Experiment::new(project, &windows, study.resolution(), compare)
}

/// Every window of the experiment at the parameters' present values.
pub fn simulate(
    experiment: &Experiment,
    substeps: Option<usize>,
    control: &Control,
    haste: Option<Haste>,
    offsets: Offsets,
) -> Result<Outcome, ValidationError> {
    match try_simulate(experiment, substeps, control, haste, offsets) {
        Ok(outcome) => Ok(outcome),
        Err(Interruption::Stopped) => {
            Ok(Outcome::of_runs(experiment, &experiment.start_values(), Vec::new()))
        }
        Err(Interruption::NoModel(error)) => Err(ValidationError::new(steps!["structure"], error)),
    }
}

fn try_simulate(
    experiment: &Experiment,
    substeps: Option<usize>,
    control: &Control,
    haste: Option<Haste>,
    offsets: Offsets,
) -> Result<Outcome, Interruption> {
    let values = experiment.start_values();
    let mut runner = Runner {
        experiment,
        values: &values,
        substeps: substeps.unwrap_or(1),
        stop: &|| control.is_stopped(),
    };
    let mut unsettled = None;
    for window in experiment.windows.iter().filter(|_| substeps.is_none()) {
        let settled = match haste {
            Some(Haste { coarse: true, .. }) => Some(
                experiment
                    .build(&values, window.segment.id)?
                    .least_substeps(window.segment.step)
                    .max(runner.substeps),
            ),
            _ => runner.substeps_for(window)?,
        };
        runner.substeps =
            settled.unwrap_or_else(|| Excitation::most_substeps(window.segment.range.len()));
        unsettled = unsettled.or(settled.is_none().then_some(&window.name));
    }
    let known = |name: &String| haste.and_then(|haste| haste.starts.get(name)).cloned();
    let runs = experiment.windows.par_iter().map(|window| {
        runner.run(window, known(&window.name).filter(|_| window.segment.free_start), false)
    });
    let mut runs: Vec<_> = runs.collect::<Result<_, _>>()?;
    if offsets == Offsets::Measured {
        runs.iter_mut().for_each(FreeRun::take_measured_offsets);
    }
    let status = if runs.iter().any(|run| run.trace.diverged.is_some()) {
        Status::Diverged
    } else {
        Status::Done
    };
    let mut outcome = Outcome::of_runs(experiment, &values, runs);
    outcome.add_model_extremes(experiment.document.sensors.keys());
    let hertz =
        experiment.assembly.angular_frequencies().iter().map(|rate| rate / std::f64::consts::TAU);
    outcome
        .metrics
        .extend((1..).zip(hertz).map(|(number, frequency)| (format!("mode.{number}"), frequency)));
    let warning = |window| {
        Warning::new(
            WarningKind::TimeStep,
            format!(
                "window `{window}` still depends on the time step at {} sub-steps a sample",
                runner.substeps
            ),
        )
    };
    outcome.typed_warnings.extend(unsettled.map(warning));
    Ok(Outcome { status, substeps: runner.substeps, ..outcome })
}
