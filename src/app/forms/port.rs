//! The form of a port.

use crate::app::widgets::{amount, choice, count, row};
use crate::project::Number;
use crate::signal::field::Domain;
use crate::structure::port::End;
use crate::structure::{Direction, Frame, Port, Structure};
use egui::Ui;
use std::mem::discriminant;

pub fn direction(
    ui: &mut Ui,
    direction: &mut Direction,
    choices: impl IntoIterator<Item = Direction>,
) {
    choice(
        ui,
        "Direction",
        52.0,
        direction,
        choices.into_iter().map(|direction| (direction, direction)),
    );
}

fn index(ui: &mut Ui, name: &str, value: &mut usize) {
    *value = count(ui, name, Some(*value), "", 44.0).flatten().unwrap_or(*value);
}

pub fn show(ui: &mut Ui, port: &mut Port, structure: &Structure<Number>) {
    let kinds = match structure {
        Structure::Frame(frame) => frame_kinds(port, frame),
        Structure::Modes(modes) => {
            let point = modes
                .iter()
                .find_map(|mode| mode.shape.keys().next())
                .map(|point| (Port::Point(point.clone()), "a point"));
            [(Port::Mode(1), "a mode")].into_iter().chain(point).collect()
        }
    };
    let mut kind = kinds.iter().position(|kind| discriminant(&kind.0) == discriminant(port));
    if row(ui, "On", |ui| {
        choice(
            ui,
            "On",
            f32::INFINITY,
            &mut kind,
            kinds.iter().enumerate().map(|(index, kind)| (Some(index), kind.1)),
        )
    }) && let Some(kind) = kind
    {
        *port = kinds[kind].0.clone();
    }
    let directions =
        structure.frame().map_or(&[][..], |frame| frame.geometry.directions()).iter().copied();
    match port {
        Port::Node(node, along) => {
            row(ui, "Node", |ui| (index(ui, "Node", node), direction(ui, along, directions)).0)
        }
        Port::Between(from, to, along) => row(ui, "Nodes", |ui| {
            (
                index(ui, "From node", from),
                index(ui, "To node", to),
                direction(ui, along, directions),
            )
                .0
        }),
        Port::Along(from, to) => {
            row(ui, "Nodes", |ui| (index(ui, "From node", from), index(ui, "To node", to)).0)
        }
        Port::Hinge { member, end, about } => row(ui, "Member", |ui| {
            index(ui, "Member", member);
            choice(ui, "End", 58.0, end, [(End::Start, "start"), (End::End, "end")]);
            direction(ui, about, directions.filter(|&about| about >= Direction::Ry));
        }),
        Port::Strain { member, at, y, z } => {
            row(ui, "Member, share", |ui| {
                (
                    index(ui, "Member", member),
                    amount(ui, "Share of the length", at, "", Domain::NonNegative, 80.0),
                )
            });
            row(ui, "Fibre y, z", |ui| {
                [("Fibre y", y), ("Fibre z", z)]
                    .map(|(name, offset)| amount(ui, name, offset, "m", Domain::Any, 80.0))
            });
        }
        Port::Mode(mode) => row(ui, "Mode", |ui| index(ui, "Mode", mode)),
        Port::Point(point) => {
            let Structure::Modes(modes) = structure else { return };
            let points: indexmap::IndexSet<&String> =
                modes.iter().flat_map(|mode| mode.shape.keys()).collect();
            row(ui, "Point", |ui| {
                choice(
                    ui,
                    "Point",
                    f32::INFINITY,
                    point,
                    points.into_iter().map(|point| (point.clone(), point)),
                )
            });
        }
    }
}

/// One port of each kind that the frame has, as near to `port` as can be.
fn frame_kinds(port: &Port, frame: &Frame<Number>) -> Vec<(Port, &'static str)> {
    let node = port.nodes().pop().unwrap_or(0);
    let (other, member) = (if node > 0 { node - 1 } else { 1 }, port.member().unwrap_or(1));
    let along = if let Port::Node(_, along) | Port::Between(_, _, along) = *port {
        along
    } else {
        Direction::X
    };
    let mut kinds = vec![
        (Port::Node(node, along), "a node"),
        (Port::Between(other, node, along), "between two nodes"),
        (Port::Along(other, node), "along two nodes' line"),
    ];
    let hinge = frame.members.iter().zip(1..).find_map(|(own, member)| {
        Some(Port::Hinge { member, end: *own.hinges.first()?, about: Direction::Rz })
    });
    kinds.extend(hinge.map(|hinge| (hinge, "a hinge")));
    kinds.extend(
        (!frame.members.is_empty())
            .then_some((Port::Strain { member, at: 0.5, y: 0.0, z: 0.0 }, "a member's strain")),
    );
    kinds.push((Port::Mode(1), "a mode"));
    kinds
}
