//! The symbols of structural mechanics.

use super::paper::{Paper, Stroke};
use ecolor::Color32;
use emath::{Align, Align2, Pos2, Rect, Vec2, lerp, vec2};
use std::f32::consts::TAU;

#[derive(Clone, Copy)]
pub struct Stylus<'a> {
    pub paper: &'a dyn Paper,
    pub stroke: Stroke,
    /// The size of a symbol.
    pub size: f32,
    pub background: Color32,
}

/// What joins two points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Spring,
    Dashpot,
    /// A spring behind a slider.
    Friction,
    /// A spring with an arrow across it.
    Nonlinear,
}

impl Stylus<'_> {
    pub fn line(&self, points: impl IntoIterator<Item = Pos2>) {
        self.paper.line(points.into_iter().collect(), self.stroke);
    }

    /// A stroke through points given along and across `along`, in sizes.
    fn path(&self, at: Pos2, along: Vec2, points: &[[f32; 2]]) {
        self.line(points.iter().map(|&[a, b]| at + (along * a + along.rot90() * b) * self.size));
    }

    /// A hatched wall that faces away from `outward`.
    pub fn ground(&self, at: Pos2, outward: Vec2) {
        self.path(at, outward, &[[0.0, -0.9], [0.0, 0.9]]);
        let thin =
            Self { stroke: Stroke { width: 0.7 * self.stroke.width, ..self.stroke }, ..*self };
        (0..5)
            .map(|index| -0.6 + 0.37 * index as f32)
            .for_each(|across| thin.path(at, outward, &[[0.0, across], [0.35, across - 0.3]]));
    }

    pub fn pin(&self, at: Pos2, outward: Vec2, rolls: bool) {
        self.path(at, outward, &[[0.0, 0.0], [1.0, -0.6], [1.0, 0.6], [0.0, 0.0]]);
        self.ground(at + outward * self.size * if rolls { 1.3 } else { 1.0 }, outward);
    }

    pub fn mass(&self, at: Pos2) {
        let square = Rect::from_center_size(at, Vec2::splat(1.7 * self.size));
        let corners =
            [square.left_top(), square.right_top(), square.right_bottom(), square.left_bottom()];
        self.paper.polygon(
            corners.into(),
            self.background.lerp_to_gamma(self.stroke.colour, 0.3),
            self.stroke,
        );
    }

    pub fn hinge(&self, at: Pos2) {
        self.paper.circle(at, 0.28 * self.size, self.background, self.stroke);
    }

    pub fn sensor(&self, at: Pos2, outward: Vec2) {
        self.path(at, outward, &[[0.0, 0.0], [0.8, 0.0]]);
        let corners = [[0.7, 0.0], [1.2, 0.45], [1.7, 0.0], [1.2, -0.45]]
            .map(|[a, b]| at + (outward * a + outward.rot90() * b) * self.size);
        self.paper.polygon(corners.into(), self.stroke.colour, Stroke::NONE);
    }

    pub fn arrow(&self, from: Pos2, to: Pos2) {
        self.line([from, to]);
        self.path(to, (to - from).normalized(), &[[-0.55, -0.3], [0.0, 0.0], [-0.55, 0.3]]);
    }

    /// Round `at`, counter-clockwise, from one radius to another. Gives its last two points.
    pub fn coil(&self, at: Pos2, radii: [f32; 2], turns: f32) -> [Pos2; 2] {
        let point = |share: f32| {
            at + Vec2::angled(-TAU * (turns * (share - 1.0) + 0.25))
                * self.size
                * lerp(radii[0]..=radii[1], share)
        };
        self.line((0..=48).map(|index| point(index as f32 / 48.0)));
        [point(0.94), point(1.0)]
    }

    pub fn link(&self, link: Link, from: Pos2, to: Pos2) {
        let along = (to - from).normalized();
        let middle = from.lerp(to, 0.5);
        let half = (0.35 * from.distance(to) / self.size).min(2.2);
        let zigzag = |first: f32, last: f32| {
            let tooth = |index: i32| {
                [
                    lerp(first..=last, (index as f32 + 0.5) / 6.0),
                    if index % 2 == 0 { 0.4 } else { -0.4 },
                ]
            };
            self.path(
                middle,
                along,
                &[[first, 0.0]]
                    .into_iter()
                    .chain((0..6).map(tooth))
                    .chain([[last, 0.0]])
                    .collect::<Vec<_>>(),
            );
        };
        let [first, last] = match link {
            Link::Spring | Link::Nonlinear => {
                zigzag(-half, half);
                if link == Link::Nonlinear {
                    self.arrow(
                        middle - (along + along.rot90()) * 0.8 * self.size,
                        middle + (along + along.rot90()) * 0.8 * self.size,
                    );
                }
                [-half, half]
            }
            Link::Dashpot => {
                self.path(middle, along, &[[0.5, 0.45], [-0.5, 0.45], [-0.5, -0.45], [0.5, -0.45]]);
                self.path(middle, along, &[[0.0, 0.3], [0.0, -0.3]]);
                [-0.5, 0.0]
            }
            Link::Friction => {
                zigzag(-half, 0.2 * half);
                self.path(
                    middle,
                    along,
                    &[
                        [0.2 * half, 0.0],
                        [0.3 * half, 0.0],
                        [0.3 * half, 0.17],
                        [0.85 * half, 0.17],
                    ],
                );
                self.path(middle, along, &[[0.45 * half, -0.17], [half, -0.17], [half, 0.0]]);
                [-half, half]
            }
        };
        self.line([from, middle + along * first * self.size]);
        self.line([middle + along * last * self.size, to]);
    }

    /// Beside `at`, on the side of `outward`.
    /// Where it would cover a label that is `taken`, it goes a line further out, or else is left out.
    pub fn label(&self, at: Pos2, outward: Vec2, text: &str, taken: &mut Vec<Rect>) {
        if text.is_empty() {
            return;
        }
        let side = |value: f32| {
            [Align::Max, Align::Center, Align::Min]
                [usize::from(value > -0.4) + usize::from(value > 0.4)]
        };

        let rect = Align2([side(outward.x), side(outward.y)])
            .anchor_size(at + outward * 3.0, self.paper.text_size(text));
        let inside = self.paper.rect().shrink(2.0);
        let shift = if inside.contains(at) {
            (inside.min - rect.min).max(Vec2::ZERO) + (inside.max - rect.max).min(vec2(0.0, 0.0))
        } else {
            Vec2::ZERO
        };
        let rect = rect.translate(shift);
        let further = rect.translate(Vec2::DOWN * rect.height() * outward.y.round());
        let is_free = |rect: &Rect| {
            !taken.iter().any(|other| other.shrink2(vec2(-1.0, 3.0)).intersects(*rect))
        };
        let mut places = [rect].into_iter().chain(inside.contains_rect(further).then_some(further));
        if let Some(rect) = places.find(is_free) {
            taken.push(rect);
            self.paper.text(rect, text, self.stroke.colour);
        }
    }
}
