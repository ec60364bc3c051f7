//! Which freedom of the mesh each row of imported matrices is.

use crate::formats::freedom_table::{FreedomTable, RowName};
use crate::math::sparse::Form;
use crate::structure::Direction::{self, *};
use crate::structure::error::MatricesError;
use crate::structure::freedom::freedom;
use crate::structure::imported::Matrices;
use crate::structure::mesh::Mesh;
use std::collections::HashMap;

/// The frame's direction and sign for each of a program's whose Z points up.
const FROM_Z_UP: [(Direction, f64); 6] =
    [(X, 1.0), (Z, -1.0), (Y, 1.0), (Rx, 1.0), (Rz, -1.0), (Ry, 1.0)];

pub(super) struct Rows {
    pub freedoms: Vec<usize>,
    /// An entry times those of its row and its column is in SI, with the frame's signs.
    pub scales: Vec<f64>,
    pub has_nameless: bool,
}

impl Rows {
    /// Adds points for the rows that no node of the frame has.
    pub fn new(
        mesh: &mut Mesh,
        matrices: &Matrices<f64>,
        size: usize,
    ) -> Result<Self, MatricesError> {
        let named = match &matrices.freedoms {
            Some(table) => by_table(
                mesh,
                matrices,
                table.content.as_ref().ok_or(MatricesError::Unread)?,
                size,
            )?,
            None => by_lane(matrices, size)?,
        };
        let has_nameless = named.contains(&None);
        let mut row = |named: Option<(usize, f64)>| {
            let Some((freedom, sign)) = named else { return (mesh.add_freedom(), 1.0) };
            (freedom, if matrices.millimetres && freedom % 6 < 3 { 1e3 * sign } else { sign })
        };
        // An energy in N·mm is a thousandth of a joule.
        let energy = if matrices.millimetres { 1e-3_f64 } else { 1.0 };
        let (freedoms, scales) = named
            .into_iter()
            .map(&mut row)
            .map(|(freedom, scale)| (freedom, scale * energy.sqrt()))
            .unzip();
        Ok(Self { freedoms, scales, has_nameless })
    }

    /// For a matrix that is multiplied by a `factor`.
    pub fn forms(&self, factor: f64) -> Vec<Form> {
        let rows = self.freedoms.iter().zip(&self.scales);
        rows.map(|(&freedom, scale)| Form::unit(freedom).scaled(scale * factor.sqrt())).collect()
    }
}

type Named = Vec<Option<(usize, f64)>>;

fn by_lane(matrices: &Matrices<f64>, size: usize) -> Result<Named, MatricesError> {
    let mut named = vec![None; size];
    for entry in &matrices.lane {
        for (row, direction) in [(entry.vertical, Y), (entry.slope, Rz)] {
            let Some(row) = row else { continue };
            let slot = named.get_mut((row.unsigned_abs() as usize).wrapping_sub(1));
            let slot = slot.ok_or(MatricesError::NoSuchRow { row, count: size })?;
            if slot.replace((freedom(entry.node, direction), row.signum().into())).is_some() {
                return Err(MatricesError::RowTwice { row });
            }
        }
    }
    Ok(named)
}

fn by_table(
    mesh: &mut Mesh,
    matrices: &Matrices<f64>,
    table: &FreedomTable,
    size: usize,
) -> Result<Named, MatricesError> {
    if table.rows.len() != size {
        return Err(MatricesError::TableSize { named: table.rows.len(), count: size });
    }
    let mut points: HashMap<usize, usize> =
        matrices.nodes.iter().map(|entry| (entry.label, entry.node)).collect();
    if points.is_empty() && !table.is_calculix {
        if let Some(row) = table.rows.iter().find(|row| row.label >= mesh.node_count) {
            return Err(MatricesError::BeyondNodes { label: row.label, last: mesh.node_count - 1 });
        }
        points = (0..mesh.node_count).map(|node| (node, node)).collect();
    }
    // A node that is held in all directions has no row.
    let is_lost = |label: usize, node: usize| {
        table.rows.iter().all(|row| row.label != label)
            && mesh.held.iter().all(|held| held / 6 != node)
    };
    if let Some(entry) = matrices.nodes.iter().find(|entry| is_lost(entry.label, entry.node)) {
        return Err(MatricesError::NoSuchLabel { label: entry.label });
    }
    let row = |&RowName { label, axis }: &RowName| {
        let point = *points.entry(label).or_insert_with(|| mesh.add_point(None));
        let (direction, sign) =
            if matrices.z_up { FROM_Z_UP[axis] } else { (Direction::ALL[axis], 1.0) };
        Some((freedom(point, direction), sign))
    };
    Ok(table.rows.iter().map(row).collect())
}
