//! The `Simulate` study: the model as it stands, under the measured inputs.

use super::free_run::{Interruption, Runner};
use super::results::Results;
use super::trial::{Compare, Trial};
use super::{Control, Outcome, Status};
use crate::dynamics::Excitation;
use crate::project::document::Simulate;
use crate::project::{Mistake, Project};
use crate::signal::field::steps;
use rayon::prelude::*;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Simulate,
    control: &Control,
) -> Result<Outcome, Mistake> {
    let all = project.document.windows().map(|entry| entry.0);
    let windows: Vec<&String> =
        if settings.on.is_empty() { all.collect() } else { settings.on.iter().collect() };
    if windows.is_empty() {
        return Err(Mistake::new(
            steps!["studies", name],
            "there is no measurement to take the inputs from. Add one",
        ));
    }
    let trial = Trial::new(project, &windows, settings.resolution, Compare::WherePossible)?;
    match simulate(&trial, settings.resolution.substeps, control) {
        Ok(outcome) => Ok(outcome),
        Err(Interruption::Stopped) => {
            Ok(Results::new(&trial, &trial.start_values(), Vec::new()).outcome)
        }
        Err(Interruption::NoModel(error)) => Err(Mistake::new(steps!["structure"], error)),
    }
}

/// Every window of the trial at the parameters' present values.
pub fn simulate(
    trial: &Trial,
    substeps: Option<usize>,
    control: &Control,
) -> Result<Outcome, Interruption> {
    let values = trial.start_values();
    let mut runner = Runner {
        trial,
        values: &values,
        substeps: substeps.unwrap_or(1),
        stop: &|| control.is_stopped(),
    };
    let mut unsettled = None;
    for window in trial.windows.iter().filter(|_| substeps.is_none()) {
        let settled = runner.substeps_for(window)?;
        runner.substeps =
            settled.unwrap_or_else(|| Excitation::most_substeps(window.segment.range.len()));
        unsettled = unsettled.or(settled.is_none().then_some(&window.name));
    }
    let runs: Vec<_> = trial
        .windows
        .par_iter()
        .map(|window| runner.run(window, None, false))
        .collect::<Result<_, _>>()?;
    let status = if runs.iter().any(|run| run.trace.diverged.is_some()) {
        Status::Diverged
    } else {
        Status::Done
    };
    let mut results = Results::new(trial, &values, runs);
    results.add_extremes();
    results.outcome.warnings.extend(unsettled.map(|window| {
        format!(
            "window `{window}` still depends on the time step at {} sub-steps a sample",
            runner.substeps
        )
    }));
    Ok(Outcome { status, substeps: runner.substeps, ..results.outcome })
}
