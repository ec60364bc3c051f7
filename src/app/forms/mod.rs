//! The inspector: a form for whatever is selected. With the tables, these reach all that a project can hold.

mod channels;
mod first_look;
pub mod frame;
mod frequency_response;
mod identify;
mod measurement;
mod new_study;
pub mod port;
mod rows;
mod signals;
mod study;
mod supplement;
mod tolerances;
mod traffic;
pub mod uncertain;

pub use channels::{bind_channel, channel_table};
pub use new_study::{Kind, new_study};
pub use rows::file_row;
pub use supplement::law_list;

use super::selection::Place;
use super::widgets::{header, icon_button, row, text_field};
use super::workspace::Workspace;
use crate::project::Named;
use egui::Ui;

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
