//! Painting the deflected elements of shells and plates, from the back to the front, in the colours of their stress.

use super::camera::Camera;
use super::paper::{Palette, Paper, Stroke, TYPE_SIZE};
use super::picture::Deflection;
use crate::outcome::Tone;
use crate::signal::notation::engineering;
use ecolor::Color32;
use emath::{Rect, vec2};

/// So many elements hide each other's edges.
const CROWDED: usize = 4000;

/// One for each element, and the magnitude that gets the full colour.
#[derive(Clone, Copy)]
pub struct Stresses<'a> {
    pub values: &'a [f32],
    pub peak: f32,
}

/// Tension is warm and compression cold. The scale is a root, so that concrete shows beside steel.
fn colour(palette: Palette, share: f32) -> Color32 {
    let plain = palette.background.lerp_to_gamma(palette.ink, 0.1);
    let full = palette.colour(if share > 0.0 { Tone::Model } else { Tone::Item(0) });
    plain.lerp_to_gamma(full, share.abs().min(1.0).sqrt())
}

pub(super) fn paint(paper: &dyn Paper, camera: &Camera, deflection: &Deflection) {
    // A plate's own lines show its shape better than its few elements.
    let Some(shapes) =
        deflection.shapes.filter(|shapes| shapes.lines.is_empty() || deflection.stresses.is_some())
    else {
        return;
    };
    let palette = paper.palette();
    let place = |point: usize| shapes.points[point] + deflection.motions[point];
    let depth =
        |face: &[usize; 4]| face.iter().map(|&point| camera.nearness(place(point))).sum::<f64>();
    let mut order: Vec<(f64, usize)> = shapes.faces.iter().map(depth).zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let has_edges = shapes.lines.is_empty() && shapes.faces.len() < CROWDED;
    for (_, index) in order {
        let corners = shapes.faces[index].map(|point| camera.to_screen(place(point)));
        // The corners of a sliver would be drawn as spikes.
        let (first, second) = (corners[2] - corners[0], corners[3] - corners[1]);
        if first.rot90().dot(second).abs() < 0.5 * first.length().max(second.length()) {
            continue;
        }
        let share =
            deflection.stresses.map_or(0.0, |Stresses { values, peak }| values[index] / peak);
        let fill = colour(palette, share);
        let edge = if has_edges { fill.lerp_to_gamma(palette.ink, 0.3) } else { fill };
        paper.polygon(corners.into(), fill, Stroke::new(0.6, edge));
    }
}

/// In the paper's upper left corner. Gives the place that it takes.
pub(super) fn paint_legend(paper: &dyn Paper, stresses: Stresses) -> Rect {
    const STEPS: i32 = 6;
    let (palette, peak) = (paper.palette(), f64::from(stresses.peak));
    let ink = palette.ink.gamma_multiply(0.7);
    let start = paper.rect().left_top() + vec2(5.0, 3.0);
    let text = |at, words: &str| {
        let place = Rect::from_min_size(at, paper.text_size(words));
        paper.text(place, words, ink);
        place
    };
    let title = text(start, "Stress along the bottom face");
    let mut corner =
        text(title.left_bottom(), &engineering(-peak, "Pa", 2)).right_top() + vec2(4.0, 2.0);
    for step in -STEPS..=STEPS {
        let cell = Rect::from_min_size(corner, vec2(6.0, TYPE_SIZE - 2.0));
        let corners =
            vec![cell.left_top(), cell.right_top(), cell.right_bottom(), cell.left_bottom()];
        paper.polygon(corners, colour(palette, step as f32 / STEPS as f32), Stroke::NONE);
        corner = cell.right_top();
    }
    title.union(text(corner + vec2(4.0, -2.0), &engineering(peak, "Pa", 2)))
}
