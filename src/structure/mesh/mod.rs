//! A frame cut into elements, with its stiffness and mass on all degrees of freedom.
//!
//! Each point has six degrees of freedom, whether they can move or not. The user's nodes come
//! first. A hinged end takes its bending rotations from a point of its own.

mod matrices;
mod plates;
mod selection;

pub use selection::Selection;

use super::StructureError;
use super::element::{Cut, Element, EndMotion};
use super::frame::{Correction, Frame, Geometry, Member, MemberKind};
use super::freedom::{component, freedom};
use super::plate_element::PlateElement;
use super::port::{Direction, End, Port, Probe};
use crate::math::sparse::{Form, SumOfSquares};
use nalgebra::Vector3;

pub struct Mesh {
    pub node_count: usize,
    /// `None` for a point that only holds the freedoms of a hinge, a twist or an imported row.
    pub points: Vec<Option<Vector3<f64>>>,
    pub members: Vec<Vec<Element>>,
    pub plates: Vec<PlateElement>,
    /// Of the plates' grid, along X and along Z.
    pub plate_lines: [Vec<f64>; 2],
    /// What a wheel follows between the nodes of imported matrices.
    pub guides: Vec<Element>,
    /// The freedoms that supports hold.
    pub held: Vec<usize>,
    pub stiffness: SumOfSquares,
    pub mass: SumOfSquares,
}

/// Where an element of a member ends.
struct Station {
    point: usize,
    hinge: Option<usize>,
}

impl Mesh {
    /// The frame's references to nodes, members, materials and sections must have been checked.
    pub fn new(
        frame: &Frame<f64>,
        corrections: &[Correction<f64>],
    ) -> Result<Self, StructureError> {
        Self::of_parts(frame, corrections, &Selection::all(frame))
    }

    /// A member that is left out has its points, but no elements.
    pub fn of_parts(
        frame: &Frame<f64>,
        corrections: &[Correction<f64>],
        parts: &Selection,
    ) -> Result<Self, StructureError> {
        let mut mesh = Self {
            node_count: frame.nodes.len(),
            points: frame.nodes.iter().map(|node| Some(node.position())).collect(),
            members: Vec::new(),
            plates: Vec::new(),
            plate_lines: Default::default(),
            guides: Vec::new(),
            held: frame
                .supports
                .iter()
                .flat_map(|support| {
                    support.fixed.iter().map(|&direction| freedom(support.node, direction))
                })
                .collect(),
            stiffness: SumOfSquares::default(),
            mass: SumOfSquares::default(),
        };
        for (number, member) in (1..).zip(&frame.members) {
            let stations = mesh.add_stations(frame, member);
            let mut elements = Vec::new();
            if parts.members[number - 1] {
                elements = divide(frame, number, &stations)?;
            }
            for element in &mut elements {
                for correction in
                    corrections.iter().filter(|correction| correction.member == number)
                {
                    element.modulus *= 1.0 + correction.stiffness;
                    element.shear_modulus *= 1.0 + correction.stiffness;
                    element.density *= 1.0 + correction.mass;
                }
                for (stiffness, form) in element.deformations() {
                    mesh.stiffness.add(stiffness, form);
                }
                element.add_mass(&mut mesh.mass);
            }
            mesh.members.push(elements);
        }
        if parts.plates {
            mesh.add_plates(frame)?;
        }
        if let (Some(matrices), true) = (&frame.matrices, parts.matrices) {
            mesh.add_matrices(matrices)?;
        }
        mesh.add_masses_and_springs(frame, parts);
        Ok(mesh)
    }

    fn add_masses_and_springs(&mut self, frame: &Frame<f64>, parts: &Selection) {
        for (point, _) in frame.masses.iter().zip(&parts.masses).filter(|entry| *entry.1) {
            for direction in Direction::ALL {
                let size = if direction.is_rotation() { point.inertia } else { point.mass };
                self.mass.add(size, Form::unit(freedom(point.node, direction)));
            }
        }
        for (spring, _) in frame.springs.iter().zip(&parts.springs).filter(|entry| *entry.1) {
            let form = self.port(&spring.on);
            self.stiffness.add(spring.stiffness, form);
        }
    }

    pub fn size(&self) -> usize {
        6 * self.points.len()
    }

    fn add_point(&mut self, position: Option<Vector3<f64>>) -> usize {
        self.points.push(position);
        self.points.len() - 1
    }

    /// One that belongs to no place. It is a turn about Z in name, which every geometry with bending has.
    fn add_freedom(&mut self) -> usize {
        freedom(self.add_point(None), Direction::Rz)
    }

    /// Adds the points of a member's inner nodes and hinges.
    fn add_stations(&mut self, frame: &Frame<f64>, member: &Member) -> Vec<Station> {
        let start = frame.nodes[member.from].position();
        let span = frame.nodes[member.to].position() - start;
        let count = member.elements();
        let station = |index: usize| {
            let (point, end) = match index {
                0 => (member.from, Some(End::Start)),
                _ if index == count => (member.to, Some(End::End)),
                _ => (self.add_point(Some(start + span * index as f64 / count as f64)), None),
            };
            let is_hinged = member.kind != MemberKind::Bar
                && end.is_some_and(|end| member.hinges.contains(&end));
            Station { point, hinge: if is_hinged { Some(self.add_point(None)) } else { None } }
        };
        (0..=count).map(station).collect()
    }

    /// The element at a share of a member's length, with its index and the share of its own.
    fn element_at(&self, member: usize, at: f64) -> (&Element, usize, f64) {
        let elements = &self.members[member - 1];
        let position = at * elements.len() as f64;
        let index = (position as usize).min(elements.len() - 1);
        (&elements[index], index, position - index as f64)
    }

    /// Where a port cuts through a member.
    pub fn cut(&self, port: &Port) -> Option<Cut> {
        let (element, index, at) = self.element_at(port.member()?, port.share()?);
        let (by_moment, by_shear) = match *port {
            Port::Strain { y, .. } => (-y / element.rigidity(), 0.0),
            Port::Stress { y, .. } => (-y * element.modulus / element.rigidity(), 0.0),
            Port::Moment { .. } => (1.0, 0.0),
            _ => (0.0, 1.0),
        };
        Some(Cut { member: port.member()?, element: index, at, by_moment, by_shear })
    }

    /// The mean of the elements that meet there.
    pub fn plate_moment(&self, point: &Vector3<f64>, about: Direction) -> Form {
        let moments: Vec<Form> = self
            .plates
            .iter()
            .filter(|plate| plate.covers(point))
            .map(|plate| plate.moment(point, about))
            .collect();
        Form::combination(moments.iter().map(|moment| ((moments.len() as f64).recip(), moment)))
    }

    /// Empty for a port that is not a form on the mesh: a mode, or a part of a vehicle.
    pub fn port(&self, port: &Port) -> Form {
        let node = |node, direction| Form::unit(freedom(node, direction));
        match *port {
            Port::Node(at, direction) => node(at, direction),
            Port::Between(first, second, direction) => {
                node(second, direction).plus(-1.0, &node(first, direction))
            }
            Port::Along(first, second) => {
                let span = self.points[second].unwrap_or_default()
                    - self.points[first].unwrap_or_default();
                let axis = span.try_normalize(0.0).unwrap_or_default();
                component(second, Direction::X, &axis)
                    .plus(-1.0, &component(first, Direction::X, &axis))
            }
            Port::Hinge { member, end, about } => {
                let elements = &self.members[member - 1];
                let (element, side) = if end == End::Start {
                    (&elements[0], 0)
                } else {
                    (&elements[elements.len() - 1], 1)
                };
                let motion = &element.ends[side];
                let point = motion.translation[0].terms().next().map_or(0, |(index, _)| index / 6);
                let held = component(point, Direction::Rx, &element.axes[about.axis()]);
                motion.rotation[about.axis()].clone().plus(-1.0, &held)
            }
            Port::Strain { member, at, y, z } | Port::Stress { member, at, y, z } => {
                let (element, _, at) = self.element_at(member, at);
                element.strain(at, [y, z]).scaled(if matches!(port, Port::Stress { .. }) {
                    element.modulus
                } else {
                    1.0
                })
            }
            Port::Moment { member, at } => {
                let (element, _, at) = self.element_at(member, at);
                element.moment(at)
            }
            Port::Shear { member, at } => self.element_at(member, at).0.shear(),
            Port::PlateMoment(at, about) => {
                self.plate_moment(&self.points[at].unwrap_or_default(), about)
            }
            Port::Reaction(at, direction) => Form::from_dense(
                self.stiffness.apply(node(at, direction).dense(self.size()).as_slice()).as_slice(),
            )
            .scaled(1.0),
            Port::Mode(_)
            | Port::Point(_)
            | Port::Across(..)
            | Port::Actuator { .. }
            | Port::Body { .. }
            | Port::Wheel { .. } => Form::default(),
        }
    }

    pub fn probe(&self, probe: &Probe) -> Form {
        match *probe {
            Probe::Port(ref port) => self.port(port),
            Probe::Inertia(direction) => {
                let carried: Vec<f64> = (0..self.size())
                    .map(|index| f64::from(index % 6 == direction as usize))
                    .collect();
                Form::from_dense(self.mass.apply(&carried).as_slice())
            }
            Probe::Deformation { member, index } => {
                let elements = &self.members[member - 1];
                let (stiffness, form) =
                    &elements[index % elements.len()].deformations()[index / elements.len()];
                Form::default().plus(stiffness.sqrt(), form)
            }
        }
    }
}

impl Member {
    /// How many [`Probe::Deformation`]s the member has.
    pub fn deformations(&self, geometry: Geometry) -> usize {
        self.elements()
            * match (self.kind, geometry) {
                (MemberKind::Bar, _) | (_, Geometry::Line) => 1,
                (_, Geometry::Plane) => 3,
                (_, Geometry::Grillage | Geometry::Space) => 6,
            }
    }
}

fn divide(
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
    let count = member.elements();
    let motion = |station: &Station| {
        let mut motion = EndMotion::of(station.point, &axes);
        if let Some(hinge) = station.hinge {
            motion.rotation[1] = Form::unit(freedom(hinge, Direction::Ry));
            motion.rotation[2] = Form::unit(freedom(hinge, Direction::Rz));
        }
        motion
    };
    let ends: Vec<EndMotion> = stations.iter().map(motion).collect();
    let element = |(index, pair): (usize, &[EndMotion])| Element {
        kind: member.kind,
        origin: start + span * index as f64 / count as f64,
        length: span.norm() / count as f64,
        axes,
        ends: [pair[0].clone(), pair[1].clone()],
        section,
        modulus: material.modulus,
        shear_modulus: material.modulus / (2.0 + 2.0 * material.poisson),
        density: material.density,
    };
    Ok(ends.windows(2).enumerate().map(element).collect())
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
