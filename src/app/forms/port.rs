//! The form of a port.

use super::rows::{pick, vector};
use crate::app::widgets::{amount, choice, count, row};
use crate::crossing::vehicle::Vehicle;
use crate::project::document::Supplement;
use crate::project::{Document, Number};
use crate::signal::field::Domain;
use crate::structure::TypedMode;
use crate::structure::port::{End, ShellSpot};
use crate::structure::shell::Face;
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

/// A port that something pushes on.
pub fn show(ui: &mut Ui, port: &mut Port, structure: &Structure<Number>) {
    show_among(ui, port, structure, Vec::new());
}

/// A sensor's port. It may also be a force, a stress, or a part of a vehicle.
pub fn show_reading(ui: &mut Ui, port: &mut Port, document: &Document<Number>) {
    let mut more = Vec::new();
    if let Some(frame) = document.structure.frame() {
        more = force_kinds(port, frame);
        let supports = frame
            .supports
            .iter()
            .flat_map(|support| support.fixed.iter().map(|&held| (support.node, held)));
        let links = frame
            .springs
            .iter()
            .map(|spring| &spring.on)
            .chain(document.supplements.values().filter_map(Supplement::port));
        let bearings = links.filter_map(|on| {
            if let Port::Node(node, held) = *on { Some((node, held)) } else { None }
        });
        let upright = supports.chain(bearings).min_by_key(|&(_, held)| held != Direction::Y);
        more.extend(
            upright.map(|(node, held)| (Port::Reaction(node, held), "a support's reaction")),
        );
    }
    let vehicles =
        || document.vehicles.iter().filter_map(|(name, vehicle)| Some((name, vehicle.bodies()?)));
    let bodies: Vec<[&String; 2]> = vehicles()
        .flat_map(|(name, parts)| parts.bodies.keys().map(move |body| [name, body]))
        .collect();
    let wheels: Vec<[&String; 2]> = (document.vehicles.iter())
        .flat_map(|(name, vehicle)| {
            vehicle.wheel_names().into_iter().map(move |wheel| [name, wheel])
        })
        .collect();
    let frames: Vec<&String> = document
        .vehicles
        .iter()
        .filter(|entry| entry.1.flexible().is_some())
        .map(|entry| entry.0)
        .collect();
    more.extend(frames.first().map(|&vehicle| {
        (
            Port::Vehicle { vehicle: vehicle.clone(), on: Port::Node(0, Direction::Y).into() },
            "a vehicle's frame",
        )
    }));
    more.extend(bodies.first().map(|&[vehicle, body]| {
        (
            Port::Body { vehicle: vehicle.clone(), body: body.clone(), direction: Direction::Y },
            "a vehicle's body",
        )
    }));
    more.extend(wheels.first().map(|&[vehicle, wheel]| {
        (Port::Wheel { vehicle: vehicle.clone(), wheel: wheel.clone() }, "a wheel's force")
    }));
    show_among(ui, port, &document.structure, more);
    let part =
        |ui: &mut Ui, vehicle: &mut String, part_name: &mut String, all: Vec<[&String; 2]>| {
            let mut chosen = [vehicle.clone(), part_name.clone()];
            row(ui, "Part", |ui| {
                choice(
                    ui,
                    "Part",
                    f32::INFINITY,
                    &mut chosen,
                    all.into_iter().map(|names| {
                        (names.map(String::clone), format!("{}.{}", names[0], names[1]))
                    }),
                )
            });
            [*vehicle, *part_name] = chosen;
        };
    match port {
        Port::Vehicle { vehicle, on } => {
            pick(ui, "Vehicle", vehicle, frames.into_iter().cloned().collect());
            if let Some(flexible) = document.vehicles.get(vehicle).and_then(Vehicle::flexible) {
                let (more, frame) = (
                    force_kinds(on, &flexible.frame),
                    Structure::Frame(flexible.frame.clone().into()),
                );
                ui.push_id("of the vehicle", |ui| show_among(ui, on, &frame, more));
            }
        }
        Port::Wheel { vehicle, wheel } => part(ui, vehicle, wheel, wheels),
        Port::Body { vehicle, body, direction } => {
            part(ui, vehicle, body, bodies);
            row(ui, "Motion", |ui| {
                choice(
                    ui,
                    "Motion",
                    f32::INFINITY,
                    direction,
                    [(Direction::Y, "heave"), (Direction::Rz, "pitch"), (Direction::Rx, "roll")],
                )
            });
        }
        _ => {}
    }
}

/// The forces and the stresses that a frame has, as near to `port` as can be.
fn force_kinds(port: &Port, frame: &Frame<Number>) -> Vec<(Port, &'static str)> {
    let mut more = Vec::new();
    let member = port.member().unwrap_or(1);
    let at = port.share().unwrap_or(0.5);
    let sections = [
        (Port::Moment { member, at }, "a bending moment"),
        (Port::Shear { member, at }, "a shear force"),
        (Port::Axial { member, at }, "an axial force"),
        (Port::Torque { member, at }, "a torque"),
        (Port::Stress { member, at, y: 0.0, z: 0.0 }, "a member's stress"),
    ];
    more.extend(sections.into_iter().filter(|_| !frame.members.is_empty()));
    if let Some(node) = surface_node(port, frame) {
        more.push((Port::ShellStress(ShellSpot::at(node)), "a shell's stress"));
        more.push((Port::PlateMoment(node, Direction::Rz), "a plate's moment"));
    }
    more
}

fn section(ui: &mut Ui, member: &mut usize, at: &mut f64) {
    row(ui, "Member, share", |ui| {
        (
            index(ui, "Member", member),
            amount(ui, "Share of the length", at, "", Domain::NonNegative, 80.0),
        )
    });
}

fn shell_spot(ui: &mut Ui, spot: &mut ShellSpot) {
    row(ui, "Node, face", |ui| {
        index(ui, "Node", &mut spot.node);
        let faces = [(Face::Top, "top"), (Face::Middle, "middle"), (Face::Bottom, "bottom")];
        choice(ui, "Face", 80.0, &mut spot.face, faces);
    });
    vector(ui, "Along", &mut spot.along, "");
    spot.shell =
        row(ui, "Shell", |ui| count(ui, "Shell", spot.shell, "any at the node", f32::INFINITY))
            .unwrap_or(spot.shell);
}

/// The port's own node, or else a corner. `None` if the frame has no shell or plate.
fn surface_node(port: &Port, frame: &Frame<Number>) -> Option<usize> {
    let corners = frame.shells.iter().map(|shell| shell.corners[0]);
    let corner = corners.chain(frame.plates.iter().map(|plate| plate.from)).next()?;
    Some(port.nodes().pop().unwrap_or(corner))
}

fn show_among(
    ui: &mut Ui,
    port: &mut Port,
    structure: &Structure<Number>,
    more: Vec<(Port, &'static str)>,
) {
    let mut kinds = match structure {
        Structure::Frame(frame) => frame_kinds(port, frame),
        Structure::Modes(modes) => {
            let mut kinds = vec![(Port::Mode(1), "a mode")];
            let points = points_of(modes);
            kinds.extend(points.first().map(|&point| (Port::Point(point.clone()), "a point")));
            if let [first, second, ..] = points[..] {
                kinds.push((Port::Across(first.clone(), second.clone()), "between two points"));
                kinds.push((
                    Port::Actuator { reads: first.clone(), pushes: second.clone() },
                    "an actuator",
                ));
            }
            kinds
        }
    };
    kinds.extend(more);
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
        Port::Body { .. } | Port::Wheel { .. } | Port::Vehicle { .. } => {}
        Port::Moment { member, at }
        | Port::Shear { member, at }
        | Port::Axial { member, at }
        | Port::Torque { member, at } => section(ui, member, at),
        Port::ShellStrain(spot) | Port::ShellStress(spot) => shell_spot(ui, spot),
        Port::Node(node, along) | Port::PlateMoment(node, along) | Port::Reaction(node, along) => {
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
        Port::Strain { member, at, y, z } | Port::Stress { member, at, y, z } => {
            section(ui, member, at);
            row(ui, "Fibre y, z", |ui| {
                [("Fibre y", y), ("Fibre z", z)]
                    .map(|(name, offset)| amount(ui, name, offset, "m", Domain::Any, 80.0))
            });
        }
        Port::Mode(mode) => row(ui, "Mode", |ui| index(ui, "Mode", mode)),
        Port::Point(name) => point(ui, "Point", name, structure),
        Port::Across(from, to) => {
            point(ui, "From point", from, structure);
            point(ui, "To point", to, structure);
        }
        Port::Actuator { reads, pushes } => {
            point(ui, "Reads", reads, structure);
            point(ui, "Pushes", pushes, structure);
        }
    }
}

fn points_of(modes: &[TypedMode<Number>]) -> Vec<&String> {
    let points: indexmap::IndexSet<&String> =
        modes.iter().flat_map(|mode| mode.shape.keys()).collect();
    points.into_iter().collect()
}

fn point(ui: &mut Ui, label: &str, name: &mut String, structure: &Structure<Number>) {
    let Structure::Modes(modes) = structure else { return };
    let points = points_of(modes).into_iter().map(|point| (point.clone(), point));
    row(ui, label, |ui| choice(ui, label, f32::INFINITY, name, points));
}

/// One port of each kind that the frame has, as near to `port` as can be.
fn frame_kinds(port: &Port, frame: &Frame<Number>) -> Vec<(Port, &'static str)> {
    let node = port.nodes().pop().unwrap_or(0);
    let other = if node > 0 { node - 1 } else { 1 };
    let member = port.member().unwrap_or(1);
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
    let hinge = frame.members.iter().zip(1..).find_map(|(candidate, member)| {
        Some(Port::Hinge { member, end: *candidate.hinges.first()?, about: Direction::Rz })
    });
    kinds.extend(hinge.map(|hinge| (hinge, "a hinge")));
    kinds.extend(
        (!frame.members.is_empty())
            .then_some((Port::Strain { member, at: 0.5, y: 0.0, z: 0.0 }, "a member's strain")),
    );
    kinds.extend(
        surface_node(port, frame)
            .map(|node| (Port::ShellStrain(ShellSpot::at(node)), "a shell's strain")),
    );
    kinds.push((Port::Mode(1), "a mode"));
    kinds
}
