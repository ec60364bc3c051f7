//! The tables of matrices from another program.

use super::sheet::Sheet;
use super::sheet_view;
use crate::app::choosing::Purpose;
use crate::app::forms::file_row;
use crate::app::intent::Intent;
use crate::app::widgets::{NumberField, inline};
use crate::app::workspace::Workspace;
use crate::project::LinkTarget;
use crate::signal::linked::Linked;
use crate::structure::Structure;
use crate::structure::imported::PartMatrix;
use egui::Ui;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let document = &mut workspace.project.document;
    let Structure::Frame(frame) = &mut document.structure else { return };
    let mut used = frame.matrices.is_some();
    let about = "Matrix Market files, or the .mas, .sti and .dof files of CalculiX";
    if ui
        .checkbox(&mut used, "Mass and stiffness from another program")
        .on_hover_text(about)
        .changed()
    {
        frame.matrices = used.then(Default::default);
    }
    let Some(matrices) = &mut frame.matrices else { return };
    let has_table = matrices.freedoms.is_some();
    let mut file = |ui: &mut Ui, label: &str, name: &mut String, target: LinkTarget| {
        if file_row(ui, label, name) {
            workspace.intent = Some(Intent::Choose(Purpose::Link(target)));
        }
    };
    let half = 0.5 * ui.available_width();
    egui::Panel::left("files of the matrices")
        .frame(egui::Frame::NONE)
        .resizable(false)
        .exact_size(half)
        .show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                file(ui, "Mass matrix", &mut matrices.mass.file, LinkTarget::Mass);
                file(ui, "Stiffness matrix", &mut matrices.stiffness.file, LinkTarget::Stiffness);
                let mut table = matrices.freedoms.take().unwrap_or(Linked::to(""));
                file(ui, "Table of rows", &mut table.file, LinkTarget::Freedoms);
                matrices.freedoms = Some(table).filter(|table| !table.file.is_empty());
                ui.horizontal_wrapped(|ui| {
                    ui.checkbox(&mut matrices.z_up, "Its Z points up");
                    ui.checkbox(&mut matrices.millimetres, "In N, mm and t");
                });
                let field = NumberField { parameters: &mut document.parameters, owner: "" };
                ui.horizontal_wrapped(|ui| {
                    *matrices = inline(ui, field, |walk| matrices.map(walk))
                });
                // The last line is empty, and takes a new part. Emptying a line removes its part.
                matrices.parts.push(PartMatrix { stiffness: Linked::to(""), freedoms: None });
                for (index, part) in matrices.parts.iter_mut().enumerate() {
                    file(
                        ui,
                        &format!("Part {}", index + 1),
                        &mut part.stiffness.file,
                        LinkTarget::Part(index),
                    );
                }
                matrices.parts.retain(|part| !part.stiffness.file.is_empty());
            });
        });
    let id = ui.scope_id().with("shows the lane");
    let mut shows_lane = !has_table || ui.data(|data| data.get_temp(id)).unwrap_or(false);
    if has_table {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut shows_lane, false, "Its nodes");
            ui.selectable_value(&mut shows_lane, true, "Nodes along a lane");
        });
        ui.data_mut(|data| data.insert_temp(id, shows_lane));
    }
    sheet_view::show(
        ui,
        document,
        if shows_lane { Sheet::MatrixRows } else { Sheet::MatrixLabels },
    );
}
