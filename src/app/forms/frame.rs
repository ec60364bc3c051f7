//! The forms of a frame: of the selected node or members, or of the frame as a whole.

use super::port;
use super::rows::{folded, kept, numbers, vector};
use crate::app::widgets::{choice, count, header, icon_button, row};
use crate::app::workspace::Workspace;
use crate::project::{Document, Number, is_same};
use crate::structure::frame::{Damping, Member, MemberKind, Support};
use crate::structure::port::End;
use crate::structure::{Frame, Geometry, Structure};
use egui::Ui;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let selection = &mut workspace.selection;
    let document = &mut workspace.project.document;
    if document.structure.frame().is_none() {
        return;
    }
    if selection.is_empty() {
        return whole_frame(ui, document);
    }
    let title = match (selection.nodes.len(), selection.members.len()) {
        (1, 0) => format!("Node {}", selection.nodes.first().unwrap_or(&0)),
        (0, 1) => format!("Member {}", selection.members.first().unwrap_or(&0)),
        (nodes, members) => format!("{nodes} nodes, {members} members"),
    };
    let mut removed = false;
    header(ui, &title, |ui| removed = icon_button(ui, "✕", "Delete the selection"));
    match (Vec::from_iter(&selection.nodes).as_slice(), selection.members.is_empty()) {
        ([node], true) => node_form(ui, document, **node),
        (_, false) => {
            members_form(ui, document, &Vec::from_iter(selection.members.iter().copied()))
        }
        _ => drop(ui.weak("Drag them to move them.")),
    }
    if removed {
        let gone = std::mem::take(selection);
        document.remove_parts(&gone.nodes, &gone.members);
    }
}

fn whole_frame(ui: &mut Ui, document: &mut Document<Number>) {
    let Structure::Frame(frame) = &mut document.structure else { return };
    header(ui, "Frame", |_| {});
    row(ui, "Moves", |ui| {
        choice(
            ui,
            "Moves",
            f32::INFINITY,
            &mut frame.geometry,
            [
                (Geometry::Line, "along X only"),
                (Geometry::Plane, "in the X–Y plane"),
                (Geometry::Grillage, "out of the X–Z plane"),
                (Geometry::Space, "in space"),
            ],
        )
    });
    ui.checkbox(&mut frame.floating, "It hangs free, as in a free-free test");
    let mut rayleigh = matches!(frame.damping, Damping::Rayleigh { .. });
    if row(ui, "Damping", |ui| {
        choice(
            ui,
            "Damping",
            f32::INFINITY,
            &mut rayleigh,
            [(false, "ratios by mode"), (true, "Rayleigh")],
        )
    }) {
        frame.damping = if rayleigh {
            Damping::Rayleigh { mass: 0.0.into(), stiffness: 0.0.into() }
        } else {
            Damping::Modal(vec![0.01.into()])
        };
    }
    frame.damping =
        numbers(ui, &mut document.parameters, if rayleigh { "rayleigh" } else { "" }, |walk| {
            frame.damping.map(walk)
        });
    if let Damping::Modal(ratios) = &mut frame.damping {
        row(ui, "", |ui| {
            if ui
                .small_button("Add a ratio")
                .on_hover_text("The last ratio serves all higher modes")
                .clicked()
            {
                ratios.push(ratios.last().cloned().unwrap_or(0.01.into()));
            }
            if ui.add_enabled(!ratios.is_empty(), egui::Button::new("Drop one").small()).clicked() {
                ratios.pop();
            }
        });
    }
}

fn node_form(ui: &mut Ui, document: &mut Document<Number>, node: usize) {
    let (structure, Structure::Frame(frame)) =
        (document.structure.clone(), &mut document.structure)
    else {
        return;
    };
    let parameters = &mut document.parameters;
    let owner = format!("node{node}");
    let Some(coordinates) = frame.nodes.get_mut(node) else { return };
    *coordinates = numbers(ui, parameters, &owner, |walk| coordinates.map(walk));
    row(ui, "Held in", |ui| ui.horizontal_wrapped(|ui| support_ticks(ui, frame, node)));
    frame.masses.retain_mut(|mass| {
        mass.node != node
            || (kept(ui, "Mass"), *mass = numbers(ui, parameters, &owner, |walk| mass.map(walk))).0
    });
    frame.springs.retain_mut(|spring| {
        !spring.on.nodes().contains(&node)
            || (
                kept(ui, "Spring"),
                port::show(ui, &mut spring.on, &structure),
                *spring = numbers(ui, parameters, "spring", |walk| spring.map(walk)),
            )
                .0
    });
    frame.dashpots.retain_mut(|dashpot| {
        !dashpot.on.nodes().contains(&node)
            || (
                kept(ui, "Dashpot"),
                port::show(ui, &mut dashpot.on, &structure),
                *dashpot = numbers(ui, parameters, "dashpot", |walk| dashpot.map(walk)),
            )
                .0
    });
}

fn support_ticks(ui: &mut Ui, frame: &mut Frame<Number>, node: usize) {
    let mut fixed = frame.held_directions(node);
    for &direction in frame.geometry.directions() {
        let mut held = fixed.contains(&direction);
        if ui
            .checkbox(&mut held, direction.to_string())
            .accessible_name(format!("Held in {direction}"))
            .changed()
        {
            fixed.retain(|&other| other != direction);
            fixed.extend(held.then_some(direction));
            fixed.sort();
            frame.set_support(Support { node, fixed: fixed.clone() });
        }
    }
}

/// The form shows the first member. What the user changes, changes in all.
fn members_form(ui: &mut Ui, document: &mut Document<Number>, numbers: &[usize]) {
    let Some(frame) = document.frame_mut() else { return };
    let Some(before) = numbers.first().and_then(|&number| frame.member(number).ok()).cloned()
    else {
        return;
    };
    let mut after = before.clone();
    member_form(ui, &mut after, frame);
    for (member, _) in frame.members.iter_mut().zip(1..).filter(|entry| numbers.contains(&entry.1))
    {
        fn follow<T: PartialEq + Clone + std::fmt::Debug>(value: &mut T, before: &T, after: &T) {
            if !is_same(before, after) {
                value.clone_from(after);
            }
        }
        follow(&mut member.kind, &before.kind, &after.kind);
        follow(&mut member.material, &before.material, &after.material);
        follow(&mut member.section, &before.section, &after.section);
        follow(&mut member.divisions, &before.divisions, &after.divisions);
        follow(&mut member.hinges, &before.hinges, &after.hinges);
        follow(&mut member.offset, &before.offset, &after.offset);
        follow(&mut member.local_z, &before.local_z, &after.local_z);
    }
    if after.kind != MemberKind::Bar
        && let Some(Some(parts)) = row(ui, "Subdivide into", |ui| {
            count(ui, "Subdivide into", None, "number of parts", f32::INFINITY)
        })
    {
        numbers.iter().for_each(|&number| document.subdivide(number, parts.min(200)));
    }
}

fn member_form(ui: &mut Ui, member: &mut Member, frame: &Frame<Number>) {
    let kinds = [
        (MemberKind::Beam, "beam"),
        (MemberKind::ShearBeam, "beam with shear"),
        (MemberKind::Bar, "truss bar"),
    ];
    row(ui, "Kind", |ui| choice(ui, "Kind", f32::INFINITY, &mut member.kind, kinds));
    row(ui, "Material", |ui| {
        choice(
            ui,
            "Material",
            f32::INFINITY,
            &mut member.material,
            frame.materials.keys().map(|name| (name.clone(), name)),
        )
    });
    row(ui, "Section", |ui| {
        choice(
            ui,
            "Section",
            f32::INFINITY,
            &mut member.section,
            frame.sections.keys().map(|name| (name.clone(), name)),
        )
    });
    if member.kind == MemberKind::Bar {
        return;
    }
    member.divisions =
        row(ui, "Elements", |ui| count(ui, "Elements", Some(member.divisions), "", f32::INFINITY))
            .flatten()
            .unwrap_or(member.divisions);
    row(ui, "Hinged at", |ui| {
        for (end, node) in [(End::Start, member.from), (End::End, member.to)] {
            let mut hinged = member.hinges.contains(&end);
            if ui.checkbox(&mut hinged, format!("node {node}")).changed() {
                member.hinges.retain(|&other| other != end);
                member.hinges.extend(hinged.then_some(end));
            }
        }
    });
    if matches!(frame.geometry, Geometry::Plane | Geometry::Space) {
        folded(ui, "Offset from its nodes", |ui| vector(ui, "Offset", &mut member.offset, "m"));
    }
    if frame.geometry.has_depth() {
        folded(ui, "Orientation", |ui| {
            let mut given = member.local_z.is_some();
            if ui.checkbox(&mut given, "Its width lies towards a direction").changed() {
                member.local_z = given.then_some([0.0, 0.0, 1.0]);
            }
            if let Some(direction) = &mut member.local_z {
                vector(ui, "Towards", direction, "");
            }
        });
    }
}
