//! A convex quadrilateral in space, as the bilinear image of the unit square.

use nalgebra::{Matrix3, Vector3};

/// The corners of the unit square, in the order of a quadrilateral's own.
pub const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
/// A line that meets an edge at a smaller angle runs along it.
const PARALLEL: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quadrilateral {
    pub corners: [Vector3<f64>; 4],
    /// The least and the greatest of their coordinates.
    pub bounds: [Vector3<f64>; 2],
}

/// Each corner's share in a point.
pub fn bilinear([u, v]: [f64; 2]) -> [f64; 4] {
    [(1.0 - u) * (1.0 - v), u * (1.0 - v), u * v, (1.0 - u) * v]
}

/// The derivatives of those shares by each of the two coordinates.
pub fn bilinear_slopes([u, v]: [f64; 2]) -> [[f64; 4]; 2] {
    [[v - 1.0, 1.0 - v, v, -v], [u - 1.0, -u, u, 1.0 - u]]
}

impl Quadrilateral {
    pub fn new(corners: [Vector3<f64>; 4]) -> Self {
        let low = corners.iter().fold(corners[0], |low, corner| low.inf(corner));
        let high = corners.iter().fold(corners[0], |high, corner| high.sup(corner));
        Self { corners, bounds: [low, high] }
    }

    fn mix(&self, shares: [f64; 4]) -> Vector3<f64> {
        self.corners.iter().zip(shares).map(|(corner, share)| corner * share).sum()
    }

    pub fn point(&self, at: [f64; 2]) -> Vector3<f64> {
        self.mix(bilinear(at))
    }

    pub fn tangents(&self, at: [f64; 2]) -> [Vector3<f64>; 2] {
        bilinear_slopes(at).map(|shares| self.mix(shares))
    }

    /// Zero if it has no area.
    pub fn normal(&self) -> Vector3<f64> {
        let [first, second] = self.tangents([0.5; 2]);
        first.cross(&second).try_normalize(0.0).unwrap_or_default()
    }

    /// The lengths of its two middle lines.
    pub fn sizes(&self) -> [f64; 2] {
        self.tangents([0.5; 2]).map(|tangent| tangent.norm())
    }

    /// Whether the box around it comes within `margin` of another box.
    pub fn is_near(&self, [low, high]: [Vector3<f64>; 2], margin: f64) -> bool {
        (0..3)
            .all(|i| low[i] <= self.bounds[1][i] + margin && high[i] >= self.bounds[0][i] - margin)
    }

    /// Where the line of `sight` through a point meets it, or else a place on its edge near that.
    pub fn locate(&self, point: &Vector3<f64>, sight: &Vector3<f64>) -> [f64; 2] {
        let mut at = [0.5; 2];
        for _ in 0..12 {
            let [first, second] = self.tangents(at);
            let Some(inverse) = Matrix3::from_columns(&[first, second, *sight]).try_inverse()
            else {
                break;
            };
            let change = inverse * (point - self.point(at));
            let next = [0, 1].map(|i| (at[i] + change[i]).clamp(0.0, 1.0));
            let moved = (next[0] - at[0]).abs() + (next[1] - at[1]).abs();
            at = next;
            if moved < 1e-14 {
                break;
            }
        }
        // Exactly on an edge, a place needs only that edge's freedoms.
        at.map(|share| if (share - share.round()).abs() < 1e-11 { share.round() } else { share })
    }

    /// The place of a point that lies on it, within `tolerance`.
    pub fn place_of(&self, point: &Vector3<f64>, tolerance: f64) -> Option<[f64; 2]> {
        if !self.is_near([*point; 2], tolerance) {
            return None;
        }
        let at = self.locate(point, &self.normal());
        ((self.point(at) - point).norm() <= tolerance).then_some(at)
    }

    /// The shares of a straight line between which it is seen on the quadrilateral, along `sight`.
    pub fn clip(
        &self,
        [from, to]: [Vector3<f64>; 2],
        sight: &Vector3<f64>,
        tolerance: f64,
    ) -> Option<[f64; 2]> {
        let sight = sight * sight.dot(&self.normal()).signum();
        let length = (to - from).norm();
        let [mut first, mut last] = [0.0_f64, 1.0];
        for side in 0..4 {
            let edge = self.corners[(side + 1) % 4] - self.corners[side];
            let inwards = sight.cross(&edge).try_normalize(0.0)?;
            let gain = inwards.dot(&(to - from));
            let slack = if gain.abs() < PARALLEL * length { tolerance } else { 0.0 };
            let depth = inwards.dot(&(from - self.corners[side])) + slack;
            if gain > 0.0 {
                first = first.max(-depth / gain);
            } else if gain < 0.0 {
                last = last.min(-depth / gain);
            } else if depth < 0.0 {
                return None;
            }
        }
        ((last - first) * length > tolerance).then_some([first, last])
    }
}
