//! Imported matrices as a part of the mesh.

mod parts;
mod reactions;
mod rows;

use super::Mesh;
use crate::math::sparse::{Form, LowerTriangle, SumOfSquares};
use crate::structure::element::{Element, EndMotion};
use crate::structure::error::MatricesError;
use crate::structure::frame::{Correction, Frame, MemberKind};
use crate::structure::freedom::{freedom, motion_of};
use crate::structure::imported::Matrices;
use crate::structure::{Direction, StructureError};
use nalgebra::Vector3;
use rows::Rows;

/// What the mesh keeps of imported matrices.
#[derive(Default)]
pub struct Imported {
    /// Their rows, which move whatever the frame's geometry.
    pub freedoms: Vec<usize>,
    /// Whether some rows have no known direction.
    pub has_nameless_rows: bool,
    /// For each supported freedom that they have no row for: their part of its reaction, if that can be told.
    pub reactions: Vec<(usize, Option<Form>)>,
}

fn content(
    matrix: &crate::signal::linked::Linked<LowerTriangle>,
) -> Result<&LowerTriangle, MatricesError> {
    matrix.content.as_deref().ok_or(MatricesError::Unread)
}

impl Mesh {
    /// The `corrections` of members beyond the frame's own are those of the matrices' parts.
    pub(super) fn add_matrices(
        &mut self,
        matrices: &Matrices<f64>,
        corrections: &[Correction<f64>],
    ) -> Result<(), MatricesError> {
        let (mass, stiffness) = (content(&matrices.mass)?, content(&matrices.stiffness)?);
        if mass.size != stiffness.size {
            return Err(MatricesError::Sizes { mass: mass.size, stiffness: stiffness.size });
        }
        let rows = Rows::new(self, matrices, mass.size)?;
        self.mass.add_matrix(mass, &rows.forms(matrices.mass_factor), 1.0);
        let forms = rows.forms(matrices.stiffness_factor);
        let mut energy = SumOfSquares::default();
        energy.add_matrix(stiffness, &forms, 1.0);
        let members = self.member_nodes.len();
        let changes: Vec<_> = corrections.iter().filter(|change| change.member > members).collect();
        let parts = if changes.is_empty() { Vec::new() } else { parts::of(self, matrices, &rows)? };
        for Correction { member, stiffness, .. } in changes {
            let unknown =
                MatricesError::NoSuchPart { member: *member, count: members + parts.len() };
            energy.add_matrix(
                &parts.get(member - members - 1).ok_or(unknown)?.stiffness,
                &forms,
                *stiffness,
            );
        }
        self.imported = Imported {
            reactions: reactions::of_lost_supports(self, matrices, &rows, &energy),
            freedoms: rows.freedoms,
            has_nameless_rows: rows.has_nameless,
        };
        self.stiffness.append(energy);
        self.guides = matrices
            .lane
            .windows(2)
            .filter_map(|pair| self.guide([pair[0].node, pair[1].node]))
            .collect();
        Ok(())
    }

    /// An element of no material, which only interpolates between two nodes.
    fn guide(&self, ends: [usize; 2]) -> Option<Element> {
        let (origin, end) = (self.points[ends[0]]?, self.points[ends[1]]?);
        let along = (end - origin).try_normalize(1e-12)?;
        let side = along.cross(&Vector3::y()).try_normalize(1e-9)?;
        let axes = [along, side.cross(&along), side];
        let has_slope = |node: &usize| {
            let slope = freedom(*node, Direction::Rz);
            self.imported.freedoms.contains(&slope) || self.held.contains(&slope)
        };
        Some(Element {
            kind: if ends.iter().all(has_slope) { MemberKind::Beam } else { MemberKind::Bar },
            origin,
            offset: Vector3::zeros(),
            length: (end - origin).norm(),
            span: [0.0, 1.0],
            is_tied: false,
            axes,
            ends: ends.map(|end| EndMotion::new(&motion_of(end), &axes)),
            section: Default::default(),
            modulus: 0.0,
            shear_modulus: 0.0,
            density: 0.0,
        })
    }
}

impl Frame<f64> {
    /// The frame's nodes in each part of its imported matrices. The parts count as members, after its own.
    pub fn imported_parts(&self) -> Result<Vec<Vec<usize>>, StructureError> {
        let Some(matrices) = &self.matrices else { return Ok(Vec::new()) };
        let mut mesh = Mesh::of_surfaces(self)?;
        let rows = Rows::new(&mut mesh, matrices, content(&matrices.stiffness)?.size)?;
        Ok(parts::of(&mesh, matrices, &rows)?.iter().map(|part| part.nodes(&mesh, &rows)).collect())
    }
}
