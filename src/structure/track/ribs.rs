//! The level members beside a wheel's line, and the lines across the deck that the wheel passes.

use super::path::{Leg, Path, meeting};
use super::piece::Footing;
use crate::structure::clamped::ElementId;
use crate::structure::element::Element;
use crate::structure::frame::MemberKind;
use crate::structure::mesh::Mesh;
use nalgebra::Vector3;

/// A girder runs within 20° of the lane. This is that angle's tangent.
const GIRDER_SLOPE: f64 = 0.364;
/// Places that are nearer than this, in metres, are one.
pub const SAME_PLACE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Beam<'a> {
    pub element: &'a Element,
    /// `None` for a guide.
    id: Option<ElementId>,
}

/// A cross girder that the wheel passes, or the line between the free ends of two girders.
pub struct Rib<'a> {
    pub along: f64,
    /// How far it goes ahead for each step to the right.
    pub skew: f64,
    /// The element that the wheel stands on there, and the share of its length.
    pub carrier: Option<(Beam<'a>, f64)>,
}

impl Beam<'_> {
    /// Its start, and the step to its end.
    pub fn line(&self) -> [Vector3<f64>; 2] {
        [self.element.origin, self.element.axes[0] * self.element.length]
    }

    pub fn ends(&self) -> [Vector3<f64>; 2] {
        let [start, step] = self.line();
        [start, start + step]
    }

    pub fn footing(&self, at: f64, arm: &Vector3<f64>) -> Footing {
        Footing::on_element(self.element, self.id, at, arm)
    }
}

fn runs_along(leg: &Leg, step: &Vector3<f64>) -> bool {
    let ahead = step.dot(&leg.heading).abs();
    step.dot(&leg.right).abs() < GIRDER_SLOPE * ahead && ahead > 0.9 * step.norm()
}

/// The girders at a leg's level, then the beams across it. A member in a slab is loaded through that.
pub fn level_beams<'a>(mesh: &'a Mesh, leg: &Leg) -> (Vec<Beam<'a>>, Vec<Beam<'a>>) {
    let members = (1..).zip(&mesh.members).flat_map(|(member, elements)| {
        let beam = move |(index, element)| Beam { element, id: Some(ElementId { member, index }) };
        elements.iter().enumerate().map(beam)
    });
    let guides = mesh.guides.iter().map(|element| Beam { element, id: None });
    let is_level = |beam: &Beam| {
        !beam.element.is_tied
            && beam
                .ends()
                .iter()
                .all(|end| leg.is_level(&(end - Vector3::y() * beam.element.offset.y), SAME_PLACE))
    };
    let (girders, mut across): (Vec<_>, Vec<_>) =
        members.chain(guides).filter(is_level).partition(|beam| runs_along(leg, &beam.line()[1]));
    // A bar across the deck is bracing. It could not bend under a wheel.
    across.retain(|beam| beam.element.kind != MemberKind::Bar);
    (girders, across)
}

/// The lines from each free end of a girder to the next one on its right that faces the same way.
fn deck_ends(leg: &Leg, girders: &[Beam]) -> Vec<[Vector3<f64>; 2]> {
    let ahead = |point: &Vector3<f64>| point.dot(&leg.heading);
    let mut ends: Vec<(Vector3<f64>, bool)> = Vec::new();
    for [first, second] in girders.iter().map(Beam::ends) {
        let is_forwards = ahead(&second) > ahead(&first);
        ends.extend([(first, !is_forwards), (second, is_forwards)]);
    }
    ends.sort_by(|a, b| ahead(&a.0).total_cmp(&ahead(&b.0)));
    let is_free = |&&(point, is_front): &&(Vector3<f64>, bool)| {
        let first = ends.partition_point(|other| ahead(&other.0) < ahead(&point) - SAME_PLACE);
        let mut abreast =
            ends[first..].iter().take_while(|other| ahead(&other.0) < ahead(&point) + SAME_PLACE);
        !abreast.any(|other| other.1 != is_front && (other.0 - point).norm() < SAME_PLACE)
    };
    let free: Vec<_> = ends.iter().filter(is_free).collect();
    let to_the_next = |&&(point, is_front): &&(Vector3<f64>, bool)| {
        let steps = free.iter().filter(|other| other.1 == is_front).map(|other| other.0 - point);
        let across =
            steps.filter(|step| step.dot(&leg.right) > SAME_PLACE && !runs_along(leg, step));
        Some([point, across.min_by(|a, b| a.norm().total_cmp(&b.norm()))?])
    };
    free.iter().filter_map(to_the_next).collect()
}

/// Those of one leg. A wheel on an overhang passes none, and takes the nearest as if they went on.
pub fn ribs<'a>(path: &Path, leg: &Leg, girders: &[Beam], across: &[Beam<'a>]) -> Vec<Rib<'a>> {
    let real = across.iter().map(|beam| (beam.line(), Some(*beam)));
    let lines = real.chain(deck_ends(leg, girders).into_iter().map(|line| (line, None)));
    let met = |(line, beam): ([Vector3<f64>; 2], Option<Beam<'a>>)| {
        let [on_leg, on_line] = meeting([leg.ends[0], leg.ends[1] - leg.ends[0]], line)?;
        let along = leg.along(on_leg);
        if !(leg.span[0] - SAME_PLACE..=leg.span[1] + SAME_PLACE).contains(&along) {
            return None;
        }
        let right = path.way.across(along);
        let skew = line[1].dot(&Vector3::y().cross(&right)) / line[1].dot(&right);
        let miss = (on_line - on_line.clamp(0.0, 1.0)).abs() * line[1].dot(&leg.right).abs();
        let carrier = beam.filter(|_| miss < SAME_PLACE).map(|beam| (beam, on_line));
        skew.is_finite().then_some((miss, Rib { along, skew, carrier }))
    };
    let all: Vec<(f64, Rib)> = lines.filter_map(met).collect();
    let least_miss = all.iter().map(|(miss, _)| *miss).fold(f64::INFINITY, f64::min);
    let nearest = all.into_iter().filter(|(miss, _)| *miss <= 1.5 * least_miss + SAME_PLACE);
    nearest.map(|(_, rib)| rib).collect()
}
