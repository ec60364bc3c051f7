//! A measurement that holds FRFs: their units, and Bode's and Nyquist's plots of one.

use super::widgets::chart;
use super::widgets::{choice, hint, project_id, sentence, text_field};
use super::workspace::Workspace;
use crate::outcome::{Figure, Role};
use crate::signal::Record;
use egui::{Id, Ui};
use indexmap::IndexSet;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, name: &String, record: &Record) {
    let names: IndexSet<String> = record.frfs.iter().map(|frf| frf.name()).collect();
    let id = project_id(ui.ctx(), ("frf", name));
    let mut chosen = ui.data(|data| data.get_temp(id)).unwrap_or(0).min(names.len() - 1);
    let Some(frf) = record.frfs.iter().find(|frf| frf.name() == names[chosen]) else { return };
    ui.horizontal(|ui| {
        ui.weak("FRF");
        choice(ui, "FRF", 220.0, &mut chosen, names.iter().enumerate());
        let channels = &mut workspace.project.document.measurements[name].channels;
        let unit = channels
            .get(&frf.response.name)
            .and_then(|setup| setup.unit.as_deref())
            .unwrap_or_default();
        ui.weak("Unit");
        if let Some(typed) = text_field(
            ui,
            "Unit",
            unit,
            if frf.unit.is_empty() { "not told" } else { &frf.unit },
            110.0,
        ) {
            channels.entry(frf.response.name.clone()).or_default().unit =
                Some(typed).filter(|typed| !typed.is_empty());
            channels.retain(|_, setup| *setup != Default::default());
        }
        ui.weak(format!("A sensor named {} is compared with it.", frf.response.name));
    });
    ui.data_mut(|data| data.insert_temp(id, chosen));
    let figures = match workspace.live.frfs.answer.as_ref().and_then(|all| all.get(name)) {
        Some(Ok(figures)) => figures,
        Some(Err(error)) => return hint(ui, &sentence(&error.to_string())),
        None => return hint(ui, "Working…"),
    };
    let plot = |ui: &mut Ui, role: Role, size: egui::Vec2| {
        let of_role: Vec<&Figure> = figures.iter().filter(|figure| figure.role == role).collect();
        let Some(figure) =
            of_role.iter().find(|figure| figure.subject == names[chosen]).or(of_role.get(chosen))
        else {
            return;
        };
        ui.allocate_ui_with_layout(size, egui::Layout::top_down(egui::Align::Min), |ui| {
            chart::figure(ui, Id::unique((name, figure.key())), figure, false)
        });
    };
    let room = ui.available_size();
    plot(ui, Role::Frf, egui::vec2(room.x, 0.52 * room.y));
    let height = ui.available_height();
    ui.horizontal_top(|ui| {
        plot(ui, Role::Phase, egui::vec2(0.6 * room.x, height));
        plot(ui, Role::Nyquist, egui::vec2(ui.available_width(), height));
    });
}
