//! The inspector: a form for whatever is selected. With the tables, these reach all that a project can hold.

mod channels;
pub mod frame;
mod measurement;
pub mod port;
mod signals;
mod study;
mod supplement;

pub use channels::{bind_channel, channel_table, signal_tone};
pub use study::new_studies;

use super::widgets::{NumberField, header, icon_button, row, text_field};
use super::workspace::{Place, Workspace};
use crate::project::number::Parameter;
use crate::project::{Named, Number};
use crate::signal::field::{Field, Walk};
use egui::Ui;
use indexmap::IndexMap;

pub fn inspector(ui: &mut Ui, workspace: &mut Workspace) {
    type Form = fn(&mut Ui, &mut Workspace, &String);
    let (title, kind, name, form): (_, _, _, Form) =
        match (workspace.place.clone(), workspace.study.clone()) {
            (Place::Measurement(name), _) => {
                ("Measurement", Named::Measurement, name, measurement::show)
            }
            (Place::Input(name), _) => ("Input", Named::Input, name, signals::input),
            (Place::Sensor(name), _) => ("Sensor", Named::Sensor, name, signals::sensor),
            (Place::Supplement(name), _) => {
                ("Supplement", Named::Supplement, name, supplement::show)
            }
            (Place::Results, Some(name)) => ("Study", Named::Study, name, study::show),
            (Place::Structure, _) => {
                return drop(
                    ui.push_id(workspace.editor.selection.clone(), |ui| frame::show(ui, workspace)),
                );
            }
            (Place::Results | Place::Notes, _) => return,
        };
    if workspace.project.document.names(kind).contains(&name) {
        ui.push_id((kind, &name), |ui| {
            let mut removed = false;
            header(ui, title, |ui| removed = icon_button(ui, "✕", &format!("Remove {name}")));
            // A sensor is named by its channel.
            let renamed = (kind != Named::Sensor)
                .then(|| row(ui, "Name", |ui| text_field(ui, "Name", &name, "", f32::INFINITY)))
                .flatten();
            form(ui, workspace, &name);
            if let Some(new) = renamed {
                if kind == Named::Input {
                    // It goes on reading the same channel.
                    workspace.project.document.inputs[&name].channel.get_or_insert(name.clone());
                }
                workspace.rename(kind, &name, &new);
            } else if removed {
                workspace.project.document.remove(kind, &name);
            }
        });
    }
    workspace.drop_stale_selection();
}

/// A line for every number that `visit` comes across.
fn numbers<R>(
    ui: &mut Ui,
    parameters: &mut IndexMap<String, Parameter>,
    owner: &str,
    visit: impl FnOnce(&mut Walk<Number, Number>) -> R,
) -> R {
    let mut field = NumberField { parameters, owner };
    visit(&mut Walk::new(&mut |number: &Number, about: Field| field.row(ui, number, about)))
}

/// Ticks for a list of names.
fn ticks(ui: &mut Ui, label: &str, chosen: &mut Vec<String>, all: &[String]) {
    row(ui, label, |ui| {
        ui.horizontal_wrapped(|ui| {
            for name in all {
                let mut ticked = chosen.contains(name);
                if ui
                    .checkbox(&mut ticked, name)
                    .accessible_name(format!("{label} {name}"))
                    .changed()
                {
                    chosen.retain(|other| other != name);
                    chosen.extend(ticked.then(|| name.clone()));
                }
            }
        })
    });
}

/// Settings that most users never need.
fn folded(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(egui::RichText::new(title).weak()).show_unindented(ui, contents);
}
