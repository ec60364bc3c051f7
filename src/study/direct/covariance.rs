//! The `Covariance` study: equivalent linear parameters at each level of a random excitation, then
//! the laws of those that change, from all levels together.

use super::estimate::validated;
use crate::experiment::direct::elements::{add_level, free_elements};
use crate::experiment::direct::estimate::DirectEstimate;
use crate::experiment::failure::Failure;
use crate::identify::equivalent_linearisation::Behaviour;
use crate::outcome::direct::estimates::conclude;
use crate::outcome::direct::levels;
use crate::outcome::{Outcome, Proposal};
use crate::progress::{Progress, Reporter};
use crate::project::first_look::Levels;
use crate::project::studies::{Fit, Study};
use crate::project::{Document, Named, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::simulate::Haste;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Levels,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    try_run(project, name, settings, reporter)
        .or_else(|failure| failure.unless_stopped(Outcome::of(&project.document, &[], &[])))
}

fn try_run(
    project: &Project,
    name: &String,
    settings: &Levels,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let document = &project.document;
    let windows = document.main_windows(&document.studies[name]);
    let mut elements = free_elements(document);
    if windows.len() < 3 || elements.is_empty() {
        let message = "it takes three windows or more, each at its own level, and springs or dashpots with free parameters";
        return Err(ValidationError::new(steps!["studies", name], message).into());
    }
    let estimate = DirectEstimate {
        project,
        study: name,
        windows: &windows,
        up_to: settings.up_to,
        stop: &|| reporter.is_stopped(),
    };
    for (index, window) in windows.chunks(1).enumerate() {
        add_level(&DirectEstimate { windows: window, ..estimate }, &mut elements)?;
        reporter.reached(Progress::share(index + 1, windows.len() + 1), || {
            Some(Outcome { figures: levels::figures(&elements), ..Outcome::of(document, &[], &[]) })
        });
    }
    let behaviours: Vec<Behaviour> =
        elements.iter().map(|element| element.curve.behaviour()).collect();
    let mut with_laws = project.clone();
    for (element, behaviour) in elements.iter().zip(&behaviours) {
        if let Behaviour::Nonlinear(Some(found)) = behaviour {
            with_laws.document.parameters[&element.parameter].set_within_bounds(found.linear);
            with_laws.document.add_law(&element.parameter, element.port.clone(), &found.law);
        }
    }
    let (solution, warnings) =
        DirectEstimate { project: &with_laws, ..estimate }.least_squares()?;
    let haste = Haste::new(true);
    let mut outcome = validated(&with_laws, name, &solution.values, reporter, Some(haste))?
        .with_warnings(warnings);
    levels::add(&elements, &behaviours, &mut outcome);
    let uncertainty = solution.uncertainty(f64::INFINITY);
    conclude(&mut outcome, &with_laws.document, &solution.values, &uncertainty, solution.converged);
    if behaviours.iter().any(|behaviour| matches!(behaviour, Behaviour::Nonlinear(_))) {
        outcome.proposal = Some(proposal(with_laws.document, &outcome).into());
    }
    Ok(outcome)
}

fn proposal(mut document: Document<Number>, outcome: &Outcome) -> Proposal {
    for found in &outcome.parameters {
        document.parameters[&found.name].set_within_bounds(found.value);
    }
    document.studies.shift_insert(
        0,
        document.unused(Named::Study, "fit"),
        Study::Fit(Fit::default()),
    );
    Proposal { action: "Add these laws to the model", document }
}
