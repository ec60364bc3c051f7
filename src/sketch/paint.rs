//! Painting a picture through a camera.

use super::camera::Camera;
use super::faces;
use super::marks::Scene;
use super::paper::{Paper, Stroke};
use super::picture::{Deflection, Mark, Picture, Symbol};
use super::symbols::Stylus;
use crate::outcome::Tone;
use crate::structure::frame::MemberKind;
use crate::structure::port::End;
use emath::{Pos2, Rect, Vec2};
use nalgebra::Vector3;

impl Picture {
    /// Gives the places that its labels have taken.
    pub fn paint(
        &self,
        paper: &dyn Paper,
        camera: &Camera,
        deflection: Option<&Deflection>,
    ) -> Vec<Rect> {
        let palette = paper.palette();
        let size = (paper.rect().size().min_elem() / 14.0).clamp(6.0, 13.0);
        let width = palette.line_width;
        let plain = Stylus {
            paper,
            stroke: Stroke::new(1.2 * width, palette.ink),
            size,
            background: palette.background,
        };
        let motion = |point: usize| {
            deflection
                .and_then(|deflection| deflection.motions.get(point))
                .copied()
                .unwrap_or_default()
        };
        let places: Vec<Pos2> = self
            .nodes
            .iter()
            .enumerate()
            .map(|(node, at)| camera.to_screen(at + motion(node)))
            .collect();
        self.paint_deck(plain, camera, deflection, palette.colour(Tone::Item(0)));
        // Members show through the shells, and must not hide their colours.
        let is_under_shells = deflection
            .and_then(|deflection| deflection.shapes)
            .is_some_and(|shapes| shapes.lines.is_empty() && !shapes.faces.is_empty());
        for (index, member) in self
            .members
            .iter()
            .enumerate()
            .filter(|(_, member)| member.from.max(member.to) < places.len())
        {
            let stroke = match member.kind {
                _ if is_under_shells => Stroke::new(width, plain.stroke.colour.gamma_multiply(0.4)),
                MemberKind::Bar => Stroke::new(1.6 * width, plain.stroke.colour),
                _ => Stroke::new(2.6 * width, plain.stroke.colour),
            };
            let offset = camera.heading(Vector3::from(member.offset) * camera.scale);
            let mut line = vec![places[member.from] + offset, places[member.to] + offset];
            if let Some(shapes) = deflection.and_then(|deflection| deflection.shapes) {
                paper.line(
                    [member.from, member.to].map(|node| camera.to_screen(self.nodes[node])).into(),
                    Stroke::new(1.0, stroke.colour.gamma_multiply(0.25)),
                );
                line = shapes.members[index]
                    .clone()
                    .map(|point| camera.to_screen(shapes.points[point] + motion(point)))
                    .collect();
            }
            paper.line(line, stroke);
            let along = (places[member.to] - places[member.from]).normalized() * 0.6 * size;
            for (end, at) in
                [(End::Start, places[member.from] + along), (End::End, places[member.to] - along)]
            {
                if member.hinges.contains(&end) {
                    plain.hinge(at);
                }
            }
        }
        let stresses = deflection.and_then(|deflection| deflection.stresses);
        let labels = Vec::from_iter(stresses.map(|stresses| faces::paint_legend(paper, stresses)));
        let mut scene = Scene { picture: self, camera, places, labels };
        for (port, share) in &self.likely_places {
            let Some(seat) = &self.seat(port) else { continue };
            let colour = palette.colour(Tone::Model).gamma_multiply(0.08 + 0.3 * *share as f32);
            scene.ends(seat).into_iter().for_each(|[from, to]| {
                paper.circle(
                    from.lerp(to, 0.5),
                    size * (0.5 + 1.2 * *share as f32),
                    colour,
                    Stroke::NONE,
                )
            });
        }
        // Masses go last, over the ends of their springs.
        let (masses, others): (Vec<_>, Vec<_>) =
            self.marks.iter().enumerate().partition(|(_, mark)| mark.symbol == Symbol::Mass);
        for (index, mark) in others.into_iter().chain(masses) {
            let rivals = |other: &&Mark| scene.are_rivals(mark, other);
            let rank = self.marks[..index].iter().filter(rivals).count();
            let count = self.marks.iter().filter(rivals).count();
            let colour = mark.tone.map_or(plain.stroke.colour, |tone| palette.colour(tone));
            scene.paint_mark(
                Stylus { stroke: Stroke { colour, ..plain.stroke }, ..plain },
                mark,
                rank as f32,
                count as f32,
            );
        }
        let corner = paper.rect().left_top() + Vec2::splat(2.0);
        let stroke = Stroke { colour: palette.ink.gamma_multiply(0.7), ..plain.stroke };
        let discs = if self.likely_places.is_empty() { "" } else { "Discs mark the likely places" };
        for caption in [self.caption, discs] {
            Stylus { stroke, ..plain }.label(corner, Vec2::splat(1.0), caption, &mut scene.labels);
        }
        scene.labels
    }
}
