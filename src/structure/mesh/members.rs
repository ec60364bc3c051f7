//! Members cut into elements. Where one lies in a plate or a shell, it takes its motion from that.

use super::Mesh;
use crate::math::sparse::Form;
use crate::structure::StructureError;
use crate::structure::element::{Element, EndMotion};
use crate::structure::frame::{Frame, Geometry, Member, MemberKind};
use crate::structure::freedom::{Motion, carried, freedom, motion_of};
use crate::structure::port::{Direction, End};
use crate::structure::surface::SurfaceElement;
use nalgebra::Vector3;

/// A member is not cut nearer than this share of an element to another cut. A stub would lock.
const SHORTEST: f64 = 0.3;

/// Where an element of a member ends.
pub(super) struct Station {
    /// Of the member's length.
    share: f64,
    motion: Motion,
    hinge: Option<usize>,
    /// Whether the element that starts here lies in a plate or a shell.
    is_tied: bool,
}

/// The shares of a member's length between which it lies in one element of a surface.
struct Tie<'a> {
    span: [f64; 2],
    surface: &'a SurfaceElement,
}

impl Mesh {
    fn ties(&self, ends: [Vector3<f64>; 2]) -> Vec<Tie<'_>> {
        let bounds = [ends[0].inf(&ends[1]), ends[0].sup(&ends[1])];
        let mut ties = Vec::new();
        for surface in &self.surfaces {
            let outline = &surface.outline;
            let lies_on_it = |share: &f64| {
                outline.place_of(&ends[0].lerp(&ends[1], *share), 2.0 * self.tolerance).is_some()
            };
            if outline.is_near(bounds, self.tolerance)
                && let Some(span) = outline.clip(ends, &outline.normal(), self.tolerance)
                && span.iter().all(lies_on_it)
            {
                ties.push(Tie { span, surface });
            }
        }
        ties
    }

    /// The inner stations at which a member passes from one element of a surface to the next.
    fn tied_stations(&self, ends: [Vector3<f64>; 2], ties: &[Tie]) -> Vec<Station> {
        let length = (ends[1] - ends[0]).norm();
        let mut crossings: Vec<(f64, &SurfaceElement)> =
            ties.iter().flat_map(|tie| tie.span.map(|share| (share, tie.surface))).collect();
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_vertex = |&(share, surface): &(f64, &SurfaceElement)| {
            let point = ends[0].lerp(&ends[1], share);
            surface
                .outline
                .corners
                .iter()
                .any(|corner| (corner - point).norm() < 3.0 * self.tolerance)
        };
        // Vertices come first, then the others from the middle out, so that either end may be the start.
        crossings.sort_by(|a, b| {
            is_vertex(b).cmp(&is_vertex(a)).then((a.0 - 0.5).abs().total_cmp(&(b.0 - 0.5).abs()))
        });
        let mut stations: Vec<Station> = Vec::new();
        for crossing @ (share, surface) in crossings {
            let [first, second] = surface.outline.sizes();
            let room = if is_vertex(&crossing) {
                3.0 * self.tolerance
            } else {
                SHORTEST * first.min(second)
            };
            let mut taken = stations.iter().map(|station| station.share).chain([0.0, 1.0]);
            if taken.all(|other| (other - share).abs() * length > room) {
                let motion = surface.motion(&ends[0].lerp(&ends[1], share));
                stations.push(Station { share, motion, hinge: None, is_tied: false });
            }
        }
        stations
    }

    /// Adds the points of a member's inner nodes and hinges.
    pub(super) fn add_stations(&mut self, frame: &Frame<f64>, member: &Member) -> Vec<Station> {
        let ends = [member.from, member.to].map(|node| frame.nodes[node].position());
        let ties = if member.kind == MemberKind::Bar { Vec::new() } else { self.ties(ends) };
        let mut stations = self.tied_stations(ends, &ties);
        let tied: Vec<[f64; 2]> = ties.iter().map(|tie| tie.span).collect();
        let is_tied = |share: f64, margin: f64| {
            tied.iter().any(|[start, end]| (start - margin..=end + margin).contains(&share))
        };
        let count = member.elements();
        for index in 0..=count {
            let share = index as f64 / count as f64;
            let (point, end) = match index {
                0 => (member.from, Some(End::Start)),
                _ if index == count => (member.to, Some(End::End)),
                _ if is_tied(share, SHORTEST / count as f64) => continue,
                _ => (self.add_point(Some(ends[0].lerp(&ends[1], share))), None),
            };
            let is_hinged = member.kind != MemberKind::Bar
                && end.is_some_and(|end| member.hinges.contains(&end));
            let hinge = if is_hinged { Some(self.add_point(None)) } else { None };
            stations.push(Station { share, motion: motion_of(point), hinge, is_tied: false });
        }
        stations.sort_by(|a, b| a.share.total_cmp(&b.share));
        for index in 1..stations.len() {
            let middle = 0.5 * (stations[index - 1].share + stations[index].share);
            stations[index - 1].is_tied = is_tied(middle, 1e-9);
        }
        stations
    }
}

pub(super) fn divide(
    frame: &Frame<f64>,
    number: usize,
    stations: &[Station],
) -> Result<Vec<Element>, StructureError> {
    let member = &frame.members[number - 1];
    let start = frame.nodes[member.from].position();
    let span = frame.nodes[member.to].position() - start;
    let along = span.try_normalize(1e-12).ok_or(StructureError::NoLength { member: number })?;
    let axes = axes(member, along, frame.geometry)
        .ok_or(StructureError::NoOrientation { member: number })?;
    let section = (frame.sections[&member.section].properties())
        .ok_or_else(|| StructureError::WallsTooThick { section: member.section.clone() })?;
    let material = &frame.materials[&member.material];
    let offset = Vector3::from(member.offset);
    let motion = |station: &Station| {
        let mut motion = EndMotion::new(&carried(&station.motion, &offset), &axes);
        if let Some(hinge) = station.hinge {
            motion.rotation[1] = Form::unit(freedom(hinge, Direction::Ry));
            motion.rotation[2] = Form::unit(freedom(hinge, Direction::Rz));
        }
        motion
    };
    let element = |pair: &[Station]| Element {
        kind: member.kind,
        origin: start + offset + span * pair[0].share,
        offset,
        length: span.norm() * (pair[1].share - pair[0].share),
        span: [pair[0].share, pair[1].share],
        is_tied: pair[0].is_tied,
        axes,
        ends: [motion(&pair[0]), motion(&pair[1])],
        section,
        modulus: material.modulus,
        shear_modulus: material.modulus / (2.0 + 2.0 * material.poisson),
        density: material.density,
    };
    Ok(stations.windows(2).map(element).collect())
}

fn axes(member: &Member, along: Vector3<f64>, geometry: Geometry) -> Option<[Vector3<f64>; 3]> {
    let sideways = match (geometry, member.local_z) {
        (Geometry::Space | Geometry::Grillage, Some(given)) => {
            Vector3::from(given).try_normalize(0.0)?
        }
        (Geometry::Space | Geometry::Grillage, None) => {
            along.cross(&Vector3::y()).try_normalize(1e-9).unwrap_or(Vector3::z())
        }
        _ => Vector3::z(),
    };
    let up = sideways.cross(&along).try_normalize(1e-9).filter(|up| up.norm().is_finite())?;
    Some([along, up, along.cross(&up)])
}

impl Frame<f64> {
    /// How many [`Probe::Deformation`](crate::structure::Probe::Deformation)s a member has.
    pub fn deformations(&self, number: usize) -> usize {
        let member = &self.members[number - 1];
        let elements = Mesh::of_surfaces(self)
            .map_or(member.elements(), |mut mesh| mesh.add_stations(self, member).len() - 1);
        let of_each = match (member.kind, self.geometry) {
            (MemberKind::Bar, _) | (_, Geometry::Line) => 1,
            (_, Geometry::Plane) => 3,
            (_, Geometry::Grillage | Geometry::Space) => 6,
        };
        elements * of_each
    }
}
