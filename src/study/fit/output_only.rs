//! The `Fit` study where an input was not measured.

use crate::experiment::warning::WarningKind;
use crate::experiment::{Compare, Experiment};
use crate::identify::equation_error::Fault;
use crate::identify::output_only::OutputOnly;
use crate::identify::{Iterate, Norm};
use crate::outcome::Outcome;
use crate::outcome::fit::innovations::predictions;
use crate::progress::Reporter;
use crate::progress::monitor::{Monitor, options};
use crate::project::studies::Fit;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use std::fmt::Display;

pub fn fit(
    project: &Project,
    name: &String,
    windows: &[&String],
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let document = &project.document;
    let invalid = |cause: &dyn Display| ValidationError::new(steps!["studies", name], cause);
    if let Some(cause) = refusal(settings) {
        return Err(invalid(&cause));
    }
    let experiment = Experiment::new(project, windows, settings.resolution, Compare::Always)?
        .without_earlier_windows();
    let stop = &|| reporter.is_stopped();
    let mut records = Vec::new();
    for index in 0..windows.len() {
        let mut record = experiment.disturbed(index, stop).map_err(|error| invalid(&error))?;
        record.substeps = settings.resolution.substeps.unwrap_or(record.substeps);
        records.push(record);
    }
    let sensors = |index: usize| &experiment.windows[index].wiring.sensors;
    let differs =
        |index: usize| sensors(index) != sensors(0) || records[index].places != records[0].places;
    if (1..windows.len()).any(differs) {
        return Err(invalid(
            &"with an unknown input, all windows must have the same sensors and inputs",
        ));
    }
    let method = match OutputOnly::new(records, &experiment.start_values()) {
        Ok(method) => method,
        Err(Fault::Stopped) => return Ok(Outcome::of(document, &[], &[])),
        Err(fault) => return Err(invalid(&fault)),
    };

    let runs = |iterate: &Iterate, _| predictions(&experiment, &method, iterate);
    let monitor = Monitor::new(document, reporter, &runs).with_priors(settings.priors);
    let is_smooth = document.supplements.is_empty();
    let estimate = method.identify(&monitor.parameters, is_smooth, options(settings), &monitor);
    let mut outcome = monitor.conclude(&estimate);
    let chance = 5.0 / (experiment.windows[0].segment.range.len() as f64).sqrt();
    if outcome.autocorrelation > chance.max(0.02) {
        outcome.warn(WarningKind::Assumption, "the innovations are not white: the force may be coloured, or the model wrong. That biases the result");
    }
    Ok(outcome)
}

/// Why a setting cannot be honoured.
fn refusal(settings: &Fit) -> Option<&'static str> {
    if settings.norm != Norm::Squares {
        Some("an unknown input is fitted by squares alone. Take no other norm (`norm`)")
    } else if !settings.filter {
        Some(
            "a fit with an unknown input is a Kalman filter from start to end. Leave the filter on (`filter`)",
        )
    } else if !settings.validate.is_empty() {
        Some(
            "with an unknown input there is no free run to validate. Name no window to validate on (`validate`)",
        )
    } else {
        None
    }
}
