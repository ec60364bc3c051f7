//! An outcome's warnings and tables.

use crate::app::widgets::{hint, sentence};
use crate::app::workspace::Workspace;
use crate::report;
use egui::{Grid, Label, RichText, Ui};

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(outcome) = workspace.latest() else {
        return hint(ui, "Working…");
    };
    let width = ui.available_width() - 12.0;
    let mut adopted = None;
    egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        for warning in &outcome.warnings {
            ui.allocate_ui(egui::vec2(width, 0.0), |ui| {
                ui.add(
                    Label::new(
                        RichText::new(format!("⚠ {}", sentence(warning)))
                            .color(ui.visuals().warn_fg_color),
                    )
                    .wrap(),
                )
            });
        }
        for table in &outcome.tables {
            ui.horizontal(|ui| {
                ui.strong(&table.title);
                if ui
                    .small_button("Copy")
                    .accessible_name(format!("Copy {}", table.title))
                    .clicked()
                {
                    ui.ctx().copy_text(report::table(table));
                }
            });
            Grid::new(&table.title).striped(true).spacing([14.0, 2.0]).min_row_height(16.0).show(
                ui,
                |ui| {
                    if !table.choices.is_empty() {
                        ui.label("");
                    }
                    table.columns.iter().for_each(|column| drop(ui.weak(column)));
                    ui.end_row();
                    for (index, row) in table.rows.iter().enumerate() {
                        let chosen = table.choices.get(index).filter(|_| {
                            ui.small_button("Adopt")
                                .accessible_name(format!("Adopt model {}", index + 1))
                                .clicked()
                        });
                        adopted = chosen.cloned().or(adopted.take());
                        row.iter().for_each(|cell| drop(ui.label(cell.to_string())));
                        ui.end_row();
                    }
                },
            );
        }
        if outcome.substeps > 0 {
            ui.weak(format!("Time steps a sample: {}", outcome.substeps));
        }
    });
    adopted.iter().for_each(|proposal| workspace.accept(proposal));
}
