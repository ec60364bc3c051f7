//! Finding the motion that nothing resists, and naming it.

use super::analysis::{Analysis, Role};
use super::mesh::Mesh;
use super::{Direction, Frame, Port, StructureError};
use crate::math::eigen::descending;
use nalgebra::{DMatrix, Vector3};

/// Every mode without stiffness must move one of the `restraints`, which are the supplements'
/// ports, or else be a rigid-body motion of a frame that is meant to float.
pub fn check(
    frame: &Frame<f64>,
    analysis: &Analysis,
    restraints: &[Port],
) -> Result<(), StructureError> {
    let count = analysis.loose_modes();
    if count == 0 {
        return Ok(());
    }
    let mesh = &analysis.mesh;
    let shapes = DMatrix::from_vec(
        mesh.size(),
        count,
        (0..count).flat_map(|index| analysis.shape(index)).collect(),
    );
    let shapes = &shapes / shapes.amax();
    let moved = DMatrix::from_fn(restraints.len(), count, |row, mode| match &restraints[row] {
        Port::Mode(number) => f64::from(*number == mode + 1),
        port => mesh.port(port).of(shapes.column(mode).as_slice()),
    });
    let (sizes, mixes) = descending(&moved.tr_mul(&moved)).ok_or(StructureError::NotConverged)?;
    let held = sizes.partition_point(|&size| size > 1e-12);
    let mut loose = shapes * mixes.columns(held, count - held);
    if frame.floating && held < count {
        loose = without_rigid_motion(analysis, loose);
    }
    let Some(worst) = loose.column_iter().find(|motion| motion.amax() > 1e-5) else {
        return Ok(());
    };
    let grounded = |port: &Port| matches!(port, Port::Node(..));
    let unsupported = !frame.floating
        && mesh.held.is_empty()
        && !frame.springs.iter().map(|spring| &spring.on).chain(restraints).any(grounded);
    Err(if unsupported { StructureError::Unsupported } else { name(mesh, worst.as_slice()) })
}

fn without_rigid_motion(analysis: &Analysis, mut motions: DMatrix<f64>) -> DMatrix<f64> {
    let mesh = &analysis.mesh;
    let origin = mesh.points[0].unwrap_or_default();
    let mut rigid = DMatrix::zeros(mesh.size(), 6);
    for (index, role) in analysis.roles.iter().enumerate() {
        let Some(position) = mesh.points[index / 6].filter(|_| *role != Role::Absent) else {
            motions.row_mut(index).fill(0.0);
            continue;
        };
        rigid[(index, index % 6)] = 1.0;
        for axis in (0..3).filter(|_| index % 6 < 3) {
            rigid[(index, 3 + axis)] =
                Vector3::ith(axis, 1.0).cross(&(position - origin))[index % 6];
        }
    }
    let fitted = rigid
        .clone()
        .try_svd(true, true, 1e-15, 500)
        .and_then(|svd| svd.solve(&motions, 1e-9).ok());
    fitted.map_or(motions.clone(), |amounts| motions - rigid * amounts)
}

/// The node and direction that move most. A translation says more than a rotation, so it is preferred.
pub fn name(mesh: &Mesh, motion: &[f64]) -> StructureError {
    let size = |index: &usize| motion[*index].abs() * if index % 6 < 3 { 1.0 } else { 1e-4 };
    let index = (0..6 * mesh.node_count).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
    StructureError::Mechanism { node: index / 6, direction: Direction::ALL[index % 6] }
}
