//! Above the tiles: what they show, playback, and snapshots.

use super::viewer::{Snapshot, Viewer};
use crate::app::selection::Place;
use crate::app::theme;
use crate::app::widgets::{choice, icon_button};
use crate::app::workspace::Workspace;
use crate::outcome::{Animation, Outcome, Role};
use crate::project::measurement::InitialState;
use crate::project::studies::Study;
use crate::project::{Named, unused_name};
use crate::signal::notation::engineering;
use egui::{Button, RichText, Ui};
use std::sync::Arc;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer) {
    if workspace.shown().is_some_and(|outcome| outcome.windows().next().is_none()) {
        return;
    }
    let mut recorded = None;
    ui.horizontal_wrapped(|ui| {
        ui.set_min_height(22.0);
        let Some(outcome) = workspace.shown() else { return };
        selectors(ui, viewer, outcome);
        if let Some(animation) =
            viewer.window(outcome).and_then(|window| outcome.animations.get(window))
        {
            let fundamental = workspace
                .live
                .valid_modes()
                .and_then(|modes| modes.frequencies.iter().copied().find(|&hertz| hertz > 0.0));
            playback(ui, viewer, animation, fundamental.unwrap_or(1.0));
        }
        if ui
            .button("Snapshot")
            .on_hover_text("Keep these curves, to lay them over the next ones")
            .clicked()
        {
            let name = unused_name("snapshot", |name| {
                viewer.snapshots.iter().any(|snapshot| snapshot.name == name)
            });
            viewer.snapshots.push(Snapshot {
                name,
                parameters: outcome.parameters.clone(),
                figures: outcome.figures.clone(),
            });
        }
        if matches!(workspace.chosen_study(), Some(Study::Rig(_) | Study::Crossing(_))) {
            let keep =
                ui.add_enabled(outcome.recorded.is_some(), Button::new("Keep as a measurement"));
            recorded = outcome.recorded.clone().filter(|_| keep.clicked());
        }
    });
    if !viewer.snapshots.is_empty() {
        ui.horizontal_wrapped(|ui| snapshots(ui, viewer, workspace));
    }
    if let Some(bytes) = recorded {
        keep(workspace, bytes);
    }
}

/// A list shows only where there is something to choose.
fn selectors(ui: &mut Ui, viewer: &mut Viewer, outcome: &Outcome) {
    let mut select = |name: &str, chosen: &mut String, options: Vec<&String>| {
        let mut shown =
            options.iter().copied().find(|option| *option == chosen).or(options.first().copied());
        if options.len() > 1 {
            ui.weak(name);
            if choice(
                ui,
                name,
                88.0,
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
    let laws = subjects(Role::Loop);
    let inputs = subjects(Role::Input);
    signals.extend(inputs.iter().skip(1));
    select("Window", &mut viewer.window, outcome.windows().collect());
    select("Channel", &mut viewer.sensor, signals);
    select("Law", &mut viewer.supplement, laws);
}

fn playback(ui: &mut Ui, viewer: &mut Viewer, animation: &Animation, fundamental: f64) {
    let first = animation.first;
    let last = animation.first + animation.step * animation.samples().saturating_sub(1) as f64;
    let (symbol, name) =
        if viewer.playing { ("❚❚", "Hold the motion") } else { ("▶", "Play the motion") };
    viewer.playing ^= ui.button(symbol).on_hover_text(name).accessible_name(name).clicked();
    let mut time = viewer.playhead.unwrap_or(first).clamp(first, last);
    ui.spacing_mut().slider_width = 90.0;
    let moved = ui
        .add(egui::Slider::new(&mut time, first..=last).show_value(false).smart_aim(false))
        .accessible_name("Time")
        .changed();
    // Unless chosen, the slowest mode takes a second or more to swing.
    let mut slowness = viewer.slowness.unwrap_or((fundamental.log10().ceil() as i32).clamp(-1, 4));
    if choice(
        ui,
        "Playback speed",
        76.0,
        &mut slowness,
        (-1..=4).map(|power| (power, format!("×{}", engineering(10f64.powi(-power), "", 1)))),
    ) {
        viewer.slowness = Some(slowness);
    }
    if viewer.playing {
        time += f64::from(ui.input(|input| input.stable_dt.min(0.1))) * 10f64.powi(-slowness);
        ui.ctx().request_repaint();
    }
    if moved || viewer.playing || viewer.playhead.is_some() {
        viewer.playhead = Some(if time > last { first } else { time });
    }
}

fn snapshots(ui: &mut Ui, viewer: &mut Viewer, workspace: &mut Workspace) {
    let mut index = 0..;
    viewer.snapshots.retain(|snapshot| {
        let colour = theme::colour(ui, theme::snapshot_tone(index.next().unwrap_or(0)));
        let values: Vec<String> = snapshot
            .parameters
            .iter()
            .map(|parameter| format!("{} = {parameter}", parameter.name))
            .collect();
        let chip = ui.small_button(RichText::new(&snapshot.name).color(colour));
        if chip
            .on_hover_text(format!("{}\nClick to go back to these values", values.join("\n")))
            .clicked()
        {
            workspace.take_over();
            for parameter in &snapshot.parameters {
                workspace
                    .project
                    .document
                    .parameters
                    .entry(parameter.name.clone())
                    .and_modify(|stored| stored.set_within_bounds(parameter.value));
            }
        }
        !icon_button(ui, "×", &format!("Drop {}", snapshot.name))
    });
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
