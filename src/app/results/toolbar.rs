//! Above the tiles: what they show, playback, and snapshots.

use super::tile::Tile;
use super::viewer::Viewer;
use super::{playback, snapshots};
use crate::app::selection::Place;
use crate::app::widgets::choice;
use crate::app::workspace::Workspace;
use crate::outcome::{Outcome, Role};
use crate::project::measurement::InitialState;
use crate::project::studies::Study;
use crate::project::{Named, unused_name};
use crate::signal::notation::engineering;
use egui::{Button, Ui};
use std::sync::Arc;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer, tiles: &[Tile]) {
    if workspace.shown().is_some_and(|outcome| outcome.windows().next().is_none()) {
        return;
    }
    let mut recorded = None;
    ui.horizontal_wrapped(|ui| {
        ui.set_min_height(22.0);
        let Some(outcome) = workspace.shown() else { return };
        selectors(ui, viewer, outcome, tiles.contains(&Tile::Figure(Role::Loop)));
        let moves =
            viewer.window(outcome).is_some_and(|window| outcome.animations.contains_key(window));
        if let Some(response) =
            viewer.figure(outcome, Role::Response).filter(|figure| moves && figure.is_history())
        {
            playback::show(ui, viewer, response);
        }
        if matches!(workspace.chosen_study(), Some(Study::Rig(_) | Study::Crossing(_))) {
            let keep =
                ui.add_enabled(outcome.recorded.is_some(), Button::new("Keep as a measurement"));
            recorded = outcome.recorded.clone().filter(|_| keep.clicked());
        }
        let about = "Keep this model with the project, and its curves under the next ones";
        if ui.button("Snapshot").on_hover_text(about).clicked() {
            snapshots::take(workspace);
        }
        snapshots::show(ui, workspace);
    });
    if let Some(bytes) = recorded {
        keep(workspace, bytes);
    }
}

/// A list shows only where there is something to choose.
fn selectors(ui: &mut Ui, viewer: &mut Viewer, outcome: &Outcome, shows_loops: bool) {
    let mut select = |name: &str, chosen: &mut String, options: Vec<&String>| {
        let mut shown =
            options.iter().copied().find(|option| *option == chosen).or(options.first().copied());
        if options.len() > 1 {
            ui.weak(name);
            let letters = options.iter().map(|option| option.chars().count()).max().unwrap_or(0);
            let width = (36.0 + 6.5 * letters as f32).clamp(88.0, 200.0);
            if choice(
                ui,
                name,
                width,
                &mut shown,
                options.into_iter().map(|option| (Some(option), option)),
            ) {
                *chosen = shown.cloned().unwrap_or_default();
            }
        }
    };
    let subjects =
        |role| viewer.candidates(outcome, role).map(|figure| &figure.subject).collect::<Vec<_>>();
    let mut signals = subjects(Role::Response);
    let laws = if shows_loops { subjects(Role::Loop) } else { Vec::new() };
    let inputs = subjects(Role::Input);
    signals.extend(inputs.iter().skip(1));
    let is_of_modes = outcome.animations.values().any(|animation| animation.is_still());
    select(
        if is_of_modes { "Mode" } else { "Time window" },
        &mut viewer.window,
        outcome.windows().collect(),
    );
    select("Channel", &mut viewer.sensor, signals);
    select("Law", &mut viewer.supplement, laws);
}

/// The record of a rig or a crossing becomes a measurement, whose file is written when the project is saved.
fn keep(workspace: &mut Workspace, bytes: Arc<[u8]>) {
    let study = workspace.chosen_study().cloned();
    let project = &mut workspace.project;
    let file = unused_name("rig", |stem| project.attachments.contains_key(&format!("{stem}.csv")))
        + ".csv";
    let values: Vec<String> = project
        .document
        .parameters
        .iter()
        .map(|(name, parameter)| format!("{name} = {}", engineering(parameter.value, "", 6)))
        .collect();
    project.attachments.insert(file.clone(), bytes);
    let name = project.document.add_measurement("simulated", file);
    let measurement = &mut project.document.measurements[&name];
    measurement.source = format!("Simulated by loopfit. {}", values.join(", ")).trim_end().into();
    measurement.crossing = study.as_ref().and_then(Study::crossing).cloned();
    let release = if let Some(Study::Rig(rig)) = study { rig.release } else { None };
    measurement.windows[0].start =
        release.map_or(InitialState::Rest, |release| InitialState::Released {
            on: release.on,
            displacement: release.displacement.into(),
            velocity: 0.0.into(),
        });
    if !project.document.studies.values().any(|study| matches!(study, Study::Fit(_))) {
        project
            .document
            .studies
            .insert(project.document.unused(Named::Study, "fit"), Study::Fit(Default::default()));
    }
    workspace.place = Place::Measurement(name);
}
