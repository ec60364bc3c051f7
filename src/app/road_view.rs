//! A road up close: its two tracks, and their spectra.

use super::widgets::{chart, hint, sentence};
use super::workspace::Workspace;
use egui::Ui;

pub fn show(ui: &mut Ui, workspace: &Workspace) {
    match &workspace.live.road.answer {
        Some(Ok(figures)) => {
            let size = egui::vec2(
                ui.available_width(),
                ui.available_height() / figures.len() as f32 - 6.0,
            );
            for figure in figures {
                ui.allocate_ui(size, |ui| {
                    chart::figure(ui, egui::Id::unique(figure.key()), figure, false)
                });
            }
        }
        Some(Err(error)) => hint(ui, &sentence(&error.to_string())),
        None => hint(ui, "Working…"),
    }
}
