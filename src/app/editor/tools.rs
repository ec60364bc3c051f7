//! The editor's tools, and what each adds to the document.

use super::state::{Editor, Tool};
use crate::app::forms::bind_channel;
use crate::app::selection::{Place, Selection};
use crate::app::widgets::{choice, complain, optional_amount};
use crate::app::workspace::Workspace;
use crate::laws::catalogue::{KINDS, PortScale};
use crate::outcome::signal_tone;
use crate::project::Named;
use crate::signal::field::Domain;
use crate::signal::units::Dimension;
use crate::structure::Direction::{self, Rx, Ry, Rz, X, Y, Z};
use crate::structure::frame::{Dashpot, PointMass, Spring, Support};
use crate::structure::{Geometry, Port};
use egui::Ui;

pub fn bar(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    let geometry = workspace.project.document.structure.frame().map(|frame| frame.geometry);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        if ui.button("Template…").clicked() {
            editor.offer_templates();
        }
        ui.separator();
        for tool in Tool::ALL.into_iter().filter(|_| geometry.is_some()) {
            if ui
                .selectable_value(&mut editor.tool, tool, format!("{tool:?}"))
                .accessible_name(format!("{tool:?} tool"))
                .clicked()
            {
                (editor.gesture, editor.channel, editor.direction) = (None, None, None);
                // A swinging structure hides its nodes.
                editor.swinging = None;
            }
        }
    });
    if let Some(geometry) = geometry {
        ui.horizontal(|ui| options(ui, workspace, editor, geometry));
    }
}

fn options(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor, geometry: Geometry) {
    let tool = editor.tool;
    if matches!(tool, Tool::Load | Tool::Base | Tool::Sensor) {
        let role = if tool == Tool::Sensor { Named::Sensor } else { Named::Input };
        ui.weak("Channel");
        let mut chosen = next_channel(workspace, editor, role);
        let names: indexmap::IndexSet<String> =
            workspace.channels().into_keys().chain([chosen.clone()]).collect();
        if choice(
            ui,
            "For the channel",
            110.0,
            &mut chosen,
            names.into_iter().map(|name| (name.clone(), name)),
        ) {
            editor.channel = Some(chosen);
        }
    }
    if tool == Tool::Supplement {
        choice(
            ui,
            "Law to add",
            160.0,
            &mut editor.law,
            KINDS.iter().map(|kind| kind.name).enumerate(),
        );
    }
    if !matches!(tool, Tool::Select | Tool::Node | Tool::Member | Tool::Support | Tool::Mass) {
        let directions = geometry
            .directions()
            .iter()
            .map(|&direction| (Some(direction), format!("in {direction}")));
        choice(
            ui,
            "Direction to add in",
            120.0,
            &mut editor.direction,
            [(None, "usual direction".into())].into_iter().chain(directions),
        );
    }
    egui::Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.weak(tool.advice()),
        |ui| {
            editor.camera.take_if(|_| ui.button("Show all").clicked());
            optional_amount(ui, "Grid", &mut editor.grid, "m", Domain::Positive, "by zoom", 64.0);
            ui.weak("Grid");
        },
    );
}

/// The chosen channel; else the first unused one whose unit suits; else one that has this `role` already; else a new name.
fn next_channel(workspace: &Workspace, editor: &Editor, role: Named) -> String {
    let document = &workspace.project.document;
    let channels = workspace.channels();
    let is_base = editor.tool == Tool::Base && role == Named::Input;
    let suits = |dimension: &Option<Dimension>| match dimension {
        _ if is_base => matches!(*dimension, Some(Dimension::LENGTH | Dimension::ACCELERATION)),
        Some(Dimension::FORCE | Dimension::MOMENT) => role == Named::Input,
        Some(other) if other.is_mechanical() => role == Named::Sensor,
        _ => true,
    };
    let suiting = channels.iter().filter(|(_, dimension)| suits(dimension)).map(|entry| entry.0);
    let unused = suiting.clone().find(|name| signal_tone(document, name).is_none());
    let new = || match role {
        Named::Input => document.unused(role, if is_base { "base" } else { "force" }),
        _ => document.unused(role, "sensor"),
    };
    let placed = suiting.into_iter().find(|name| document.names(role).contains(name));
    editor.channel.as_ref().or(unused).or(placed).cloned().unwrap_or_else(new)
}

/// Applies the tool in hand to a node, or between two.
pub fn apply(workspace: &mut Workspace, editor: &mut Editor, from: usize, to: usize) {
    let document = &mut workspace.project.document;
    // A support is held in the direction that matters, so the base takes that of a free node.
    let usual = match document.handy_port() {
        Some(Port::Node(_, direction)) if editor.tool == Tool::Base => direction,
        _ => document.handy_direction(to),
    };
    let direction = editor.direction.unwrap_or(usual);
    let Some(frame) = document.frame_mut() else { return };
    let on_line = frame.geometry == Geometry::Line;
    let port = match editor.direction {
        _ if from == to => Port::Node(to, direction),
        None if !on_line => Port::Along(from, to),
        _ => Port::Between(from, to, direction),
    };
    workspace.selection = Selection { nodes: [to].into(), ..Default::default() };
    workspace.place = Place::Structure;
    match editor.tool {
        Tool::Select | Tool::Node => {}
        Tool::Member => document.add_member(from, to),
        Tool::Support => {
            let kinds: &[&[Direction]] = match frame.geometry {
                Geometry::Line => &[&[], &[X]],
                Geometry::Plane => &[&[], &[X, Y], &[Y], &[X, Y, Rz]],
                Geometry::Grillage => &[&[], &[Y], &[Y, Rx], &[Y, Rx, Rz]],
                Geometry::Space => &[&[], &[X, Y, Z], &[Y], &[X, Y, Z, Rx, Ry, Rz]],
            };
            let next = kinds
                .iter()
                .position(|kind| *kind == frame.held_directions(to))
                .map_or(0, |present| (present + 1) % kinds.len());
            frame.set_support(Support { node: to, fixed: kinds[next].into() });
        }
        Tool::Mass if frame.masses.iter().any(|mass| mass.node == to) => {}
        Tool::Mass => frame.masses.push(PointMass {
            node: to,
            mass: frame.masses.last().map_or(1.0.into(), |last| last.mass.clone()),
            inertia: 0.0.into(),
        }),
        Tool::Spring => frame.springs.push(Spring { on: port, stiffness: 1000.0.into() }),
        Tool::Dashpot => frame.dashpots.push(Dashpot { on: port, damping: 1.0.into() }),
        Tool::Load | Tool::Base => drop(add(workspace, editor, Named::Input, port)),
        Tool::Sensor => drop(add(workspace, editor, Named::Sensor, port)),
        Tool::Supplement => drop(add(workspace, editor, Named::Supplement, port)),
    }
}

/// Adds an input, a sensor or a supplement where it is handiest, and shows its form.
pub fn add_anywhere(ui: &Ui, workspace: &mut Workspace, editor: &mut Editor, kind: Named) {
    let document = &workspace.project.document;
    let selected = workspace
        .selection
        .nodes
        .first()
        .map(|&node| Port::Node(node, document.handy_direction(node)));
    let Some(port) = selected.or(document.handy_port()) else {
        workspace.place = Place::Structure;
        return complain(ui.ctx(), "draw the structure first, or take a template");
    };
    let channel = next_channel(workspace, editor, kind);
    editor.channel = signal_tone(document, &channel).map(|_| document.unused(kind, &channel));
    workspace.place = add(workspace, editor, kind, port);
}

fn add(workspace: &mut Workspace, editor: &mut Editor, kind: Named, port: Port) -> Place {
    if kind == Named::Supplement {
        let document = &mut workspace.project.document;
        let law = &KINDS[editor.law];
        let values = (law.suiting)(PortScale::GUESS);
        let name =
            document.add_law(if values.remembers() { "joint" } else { "law" }, port, &values);
        workspace.suggest_values(&name);
        return Place::Supplement(name);
    }
    let channel = next_channel(workspace, editor, kind);
    let dimension = workspace.channels().get(&channel).copied().flatten();
    let moves_the_base = editor.tool == Tool::Base && kind == Named::Input;
    let dimension = match dimension {
        Some(Dimension::LENGTH) => dimension,
        _ if moves_the_base => Some(Dimension::ACCELERATION),
        _ => dimension,
    };
    bind_channel(&mut workspace.project.document, kind, &channel, dimension, port);
    editor.channel = None;
    workspace.place =
        if kind == Named::Input { Place::Input(channel) } else { Place::Sensor(channel) };
    workspace.place.clone()
}
