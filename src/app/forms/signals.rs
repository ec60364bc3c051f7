//! The forms of an input and of a sensor.

use super::port;
use super::rows::{folded, numbers, optional_positive, ticks};
use crate::app::widgets::{choice, row, text_field};
use crate::app::workspace::Workspace;
use crate::dynamics::Quantity;
use crate::project::Named;
use crate::project::document::Action;
use crate::signal::interpolate::Interpolation;
use crate::structure::{Direction, Port};
use egui::Ui;

/// A typed name, or one from the measurements' channels.
fn channel(ui: &mut Ui, workspace: &Workspace, present: &str) -> Option<String> {
    row(ui, "Channel", |ui| {
        let typed = text_field(ui, "Channel", present, "", ui.available_width() - 50.0);
        let mut picked = None;
        let known = workspace.channels();
        choice(
            ui,
            "Pick a channel",
            44.0,
            &mut picked,
            known.keys().map(|name| (Some(name.clone()), name)),
        );
        typed.or(picked).filter(|name| !name.is_empty() && name != present)
    })
}

fn only(ui: &mut Ui, only: &mut Vec<String>, measurements: &[String]) {
    if measurements.len() > 1 || !only.is_empty() {
        ticks(ui, "Only in", only, measurements);
    }
}

pub fn input(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let present = workspace.project.document.inputs[name].channel.clone().unwrap_or(name.clone());
    let picked = channel(ui, workspace, &present);
    let document = &mut workspace.project.document;
    let handy = document.handy_port().unwrap_or(Port::Mode(1));
    let measurements = document.names(Named::Measurement);
    let input = &mut document.inputs[name];
    input.channel = picked.or(input.channel.take()).filter(|channel| channel != name);
    let (load, along) = match input.acts {
        Action::Load(ref on @ Port::Node(_, along)) if !along.is_rotation() => (on.clone(), along),
        Action::Load(ref on) => (on.clone(), Direction::X),
        Action::BaseDisplacement(along) | Action::BaseAcceleration(along) => (handy, along),
    };
    let actions = [
        (Action::Load(load), "a force or moment"),
        (Action::BaseDisplacement(along), "base displacement"),
        (Action::BaseAcceleration(along), "base acceleration"),
    ];
    row(ui, "Acts as", |ui| choice(ui, "Acts as", f32::INFINITY, &mut input.acts, actions));
    match &mut input.acts {
        Action::Load(on) => port::show(ui, on, &document.structure),
        Action::BaseDisplacement(along) | Action::BaseAcceleration(along) => {
            row(ui, "Along", |ui| {
                port::direction(ui, along, [Direction::X, Direction::Y, Direction::Z])
            })
        }
    }
    *input = numbers(ui, &mut document.parameters, name, |walk| input.map(walk));
    folded(ui, "More", |ui| {
        let kinds = [
            (Interpolation::Sinc, "band-limited"),
            (Interpolation::Linear, "straight lines"),
            (Interpolation::Hold, "held"),
        ];
        row(ui, "Interpolation", |ui| {
            choice(ui, "Interpolation", f32::INFINITY, &mut input.interpolation, kinds)
        });
        super::study::signal_form(
            ui,
            "Follows",
            &mut input.signal,
            "its channel",
            &Default::default(),
            input.acts.dimension(),
        );
        ui.checkbox(&mut input.unknown, "It is random, and was not measured");
        only(ui, &mut input.only, &measurements);
    });
}

pub fn sensor(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let picked = channel(ui, workspace, name);
    let document = &mut workspace.project.document;
    let measurements = document.names(Named::Measurement);
    let mut on = document.sensors[name].on.clone();
    port::show_reading(ui, &mut on, document);
    let sensor = &mut document.sensors[name];
    sensor.on = on;
    let plain = if matches!(sensor.on, Port::Strain { .. }) { "strain" } else { "displacement" };
    let quantities = [
        (Quantity::Displacement, plain),
        (Quantity::Velocity, "velocity"),
        (Quantity::Acceleration, "acceleration"),
    ];
    if sensor.on.is_gauge() {
        sensor.reads = Quantity::Displacement;
    } else {
        row(ui, "Reads", |ui| choice(ui, "Reads", f32::INFINITY, &mut sensor.reads, quantities));
    }
    *sensor = numbers(ui, &mut document.parameters, name, |walk| sensor.map(walk));
    folded(ui, "More", |ui| {
        let unit = sensor.dimension().to_string();
        optional_positive(ui, "Noise", &mut sensor.noise, &unit, "from the residual");
        ui.checkbox(&mut sensor.relative, "Measures against the moving base");
        only(ui, &mut sensor.only, &measurements);
    });
    if let Some(new) = picked {
        workspace.rename(Named::Sensor, name, &new);
    }
}
