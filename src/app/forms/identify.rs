//! The form of an identification: each channel's role, and what else can be given in place of a guess.

use super::rows::{folded, optional_count, optional_positive, subset};
use super::tolerances;
use crate::app::widgets::{choice, row};
use crate::app::workspace::Workspace;
use crate::project::searches::{ChannelRole, Identify, LawKind};
use egui::Ui;

const ROLES: [(Option<ChannelRole>, &str); 4] = [
    (None, "found for you"),
    (Some(ChannelRole::Input), "an input"),
    (Some(ChannelRole::Base), "the base's motion"),
    (Some(ChannelRole::Response), "a response"),
];

pub fn show(ui: &mut Ui, settings: &mut Identify, workspace: &Workspace) {
    let document = &workspace.project.document;
    let has_structure = document.has_model() && !document.sensors.is_empty();
    if has_structure {
        ui.checkbox(&mut settings.afresh, "Find the modes afresh");
    }
    if settings.afresh || !has_structure {
        for name in workspace.channels().keys() {
            let mut role = settings.role_of(name);
            if row(ui, name, |ui| {
                choice(ui, &format!("Role of {name}"), f32::INFINITY, &mut role, ROLES)
            }) {
                settings.set_role(name, role);
            }
        }
        optional_positive(ui, "Mass", &mut settings.mass, "kg", "not known");
        let kinds = [
            (None, "found for you"),
            (Some(false), "a vibration"),
            (Some(true), "a hysteresis loop"),
        ];
        row(ui, "The record is", |ui| {
            choice(ui, "The record is", f32::INFINITY, &mut settings.is_loop, kinds)
        });
        ui.checkbox(&mut settings.unfiltered, "Choose no band and no lower rate");
    }
    ui.weak("Time windows, a band and a rate that are set in the measurement are kept.");
    optional_count(ui, "Most laws", &mut settings.most);
    folded(ui, "Laws", |ui| {
        subset(ui, &mut settings.laws, &LawKind::ALL, |kind| kind.name().replace('_', " "))
    });
    tolerances::show(ui, &mut settings.tolerances);
}
