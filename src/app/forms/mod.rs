//! The inspector: a form for whatever is selected. With the tables, these reach all that a project can hold.

mod channels;
mod first_look;
pub mod frame;
mod measurement;
pub mod port;
mod signals;
mod study;
mod supplement;
mod traffic;
pub mod uncertain;

pub use channels::{bind_channel, channel_table, signal_tone};
pub use study::new_studies;
pub use supplement::law_list;

use super::selection::Place;
use super::widgets::{NumberField, amount, choice, count, header, icon_button, row, text_field};
use super::workspace::Workspace;
use crate::project::number::Parameter;
use crate::project::{Named, Number};
use crate::signal::field::{Domain, Field, Walk};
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
            (Place::Traffic(kind @ Named::Road, name), _) => ("Road", kind, name, traffic::road),
            (Place::Traffic(kind @ Named::Lane, name), _) => ("Lane", kind, name, traffic::lane),
            (Place::Traffic(kind @ Named::Crossing, name), _) => {
                ("Crossing", kind, name, traffic::crossing)
            }
            (Place::Traffic(kind, name), _) => ("Vehicle", kind, name, |_, _, _| {}),
            (Place::Results, Some(name)) => ("Study", Named::Study, name, study::show),
            (Place::Structure, _) => {
                return drop(
                    ui.push_id(workspace.selection.clone(), |ui| frame::show(ui, workspace)),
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

/// A file's path to type over. True if the user would rather choose it.
pub fn file_row(ui: &mut Ui, label: &str, file: &mut String) -> bool {
    row(ui, label, |ui| {
        if let Some(typed) =
            text_field(ui, label, file, "no file", (ui.available_width() - 36.0).min(380.0))
        {
            *file = typed;
        }
        icon_button(ui, "…", &format!("Choose the {}", label.to_lowercase()))
    })
}

/// A list of names, as a line of a form.
fn pick(ui: &mut Ui, label: &str, chosen: &mut String, names: Vec<String>) {
    row(ui, label, |ui| {
        choice(ui, label, f32::INFINITY, chosen, names.into_iter().map(|name| (name.clone(), name)))
    });
}

/// Likewise with a first entry for none of them.
fn pick_or(ui: &mut Ui, label: &str, chosen: &mut Option<String>, none: &str, names: Vec<String>) {
    let options = [(None, none.into())]
        .into_iter()
        .chain(names.into_iter().map(|name| (Some(name.clone()), name)));
    row(ui, label, |ui| choice(ui, label, f32::INFINITY, chosen, options));
}

fn line(ui: &mut Ui, label: &str, value: &mut f64, unit: &str, domain: Domain) {
    row(ui, label, |ui| amount(ui, label, value, unit, domain, f32::INFINITY));
}

fn whole(ui: &mut Ui, label: &str, value: &mut usize) {
    *value = row(ui, label, |ui| count(ui, label, Some(*value), "", f32::INFINITY))
        .flatten()
        .unwrap_or(*value);
}

fn seed(ui: &mut Ui, seed: &mut u64) {
    *seed = row(ui, "Seed", |ui| count(ui, "Seed", Some(*seed as usize), "", f32::INFINITY))
        .flatten()
        .map_or(*seed, |seed| seed as u64);
}

fn optional_count(ui: &mut Ui, label: &str, value: &mut Option<usize>) {
    *value = row(ui, label, |ui| count(ui, label, *value, "chosen for you", f32::INFINITY))
        .unwrap_or(*value);
}

/// The heading of one entry in a list. False if the user removes it.
fn kept(ui: &mut Ui, title: &str) -> bool {
    let mut removed = false;
    header(ui, title, |ui| {
        removed = icon_button(ui, "✕", &format!("Remove {}", title.to_lowercase()))
    });
    !removed
}
