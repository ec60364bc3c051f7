//! A frame cut into elements, with its stiffness and mass on all degrees of freedom.
//!
//! Each point has six degrees of freedom, whether they can move or not. The user's nodes come
//! first. A hinged end takes its bending rotations from a point of its own.

mod matrices;
mod members;
mod plates;
mod ports;
mod selection;
mod shell_grids;
mod shells;

pub use selection::Selection;

use super::StructureError;
use super::element::Element;
use super::frame::{Correction, Frame};
use super::freedom::freedom;
use super::plate_element::NEAR;
use super::port::Direction;
use super::surface::SurfaceElement;
use crate::math::sparse::{Form, SumOfSquares};
use nalgebra::Vector3;

pub struct Mesh {
    pub node_count: usize,
    /// `None` for a point that only holds the freedoms of a hinge, a twist or an imported row.
    pub points: Vec<Option<Vector3<f64>>>,
    pub members: Vec<Vec<Element>>,
    /// The nodes at the ends of each member.
    pub member_nodes: Vec<[usize; 2]>,
    /// The elements of the plates, or of the shells.
    pub surfaces: Vec<SurfaceElement>,
    /// A point that is as near as this to one of them lies on it.
    pub tolerance: f64,
    /// What a wheel follows between the nodes of imported matrices.
    pub guides: Vec<Element>,
    pub imported: matrices::Imported,
    /// The freedoms that supports hold.
    pub held: Vec<usize>,
    pub stiffness: SumOfSquares,
    /// The springs' part of that.
    pub springs: SumOfSquares,
    pub mass: SumOfSquares,
}

impl Mesh {
    /// The frame's references to nodes, members, materials and sections must have been checked.
    pub fn new(
        frame: &Frame<f64>,
        corrections: &[Correction<f64>],
    ) -> Result<Self, StructureError> {
        Self::of_parts(frame, corrections, &Selection::all(frame))
    }

    /// The nodes and the elements of the surfaces, with no stiffness or mass yet.
    fn of_surfaces(frame: &Frame<f64>) -> Result<Self, StructureError> {
        let held = frame.supports.iter().flat_map(|support| {
            support.fixed.iter().map(|&direction| freedom(support.node, direction))
        });
        let of_matrices = frame.matrices.iter().flat_map(|matrices| {
            matrices
                .lane
                .iter()
                .map(|entry| entry.node)
                .filter(|&node| matrices.holds(node, Direction::Y))
        });
        let mut mesh = Self {
            node_count: frame.nodes.len(),
            points: frame.nodes.iter().map(|node| Some(node.position())).collect(),
            members: Vec::new(),
            member_nodes: frame.members.iter().map(|member| [member.from, member.to]).collect(),
            surfaces: Vec::new(),
            tolerance: NEAR,
            guides: Vec::new(),
            imported: Default::default(),
            held: held.chain(of_matrices.map(|node| freedom(node, Direction::Y))).collect(),
            stiffness: SumOfSquares::default(),
            springs: SumOfSquares::default(),
            mass: SumOfSquares::default(),
        };
        mesh.lay_plates(frame)?;
        mesh.lay_shells(frame)?;
        Ok(mesh)
    }

    /// A member that is left out has its points, but no elements.
    pub fn of_parts(
        frame: &Frame<f64>,
        corrections: &[Correction<f64>],
        parts: &Selection,
    ) -> Result<Self, StructureError> {
        let mut mesh = Self::of_surfaces(frame)?;
        if parts.surfaces {
            mesh.add_plate_matrices();
            mesh.add_shell_matrices();
        }
        for (number, member) in (1..).zip(&frame.members) {
            let stations = mesh.add_stations(frame, member);
            let mut elements = Vec::new();
            if parts.members[number - 1] {
                elements = members::divide(frame, number, &stations)?;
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
        if let (Some(matrices), true) = (&frame.matrices, parts.matrices) {
            mesh.add_matrices(matrices, corrections)?;
        }
        mesh.add_masses_and_springs(frame, parts);
        Ok(mesh)
    }

    /// Whether the surfaces of both have the same elements on the same points.
    pub fn has_grid_of(&self, other: &Self) -> bool {
        let points = |element: &SurfaceElement| element.points;
        self.surfaces.iter().map(points).eq(other.surfaces.iter().map(points))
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
            self.stiffness.add(spring.stiffness, form.clone());
            self.springs.add(spring.stiffness, form);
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
}
