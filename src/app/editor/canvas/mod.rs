//! The canvas: the structure on a grid, and what the mouse and the keys do to it.

mod paint;

use super::state::{Editor, Gesture, Tool};
use super::tools;
use crate::app::selection::{Place, Selection};
use crate::app::workspace::Workspace;
use crate::sketch::{Camera, Picture};
use egui::{Event, Key, PointerButton, Pos2, Rect, Response, Sense, Ui, vec2};
use nalgebra::Vector3;

/// How near, on the screen, counts as on a node or a member.
const REACH: f32 = 9.0;

#[derive(Clone, Copy)]
enum Target {
    Node(usize),
    /// With the share of its length, snapped to the grid.
    Member(usize, f64),
    Grid(Vector3<f64>),
}

struct Canvas {
    picture: Picture,
    camera: Camera,
    rect: Rect,
    grid: f64,
    /// A point of the plane that new nodes go in.
    plane: Vector3<f64>,
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor) {
    let (rect, response) =
        ui.allocate_exact_size(ui.available_size() - vec2(0.0, 4.0), Sense::click_and_drag());
    let response = response.accessible_name("Canvas");
    let picture = Picture::of(&workspace.project.document);
    let mut camera = editor
        .camera
        .unwrap_or_else(|| Camera::showing(&picture, rect, (0.2 * rect.height()).min(70.0)));
    camera.origin = rect.center();
    // Once nodes are placed by hand, the view must hold still.
    if navigate(ui, &response, &mut camera, picture.is_spatial)
        || (response.is_pointer_button_down_on()
            && matches!(editor.tool, Tool::Node | Tool::Member))
        || response.dragged()
    {
        editor.camera = Some(camera);
    }
    editor.shown_with = Some(camera);
    let wanted = 16.0 / camera.scale;
    let decade = 10f64.powf(wanted.log10().floor());
    let grid = editor.grid.unwrap_or(
        [1.0, 2.5, 5.0, 10.0]
            .into_iter()
            .map(|factor| factor * decade)
            .find(|&step| step >= wanted)
            .unwrap_or(wanted),
    );
    let plane = workspace
        .selection
        .nodes
        .last()
        .and_then(|&node| picture.nodes.get(node))
        .copied()
        .filter(|_| picture.is_spatial)
        .unwrap_or_default();
    let canvas = Canvas { picture, camera, rect, grid, plane };
    let is_frame = workspace.project.document.structure.frame().is_some();
    canvas.paint(ui, workspace, editor, is_frame);
    if is_frame {
        canvas.paint_pointer(ui, editor, &response);
        canvas.use_pointer(ui, workspace, editor, &response);
        canvas.use_keys(ui, workspace, editor, &response);
    }
}

fn navigate(ui: &Ui, response: &Response, camera: &mut Camera, orbits: bool) -> bool {
    let zoom = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp());
    match response.hover_pos() {
        _ if response.dragged_by(PointerButton::Secondary) && orbits => {
            camera.orbit(response.drag_delta())
        }
        _ if response.dragged_by(PointerButton::Secondary)
            || response.dragged_by(PointerButton::Middle) =>
        {
            camera.pan(response.drag_delta())
        }
        Some(pointer) if zoom != 1.0 => camera.zoom(zoom, pointer),
        _ => return false,
    }
    true
}

impl Canvas {
    fn place(&self, node: usize) -> Option<Pos2> {
        self.picture.nodes.get(node).map(|&position| self.camera.to_screen(position))
    }

    fn snapped(&self, place: Pos2, through: Vector3<f64>) -> Vector3<f64> {
        let mut point = self.camera.to_plane(place, through);
        self.camera
            .working_axes()
            .into_iter()
            .for_each(|axis| point[axis] = (point[axis] / self.grid).round() * self.grid);
        point
    }

    fn target(&self, place: Pos2) -> Target {
        let nodes = (0..self.picture.nodes.len())
            .filter_map(|node| Some((Target::Node(node), self.place(node)?.distance(place))));
        let members = self.picture.members.iter().zip(1..).filter_map(|(member, number)| {
            let from = self.place(member.from)?;
            let to = self.place(member.to)?;
            let share = ((place - from).dot(to - from) / from.distance_sq(to)).clamp(0.0, 1.0);
            let steps = (self.picture.nodes[member.to] - self.picture.nodes[member.from]).norm()
                / self.grid;
            let snapped = (f64::from(share) * steps).round() / steps;
            Some((
                Target::Member(
                    number,
                    if 0.0 < snapped && snapped < 1.0 - 1e-9 { snapped } else { 0.5 },
                ),
                from.lerp(to, share).distance(place),
            ))
        });
        let nearest = |candidates: &mut dyn Iterator<Item = (Target, f32)>| {
            candidates
                .filter(|entry| entry.1 < REACH)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|entry| entry.0)
        };
        nearest(&mut { nodes })
            .or_else(|| nearest(&mut { members }))
            .unwrap_or(Target::Grid(self.snapped(place, self.plane)))
    }

    fn position(&self, target: Target) -> Vector3<f64> {
        match target {
            Target::Node(node) => self.picture.nodes[node],
            Target::Member(number, share) => {
                let member = &self.picture.members[number - 1];
                self.picture.nodes[member.from].lerp(&self.picture.nodes[member.to], share)
            }
            Target::Grid(point) => point,
        }
    }

    /// The node at a target, made if need be. Only some tools make one in the open.
    fn node_at(&self, workspace: &mut Workspace, tool: Tool, target: Target) -> Option<usize> {
        let document = &mut workspace.project.document;
        match target {
            Target::Node(node) => Some(node),
            Target::Member(number, share) => document.split_member(number, share),
            Target::Grid(point)
                if matches!(tool, Tool::Node | Tool::Member | Tool::Mass | Tool::Support) =>
            {
                document.node_at(point)
            }
            Target::Grid(_) => None,
        }
    }

    fn use_pointer(
        &self,
        ui: &Ui,
        workspace: &mut Workspace,
        editor: &mut Editor,
        response: &Response,
    ) {
        let Some(place) = response.interact_pointer_pos() else { return };
        let tool = editor.tool;
        let adds = ui.input(|input| input.modifiers.shift);
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui.input(|input| input.pointer.press_origin()).unwrap_or(place);
            editor.gesture = match self.target(origin) {
                target if tool.joins_nodes() => {
                    self.node_at(workspace, tool, target).map(Gesture::Join)
                }
                Target::Grid(_) => Some(Gesture::Box(origin)),
                target => self.grab(&mut workspace.selection, target),
            };
            return;
        }
        let clicked = response.clicked();
        let dropped = response.drag_stopped_by(PointerButton::Primary);
        match editor.gesture.clone() {
            Some(Gesture::Move(nodes)) => {
                let shift = self.snapped(place, nodes[0].1) - nodes[0].1;
                nodes.iter().for_each(|&(node, from)| {
                    workspace.project.document.move_node(node, from + shift)
                });
            }
            Some(Gesture::Box(origin)) if dropped => {
                self.select_box(workspace, Rect::from_two_pos(origin, place), adds)
            }
            Some(Gesture::Join(from)) if clicked || dropped => {
                let to = self.node_at(workspace, tool, self.target(place));
                to.into_iter().for_each(|to| tools::apply(workspace, editor, from, to));
                editor.gesture = to.filter(|&to| clicked && to != from).map(Gesture::Join);
            }
            None if clicked && tool == Tool::Select => select(workspace, self.target(place), adds),
            None if clicked
                && let Some(node) = self.node_at(workspace, tool, self.target(place)) =>
            {
                tools::apply(workspace, editor, node, node);
                editor.gesture = (tool == Tool::Member).then_some(Gesture::Join(node));
            }
            _ => {}
        }
        if dropped {
            editor.gesture = None;
        }
    }

    fn grab(&self, selection: &mut Selection, target: Target) -> Option<Gesture> {
        let (grabbed, touched) = match target {
            Target::Node(node) => {
                (node, Selection { nodes: [node].into(), ..Selection::default() })
            }
            Target::Member(number, _) => (
                self.picture.members[number - 1].from,
                Selection { members: [number].into(), ..Selection::default() },
            ),
            Target::Grid(_) => return None,
        };
        if !(touched.nodes.is_subset(&selection.nodes)
            && touched.members.is_subset(&selection.members))
        {
            *selection = touched;
        }
        let nodes = [grabbed].into_iter().chain(self.touched(selection));
        Some(Gesture::Move(
            nodes.filter_map(|node| Some((node, *self.picture.nodes.get(node)?))).collect(),
        ))
    }

    /// The selected nodes, and the ends of the selected members.
    fn touched(&self, selection: &Selection) -> std::collections::BTreeSet<usize> {
        let members =
            selection.members.iter().filter_map(|number| self.picture.members.get(number - 1));
        members
            .flat_map(|member| [member.from, member.to])
            .chain(selection.nodes.iter().copied())
            .collect()
    }

    fn select_box(&self, workspace: &mut Workspace, area: Rect, adds: bool) {
        let inside = |node: usize| self.place(node).is_some_and(|place| area.contains(place));
        let selection = &mut workspace.selection;
        if !adds {
            *selection = Selection::default();
        }
        selection.nodes.extend((0..self.picture.nodes.len()).filter(|&node| inside(node)));
        selection.members.extend(
            self.picture
                .members
                .iter()
                .zip(1..)
                .filter(|(member, _)| inside(member.from) && inside(member.to))
                .map(|entry| entry.1),
        );
        workspace.place = Place::Structure;
    }

    fn use_keys(
        &self,
        ui: &Ui,
        workspace: &mut Workspace,
        editor: &mut Editor,
        response: &Response,
    ) {
        if ui.ctx().text_edit_focused() || ui.memory(|memory| memory.top_modal_layer().is_some()) {
            return;
        }
        let document = &mut workspace.project.document;
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::Key { key: Key::Escape, pressed: true, .. }
                    if editor.gesture.take().is_none() =>
                {
                    (editor.tool, workspace.selection) = Default::default()
                }
                Event::Key { key: Key::Delete, pressed: true, .. }
                    if workspace.place == Place::Structure =>
                {
                    let gone = std::mem::take(&mut workspace.selection);
                    document.remove_parts(&gone.nodes, &gone.members);
                    editor.gesture = None;
                }
                Event::Key { key: Key::A, pressed: true, modifiers, .. } if modifiers.command => {
                    workspace.selection = Selection {
                        nodes: (0..self.picture.nodes.len()).collect(),
                        members: (1..=self.picture.members.len()).collect(),
                    };
                }
                Event::Copy if !workspace.selection.is_empty() => {
                    editor.copied = self.touched(&workspace.selection);
                    // The system sends a paste only if the clipboard holds text.
                    let rows = editor
                        .copied
                        .iter()
                        .filter_map(|&node| self.picture.nodes.get(node))
                        .map(|at| format!("{}\t{}\t{}\n", at.x, at.y, at.z));
                    ui.ctx().copy_text(rows.collect());
                }
                Event::Paste(_)
                    if let (Some(place), Some(&first)) = (
                        response.hover_pos(),
                        editor.copied.first().and_then(|&node| self.picture.nodes.get(node)),
                    ) =>
                {
                    workspace.selection = Selection {
                        nodes: document
                            .copy_nodes(&editor.copied, self.position(self.target(place)) - first),
                        ..Selection::default()
                    };
                }
                _ => {}
            }
        }
    }
}

fn select(workspace: &mut Workspace, target: Target, adds: bool) {
    let selection = &mut workspace.selection;
    if !adds {
        *selection = Selection::default();
    }
    match target {
        Target::Node(node) if !selection.nodes.remove(&node) => _ = selection.nodes.insert(node),
        Target::Member(number, _) if !selection.members.remove(&number) => {
            _ = selection.members.insert(number)
        }
        _ => {}
    }
    workspace.place = Place::Structure;
}
