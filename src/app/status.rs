//! The status bar: what has just happened, how the run is going, and what is wrong.

use super::desktop::takes_drops;
use super::intent::Intent;
use super::selection::Place;
use super::widgets::{complaint, dismiss_complaint, sentence};
use super::workspace::{Notice, Workspace};
use crate::project::studies::Study;
use crate::report::status_line;
use crate::signal::notation::percent;
use egui::{Label, RichText, Ui};

pub fn show(ui: &mut Ui, workspace: Option<&mut Workspace>) {
    ui.add_space(2.0);
    if let Some(text) = complaint(ui.ctx()) {
        ui.horizontal(|ui| {
            if ui.small_button("Dismiss").clicked() {
                dismiss_complaint(ui.ctx());
            }
            let text = RichText::new(sentence(&text)).color(ui.visuals().error_fg_color);
            ui.add(Label::new(text).wrap());
        });
    }
    ui.horizontal(|ui| match workspace {
        Some(workspace) if let Some(told) = workspace.notice.clone() => notice(ui, workspace, told),
        Some(workspace) => progress(ui, workspace),
        None if takes_drops(ui.ctx()) => {
            drop(ui.weak("Drop a project or a measurement here to open it."))
        }
        None => drop(ui.weak("Ctrl+O opens a project or a measurement.")),
    });
}

fn notice(ui: &mut Ui, workspace: &mut Workspace, notice: Notice) {
    let (label, text) = match &notice {
        Notice::Edit(text) => ("Undo".into(), sentence(text)),
        Notice::Written { what, path } => {
            (format!("Open {what}"), format!("Written to {}", path.display()))
        }
    };
    if ui.add(egui::Button::new(label).selected(true)).clicked() {
        match notice {
            Notice::Edit(_) => workspace.undo(),
            Notice::Written { path, .. } => workspace.intent = Some(Intent::Launch(path)),
        }
    }
    if ui.button("Dismiss").accessible_name("Dismiss the notice").clicked() {
        workspace.notice = None;
    }
    ui.add(Label::new(RichText::new(text).strong()).wrap());
}

fn progress(ui: &mut Ui, workspace: &mut Workspace) {
    let is_elsewhere = workspace.place != Place::Results;
    let state = match (&workspace.run, workspace.problem(), workspace.current_result()) {
        (Some(run), ..) => {
            let verb = if run.control.is_paused() { "paused" } else { "running" };
            let progress = run.progress.map_or(String::new(), |progress| format!(" · {progress}"));
            format!("{verb} `{}`{progress}", run.study)
        }
        _ if workspace.study.is_none() => {
            "there is no study yet. The + beside Studies adds one".into()
        }
        (_, Some(_), _) if workspace.lacks_only_a_model() => {
            "there is no model yet. Identify finds one in the measurement".into()
        }
        (_, Some(problem), _) => {
            let text = RichText::new(sentence(&format!("not ready: {problem}")));
            ui.add(Label::new(text.color(ui.visuals().warn_fg_color)).truncate());
            return;
        }
        (.., Some(outcome)) => status_line(outcome),
        _ if workspace.chosen_study().is_some_and(Study::is_look) => {
            "this study follows every edit".into()
        }
        _ => "the model as it stands".into(),
    };
    // The card has the error and the warnings, where it is in view.
    let outcome = workspace.shown().filter(|shown| is_elsewhere && !workspace.is_stale(shown));
    let error = outcome.and_then(|outcome| outcome.error);
    let error = error.map_or(String::new(), |error| format!(" · error {}", percent(error)));
    ui.label(sentence(&(state + &error)));
    if let Some(first) = outcome.and_then(|outcome| outcome.warnings.first()) {
        let text =
            RichText::new(format!("⚠ {}", sentence(first))).color(ui.visuals().warn_fg_color);
        let button = egui::Button::new(text).frame(false).truncate();
        if ui.add(button).on_hover_text("Show the study").clicked() {
            workspace.place = Place::Results;
        }
    }
}
