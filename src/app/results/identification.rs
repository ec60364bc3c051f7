//! What stands in the place of an identification's plots before it has any: its button, or its question.

use crate::app::widgets::{invitation, leading_button};
use crate::app::workspace::Workspace;
use crate::project::searches::ChannelRole;
use crate::project::studies::Study;
use crate::signal::field::Step;
use crate::signal::units::Dimension;
use egui::Ui;

/// False where there is a result to show, or another study, or a fault.
pub fn invite(ui: &mut Ui, workspace: &mut Workspace) -> bool {
    let has_files = workspace
        .project
        .document
        .measurements
        .values()
        .all(|measurement| measurement.file.is_some());
    let is_asked =
        workspace.problem().is_some_and(|error| error.path.get(2) == Some(&Step::from("inputs")));
    let is_idle = workspace.chosen_run().is_none() && (is_asked || workspace.kept().is_none());
    let is_ready =
        is_idle && has_files && matches!(workspace.chosen_study(), Some(Study::Identify(_)));
    if !is_ready || (workspace.problem().is_some() && !is_asked) {
        return false;
    }
    if is_asked {
        let text = "The record does not tell.";
        invitation(ui, "Does one channel drive the others?", text, |ui| ask(ui, workspace));
    } else {
        let text = "It finds the events, the modes and the nonlinear laws in the measurements.";
        invitation(ui, "From the record to a model", text, |ui| {
            if leading_button(ui, "Identify") {
                workspace.identify();
            }
        });
    }
    true
}

fn ask(ui: &mut Ui, workspace: &mut Workspace) {
    let channels = workspace.channels();
    let mut roles = Vec::new();
    for (name, dimension) in &channels {
        let is_motion = matches!(*dimension, Some(Dimension::LENGTH | Dimension::ACCELERATION));
        let (role, label) = if is_motion {
            (ChannelRole::Base, "the base's motion")
        } else {
            (ChannelRole::Input, "the input")
        };
        if ui.button(format!("{name} is {label}")).clicked() {
            roles.push((name, role));
        }
    }
    if ui.button("All are responses").clicked() {
        roles.extend(channels.keys().map(|name| (name, ChannelRole::Response)));
    }
    let study =
        workspace.study.as_ref().and_then(|name| workspace.project.document.studies.get_mut(name));
    if let (Some(Study::Identify(settings)), false) = (study, roles.is_empty()) {
        roles.into_iter().for_each(|(name, role)| settings.set_role(name, Some(role)));
        workspace.identify();
    }
}
