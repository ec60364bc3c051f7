//! What stands in the way of a study, with a button for each way on.

use crate::app::choosing::Purpose;
use crate::app::desktop::takes_drops;
use crate::app::editor::Editor;
use crate::app::intent::Intent;
use crate::app::selection::Place;
use crate::app::widgets::{invitation, leading_button, sentence};
use crate::app::workspace::Workspace;
use crate::project::studies::Study;
use crate::project::{Error, Named};
use crate::signal::field::Step;
use egui::Ui;

/// False if nothing does.
pub fn show(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) -> bool {
    if let Place::Traffic(Named::Crossing, name) = workspace.place.clone()
        && workspace.chosen_study().and_then(Study::crossing) != Some(&name)
    {
        invitation(ui, "This crossing is not the chosen study's", "", |ui| {
            if leading_button(ui, "Run this crossing") {
                workspace.run_crossing(&name);
            }
        });
    } else if workspace.study.is_none() {
        no_study(ui, workspace);
    } else if workspace.problem().is_some() && workspace.lacks_only_a_model() {
        no_model(ui, workspace, editor);
    } else if let Some(error) = workspace.problem().cloned() {
        fault(ui, workspace, &error);
    } else {
        return false;
    }
    true
}

fn no_study(ui: &mut Ui, workspace: &mut Workspace) {
    let text = "Fit the model to a measurement, or take any other study from the + beside Studies.";
    invitation(ui, "There is no study yet", text, |ui| {
        if leading_button(ui, "Add a measurement…") {
            workspace.intent = Some(Intent::Choose(Purpose::AddMeasurement));
        }
        crate::app::study_menu::button(ui, workspace, "Choose a study");
    });
}

fn no_model(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    let text =
        "Identify finds one in the measurement. Or draw the structure, and put the channels on it.";
    invitation(ui, "This study needs a model", text, |ui| {
        if leading_button(ui, "Identify") {
            workspace.identify();
        }
        if ui.button("Build a structure").clicked() {
            workspace.place = Place::Structure;
            editor.offer_templates();
        }
    });
}

fn fault(ui: &mut Ui, workspace: &mut Workspace, error: &Error) {
    let key = |index: usize| match error.path.get(index) {
        Some(Step::Key(key)) => key.as_str(),
        _ => "",
    };
    let name = key(1).to_owned();
    let measurement =
        workspace.project.document.measurements.get(&name).filter(|_| key(0) == "measurements");
    let or_drop = if takes_drops(ui.ctx()) { ", or drop it here" } else { "" };
    let (title, text) = match measurement.filter(|measurement| measurement.file.is_none()) {
        Some(waiting) => (
            "This project needs a data file",
            format!("{}\n\nChoose the file{or_drop}.", waiting.source),
        ),
        None => ("The study cannot run yet", error.to_string()),
    };
    let is_about_a_decay =
        key(2) == "on" && matches!(workspace.chosen_study(), Some(Study::Amplitude(_)));
    invitation(ui, title, &sentence(text.trim()), |ui| {
        match (key(0), place_of(key(0), name.clone())) {
            ("measurements", _) if key(2) == "file" => {
                if leading_button(ui, "Choose the file…") {
                    workspace.intent = Some(Intent::Choose(Purpose::Data(name)));
                }
            }
            ("studies", _) if is_about_a_decay => select_decay(ui, workspace, &name),
            (_, Some((label, place))) => {
                if leading_button(ui, label) {
                    workspace.place = place;
                }
            }
            _ => ways_out(ui, workspace),
        }
    });
}

fn place_of(section: &str, name: String) -> Option<(&'static str, Place)> {
    Some(match section {
        "measurements" => ("Show the measurement", Place::Measurement(name)),
        "structure" => ("Show the structure", Place::Structure),
        "inputs" | "sensors" | "supplements" if name.is_empty() => {
            ("Show the structure", Place::Structure)
        }
        "inputs" => ("Show the input", Place::Input(name)),
        "sensors" => ("Show the sensor", Place::Sensor(name)),
        "supplements" => ("Show the supplement", Place::Supplement(name)),
        "lesson" => ("Show the lesson", Place::Notes),
        "vehicles" => ("Show the vehicle", Place::Traffic(Named::Vehicle, name)),
        "roads" => ("Show the road", Place::Traffic(Named::Road, name)),
        "lanes" => ("Show the lane", Place::Traffic(Named::Lane, name)),
        _ => return None,
    })
}

/// It is selected for the user where one is found, and else by hand in the measurement.
fn select_decay(ui: &mut Ui, workspace: &mut Workspace, study: &str) {
    workspace.live.find_decay(&workspace.project, workspace.revision, study);
    let found =
        workspace.live.decay.answer.clone().flatten().filter(|_| !workspace.live.decay.is_busy());
    let document = &mut workspace.project.document;
    let is_taken = |span| document.windows().any(|(.., window)| window.span == span);
    match found.filter(|found| !is_taken(found.span)) {
        Some(found) if leading_button(ui, "Select the decay") => {
            document.select_decay(study, &found.measurement, found.span, &found.channel)
        }
        _ => {}
    }
    if let Some(name) = document.measurements.keys().next()
        && ui.button("Drag a time window by hand").clicked()
    {
        workspace.place = Place::Measurement(name.clone());
    }
}

/// For a fault in the study's own settings or in a parameter, whose forms are beside it already.
fn ways_out(ui: &mut Ui, workspace: &mut Workspace) {
    ui.weak("The study's settings and the parameters are on the right.");
    let document = &workspace.project.document;
    let takes_windows =
        workspace.chosen_study().is_some_and(|study| study.window_names().is_some());
    match document.measurements.keys().next().cloned() {
        None if takes_windows && leading_button(ui, "Add a measurement…") => {
            workspace.intent = Some(Intent::Choose(Purpose::AddMeasurement))
        }
        Some(name) if ui.button("Show the measurement").clicked() => {
            workspace.place = Place::Measurement(name)
        }
        _ => {}
    }
    if ui.button("Show the structure").clicked() {
        workspace.place = Place::Structure;
    }
    if workspace.history.can_undo() && ui.button("Undo the last edit").clicked() {
        workspace.undo();
    }
}
