//! Taking a snapshot of the model, and the line of those that the project has.

use crate::app::theme;
use crate::app::widgets::{complain, text_field};
use crate::app::workspace::Workspace;
use crate::project::studies::Study;
use crate::project::{Snapshot, unused_name};
use crate::signal::notation::percent;
use egui::{RichText, Ui};

/// Of the model that the plots show. For a search that is the one which it found.
pub fn take(workspace: &mut Workspace) -> Option<()> {
    let outcome = workspace.shown()?;
    let is_preview = workspace.preview().is_some_and(|preview| std::ptr::eq(preview, outcome));
    let document = match workspace.run_of_latest() {
        Some(run) if !is_preview => {
            run.with_present_files(run.project.with_values(outcome).document)
        }
        _ => workspace.project.with_values(outcome).document,
    };
    let fits = |study: &Study| matches!(study, Study::Fit(_) | Study::Loop(_));
    let study = match outcome.is_of_another_model() {
        true => document.first_study(fits)?,
        false => workspace.study.clone()?,
    };
    let known =
        outcome.parameters.iter().filter_map(|found| Some((found.name.clone(), found.deviation?)));
    let snapshot = Snapshot {
        project: Box::new(document.basis_of(&study)),
        error: outcome.error,
        standard_errors: known.collect(),
    };
    let snapshots = &mut workspace.project.document.snapshots;
    snapshots.insert(unused_name("snapshot", |name| snapshots.contains_key(name)), snapshot);
    Some(())
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let names = Vec::from_iter(workspace.project.document.snapshots.keys().cloned());
    for (index, name) in names.iter().enumerate() {
        let colour = theme::colour(ui, theme::snapshot_tone(index));
        let chip = egui::Button::new(RichText::new(format!("● {name}")).color(colour));
        let config = egui::containers::menu::MenuConfig::new()
            .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        let (chip, _) = egui::containers::menu::MenuButton::from_button(chip)
            .config(config)
            .ui(ui, |ui| menu(ui, workspace, name));
        chip.accessible_name(format!("Menu of {name}"));
    }
}

fn menu(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let Some(snapshot) = workspace.project.document.snapshots.get(name).cloned() else { return };
    let curves = workspace.live.snapshots.answer.as_ref();
    if curves.is_some_and(|curves| !curves.contains_key(name))
        && !workspace.live.snapshots.is_busy()
    {
        ui.colored_label(
            ui.visuals().warn_fg_color,
            "It cannot be simulated, so it has no curves.",
        );
    }
    snapshot
        .error
        .into_iter()
        .for_each(|error| drop(ui.weak(format!("Its error was {}", percent(error)))));
    let snapshots = &mut workspace.project.document.snapshots;
    match text_field(ui, "Name of the snapshot", name, "", 160.0) {
        Some(new) if new.is_empty() || snapshots.contains_key(&new) => {
            complain(ui.ctx(), format!("the name `{new}` is empty or taken"))
        }
        Some(new) => snapshots
            .get_index_of(name)
            .into_iter()
            .for_each(|index| _ = snapshots.replace_index(index, new.clone())),
        None => {}
    }
    if ui.button("Remove it").clicked() {
        snapshots.shift_remove(name);
        ui.close();
    }
    if ui.button("Go back to this model").clicked() {
        workspace.take_over();
        workspace.project.document.restore(&snapshot);
        workspace.follow_own_edit(Some(format!("the model is again that of `{name}`")));
        ui.close();
    }
}
