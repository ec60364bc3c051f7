//! The reactions of supports whose rows the other program has left out.
//!
//! A rigid translation of all the rows strains only the elements at such supports. The forces that it takes there
//! are minus the lost row, so they give the reaction wherever it is clear which support they belong to.

use super::rows::Rows;
use crate::math::sparse::{Form, SumOfSquares};
use crate::structure::Direction;
use crate::structure::imported::Matrices;
use crate::structure::mesh::Mesh;
use std::collections::{BTreeSet, HashSet};

/// A force below this share of its terms is rounding in the file.
const ROUNDING: f64 = 1e-5;

pub(super) fn of_lost_supports(
    mesh: &Mesh,
    matrices: &Matrices<f64>,
    rows: &Rows,
    stiffness: &SumOfSquares,
) -> Vec<(usize, Option<Form>)> {
    let present: HashSet<usize> = rows.freedoms.iter().copied().collect();
    let listed = matrices
        .lane
        .iter()
        .map(|entry| entry.node)
        .chain(matrices.nodes.iter().map(|entry| entry.node));
    let is_numbered_alike = matrices.freedoms.is_some() && matrices.nodes.is_empty();
    let nodes: BTreeSet<usize> =
        if is_numbered_alike { (0..mesh.node_count).collect() } else { listed.collect() };
    let lost: BTreeSet<usize> = mesh
        .held
        .iter()
        .copied()
        .filter(|held| nodes.contains(&(held / 6)) && !present.contains(held))
        .collect();
    let diagonal = stiffness.diagonal(mesh.size());
    let reaction = |held: usize| {
        if rows.has_nameless || held % 6 >= 3 {
            return None;
        }
        let carried = mesh.carried_along(Direction::ALL[held % 6]);
        let forces = stiffness.apply(&carried);
        let stiffest =
            (0..mesh.size()).map(|index| carried[index] * diagonal[index]).fold(0.0, f64::max);
        let rivals: Vec<usize> = lost
            .iter()
            .filter(|&&other| other != held && other % 6 == held % 6)
            .map(|other| other / 6)
            .collect();
        let mut row = Form::default();
        for (index, &force) in forces.iter().enumerate() {
            if force.abs() <= ROUNDING * (diagonal[index] * stiffest).sqrt() {
                continue;
            }
            if belongs(mesh, &nodes, index / 6, held / 6, &rivals)? {
                row = row.plus(-force, &Form::unit(index));
            }
        }
        let has_near_rival =
            rivals.iter().any(|&rival| are_neighbours(mesh, &nodes, rival, held / 6) == Some(true));
        (!has_near_rival).then_some(row)
    };
    lost.iter().map(|&held| (held, reaction(held))).collect()
}

/// Whether the force on a point comes from this `support`. `None` if it may as well come from another.
fn belongs(
    mesh: &Mesh,
    nodes: &BTreeSet<usize>,
    point: usize,
    support: usize,
    rivals: &[usize],
) -> Option<bool> {
    let Some(is_beside) = are_neighbours(mesh, nodes, point, support) else {
        return rivals.is_empty().then_some(true);
    };
    let is_shared =
        rivals.iter().any(|&rival| are_neighbours(mesh, nodes, point, rival) == Some(true));
    (!(is_beside && is_shared)).then_some(is_beside || rivals.is_empty())
}

/// Whether no other node lies between two points. `None` if one has no known place.
fn are_neighbours(
    mesh: &Mesh,
    nodes: &BTreeSet<usize>,
    first: usize,
    second: usize,
) -> Option<bool> {
    let (first, second) = (mesh.points[first]?, mesh.points[second]?);
    let mut others = nodes.iter().filter_map(|&node| mesh.points[node]);
    Some(!others.any(|other| {
        (other - first).dot(&(other - second)) < -1e-6 * (second - first).norm_squared()
    }))
}
