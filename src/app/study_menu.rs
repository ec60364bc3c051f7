//! The studies that can be added, in fixed groups by the question that they answer.

use super::forms::{Kind, new_study};
use super::widgets::complain;
use super::workspace::Workspace;
use egui::{Button, RichText, Ui};

pub const NOTHING_TO_DRIVE_ON: &str =
    "there is nothing to drive on yet. Draw a bridge along X, or take a template";

type Group = (&'static str, &'static [(Kind, &'static str)]);

/// In two columns.
const GROUPS: [&[Group]; 2] = [
    &[
        (
            "What is in the record?",
            &[
                (Kind::Spectra, "Spectra"),
                (Kind::Modes, "Modes from the record"),
                (Kind::Amplitude, "Amplitude curves"),
                (Kind::Surface, "Restoring-force surface"),
                (Kind::Hammer, "Hammer test"),
                (Kind::Periodic, "Best linear approximation"),
                (Kind::Follow, "Follow a growing file"),
            ],
        ),
        (
            "Which model explains it?",
            &[
                (Kind::Identify, "Identify, with no model"),
                (Kind::Discover, "Discover the laws"),
                (Kind::Locate, "Locate a change of stiffness"),
            ],
        ),
        (
            "How sure is the model?",
            &[
                (Kind::Posterior, "Posterior"),
                (Kind::Sobol, "Sobol indices"),
                (Kind::Predict, "Prediction from samples"),
            ],
        ),
    ],
    &[
        (
            "What are the model's values?",
            &[
                (Kind::Fit, "Fit"),
                (Kind::Loop, "Law from a measured loop"),
                (Kind::Direct, "Direct estimate"),
                (Kind::Levels, "Covariance method"),
                (Kind::Map, "Error map"),
                (Kind::Batch, "Batch of files"),
            ],
        ),
        (
            "How does the model respond?",
            &[
                (Kind::Modal, "Natural frequencies"),
                (Kind::Resonance, "Resonance curves"),
                (Kind::Simulate, "Simulation"),
                (Kind::Rig, "Virtual rig"),
                (Kind::Cross, "Crossing"),
                (Kind::Sweep, "Sweep of crossings"),
            ],
        ),
    ],
];

pub fn button(ui: &mut Ui, workspace: &mut Workspace, label: &str) {
    ui.menu_button(label, |ui| entries(ui, workspace));
}

/// A study that the project is not ready for is greyed, and says what it needs.
pub fn entries(ui: &mut Ui, workspace: &mut Workspace) {
    ui.horizontal_top(|ui| {
        for column in GROUPS {
            ui.with_layout(egui::Layout::top_down_justified(egui::Align::Min), |ui| {
                ui.set_width(195.0);
                ui.spacing_mut().item_spacing.y = 1.0;
                for (question, kinds) in column {
                    ui.label(RichText::new(*question).strong().color(super::theme::accent(ui)));
                    kinds.iter().for_each(|&(kind, label)| entry(ui, workspace, kind, label));
                    ui.add_space(6.0);
                }
            });
        }
    });
}

fn entry(ui: &mut Ui, workspace: &mut Workspace, kind: Kind, label: &str) {
    let study = match new_study(kind, workspace) {
        Ok(study) => study,
        Err(lack) => {
            ui.add_enabled(false, Button::new(label)).on_disabled_hover_text(lack.to_string());
            return;
        }
    };
    if ui.button(label).clicked() {
        match workspace.project.document.add_study(&format!("{kind:?}").to_lowercase(), study) {
            Some(name) => workspace.choose(name),
            None => complain(ui.ctx(), NOTHING_TO_DRIVE_ON),
        }
    }
}
