//! Imported matrices as a part of the mesh.

use super::Mesh;
use crate::math::sparse::Form;
use crate::structure::Direction;
use crate::structure::element::{Element, EndMotion};
use crate::structure::error::MatricesError;
use crate::structure::frame::MemberKind;
use crate::structure::freedom::{freedom, motion_of};
use crate::structure::imported::{LaneNode, Matrices};
use nalgebra::Vector3;

impl Mesh {
    pub(super) fn add_matrices(&mut self, matrices: &Matrices) -> Result<(), MatricesError> {
        let (Some(mass), Some(stiffness)) = (&matrices.mass.content, &matrices.stiffness.content)
        else {
            return Err(MatricesError::Unread);
        };
        if mass.size != stiffness.size {
            return Err(MatricesError::Sizes { mass: mass.size, stiffness: stiffness.size });
        }
        let mut forms = vec![None; mass.size];
        for entry in &matrices.lane {
            for (row, direction) in [(entry.vertical, Direction::Y), (entry.slope, Direction::Rz)] {
                let Some(row) = row else { continue };
                let slot = (forms.get_mut((row.unsigned_abs() as usize).wrapping_sub(1)))
                    .ok_or(MatricesError::NoSuchRow { row, count: mass.size })?;
                let form = Form::unit(freedom(entry.node, direction)).scaled(row.signum().into());
                if slot.replace(form).is_some() {
                    return Err(MatricesError::RowTwice { row });
                }
            }
        }
        let forms: Vec<Form> = forms
            .into_iter()
            .map(|form| form.unwrap_or_else(|| Form::unit(self.add_freedom())))
            .collect();
        self.stiffness.add_matrix(stiffness, &forms);
        self.mass.add_matrix(mass, &forms);
        self.guides =
            matrices.lane.windows(2).filter_map(|pair| self.guide([pair[0], pair[1]])).collect();
        Ok(())
    }

    /// An element of no material, which only interpolates between two nodes.
    fn guide(&self, ends: [LaneNode; 2]) -> Option<Element> {
        let (origin, end) = (self.points[ends[0].node]?, self.points[ends[1].node]?);
        let along = (end - origin).try_normalize(1e-12)?;
        let side = along.cross(&Vector3::y()).try_normalize(1e-9)?;
        let axes = [along, side.cross(&along), side];
        Some(Element {
            kind: if ends.iter().all(|end| end.slope.is_some()) {
                MemberKind::Beam
            } else {
                MemberKind::Bar
            },
            origin,
            offset: Vector3::zeros(),
            span: [0.0, 1.0],
            is_tied: false,
            length: (end - origin).norm(),
            axes,
            ends: ends.map(|end| EndMotion::new(&motion_of(end.node), &axes)),
            section: Default::default(),
            modulus: 0.0,
            shear_modulus: 0.0,
            density: 0.0,
        })
    }
}
