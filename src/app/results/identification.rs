//! What stands in the place of an identification's plots before it has any: its button, or its question.

use crate::app::workspace::Workspace;
use crate::project::searches::ChannelRole;
use crate::project::studies::Study;
use crate::signal::field::Step;
use crate::signal::units::Dimension;
use egui::{Button, RichText, Ui, vec2};

/// False where there is a result to show, or another study, or a fault.
pub fn invite(ui: &mut Ui, workspace: &mut Workspace) -> bool {
    let is_idle = workspace.run.is_none() && workspace.current_result().is_none();
    let has_files = workspace
        .project
        .document
        .measurements
        .values()
        .all(|measurement| measurement.file.is_some());
    let is_asked =
        workspace.problem().is_some_and(|error| error.path.get(2) == Some(&Step::from("inputs")));
    let is_ready =
        is_idle && has_files && matches!(workspace.chosen_study(), Some(Study::Identify(_)));
    if !is_ready || (workspace.problem().is_some() && !is_asked) {
        return false;
    }
    ui.vertical_centered(|ui| {
        ui.set_max_width(ui.available_width().min(520.0));
        ui.add_space(0.2 * ui.available_height());
        if is_asked {
            return ask(ui, workspace);
        }
        ui.label("It finds the events, the modes and the nonlinear laws in the measurements.");
        ui.add_space(10.0);
        if ui.add(Button::new("Identify").selected(true).min_size(vec2(150.0, 30.0))).clicked() {
            workspace.identify();
        }
    });
    true
}

fn ask(ui: &mut Ui, workspace: &mut Workspace) {
    ui.label(RichText::new("Does one channel drive the others?").heading());
    ui.label("The record does not tell.");
    ui.add_space(10.0);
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
