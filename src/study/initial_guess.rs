//! A study on a project some of whose parameters the user has left open.

use super::port_scale::port_scale;
use super::simulate;
use crate::experiment::failure::Failure;
use crate::experiment::initial_guess::{from_data, open_names, with_suggestions};
use crate::outcome::Outcome;
use crate::progress::Control;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::engineering;

/// Runs a study on the project with a value for each open parameter, and says which they were.
pub fn filled(
    project: &Project,
    study: &String,
    control: &Control,
    run: impl FnOnce(&Project) -> Result<Outcome, ValidationError>,
) -> Result<Outcome, ValidationError> {
    let open = open_names(&project.document);
    if open.is_empty() {
        return run(project);
    }
    let guessed = match guess(project, study, control) {
        Ok(guessed) => guessed,
        Err(failure) => return failure.unless_stopped(Outcome::of(&project.document, &[], &[])),
    };
    let usages = guessed.document.usages();
    let describe = |name: &String| {
        format!(
            "`{name}` at {}",
            engineering(guessed.document.parameters[name].value, &usages[name].unit, 3)
        )
    };
    let listed: Vec<String> = open.iter().map(describe).collect();
    let mut outcome = run(&guessed)?;
    outcome.findings.push(format!("a first look at the data starts {}", listed.join(", ")));
    Ok(outcome)
}

/// What the data alone leave open in a law is sized to the model's motion at its port.
fn guess(project: &Project, study: &String, control: &Control) -> Result<Project, Failure> {
    let mut guessed = from_data(project, study, &|| control.is_stopped())?;
    let mut runnable = guessed.clone();
    runnable.document.parameters.values_mut().for_each(|parameter| parameter.open = false);
    guessed.document = with_suggestions(&guessed.document, |supplement| {
        port_scale(&runnable, supplement, |bare, haste| {
            if bare.document.inputs.values().any(|input| input.unknown) {
                return None;
            }
            simulate::run(bare, study, control, Some(haste)).ok()
        })
    });
    if control.is_stopped() {
        return Err(Failure::Stopped);
    }
    if let Some(name) = open_names(&guessed.document).first() {
        let message =
            "its value is left open, and a first look at the data gives none. Give it one";
        return Err(ValidationError::new(steps!["parameters", name], message).into());
    }
    Ok(guessed)
}
