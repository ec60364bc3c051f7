//! The status bar: how the run is going, what is wrong, and what to be wary of.

use super::results::Viewer;
use super::widgets::{complaint, dismiss_complaint, sentence};
use super::workspace::Workspace;
use crate::project::studies::Study;
use crate::report::status_line;
use crate::signal::notation::percent;
use egui::{Label, RichText, Ui};

pub fn show(ui: &mut Ui, workspace: Option<&mut Workspace>, viewer: &mut Viewer) {
    ui.add_space(2.0);
    if let Some(text) = complaint(ui.ctx()) {
        ui.horizontal(|ui| {
            if ui.small_button("Dismiss").clicked() {
                dismiss_complaint(ui.ctx());
            }
            ui.add(
                Label::new(RichText::new(sentence(&text)).color(ui.visuals().error_fg_color))
                    .wrap(),
            );
        });
    }
    ui.horizontal(|ui| match workspace {
        Some(workspace) => progress(ui, workspace, viewer),
        None => drop(ui.weak("Drop a project or a measurement here to open it.")),
    });
}

fn progress(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer) {
    if let Some(problem) = workspace.problem() {
        if workspace.lacks_only_a_model() {
            ui.weak("There is no model yet. Identify finds one in the measurement.");
            return;
        }
        ui.add(
            Label::new(
                RichText::new(sentence(&format!("not ready: {problem}")))
                    .color(ui.visuals().warn_fg_color),
            )
            .truncate(),
        );
        return;
    }
    let state = match (&workspace.run, workspace.current_result()) {
        (Some(run), _) => {
            let verb = if run.control.is_paused() { "paused" } else { "running" };
            run.progress.map_or(verb.into(), |progress| format!("{verb} · {progress}"))
        }
        (None, Some(outcome)) => status_line(outcome),
        (None, None) if workspace.chosen_study().is_some_and(|study| study.is_look()) => {
            "this study follows every edit".into()
        }
        (None, None) if workspace.chosen_study().and_then(Study::tolerances).is_some() => {
            "the model as it stands, with perfect sensors until it is run".into()
        }
        (None, None) => "the model as it stands".into(),
    };
    let error = workspace
        .shown()
        .and_then(|outcome| outcome.error)
        .map_or(String::new(), |error| format!(" · error {}", percent(error)));
    ui.label(sentence(&(state + &error))).on_hover_text(
        "The error is that of a free run, as a share of the measured signal's standard deviation",
    );
    let warnings = workspace
        .current_result()
        .or(workspace.shown())
        .map_or(&[][..], |outcome| &outcome.warnings);
    if let Some(first) = warnings.first() {
        let more = if warnings.len() > 1 {
            format!(" (and {} more)", warnings.len() - 1)
        } else {
            String::new()
        };
        let text =
            RichText::new(format!("⚠ {}{more}", sentence(first))).color(ui.visuals().warn_fg_color);
        if ui
            .add(egui::Button::new(text).frame(false).truncate())
            .on_hover_text("Show all warnings")
            .clicked()
        {
            workspace.place = super::selection::Place::Results;
            viewer.show_numbers();
        }
    }
}
