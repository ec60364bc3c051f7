//! From a measured force along a measured displacement to its law, in words and as a project.

use super::loop_search::{CRITERION, LoopModel, LoopSearch, MOST_ROUNDS};
use super::{Task, answer};
use crate::experiment::failure::Failure;
use crate::experiment::loop_laws::LoopPart;
use crate::experiment::survey::roles::Roles;
use crate::identify::Observer;
use crate::identify::causality::has_inertia;
use crate::identify::model_selection::best_linear_error;
use crate::outcome::identification::choices::Choices;
use crate::outcome::identification::{files, loop_words, words};
use crate::outcome::search::{Ranking, Searched};
use crate::outcome::{Outcome, Proposal};
use crate::progress::{Events, Progress, Reporter};
use crate::project::first_look::LoopFit;
use crate::project::modal_units::ModalUnits;
use crate::project::recording::Recording;
use crate::project::searches::Identify;
use crate::project::studies::Study;
use crate::project::{Document, Project, ValidationError};
use crate::structure::{Structure, TypedMode};
use crate::study::fit::loop_fit::{self, measured_loops};
use std::sync::Arc;

/// Whether it is one force and one displacement, and no mass lies between them.
pub fn suits(roles: &Roles, recording: &Recording, task: Task) -> Result<bool, ValidationError> {
    let pair = match (&roles.inputs[..], &roles.responses[..]) {
        ([input], [response])
            if input.is_force && response.derivative == Some(0) && response.motion.is_some() =>
        {
            Some([&input.name, &response.name])
        }
        _ => None,
    };
    match (pair, task.settings.is_loop) {
        (None, Some(true)) => Err(task.invalid("a loop needs one force and one displacement. Make one the input (`--input`) and one the response (`--response`)")),
        (None, _) => Ok(false),
        (_, Some(given)) => Ok(given),
        (Some(names), None) => {
            let [force, displacement] = names.map(|name| &recording.channels[name].values[..]);
            Ok(!has_inertia(force, displacement))
        }
    }
}

/// The project with a `Loop` study and no law yet.
fn prepare(project: &Project, roles: &Roles, task: Task) -> (Project, LoopFit) {
    let (old, given) = (&project.document, task.settings);
    let (force, displacement) = (roles.inputs[0].name.clone(), roles.responses[0].name.clone());
    let settings = LoopFit {
        on: given.on.clone(),
        validate: given.validate.clone(),
        force,
        displacement,
        priors: false,
    };
    let again = Identify { afresh: true, is_loop: Some(true), ..roles.as_settings(given) };
    let mut prepared = project.clone();
    prepared.source = None;
    prepared.document = Document {
        title: old.title.clone(),
        measurements: old.measurements.clone(),
        structure: Structure::Modes(vec![TypedMode::new(0.0.into(), 0.0.into())]),
        units: ModalUnits { motion: roles.motion(), per_mass: false },
        studies: [
            ("loop".into(), Study::Loop(settings.clone())),
            (task.study.clone(), Study::Identify(again)),
        ]
        .into(),
        ..Document::default()
    };
    (prepared, settings)
}

/// The `Loop` study of one model, on these windows alone, with its answer's numbers and the fitted document.
fn final_fit(
    project: &Project,
    model: &LoopModel,
    settings: &LoopFit,
    reporter: Option<&Reporter>,
) -> Result<Outcome, ValidationError> {
    let (mut project, name) = (project.clone(), String::from("loop"));
    project.document = model.model.document.clone();
    project.document.studies.insert(name.clone(), Study::Loop(settings.clone()));
    let mut outcome = loop_fit::run(&project, &name, settings, reporter)?;
    outcome
        .parameters
        .iter()
        .for_each(|found| project.document.parameters[&found.name].set_within_bounds(found.value));
    outcome.added =
        Some(parts_of(model).iter().map(|&part| loop_words::added(part, &outcome)).collect());
    Ok(Outcome {
        proposal: Some(Arc::new(Proposal { action: answer::ADOPT, document: project.document })),
        path: Default::default(),
        ..outcome
    })
}

fn parts_of(model: &LoopModel) -> Vec<LoopPart> {
    if model.terms.is_empty() {
        vec![LoopPart::Spring, LoopPart::Viscous]
    } else {
        model.terms.clone()
    }
}

fn in_words(model: &LoopModel, outcome: &mut Outcome) {
    let laws = loop_words::of_parts(&parts_of(model), outcome.added.as_deref().unwrap_or_default());
    outcome.findings.insert(0, String::new());
    words::set_headline(
        outcome,
        Some("A loop of force against displacement".into()),
        &laws,
        model.nonlinear_terms().is_empty(),
    );
}

pub fn identify(project: &Project, roles: Roles, task: Task) -> Result<Outcome, Failure> {
    let (project, settings) = &prepare(project, &roles, task);
    let windows = &project.document.main_windows(&project.document.studies[0]);
    let search =
        LoopSearch::new(measured_loops(project, task.study, settings, windows)?, task.reporter);
    let first = match search.fit(&project.document, Vec::new(), 0.0) {
        Some(first) => first,
        None if search.stopped() => return Err(Failure::Stopped),
        None => return Err(task.invalid("not even a spring can be fitted to the loop").into()),
    };
    let searched = Searched {
        windows,
        resolution: Default::default(),
        tolerances: task.settings.tolerances,
        keeps_laws: false,
    };
    let candidates = &search.run(first, &|round, candidates| {
        task.reporter.reached(Progress::new(round, MOST_ROUNDS + 1, candidates.len()), || {
            let ranking = Ranking { searched, criterion: CRITERION, candidates };
            let mut outcome = final_fit(project, ranking.winner(), settings, None).ok()?;
            in_words(ranking.winner(), &mut outcome);
            outcome.findings.truncate(1);
            ranking.add_to(&mut outcome);
            Some(outcome)
        });
    });
    let ranking = Ranking { searched, criterion: CRITERION, candidates };
    let (winner, events) = (ranking.winner(), Events::none());
    let quiet = &Reporter::new(task.reporter.control, &events);
    let mut outcome = final_fit(project, winner, settings, Some(quiet))?;
    outcome.metrics.insert("error.linear".into(), best_linear_error(candidates));
    ranking.add_answer(outcome.added.clone().unwrap_or_default(), None, &mut outcome);
    outcome.findings.retain(|finding| !finding.contains("settle the tie"));
    in_words(winner, &mut outcome);
    ranking.add_to(&mut outcome);
    add_files(project, winner, settings, quiet, &mut outcome);
    let mut choices = Choices::of_roles(&roles);
    choices.add(
        "the record",
        "a hysteresis loop",
        if task.settings.is_loop.is_some() { "as given" } else { "no mass shows in the force" },
        "--no-loop",
    );
    choices.add_to(&mut outcome);
    Ok(outcome)
}

/// The winner's law is fitted to each file alone.
fn add_files(
    project: &Project,
    winner: &LoopModel,
    settings: &LoopFit,
    reporter: &Reporter,
    outcome: &mut Outcome,
) {
    let measurements = &project.document.measurements;
    if measurements.len() < 2 || !outcome.status.is_success() {
        return;
    }
    let (mut rows, mut errors) = (Vec::new(), Vec::new());
    for (name, measurement) in measurements {
        let alone = LoopFit {
            on: measurement.windows.keys().cloned().collect(),
            validate: Vec::new(),
            ..settings.clone()
        };
        let own = final_fit(project, winner, &alone, Some(reporter)).map(|mut own| {
            in_words(winner, &mut own);
            own.findings.remove(1);
            own.published()
        });
        errors.push(files::error_in(outcome, &Vec::from_iter(&alone.on)));
        rows.push((
            measurement.file.clone().unwrap_or(name.clone()),
            own.map_err(|error| error.message),
        ));
    }
    files::add(outcome, rows, &errors);
}
