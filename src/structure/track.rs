//! The line that a wheel follows over a structure, as cubic pieces of the mesh's motion.
//!
//! A wheel on a plate or on a member takes its shape functions. Between members that run along
//! the lane it is shared by the lever rule, and beside a single beam it twists that beam.

use super::element::{Cut, Element};
use super::error::LaneError;
use super::frame::MemberKind;
use super::mesh::Mesh;
use super::plate_element::NEAR;
use crate::math::sparse::Form;
use nalgebra::Vector3;

#[derive(Clone, Debug)]
pub struct Piece {
    /// Along the lane.
    pub start: f64,
    pub length: f64,
    /// The upward motion at 0, ⅓, ⅔ and 1 of its length.
    pub forms: [Form; 4],
    pub bearers: Vec<Bearer>,
}

/// A beam element under a piece. Held at both ends, it still bends under the wheel
/// (Lutzenberger 2002, 2.7.3), which its nodes' motion does not show.
#[derive(Clone, Copy, Debug)]
pub struct Bearer {
    pub member: usize,
    pub element: usize,
    /// Of an upward force on the piece, along the element's own y.
    pub share: f64,
    /// The shares of the element's length at which the piece starts and ends.
    span: [f64; 2],
    length: f64,
    rigidity: f64,
}

impl Bearer {
    pub fn place(&self, on_piece: f64) -> f64 {
        self.span[0] + (self.span[1] - self.span[0]) * on_piece
    }

    /// Its own deflection at one point of its piece under a unit force on another bearer's.
    pub fn own_flexibility(&self, at: f64, other: &Self, other_at: f64) -> f64 {
        if (self.member, self.element) != (other.member, other.element) {
            return 0.0;
        }
        let (first, second) = (self.place(at), other.place(other_at));
        let (a, b) = (first.min(second), first.max(second));
        self.share * other.share * self.length.powi(3) / (6.0 * self.rigidity)
            * (a * (1.0 - b)).powi(2)
            * (3.0 * b - a - 2.0 * a * b)
    }

    /// What a unit upward force on its piece adds to a gauge in the same element.
    pub fn own_reading(&self, at: f64, cut: &Cut) -> f64 {
        if (self.member, self.element) != (cut.member, cut.element) {
            return 0.0;
        }
        let load = self.place(at);
        let (x, load, sign) =
            if cut.at <= load { (cut.at, load, -1.0) } else { (1.0 - cut.at, 1.0 - load, 1.0) };
        let moment = self.length * (load - x * (1.0 + 2.0 * load));
        self.share
            * (1.0 - load).powi(2)
            * (cut.by_moment * moment + cut.by_shear * sign * (1.0 + 2.0 * load))
    }
}

/// An element that runs along a leg of the lane, at its height.
struct Girder<'a> {
    element: &'a Element,
    /// Its member's number and its index there; `None` for a guide.
    place: Option<(usize, usize)>,
    /// How far along the leg its own start and end are.
    ends: [f64; 2],
    /// To the right of the leg.
    lateral: f64,
}

impl Girder<'_> {
    fn share_at(&self, along: f64) -> f64 {
        (along - self.ends[0]) / (self.ends[1] - self.ends[0])
    }
}

/// A straight part of a lane.
struct Leg<'a> {
    mesh: &'a Mesh,
    from: Vector3<f64>,
    heading: Vector3<f64>,
    right: Vector3<f64>,
    offset: f64,
    girders: Vec<Girder<'a>>,
}

impl Mesh {
    /// The pieces of a line `offset` to the right of the way through `nodes`.
    pub fn track(&self, nodes: &[usize], offset: f64) -> Result<Vec<Piece>, LaneError> {
        let (mut pieces, mut covered) = (Vec::new(), 0.0);
        for pair in nodes.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|node| self.points[node].unwrap_or_default());
            let (length, heading) = ((to - from).norm(), (to - from).normalize());
            let right = match heading.cross(&Vector3::y()).try_normalize(1e-3) {
                Some(right) if length > NEAR => right,
                _ => return Err(LaneError::NoHeading { from: pair[0], to: pair[1] }),
            };
            let leg = Leg::new(self, from, heading, right, offset);
            for ends in leg.breaks(length).windows(2) {
                let piece = (leg.piece([ends[0], ends[1]]))
                    .ok_or(LaneError::OffStructure { distance: covered + ends[0], offset })?;
                pieces.push(Piece { start: covered + piece.start, ..piece });
            }
            covered += length;
        }
        Ok(pieces)
    }
}

impl<'a> Leg<'a> {
    fn new(
        mesh: &'a Mesh,
        from: Vector3<f64>,
        heading: Vector3<f64>,
        right: Vector3<f64>,
        offset: f64,
    ) -> Self {
        let members = (mesh.members.iter().zip(1..)).flat_map(|(elements, member)| {
            elements
                .iter()
                .enumerate()
                .map(move |(index, element)| (element, Some((member, index))))
        });
        let girder = |(element, place): (&'a Element, _)| {
            let (away, run) = (element.origin - from, element.axes[0].dot(&heading));
            let (along, lateral) = (away.dot(&heading), away.dot(&right));
            let is_level = (away - heading * along - right * lateral).norm() < 1e-4;
            (run.abs() > 1.0 - 1e-9 && is_level).then_some(Girder {
                element,
                place,
                ends: [along, along + run * element.length],
                lateral,
            })
        };
        let girders = members
            .chain(mesh.guides.iter().map(|guide| (guide, None)))
            .filter_map(girder)
            .collect();
        Self { mesh, from, heading, right, offset, girders }
    }

    /// Wherever an element ends.
    fn breaks(&self, length: f64) -> Vec<f64> {
        let lines = [0, 1].into_iter().flat_map(|i| {
            self.mesh.plate_lines[i]
                .iter()
                .map(move |line| (line - self.point(0.0)[2 * i]) / self.heading[2 * i])
        });
        let inner = self
            .girders
            .iter()
            .flat_map(|girder| girder.ends)
            .chain(lines)
            .filter(|at| (NEAR..length - NEAR).contains(at));
        let mut breaks: Vec<f64> = inner.chain([0.0, length]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < NEAR);
        breaks
    }

    fn point(&self, along: f64) -> Vector3<f64> {
        self.from + self.heading * along + self.right * self.offset
    }

    fn piece(&self, [start, end]: [f64; 2]) -> Option<Piece> {
        let (middle, places) = (
            0.5 * (start + end),
            [0.0, 1.0, 2.0, 3.0].map(|third| start + (end - start) * third / 3.0),
        );
        let plate_at =
            |point: Vector3<f64>| self.mesh.plates.iter().find(|plate| plate.covers(&point));
        if plate_at(self.from + self.heading * middle).is_some()
            || plate_at(self.point(middle)).is_some()
        {
            let plate = plate_at(self.point(middle))?;
            return Some(Piece {
                start,
                length: end - start,
                forms: places.map(|along| plate.deflection(&self.point(along))),
                bearers: Vec::new(),
            });
        }
        let (carriers, arm) = self.carriers(middle)?;
        let lift = |along: f64| {
            carriers.iter().fold(Form::default(), |sum, (girder, share)| {
                sum.plus(*share, &girder.element.lift(girder.share_at(along), &(self.right * arm)))
            })
        };
        let bearer = |&(girder, share): &(&Girder, f64)| {
            let ((member, element), beam) = (girder.place?, girder.element);
            (beam.kind != MemberKind::Bar && beam.rigidity() > 0.0).then(|| Bearer {
                member,
                element,
                share: share * beam.axes[1].y,
                span: [start, end].map(|along| girder.share_at(along)),
                length: beam.length,
                rigidity: beam.rigidity(),
            })
        };
        Some(Piece {
            start,
            length: end - start,
            forms: places.map(lift),
            bearers: carriers.iter().filter_map(bearer).collect(),
        })
    }

    /// The girders that carry the wheel with their shares, and the arm on which it twists a single one.
    fn carriers(&self, along: f64) -> Option<(Vec<(&Girder<'a>, f64)>, f64)> {
        let mut under: Vec<&Girder> = self
            .girders
            .iter()
            .filter(|girder| (0.0..=1.0).contains(&girder.share_at(along)))
            .collect();
        under.sort_by(|a, b| a.lateral.total_cmp(&b.lateral));
        under.dedup_by(|later, earlier| later.lateral - earlier.lateral < NEAR);
        if let [only] = under[..] {
            return Some((vec![(only, 1.0)], self.offset - only.lateral));
        }
        let next = under
            .partition_point(|girder| girder.lateral < self.offset)
            .min(under.len().checked_sub(1)?)
            .max(1);
        let (left, right) = (under[next - 1], under[next]);
        let share = (self.offset - left.lateral) / (right.lateral - left.lateral);
        // A deck may overhang its outer girder, by half their spacing at most.
        (-0.5..=1.5).contains(&share).then(|| {
            (
                [(left, 1.0 - share), (right, share)]
                    .into_iter()
                    .filter(|entry| entry.1.abs() > 1e-9)
                    .collect(),
                0.0,
            )
        })
    }
}
