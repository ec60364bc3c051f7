//! The parts of a vehicle that is a frame.

use super::forms::law_list;
use super::widgets::{NumberField, captioned, count, header, icon_button, inline};
use crate::crossing::vehicle::{FlexibleVehicle, NodeWheel};
use crate::project::number::Parameter;
use crate::project::{Number, unused_name};
use egui::Ui;
use indexmap::IndexMap;

/// Gives the name of a wheel that the user removes.
pub fn show(
    ui: &mut Ui,
    vehicle: &mut FlexibleVehicle<Number>,
    parameters: &mut IndexMap<String, Parameter>,
) -> Option<String> {
    let FlexibleVehicle { frame, wheels, laws } = vehicle;
    ui.weak(format!(
        "A frame of {} nodes and {} members. X points forwards, Z to the right, and the road is at Y = 0. \
         To change its shape, draw it as the structure, and add that under Traffic.",
        frame.nodes.len(),
        frame.members.len()
    ));
    header(ui, "Wheels", |ui| {
        if icon_button(ui, "+", "Add a wheel") {
            let fresh = NodeWheel { node: 0, stiffness: 2e6.into(), damping: 0.0.into() };
            let like_the_last = wheels.values().last().cloned().unwrap_or(fresh);
            wheels.insert(unused_name("wheel", |name| wheels.contains_key(name)), like_the_last);
        }
    });
    let mut removed = None;
    for (name, wheel) in wheels {
        line(ui, name, |ui| {
            let field =
                |ui: &mut Ui| count(ui, &format!("Node of {name}"), Some(wheel.node), "", 50.0);
            wheel.node = captioned(ui, "node", 56.0, field).flatten().unwrap_or(wheel.node);
            *wheel =
                inline(ui, NumberField { parameters, owner: &format!("{name}_tyre") }, |walk| {
                    wheel.map(walk)
                });
            if icon_button(ui, "✕", &format!("Remove wheel {name}")) {
                removed = Some(name.clone());
            }
        });
    }
    header(ui, "Suspension", |_| {});
    for (number, spring) in (1..).zip(&mut frame.springs) {
        let field = NumberField { parameters, owner: &format!("spring{number}") };
        line(ui, &spring.on.to_string(), |ui| *spring = inline(ui, field, |walk| spring.map(walk)));
    }
    for (number, dashpot) in (1..).zip(&mut frame.dashpots) {
        let field = NumberField { parameters, owner: &format!("dashpot{number}") };
        line(ui, &dashpot.on.to_string(), |ui| {
            *dashpot = inline(ui, field, |walk| dashpot.map(walk))
        });
    }
    for (name, joint) in laws {
        let mut only = vec![joint.law.clone()];
        ui.label(format!("{name}, on {}", joint.on));
        ui.indent(name, |ui| law_list(ui, parameters, name, &mut only));
        joint.law = only.pop().unwrap_or(joint.law.clone());
    }
    header(ui, "Masses, materials and sections", |_| {});
    for (number, mass) in (1..).zip(&mut frame.masses) {
        let field = NumberField { parameters, owner: &format!("mass{number}") };
        line(ui, &format!("node {}", mass.node), |ui| {
            *mass = inline(ui, field, |walk| mass.map(walk))
        });
    }
    for (name, material) in &mut frame.materials {
        line(ui, name, |ui| {
            *material =
                inline(ui, NumberField { parameters, owner: name }, |walk| material.map(walk))
        });
    }
    for (name, section) in &mut frame.sections {
        line(ui, name, |ui| {
            *section = inline(ui, NumberField { parameters, owner: name }, |walk| section.map(walk))
        });
    }
    removed
}

fn line(ui: &mut Ui, title: &str, fields: impl FnOnce(&mut Ui)) {
    ui.horizontal_wrapped(|ui| {
        captioned(ui, "", 190.0, |ui| {
            ui.set_min_width(190.0);
            ui.label(title)
        });
        fields(ui);
    });
}
