//! A part of the window as paper for a sketch.

use super::theme;
use crate::sketch::{Palette, Paper, Stroke, TYPE_SIZE};
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Ui, Vec2};

pub struct Screen {
    painter: Painter,
    rect: Rect,
    palette: Palette,
}

impl Screen {
    pub fn new(ui: &Ui, rect: Rect) -> Self {
        let palette = Palette {
            ink: ui.visuals().text_color(),
            background: ui.visuals().extreme_bg_color,
            is_dark: ui.visuals().dark_mode,
            line_width: theme::line_width(ui),
        };
        Self { painter: ui.painter_at(rect), rect, palette }
    }
}

fn on_screen(Stroke { width, colour }: Stroke) -> egui::Stroke {
    egui::Stroke::new(width, colour)
}

impl Paper for Screen {
    fn rect(&self) -> Rect {
        self.rect
    }

    fn palette(&self) -> Palette {
        self.palette
    }

    fn line(&self, points: Vec<Pos2>, stroke: Stroke) {
        self.painter.line(points, on_screen(stroke));
    }

    fn dashes(&self, points: Vec<Pos2>, stroke: Stroke) {
        self.painter.extend(Shape::dashed_line(&points, on_screen(stroke), 7.0, 5.0));
    }

    fn polygon(&self, corners: Vec<Pos2>, fill: Color32, stroke: Stroke) {
        self.painter.add(Shape::convex_polygon(corners, fill, on_screen(stroke)));
    }

    fn circle(&self, centre: Pos2, radius: f32, fill: Color32, stroke: Stroke) {
        self.painter.circle(centre, radius, fill, on_screen(stroke));
    }

    fn text_size(&self, text: &str) -> Vec2 {
        let font = FontId::proportional(TYPE_SIZE);
        self.painter.layout_no_wrap(text.into(), font, self.palette.ink).size()
    }

    fn text(&self, place: Rect, text: &str, colour: Color32) {
        let font = FontId::proportional(TYPE_SIZE);
        self.painter.text(place.min, Align2::LEFT_TOP, text, font, colour);
    }
}
