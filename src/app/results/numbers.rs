//! An outcome's tables.

use crate::app::workspace::Workspace;
use crate::outcome::{Proposal, Table};
use crate::report;
use crate::signal::notation::for_reading;
use egui::{Button, Grid, Ui};
use std::sync::Arc;

/// It scrolls to the table with the `wanted` title.
pub fn show(ui: &mut Ui, workspace: &mut Workspace, wanted: Option<&str>) {
    let Some(outcome) = workspace.latest() else { return };
    let earlier = workspace.stale_result().filter(|_| !workspace.is_stale(outcome));
    let mut adopted = None;
    egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        let is_adopted = |model: &_| workspace.kept().is_some_and(|kept| kept.has_adopted(model));
        for shown in outcome.tables.iter().filter(|table| !table.rows.is_empty()) {
            if wanted == Some(&shown.title) {
                ui.scroll_to_cursor(Some(egui::Align::TOP));
            }
            adopted = table(ui, shown, &is_adopted).or(adopted.take());
        }
        if outcome.substeps > 0 {
            ui.weak(format!("Time steps a sample: {}", outcome.substeps));
        }
        if let Some(earlier) = earlier.filter(|earlier| !earlier.tables.is_empty()) {
            ui.separator();
            ui.colored_label(
                ui.visuals().warn_fg_color,
                "Of the last run, before the project changed:",
            );
            ui.push_id("earlier", |ui| {
                earlier.tables.iter().for_each(|shown| drop(table(ui, shown, &is_adopted)))
            });
        }
    });
    adopted.iter().for_each(|proposal| workspace.adopt(proposal));
}

/// Gives the model of the row that the user adopts.
pub fn table(
    ui: &mut Ui,
    table: &Table,
    is_adopted: &dyn Fn(&Arc<Proposal>) -> bool,
) -> Option<Arc<Proposal>> {
    ui.horizontal(|ui| {
        ui.strong(for_reading(&table.title));
        if ui.small_button("Copy").accessible_name(format!("Copy {}", table.title)).clicked() {
            ui.ctx().copy_text(report::table(table));
        }
    });
    let columns = table.columns.len() - usize::from(table.ends_in_flags);
    let mut adopted = None;
    // A cell in words is wrapped, or its end would lie far outside the tile.
    let widest = (0.65 * ui.clip_rect().width()).max(240.0);
    let grid = Grid::new(&table.title).striped(true).spacing([14.0, 2.0]).min_row_height(16.0);
    grid.max_col_width(widest).show(ui, |ui| {
        if !table.choices.is_empty() {
            ui.label("");
        }
        table.columns[..columns].iter().for_each(|column| drop(ui.weak(for_reading(column))));
        ui.end_row();
        for (index, row) in table.rows.iter().enumerate() {
            if let Some(model) = table.choices.get(index) {
                let label = if is_adopted(model) { "Adopted" } else { "Adopt" };
                let button = ui.add(Button::new(label).small().selected(is_adopted(model)));
                if button.accessible_name(format!("{label} model {}", index + 1)).clicked() {
                    adopted = Some(model.clone());
                }
            }
            row.iter()
                .take(columns)
                .for_each(|cell| drop(ui.label(for_reading(&cell.to_string()))));
            ui.end_row();
        }
    });
    adopted
}
