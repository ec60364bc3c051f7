//! The structure editor: a canvas with tools, and tables of the same things.

mod canvas;
mod decks;
mod matrices;
mod properties;
mod sheet;
mod sheet_view;
mod shells;
mod state;
mod template_form;
mod tools;
mod typed_modes;

pub use state::Editor;
pub use tools::add_anywhere;

use super::widgets::{hint, sentence};
use super::workspace::Workspace;
use crate::signal::notation::engineering;
use egui::Ui;
use sheet::Sheet;
use state::Tab;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    let (nodes, members) = workspace
        .project
        .document
        .structure
        .frame()
        .map_or((0, 0), |frame| (frame.nodes.len(), frame.members.len()));
    workspace.selection.nodes.retain(|&node| node < nodes);
    workspace.selection.members.retain(|&number| number <= members);
    tools::bar(ui, workspace, editor);
    next_steps(ui, workspace);
    let height = ui.available_height();
    egui::Panel::bottom("tables")
        .frame(egui::Frame::NONE)
        .resizable(true)
        .default_size(0.32 * height)
        .size_range(70.0..=(height - 90.0).max(70.0))
        .show(ui, |ui| {
            ui.add_space(5.0);
            if workspace.project.document.structure.frame().is_some() {
                tables(ui, workspace, editor)
            } else {
                typed_modes::show(ui, &mut workspace.project.document)
            }
        });
    canvas::show(ui, workspace, editor);
    template_form::show(ui.ctx(), workspace, editor);
}

/// Once a structure is ready for a study, the usual ones are a click away.
fn next_steps(ui: &mut Ui, workspace: &mut Workspace) {
    let document = &workspace.project.document;
    let is_measured = !document.measurements.is_empty();
    let can_identify = is_measured && document.has_model() && !document.sensors.is_empty();
    let can_cross =
        !is_measured && document.crossings.is_empty() && document.handy_lane().is_some();
    ui.horizontal(|ui| {
        ui.set_min_height(ui.spacing().interact_size.y);
        ui.weak("Next:");
        if can_identify {
            let about = "Updates the structure, and searches it for nonlinear laws";
            if ui.button("Identify its laws").on_hover_text(about).clicked() {
                workspace.identify();
            }
            if ui.button("Fit it as it is drawn").clicked() {
                workspace.go_to_the_fit();
            }
        } else if is_measured {
            ui.weak("put the channels on the structure, with the tools Load or Base, and Sensor.");
        } else if can_cross && ui.button("Drive a vehicle over it").clicked() {
            if let Some(crossing) = workspace.project.document.add_crossing() {
                workspace.run_crossing(&crossing);
            }
        } else {
            super::study_menu::button(ui, workspace, "Choose a study");
        }
    });
}

fn tables(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    let tab = &mut editor.tab;
    ui.horizontal_wrapped(|ui| {
        let sheets = Sheet::ALL.map(|sheet| (Tab::Sheet(sheet), sheet.title()));
        for (entry, title) in [(Tab::Modes, "Modes")].into_iter().chain(sheets).chain([
            (Tab::Plates, "Plates"),
            (Tab::Shells, "Shells"),
            (Tab::Matrices, "Matrices"),
            (Tab::Materials, "Materials"),
            (Tab::Sections, "Sections"),
        ]) {
            ui.selectable_value(tab, entry, title).accessible_name(format!("Table of {title}"));
        }
    });
    match *tab {
        Tab::Modes => modes(ui, workspace, editor),
        Tab::Sheet(sheet) => sheet_view::show(ui, &mut workspace.project.document, sheet),
        Tab::Plates => decks::plates(ui, workspace),
        Tab::Shells => shells::show(ui, workspace),
        Tab::Matrices => matrices::show(ui, workspace),
        Tab::Materials => properties::materials(ui, workspace),
        Tab::Sections => properties::sections(ui, workspace),
    }
}

fn modes(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    let frequencies = match &workspace.live.modes.answer {
        Some(Ok(modes)) => &modes.frequencies,
        Some(Err(error)) => return hint(ui, &sentence(&error.to_string())),
        None => return hint(ui, "Working…"),
    };
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.weak(
            "The linear model's modes, without the supplements' forces. Click one to see it swing.",
        );
        ui.horizontal_wrapped(|ui| {
            for (index, &hertz) in frequencies.iter().enumerate() {
                let text = format!(
                    "{}   {}",
                    index + 1,
                    if hertz > 0.0 { engineering(hertz, "Hz", 5) } else { "rigid".into() }
                );
                let swinging = &mut editor.swinging;
                if ui
                    .add(
                        egui::Button::new(text)
                            .selected(*swinging == Some(index))
                            .min_size(egui::vec2(112.0, 24.0)),
                    )
                    .clicked()
                {
                    *swinging = Some(index).filter(|_| *swinging != Some(index));
                }
            }
        });
    });
}
