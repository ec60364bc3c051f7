//! The line that a lane follows in space.

use nalgebra::Vector3;

/// A turn of more than about 135° has no line beside it. This is one plus its cosine.
const SHARPEST: f64 = 0.3;

/// A lane's middle line. It runs `offset` to the right of its nodes, with mitred corners.
#[derive(Clone, Debug, PartialEq)]
pub struct Way {
    nodes: Vec<Vector3<f64>>,
    offset: f64,
    /// At each node, the step that leads one metre further to the right of both its legs.
    mitres: Vec<Vector3<f64>>,
    /// Of each corner, along the middle line.
    distances: Vec<f64>,
}

impl Way {
    pub fn new(nodes: Vec<Vector3<f64>>, offset: f64) -> Self {
        let right = |leg: &[Vector3<f64>]| {
            (leg[1] - leg[0]).cross(&Vector3::y()).try_normalize(0.0).unwrap_or_default()
        };
        let rights: Vec<_> = nodes.windows(2).map(right).collect();
        let mitre = |corner: usize| {
            let before = rights.get(corner.saturating_sub(1)).copied().unwrap_or_default();
            let after = rights.get(corner).copied().unwrap_or(before);
            (before + after) / (1.0 + before.dot(&after)).max(SHARPEST)
        };
        let mitres = (0..nodes.len()).map(mitre).collect();
        let mut way = Self { nodes, offset, mitres, distances: vec![0.0] };
        for leg in 0..way.legs() {
            let length = (way.corner(leg + 1, 0.0) - way.corner(leg, 0.0)).norm();
            way.distances.push(way.distances[leg] + length);
        }
        way
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.nodes.iter().rev().copied().collect(), -self.offset)
    }

    pub fn length(&self) -> f64 {
        self.distances[self.legs()]
    }

    pub fn offset(&self) -> f64 {
        self.offset
    }

    pub(super) fn legs(&self) -> usize {
        self.nodes.len().saturating_sub(1)
    }

    pub(super) fn node(&self, corner: usize) -> Vector3<f64> {
        self.nodes[corner]
    }

    /// The distances at which a leg starts and ends.
    pub(super) fn span(&self, leg: usize) -> [f64; 2] {
        [self.distances[leg], self.distances[leg + 1]]
    }

    pub(super) fn corner(&self, corner: usize, to_the_right: f64) -> Vector3<f64> {
        self.nodes[corner] + self.mitres[corner] * (self.offset + to_the_right)
    }

    /// Its leg and the share of that. The first and the last leg go on beyond the ends.
    fn place(&self, along: f64) -> (usize, f64) {
        let leg = self.distances.partition_point(|&start| start <= along).clamp(1, self.legs()) - 1;
        let [start, end] = self.span(leg);
        (leg, (along - start) / (end - start).max(f64::MIN_POSITIVE))
    }

    /// The step to the right. It turns evenly from one corner to the next.
    pub(super) fn across(&self, along: f64) -> Vector3<f64> {
        let (leg, share) = self.place(along);
        self.mitres[leg].lerp(&self.mitres[leg + 1], share.clamp(0.0, 1.0))
    }

    /// How near a line beside the middle comes to a point.
    pub fn distance_to(&self, point: &Vector3<f64>, to_the_right: f64) -> f64 {
        let to_leg = |leg: usize| {
            let [from, to] = [leg, leg + 1].map(|corner| self.corner(corner, to_the_right));
            let share = (point - from).dot(&(to - from)) / (to - from).norm_squared();
            (from.lerp(&to, share.clamp(0.0, 1.0)) - point).norm()
        };
        (0..self.legs()).map(to_leg).fold(f64::INFINITY, f64::min)
    }

    /// Beyond its ends it goes straight on.
    pub fn point(&self, along: f64, to_the_right: f64) -> Vector3<f64> {
        if self.legs() == 0 {
            return Vector3::zeros();
        }
        let (leg, share) = self.place(along);
        self.corner(leg, to_the_right).lerp(&self.corner(leg + 1, to_the_right), share)
    }
}
