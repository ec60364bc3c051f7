//! The left side: the project's parts, in the order of the work.

use super::choosing::Purpose;
use super::editor::{self, Editor};
use super::intent::Intent;
use super::selection::Place;
use super::study_menu::{self, NOTHING_TO_DRIVE_ON};
use super::theme;
use super::widgets::{complain, header, icon_button};
use super::workspace::{Standing, Workspace};
use crate::crossing::vehicle::Vehicle;
use crate::outcome::Status;
use crate::outcome::{Tone, signal_tone};
use crate::project::Named;
use crate::project::fleet::FLEET;
use crate::signal::linked::Linked;
use egui::{Button, RichText, Ui};

pub fn show(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        header(ui, "Measurements", |ui| {
            if icon_button(ui, "+", "Add a measurement") {
                workspace.intent = Some(Intent::Choose(Purpose::AddMeasurement));
            }
        });
        entries(ui, workspace, Named::Measurement, Place::Measurement);

        header(ui, "Structure", |_| {});
        let label = if workspace.project.document.structure.frame().is_some() {
            "Frame"
        } else {
            "Typed-in modes"
        };
        place_entry(ui, workspace, Place::Structure, label);
        for (title, kind, place) in [
            ("Inputs", Named::Input, Place::Input as fn(_) -> _),
            ("Sensors", Named::Sensor, Place::Sensor),
            ("Supplements", Named::Supplement, Place::Supplement),
        ] {
            header(ui, title, |ui| {
                if icon_button(ui, "+", &format!("Add to {title}")) {
                    editor::add_anywhere(ui, workspace, editor, kind);
                }
            });
            entries(ui, workspace, kind, place);
        }
        traffic(ui, workspace);
        studies(ui, workspace);
        ui.add_space(10.0);
        place_entry(ui, workspace, Place::Notes, "Notes and lesson");
    });
}

fn entry(ui: &mut Ui, selected: bool, name: &str, tone: Option<Tone>) -> bool {
    let button = match tone {
        Some(tone) => Button::selectable(
            selected,
            (RichText::new("●").small().color(theme::colour(ui, tone)), name),
        ),
        None => Button::selectable(selected, name),
    };
    ui.add(button.truncate().right_text("").min_size(egui::vec2(ui.available_width(), 20.0)))
        .accessible_name(format!("Show {name}"))
        .clicked()
}

fn place_entry(ui: &mut Ui, workspace: &mut Workspace, place: Place, name: &str) {
    let tone = match place {
        Place::Input(_) | Place::Sensor(_) => signal_tone(&workspace.project.document, name),
        Place::Supplement(_) => Some(Tone::Model),
        _ => None,
    };
    if entry(ui, workspace.place == place, name, tone) {
        workspace.place = place;
    }
}

fn entries(ui: &mut Ui, workspace: &mut Workspace, kind: Named, place: fn(String) -> Place) {
    for name in workspace.project.document.names(kind) {
        place_entry(ui, workspace, place(name.clone()), &name);
    }
}

fn adding_menu(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    let button = Button::new("+").small().frame_when_inactive(false);
    let (response, _) = egui::containers::menu::MenuButton::from_button(button).ui(ui, contents);
    response.on_hover_text(name).accessible_name(name);
}

fn traffic(ui: &mut Ui, workspace: &mut Workspace) {
    let document = &mut workspace.project.document;
    let mut added = None;
    header(ui, "Traffic", |ui| {
        adding_menu(ui, "Add to Traffic", |ui| {
            for model in FLEET.iter().filter(|model| ui.button(model.label).clicked()) {
                added = Some((
                    Named::Vehicle,
                    Some(document.add_vehicle(model.name, &(model.build)())),
                ));
            }
            if ui.button("Axle list from a file").clicked() {
                added = Some((
                    Named::Vehicle,
                    Some(document.add_vehicle("axles", &Vehicle::AxleFile(Linked::to("")))),
                ));
            }
            let about = "Each support in Y becomes a wheel. Then start the bridge from a template";
            if ui.button("The drawn structure, on wheels").on_hover_text(about).clicked() {
                match document.add_structure_as_vehicle() {
                    None => complain(
                        ui.ctx(),
                        "draw a frame first, with a support in Y wherever it has a wheel",
                    ),
                    name => added = Some((Named::Vehicle, name)),
                }
            }
            ui.separator();
            match ["A road", "A lane", "A crossing"].map(|label| ui.button(label).clicked()) {
                [true, ..] => added = Some((Named::Road, Some(document.add_road()))),
                [_, true, _] => added = Some((Named::Lane, document.add_lane())),
                [.., true] => added = Some((Named::Crossing, document.add_crossing())),
                _ => {}
            }
        })
    });
    match added {
        Some((Named::Crossing, Some(name))) => {
            let study = workspace.project.document.study_of_crossing(&name);
            workspace.choose(study);
        }
        Some((kind, Some(name))) => workspace.place = Place::Traffic(kind, name),
        Some((_, None)) => complain(ui.ctx(), NOTHING_TO_DRIVE_ON),
        None => {}
    }
    for kind in [Named::Vehicle, Named::Road, Named::Lane, Named::Crossing] {
        for name in workspace.project.document.names(kind) {
            let place = Place::Traffic(kind, name.clone());
            let button = Button::selectable(workspace.place == place, name.as_str())
                .truncate()
                .right_text(RichText::new(format!("{kind:?}").to_lowercase()).small().weak());
            if ui
                .add(button.min_size(egui::vec2(ui.available_width(), 20.0)))
                .accessible_name(format!("Show {kind:?} {name}"))
                .clicked()
            {
                workspace.place = place;
            }
        }
    }
}

fn studies(ui: &mut Ui, workspace: &mut Workspace) {
    header(ui, "Studies", |ui| {
        adding_menu(ui, "Add a study", |ui| study_menu::entries(ui, workspace))
    });
    for name in workspace.project.document.names(Named::Study) {
        let kept = workspace.results.get(&name);
        let is_stopped = kept.is_some_and(|kept| kept.outcome.status == Status::Stopped);
        let state = match kept.map(|kept| kept.standing) {
            _ if workspace.run.as_ref().is_some_and(|run| run.study == name) => "running",
            Some(Standing::Current | Standing::Adopted) if is_stopped => "stopped",
            Some(Standing::Current | Standing::Adopted) => "done",
            Some(Standing::Stale) => "out of date",
            None => "",
        };
        let is_shown = workspace.study.as_ref() == Some(&name) && workspace.place == Place::Results;
        let button = Button::selectable(is_shown, name.as_str())
            .truncate()
            .right_text(RichText::new(state).small().weak());
        if ui
            .add(button.min_size(egui::vec2(ui.available_width(), 20.0)))
            .accessible_name(format!("Show {name}"))
            .clicked()
        {
            workspace.choose(name);
        }
    }
}
