//! The structure with its loads, sensors and laws, as SVG.

use super::svg::escape;
use crate::outcome::Outcome;
use crate::project::{Document, Number};
use crate::sketch::{Camera, Palette, Paper, Picture, Stroke, TYPE_SIZE};
use ecolor::Color32;
use emath::{Pos2, Rect, Vec2, vec2};
use std::cell::RefCell;

const WIDTH: f32 = 720.0;
const MARGIN: f32 = 80.0;
/// Of a letter, as a share of the type's size. No font is at hand to measure.
const LETTER: f32 = 0.6;

struct Page {
    rect: Rect,
    elements: RefCell<String>,
}

/// With the places that the outcome's search points to. `None` if there is no structure.
pub fn draw(document: &Document<Number>, outcome: &Outcome) -> Option<String> {
    let mut picture = Some(Picture::of(document)).filter(|picture| !picture.nodes.is_empty())?;
    picture.likely_places.clone_from(&outcome.likely_places);
    let page_of = |height| Rect::from_min_size(Pos2::ZERO, vec2(WIDTH, height));
    // A flat structure needs no tall page.
    let mut camera = Camera::showing(&picture, page_of(420.0), MARGIN);
    let places: Vec<Pos2> = picture.nodes.iter().map(|&node| camera.to_screen(node)).collect();
    let height = (Rect::from_points(&places).height() + 2.0 * MARGIN + 20.0).round();
    let page = Page { rect: page_of(height), elements: RefCell::default() };
    camera.origin = page.rect.center();
    picture.paint(&page, &camera, None);
    Some(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="DejaVu Sans, Verdana, sans-serif" font-size="{TYPE_SIZE}" stroke-linejoin="round">{}</svg>"#,
        page.elements.into_inner()
    ))
}

fn paint(fill: Color32, Stroke { width, colour }: Stroke) -> String {
    format!(r#"fill="{}" stroke="{}" stroke-width="{width:.1}""#, fill.to_hex(), colour.to_hex())
}

fn points(points: &[Pos2]) -> String {
    points.iter().map(|point| format!("{:.1},{:.1} ", point.x, point.y)).collect()
}

impl Page {
    fn add(&self, element: String) {
        self.elements.borrow_mut().push_str(&element);
    }
}

impl Paper for Page {
    fn rect(&self) -> Rect {
        self.rect
    }

    fn palette(&self) -> Palette {
        let ink = Color32::from_rgb(0x23, 0x26, 0x2d);
        Palette { ink, background: Color32::WHITE, is_dark: false, line_width: 1.1 }
    }

    fn line(&self, through: Vec<Pos2>, stroke: Stroke) {
        let paint = paint(Color32::TRANSPARENT, stroke);
        self.add(format!(r#"<polyline points="{}" {paint}/>"#, points(&through)));
    }

    fn dashes(&self, through: Vec<Pos2>, stroke: Stroke) {
        self.add(r#"<g stroke-dasharray="7 5">"#.into());
        self.line(through, stroke);
        self.add("</g>".into());
    }

    fn polygon(&self, corners: Vec<Pos2>, fill: Color32, stroke: Stroke) {
        self.add(format!(r#"<polygon points="{}" {}/>"#, points(&corners), paint(fill, stroke)));
    }

    fn circle(&self, Pos2 { x, y }: Pos2, radius: f32, fill: Color32, stroke: Stroke) {
        let paint = paint(fill, stroke);
        self.add(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" {paint}/>"#));
    }

    fn text_size(&self, text: &str) -> Vec2 {
        TYPE_SIZE * vec2(LETTER * text.chars().count() as f32, 1.2)
    }

    fn text(&self, place: Rect, text: &str, colour: Color32) {
        self.add(format!(
            r#"<text x="{:.1}" y="{:.1}" text-anchor="middle" fill="{}">{}</text>"#,
            place.center().x,
            place.bottom() - 0.25 * TYPE_SIZE,
            colour.to_hex(),
            escape(text)
        ));
    }
}
