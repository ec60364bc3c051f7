//! Painting plates, shells and lanes.

use super::camera::Camera;
use super::faces;
use super::paper::Stroke;
use super::picture::{Deflection, Picture};
use super::symbols::Stylus;
use ecolor::Color32;
use emath::Vec2;

impl Picture {
    pub(super) fn paint_deck(
        &self,
        plain: Stylus,
        camera: &Camera,
        deflection: Option<&Deflection>,
        accent: Color32,
    ) {
        let paper = plain.paper;
        let ink = plain.stroke.colour;
        let bent =
            deflection.and_then(|deflection| Some((deflection.shapes?, &deflection.motions)));
        deflection.into_iter().for_each(|deflection| faces::paint(paper, camera, deflection));
        for slab in &self.plates {
            let corners = slab.corners.map(|corner| camera.to_screen(corner));
            let (fill, edge) = match bent {
                None => (0.1, 1.0),
                Some((shapes, _)) if shapes.lines.is_empty() => (0.0, 0.0),
                Some(_) => (0.03, 0.15),
            };
            paper.polygon(
                corners.into(),
                ink.gamma_multiply(fill),
                Stroke::new(1.0, ink.gamma_multiply(edge)),
            );
            for side in (0..4).filter(|&side| slab.held[side]) {
                let small = Stylus { size: 0.6 * plain.size, ..plain };
                [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().for_each(|share| {
                    small.pin(corners[side].lerp(corners[(side + 1) % 4], share), Vec2::DOWN, false)
                });
            }
        }
        let stroke = if self.plates.is_empty() {
            Stroke::new(2.0 * plain.stroke.width, ink)
        } else {
            Stroke::new(0.8, ink.gamma_multiply(0.55))
        };
        match bent {
            Some((shapes, motions)) => shapes.lines.iter().for_each(|line| {
                paper.line(
                    line.clone()
                        .map(|point| camera.to_screen(shapes.points[point] + motions[point]))
                        .collect(),
                    stroke,
                )
            }),
            None => paper.line(
                self.guide.iter().map(|&node| camera.to_screen(self.nodes[node])).collect(),
                stroke,
            ),
        }
        for way in self.lanes.iter().filter(|_| bent.is_none()) {
            let lift = Vec2::UP * if self.is_spatial { 0.0 } else { 0.7 * plain.size };
            let points: Vec<_> = (0..=40)
                .map(|index| {
                    camera.to_screen(way.point(way.length() * f64::from(index) / 40.0, 0.0)) + lift
                })
                .collect();
            let stroke = Stroke::new(plain.stroke.width, accent);
            paper.dashes(points.clone(), stroke);
            Stylus { stroke, ..plain }.arrow(points[39], points[40]);
        }
    }
}
