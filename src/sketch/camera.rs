//! A parallel projection that can be panned, zoomed and orbited.

use super::picture::Picture;
use emath::{Pos2, Rect, Vec2, vec2};
use nalgebra::{Rotation3, Vector3};

#[derive(Clone, Copy, Debug)]
pub struct Camera {
    /// The point of the structure that is at `origin` on the screen.
    centre: Vector3<f64>,
    pub origin: Pos2,
    /// Points on the screen for one metre.
    pub scale: f64,
    yaw: f64,
    pitch: f64,
    /// Whether all nodes must lie in the X–Z plane.
    is_level: bool,
}

impl Camera {
    /// With the whole picture in `rect`, and `margin` to spare for its symbols.
    pub fn showing(picture: &Picture, rect: Rect, margin: f32) -> Self {
        let (yaw, pitch) = if picture.is_level {
            (-0.35, 0.4)
        } else if picture.is_spatial {
            (-0.6, 0.35)
        } else {
            (0.0, 0.0)
        };
        Self {
            centre: Vector3::zeros(),
            origin: rect.center(),
            scale: 1.0,
            yaw,
            pitch,
            is_level: picture.is_level,
        }
        .fitted(picture, rect, margin)
    }

    /// From the same side as now.
    pub fn fitted(self, picture: &Picture, rect: Rect, margin: f32) -> Self {
        let turned = picture
            .nodes
            .iter()
            .chain(picture.plates.iter().flat_map(|plate| &plate.corners))
            .map(|node| self.turn() * node);
        let low = turned.clone().reduce(|a, b| a.inf(&b)).unwrap_or(Vector3::new(0.0, -0.2, 0.0));
        let high = turned.reduce(|a, b| a.sup(&b)).unwrap_or(Vector3::new(1.0, 0.2, 0.0));
        // A mass on a line swings sideways, and has its arrows beside it.
        let sideways = if picture.is_lumped() { margin.max(0.22 * rect.width()) } else { margin };
        let room = (rect.size() - 2.0 * vec2(sideways, margin)).max(Vec2::splat(10.0));
        let scale =
            (f64::from(room.x) / (high.x - low.x)).min(f64::from(room.y) / (high.y - low.y));
        let scale = if scale.is_normal() { scale } else { f64::from(room.x) };
        Self {
            centre: self.turn().inverse() * (low + high) / 2.0,
            origin: rect.center(),
            scale: scale.min(picture.most_scale),
            ..self
        }
    }

    fn turn(&self) -> Rotation3<f64> {
        Rotation3::from_axis_angle(&Vector3::x_axis(), self.pitch)
            * Rotation3::from_axis_angle(&Vector3::y_axis(), self.yaw)
    }

    /// A vector's direction and foreshortening on the screen.
    pub fn heading(&self, vector: Vector3<f64>) -> Vec2 {
        let turned = self.turn() * vector;
        vec2(turned.x as f32, -turned.y as f32)
    }

    /// It is greater for a point that lies before another.
    pub fn nearness(&self, point: Vector3<f64>) -> f64 {
        (self.turn() * point).z
    }

    pub fn to_screen(self, point: Vector3<f64>) -> Pos2 {
        self.origin
            + self
                .heading((point - self.centre) * self.scale)
                .clamp(Vec2::splat(-1e6), Vec2::splat(1e6))
    }

    /// The two global axes of the plane that the screen faces best.
    pub fn working_axes(&self) -> [usize; 2] {
        if self.is_level {
            return [0, 2];
        }
        let depth = |axis: usize| (self.turn() * Vector3::ith(axis, 1.0)).z.abs();
        [[1, 2], [0, 2], [0, 1]][(0..3).max_by(|&a, &b| depth(a).total_cmp(&depth(b))).unwrap_or(2)]
    }

    /// The point under a place on the screen, in the working plane through `through`.
    pub fn to_plane(self, place: Pos2, through: Vector3<f64>) -> Vector3<f64> {
        let [first, second] = self.working_axes().map(|axis| Vector3::ith(axis, 1.0));
        let a = self.heading(first);
        let b = self.heading(second);
        let offset = place - self.to_screen(through);
        let cross = |u: Vec2, v: Vec2| f64::from(u.x * v.y - u.y * v.x);
        through
            + (first * cross(offset, b) + second * cross(a, offset)) / (cross(a, b) * self.scale)
    }

    pub fn pan(&mut self, by: Vec2) {
        self.centre -= self.turn().inverse() * Vector3::new(f64::from(by.x), f64::from(-by.y), 0.0)
            / self.scale;
    }

    pub fn zoom(&mut self, factor: f32, about: Pos2) {
        self.pan(self.origin - about);
        self.scale = (self.scale * f64::from(factor)).clamp(1e-3, 1e7);
        self.pan(about - self.origin);
    }

    pub fn orbit(&mut self, by: Vec2) {
        self.yaw += f64::from(by.x) * 0.008;
        self.pitch = (self.pitch + f64::from(by.y) * 0.008)
            .clamp(if self.is_level { 0.05 } else { -1.57 }, 1.57);
    }
}
