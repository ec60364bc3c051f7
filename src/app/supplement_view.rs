//! A supplement's law up close: its formula, its loop, and values to start from.

use super::editor::{self, Editor};
use super::theme;
use super::widgets::chart::{Chart, Ruler, legend};
use super::widgets::{header, hint};
use super::workspace::Workspace;
use crate::laws::catalogue::{KINDS, PortScale};
use crate::laws::{Law, PortUnits};
use crate::outcome::{Axis, Style, Tone};
use crate::project::document::Supplement;
use crate::signal::envelope::Extremes;
use crate::signal::field::{Field, Walk};
use crate::signal::notation::engineering;
use egui::{RichText, Ui};
use std::f64::consts::TAU;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor, name: &str) {
    let document = &workspace.project.document;
    let Some(Supplement::Law { on, law, .. }) = document.supplements.get(name) else {
        return editor::show(ui, workspace, editor);
    };
    let units = on.units();
    let kind = &KINDS[law.kind()];
    let law = law.map(units, &mut Walk::new(&mut |number: &_, _: Field| document.value(number)));
    header(ui, &format!("{} on {on}", kind.name), |_| {});
    ui.label(RichText::new(kind.formula).size(21.0).strong());
    ui.weak(kind.explanation);
    ui.add_space(4.0);
    let Some((_, scale)) = workspace.live.scale.answer.clone().filter(|answer| answer.0 == name)
    else {
        return hint(ui, "Working…");
    };
    ui.horizontal_wrapped(|ui| match scale {
        Some(scale) => suggestion(ui, workspace, name, &law.suggested(scale), scale, units),
        None => drop(ui.weak("Values are suggested once the structure stands.")),
    });
    preview(ui, name, &law, scale.unwrap_or(PortScale::GUESS), units);
}

fn suggestion(
    ui: &mut Ui,
    workspace: &mut Workspace,
    name: &str,
    suggested: &Law<f64>,
    scale: PortScale,
    units: PortUnits,
) {
    let mut values = Vec::new();
    suggested.map(
        units,
        &mut Walk::new(&mut |&value: &f64, field: Field| {
            values.push(format!(
                "{} {}",
                field.name().replace('_', " "),
                engineering(value, &field.unit(), 2)
            ))
        }),
    );
    if ui.button("Use suggested values").clicked() {
        workspace.take_over();
        workspace.project.document.set_law_values(name, suggested);
    }
    let amplitude = engineering(scale.amplitude, &units.displacement.to_string(), 2);
    let hertz = engineering(scale.angular_frequency / TAU, "Hz", 2);
    let basis = if workspace.shown().is_some() {
        "The port moves by about"
    } else {
        "With nothing to run on yet, the port is taken to move by"
    };
    ui.label(format!("{basis} {amplitude} at {hertz}, which suggests {}.", values.join(", ")));
}

fn preview(ui: &mut Ui, name: &str, law: &Law<f64>, scale: PortScale, units: PortUnits) {
    let cycles = [
        ("twice the amplitude", 2.0, 0.55),
        ("the port's amplitude", 1.0, 1.0),
        ("half the amplitude", 0.5, 0.75),
    ]
    .map(|(label, share, strength)| {
        (label, law.cycle(share * scale.amplitude, scale.angular_frequency), strength)
    });
    let [x, y] = [0, 1].map(|axis| {
        Extremes::of(
            &cycles.iter().flat_map(|cycle| &cycle.1).map(|point| point[axis]).collect::<Vec<_>>(),
        )
    });
    let [motion, force] = Axis::of_port(units);
    let id = egui::Id::unique(("law", name));
    let colour = theme::colour(ui, Tone::Model);
    let hidden = legend(
        ui,
        id,
        cycles.iter().map(|cycle| (cycle.0, Style::Line, colour.gamma_multiply(cycle.2))),
    );
    Chart::new(id, Ruler::new(&motion, x), Ruler::new(&force, y)).show(ui, |pen| {
        for (label, points, strength) in
            cycles.into_iter().filter(|cycle| !hidden.iter().any(|name| name == cycle.0))
        {
            pen.line(label, points, colour.gamma_multiply(strength), 1.0 + strength);
        }
    });
}
