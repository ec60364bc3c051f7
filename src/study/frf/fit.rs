//! The `Fit` study on FRFs and stepped sines, and the model's FRFs as it stands.

use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::frf::{FrfExperiment, FrfWindow};
use crate::experiment::model_updating::{Drawing, Update, allow_gains, allow_updates};
use crate::experiment::warning::{Warning, WarningKind};
use crate::identify::frf_fit::{Accuracy, FrfFit, Sweep};
use crate::identify::{Iterate, Observer};
use crate::outcome::fit::updates;
use crate::outcome::frf::comparison::{as_measured, compared};
use crate::outcome::{Outcome, Status};
use crate::progress::Reporter;
use crate::progress::monitor::{Monitor, Windows, options};
use crate::project::studies::Fit;
use crate::project::tolerances::Tolerances;
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::percent;
use std::sync::OnceLock;

/// From this error on, the model is hardly better than none.
const HOPELESS: f64 = 0.6;

/// The windows, and how many of the first are fitted.
pub type Measured<'a> = (&'a [FrfWindow], usize);

/// The model beside the FRFs, or those alone while there is no model that has values.
pub fn as_it_stands(
    project: &Project,
    name: &String,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let (document, (windows, _)) = (&project.document, super::windows_of(project, name)?);
    if !document.has_model() || document.parameters.values().any(|parameter| parameter.open) {
        return Ok(Outcome {
            parameters: Outcome::of(document, &[], &[]).parameters,
            ..as_measured(&windows)
        });
    }
    document.check()?;
    let experiment =
        &FrfExperiment::new(document, &windows, document.studies[name].resolution().modes)?;
    let values = &experiment.start_values();
    let modelled = FrfFit { models: experiment, sweeps: &experiment.sweeps, stop }
        .modelled(values, Accuracy::Usual)?;
    let modelled = modelled.ok_or_else(|| {
        ValidationError::new(
            steps!["structure"],
            "the model has no finite answer at these frequencies",
        )
    })?;
    Ok(Outcome { status: Status::Done, ..compared(experiment, values, &modelled, 0) })
}

/// The document with all that the tolerances set free.
pub fn with_updates(
    experiment: &FrfExperiment,
    tolerances: Tolerances,
    drawing: Drawing,
) -> (Document<Number>, Vec<Update>) {
    let highest = experiment
        .sweeps
        .iter()
        .flat_map(|sweep| &sweep.angular_frequencies)
        .fold(0.0, |a: f64, &b| a.max(b));
    let (mut document, step) = (experiment.document.clone(), std::f64::consts::PI / highest);
    let mut updates = allow_updates(
        &mut document,
        tolerances,
        drawing,
        (experiment.assembly.angular_frequencies(), step),
    );
    updates.extend(allow_gains(&mut document, tolerances));
    (document, updates)
}

pub fn run(
    project: &Project,
    name: &String,
    measured: Measured,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let drawn = &project.document;
    if let Some((open, _)) = drawn.parameters.iter().find(|entry| entry.1.open) {
        let message = "its value is left open, and a fit to FRFs cannot find one. Give it one, or run Identify";
        return Err(ValidationError::new(steps!["parameters", open], message).into());
    }
    let (document, updates) = match settings.tolerances {
        Some(tolerances) => with_updates(
            &FrfExperiment::new(drawn, measured.0, settings.resolution.modes)?,
            tolerances,
            Drawing::ByMember,
        ),
        None => (drawn.clone(), Vec::new()),
    };
    if document.free_names().is_empty() {
        return Err(ValidationError::new(
            steps!["studies", name],
            "no parameter is free, so there is nothing to fit. Mark one as free",
        )
        .into());
    }
    let (mut outcome, updated) = fit(drawn, (&document, &updates), measured, settings, reporter)?;
    if !updates.is_empty() && outcome.status.is_success() {
        outcome.propose("Keep the updated model", updated);
    }
    Ok(outcome)
}

/// Fits a document whose updates are free already, and gives it with the fitted values.
pub fn fit(
    drawn: &Document<Number>,
    (document, updates): (&Document<Number>, &[Update]),
    (windows, fitted): Measured,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<(Outcome, Document<Number>), ValidationError> {
    let (experiment, stop) =
        (&FrfExperiment::new(document, windows, settings.resolution.modes)?, &|| {
            reporter.is_stopped()
        });
    let method = FrfFit { models: experiment, sweeps: experiment.sweeps_of(fitted), stop };
    let last_accuracy = OnceLock::new();
    let runs = |iterate: &Iterate, which: Windows| {
        let sweeps = if which == Windows::All { &experiment.sweeps } else { method.sweeps };
        let accuracy = last_accuracy.get().copied().unwrap_or(Accuracy::Usual);
        let modelled =
            FrfFit { sweeps, ..method }.modelled(&iterate.parameters, accuracy).ok()??;
        let mut outcome = compared(experiment, &iterate.parameters, &modelled, fitted);
        if which == Windows::Fitted {
            updates::add_model(&mut outcome, updates, document, drawn);
        }
        Some(outcome)
    };
    let monitor = Monitor::new(document, reporter, &runs).with_priors(settings.priors);
    let monitor = if updates.is_empty() { monitor } else { monitor.with_updates(updates) };
    let (estimate, accuracy) = method.identify(&monitor.parameters, options(settings), &monitor);
    last_accuracy.get_or_init(|| accuracy);
    let mut outcome = monitor.conclude(&estimate);
    let mut updated = document.clone();
    outcome
        .parameters
        .iter()
        .for_each(|found| updated.parameters[&found.name].set_within_bounds(found.value));
    updates::add_model(&mut outcome, updates, document, drawn);
    if settings.tolerances.is_some() {
        outcome.findings.push(
            "on FRFs the tolerances free the linear model and the gains, but no delay".into(),
        );
    }
    outcome.typed_warnings.extend(
        outcome
            .error
            .filter(|&error| error > HOPELESS)
            .and_then(|error| reversed_sign(&method, &monitor, error, settings)),
    );
    Ok((outcome, updated))
}

/// Takes no notice of a fit's way.
struct Quiet<'a>(StopSignal<'a>);

impl Observer for Quiet<'_> {
    fn stopped(&self) -> bool {
        self.0()
    }

    fn reached(&self, _: &Iterate) {}
}

/// A fit cannot follow a reversed sign. Only a second one shows it.
fn reversed_sign(
    method: &FrfFit<FrfExperiment>,
    monitor: &Monitor,
    error: f64,
    settings: &Fit,
) -> Option<Warning> {
    let mut sweeps: Vec<Sweep> = method.sweeps.into();
    sweeps
        .iter_mut()
        .flat_map(|sweep| sweep.measured.iter_mut().flatten())
        .for_each(|value| *value = -*value);
    let reversed = FrfFit { sweeps: &sweeps, ..*method };
    let estimate = reversed.stage(
        &monitor.parameters,
        (Accuracy::Rough, None),
        options(settings),
        &Quiet(method.stop),
    );
    let modelled = reversed.modelled(&estimate.iterate.parameters, Accuracy::Rough).ok()??;
    let other = crate::math::statistics::rms(&reversed.residuals(&modelled, None).concat())
        * std::f64::consts::SQRT_2;
    (other < 0.5 * error.min(HOPELESS)).then(|| {
        let sentence = format!("a sign looks reversed: with that of the FRFs changed, the error falls from {} to about {}. Give each response a scale of -1", percent(error), percent(other));
        Warning::new(WarningKind::ReversedSign, sentence)
    })
}
