//! A wheel's line in space. Distances are those along the lane's middle.

use super::WheelLine;
use crate::structure::Way;
use crate::structure::error::LaneError;
use crate::structure::plate_element::NEAR;
use nalgebra::Vector3;

/// How far a skew end may lie beyond a lane's end, for each metre beside its nodes: the tangent of 70°.
pub const SKEW_REACH: f64 = 2.75;
/// How far a deck may rise or fall, for each metre beside the lane's nodes.
const CROSSFALL: f64 = 0.08;

pub struct Path<'a> {
    pub way: &'a Way,
    lateral: f64,
    /// The first and the last go on for as far as a skew end may lie.
    pub legs: Vec<Leg>,
}

pub struct Leg {
    pub span: [f64; 2],
    /// The wheel's places at both ends of that.
    pub ends: [Vector3<f64>; 2],
    pub heading: Vector3<f64>,
    pub right: Vector3<f64>,
    node: Vector3<f64>,
}

impl<'a> Path<'a> {
    pub fn new(&WheelLine { way, nodes, lateral, .. }: &WheelLine<'a>) -> Result<Self, LaneError> {
        let offset = way.offset() + lateral;
        let leg = |index: usize| {
            let (from, to) = (nodes[index], nodes[index + 1]);
            let chord = way.node(index + 1) - way.node(index);
            let heading = chord.try_normalize(NEAR).ok_or(LaneError::NoHeading { from, to })?;
            let right = heading
                .cross(&Vector3::y())
                .try_normalize(1e-3)
                .ok_or(LaneError::NoHeading { from, to })?;
            for beside in [0.0, lateral] {
                let step = way.corner(index + 1, beside) - way.corner(index, beside);
                if step.dot(&heading) < NEAR || step.dot(&right).abs() > NEAR {
                    return Err(LaneError::TooSharp { from, to, offset });
                }
            }
            let mut span = way.span(index);
            if index == 0 {
                span[0] -= SKEW_REACH * offset.abs();
            }
            if index + 1 == way.legs() {
                span[1] += SKEW_REACH * offset.abs();
            }
            let ends = span.map(|along| way.point(along, lateral));
            Ok(Leg { span, ends, heading, right, node: way.node(index) })
        };
        Ok(Self { way, lateral, legs: (0..way.legs()).map(leg).collect::<Result<_, _>>()? })
    }

    /// To the right of the lane's nodes.
    pub fn offset(&self) -> f64 {
        self.way.offset() + self.lateral
    }

    pub fn span(&self) -> [f64; 2] {
        [self.legs[0].span[0], self.legs[self.legs.len() - 1].span[1]]
    }

    pub fn leg_at(&self, along: f64) -> usize {
        self.legs.partition_point(|leg| leg.span[0] <= along).max(1) - 1
    }
}

impl Leg {
    pub fn point(&self, along: f64) -> Vector3<f64> {
        self.ends[0].lerp(&self.ends[1], (along - self.span[0]) / (self.span[1] - self.span[0]))
    }

    /// The distance at a share of its span.
    pub fn along(&self, share: f64) -> f64 {
        self.span[0] + share * (self.span[1] - self.span[0])
    }

    /// Of a point, above the plane of the leg.
    pub fn height(&self, point: &Vector3<f64>) -> f64 {
        (point - self.node).dot(&self.right.cross(&self.heading))
    }

    /// Whether a point lies at the lane's level, but for a crossfall and this `slack`.
    pub fn is_level(&self, point: &Vector3<f64>, slack: f64) -> bool {
        self.height(point).abs() <= slack + CROSSFALL * (point - self.node).dot(&self.right).abs()
    }
}

/// Where two lines meet as seen from above, as the multiples of their steps from their starts.
pub fn meeting(first: [Vector3<f64>; 2], second: [Vector3<f64>; 2]) -> Option<[f64; 2]> {
    let ([from, step], [other_from, other_step]) = (first, second);
    let area = step.cross(&other_step).y;
    let apart = other_from - from;
    let is_crossing = area.abs() > 1e-9 * step.norm() * other_step.norm();
    is_crossing.then(|| [apart.cross(&other_step).y / area, apart.cross(&step).y / area])
}
