//! The identification of a project that has a structure: its time windows are found, and its own places are searched.

use super::search::Prepared;
use super::{Task, answer};
use crate::experiment::failure::Failure;
use crate::experiment::search::fitter::Haste;
use crate::experiment::survey::Survey;
use crate::experiment::survey::roles::{InputRole, Reason, ResponseRole, Roles};
use crate::identify::pole_residue::InputKind;
use crate::outcome::Outcome;
use crate::outcome::identification::choices::Choices;
use crate::project::document::Action;
use crate::project::searches::Discover;
use crate::project::{Document, Number, Project};
use crate::study::initial_guess::filled;

fn roles_of(document: &Document<Number>) -> Roles {
    let measured =
        document.inputs.iter().filter(|(_, input)| input.signal.is_none() && !input.unknown);
    let inputs = measured.map(|(name, input)| {
        let kind = match input.acts {
            Action::Load(_) => InputKind::Load,
            Action::BaseDisplacement(_) => InputKind::Base(0),
            Action::BaseAcceleration(_) => InputKind::Base(2),
        };
        InputRole {
            name: input.channel.clone().unwrap_or(name.clone()),
            kind,
            is_force: kind == InputKind::Load,
            reason: Reason::Given,
        }
    });
    let responses = document.sensors.iter().map(|(name, sensor)| ResponseRole {
        name: name.clone(),
        motion: None,
        derivative: Some(sensor.reads as i32),
        reason: Reason::Given,
    });
    Roles { inputs: inputs.collect(), responses: responses.collect(), unused: Vec::new() }
}

pub fn identify(project: &Project, task: Task) -> Result<Outcome, Failure> {
    let given = task.settings;
    let roles = roles_of(&project.document);
    let stated = roles.as_settings(given);
    let agrees = given.inputs.iter().all(|name| stated.inputs.contains(name))
        && given.responses.iter().all(|name| stated.responses.contains(name));
    if !agrees || given.mass.is_some() || (given.base.is_some() && given.base != stated.base) {
        return Err(task.invalid("the project's structure has its own inputs, sensors and masses. Leave the roles and the mass out, or find the modes afresh (`afresh`)").into());
    }
    let survey = Survey::new(project, roles, given)?;
    let settings = Discover {
        on: survey.names(true),
        validate: survey.names(false),
        laws: given.laws.clone(),
        most: given.most,
        tolerances: given.tolerances,
        ..Discover::default()
    };
    let search = |project: &Project| {
        let prepared =
            Prepared { project: project.clone(), settings: settings.clone(), total_mass: None };
        let mut found = prepared.search(&survey, Haste::Quick, task)?;
        prepared.add_files(&survey, &mut found, task);
        answer::in_full(&survey, &prepared, found, task)
    };
    let mut outcome = filled(&survey.project, task.study, task.reporter.control, search)?;
    let mut choices = Choices::of_survey(&survey)?;
    choices.add_offsets(&survey, &outcome);
    choices.add_to(&mut outcome);
    Ok(outcome)
}
