//! What the canvas shows: the grid, the structure, and what a click would do.

use super::{Canvas, Target};
use crate::app::editor::state::{Editor, Gesture, Tool};
use crate::app::screen::Screen;
use crate::app::theme;
use crate::app::workspace::Workspace;
use crate::signal::notation::engineering;
use egui::{Align2, FontId, Painter, Rect, Response, Stroke, Ui, Vec2, vec2};
use nalgebra::Vector3;

impl Canvas {
    pub(super) fn paint(&self, ui: &Ui, workspace: &Workspace, editor: &Editor, is_frame: bool) {
        let painter = ui.painter_at(self.rect);
        let visuals = ui.visuals();
        let accent = theme::accent(ui);
        painter.rect_filled(self.rect, 3, visuals.extreme_bg_color);
        if is_frame {
            self.paint_grid(ui);
        }
        for member in workspace
            .selection
            .members
            .iter()
            .filter_map(|number| self.picture.members.get(number - 1))
        {
            painter.line(
                [member.from, member.to].into_iter().filter_map(|node| self.place(node)).collect(),
                Stroke::new(9.0, accent.gamma_multiply(0.5)),
            );
        }
        let swing = editor
            .swinging
            .zip(workspace.live.valid_modes().and_then(|modes| modes.shapes.as_ref()))
            .and_then(|(mode, shapes)| {
                let reach =
                    shapes.modes.get(mode)?.iter().map(|motion| motion.norm()).fold(0.0, f64::max);
                let phase = (ui.input(|input| input.time) * 4.0).cos();
                ui.ctx().request_repaint();
                self.picture.deflection(
                    Some(shapes),
                    (0..=mode).map(|index| if index == mode { phase } else { 0.0 }),
                    reach,
                )
            });
        let has_symbol = |node: usize| {
            workspace.project.document.structure.frame().is_some_and(|frame| {
                frame.masses.iter().any(|mass| mass.node == node)
                    || frame.supports.iter().any(|support| support.node == node)
            })
        };
        let mut labels =
            self.picture.paint(&Screen::new(ui, self.rect), &self.camera, swing.as_ref());
        for (node, place) in (0..self.picture.nodes.len())
            .filter(|_| is_frame && swing.is_none())
            .filter_map(|node| Some((node, self.place(node)?)))
        {
            let selected = workspace.selection.nodes.contains(&node);
            painter.circle(
                place,
                if selected { 5.0 } else { 3.0 },
                if selected { accent } else { visuals.extreme_bg_color },
                Stroke::new(1.2, visuals.text_color()),
            );
            if self.picture.nodes.len() <= 200 {
                let symbol = Rect::from_center_size(
                    place,
                    Vec2::splat(if has_symbol(node) { 25.0 } else { 10.0 }),
                );
                paint_number(ui, &painter, node, symbol, &mut labels);
            }
        }
        if self.picture.nodes.is_empty() {
            let advice = "Take a template, or choose the Member tool and draw.";
            painter.text(
                self.rect.center(),
                Align2::CENTER_CENTER,
                advice,
                FontId::proportional(14.0),
                visuals.weak_text_color(),
            );
        }
    }

    fn paint_grid(&self, ui: &Ui) {
        let painter = ui.painter_at(self.rect);
        let faint = ui.visuals().widgets.noninteractive.bg_stroke.color;
        let corners = [
            self.rect.left_top(),
            self.rect.right_top(),
            self.rect.left_bottom(),
            self.rect.right_bottom(),
        ]
        .map(|corner| self.camera.to_plane(corner, self.plane));
        let (low, high) = corners.iter().fold((corners[0], corners[0]), |(low, high), corner| {
            (low.inf(corner), high.sup(corner))
        });
        for axis in self.camera.working_axes() {
            let lines =
                (low[axis] / self.grid).ceil() as i64..=(high[axis] / self.grid).floor() as i64;
            for line in lines.filter(|_| high[axis] - low[axis] < 400.0 * self.grid).take(400) {
                let ends = [low, high].map(|mut end| {
                    end[axis] = line as f64 * self.grid;
                    self.camera.to_screen(end)
                });
                painter.line_segment(
                    ends,
                    Stroke::new(1.0, faint.gamma_multiply(if line == 0 { 1.0 } else { 0.35 })),
                );
            }
        }
        let origin = self.rect.left_bottom() + vec2(30.0, -30.0);
        let ink = ui.visuals().weak_text_color();
        for (axis, name) in ["X", "Y", "Z"]
            .into_iter()
            .enumerate()
            .take(if self.picture.is_spatial { 3 } else { 2 })
        {
            let heading = self.camera.heading(Vector3::ith(axis, 1.0));
            painter.line_segment([origin, origin + heading * 16.0], Stroke::new(1.2, ink));
            painter.text(
                origin + heading * 23.0,
                Align2::CENTER_CENTER,
                name,
                FontId::proportional(10.5),
                ink,
            );
        }
    }

    /// What a click or the drag would do, and where.
    pub(super) fn paint_pointer(&self, ui: &Ui, editor: &Editor, response: &Response) {
        let painter = ui.painter_at(self.rect);
        let stroke = Stroke::new(1.5, theme::accent(ui));
        let mut caption = format!("grid {}", engineering(self.grid, "m", 3));
        if let Some(place) = response.interact_pointer_pos().or(response.hover_pos()) {
            let target = self.target(place);
            let position = self.position(target);
            let at = self.camera.to_screen(position);
            match editor.gesture {
                Some(Gesture::Box(origin)) => {
                    _ = painter.rect(
                        Rect::from_two_pos(origin, place),
                        0,
                        stroke.color.gamma_multiply(0.12),
                        stroke,
                        egui::StrokeKind::Middle,
                    )
                }
                Some(Gesture::Join(from)) => {
                    _ = painter.line_segment([self.place(from).unwrap_or(at), at], stroke)
                }
                _ => {}
            }
            if editor.tool != Tool::Select || matches!(target, Target::Node(_)) {
                painter.circle_stroke(at, 7.0, stroke);
            }
            let coordinates: Vec<String> = position
                .iter()
                .take(2 + usize::from(self.picture.is_spatial))
                .map(|&x| engineering(x, "m", 5))
                .collect();
            caption = format!("{}   ·   {caption}", coordinates.join(", "));
        }
        painter.text(
            self.rect.right_bottom() - vec2(6.0, 4.0),
            Align2::RIGHT_BOTTOM,
            caption,
            FontId::proportional(11.0),
            ui.visuals().weak_text_color(),
        );
    }
}

/// At the first corner of its node's `symbol` where it covers no label, and else not at all.
fn paint_number(ui: &Ui, painter: &Painter, node: usize, symbol: Rect, labels: &mut Vec<Rect>) {
    let ink = ui.visuals().weak_text_color();
    let number = painter.layout_no_wrap(node.to_string(), FontId::proportional(10.5), ink);
    let corners = [Align2::LEFT_TOP, Align2::LEFT_BOTTOM, Align2::RIGHT_TOP, Align2::RIGHT_BOTTOM];
    let mut places = corners
        .into_iter()
        .map(|corner| corner.anchor_size(corner.flipped().pos_in_rect(&symbol), number.size()));
    if let Some(free) = places.find(|rect| !labels.iter().any(|label| label.intersects(*rect))) {
        labels.push(free);
        painter.galley(free.min, number, ink);
    }
}
