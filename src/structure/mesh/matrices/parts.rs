//! The parts of imported matrices whose stiffness may change on its own.
//!
//! They are given as matrices. Or else, where the whole is made of elements with two nodes, they are taken from it:
//! the block between two nodes is that element's stiffness times the rigid motion from one to the other.

use super::content;
use super::rows::Rows;
use crate::math::eigen::descending;
use crate::math::sparse::{Entry, LowerTriangle};
use crate::structure::error::MatricesError;
use crate::structure::imported::{Matrices, PartMatrix};
use crate::structure::mesh::Mesh;
use nalgebra::{DMatrix, Matrix6};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// What rounded coordinates may leave of a stiffness, as a share.
const ROUNDING: f64 = 1e-3;

pub(super) struct Part {
    /// On the rows of the whole.
    pub stiffness: LowerTriangle,
}

/// By row and column, below the diagonal, in SI.
type Entries = BTreeMap<[usize; 2], f64>;

impl Part {
    pub fn nodes(&self, mesh: &Mesh, rows: &Rows) -> Vec<usize> {
        let points = self.stiffness.entries.iter().map(|entry| rows.freedoms[entry.row] / 6);
        points
            .filter(|&point| point < mesh.node_count)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}

/// There are none if none are given, and the whole cannot be taken apart.
pub(super) fn of(
    mesh: &Mesh,
    matrices: &Matrices<f64>,
    rows: &Rows,
) -> Result<Vec<Part>, MatricesError> {
    if !matrices.parts.is_empty() {
        return (1..)
            .zip(&matrices.parts)
            .map(|(number, part)| given(matrices, number, part, rows.freedoms.len()))
            .collect();
    }
    let mut whole = Entries::new();
    for &Entry { row, column, value } in &content(&matrices.stiffness)?.entries {
        *whole.entry([row, column]).or_default() += value * rows.scales[row] * rows.scales[column];
    }
    let part = |entries: Entries| {
        let entry = |([row, column], value): ([usize; 2], f64)| Entry {
            row,
            column,
            value: value / (rows.scales[row] * rows.scales[column]),
        };
        Part {
            stiffness: LowerTriangle {
                size: rows.freedoms.len(),
                entries: entries.into_iter().map(entry).collect(),
            },
        }
    };
    let mut parts: Vec<Part> =
        elements(mesh, rows, &whole).into_iter().flatten().map(part).collect();
    parts.sort_by_cached_key(|part| part.nodes(mesh, rows));
    Ok(parts)
}

fn given(
    matrices: &Matrices<f64>,
    number: usize,
    part: &PartMatrix,
    size: usize,
) -> Result<Part, MatricesError> {
    let own = content(&part.stiffness)?;
    let tables =
        [&part.freedoms, &matrices.freedoms].map(|table| table.as_ref()?.content.as_deref());
    let places: Vec<Option<usize>> = match tables {
        [None, _] if own.size <= size => (0..size).map(Some).collect(),
        [Some(table), Some(whole)] if table.rows.len() == own.size => {
            let rows: HashMap<_, _> = whole.rows.iter().zip(0..).collect();
            table.rows.iter().map(|name| rows.get(name).copied()).collect()
        }
        _ => return Err(MatricesError::PartRows { part: number }),
    };
    // A row that the whole has not is supported.
    let entry = |entry: &Entry| {
        let (first, second) = (places[entry.row]?, places[entry.column]?);
        Some(Entry { row: first.max(second), column: first.min(second), ..*entry })
    };
    Ok(Part {
        stiffness: LowerTriangle { size, entries: own.entries.iter().filter_map(entry).collect() },
    })
}

/// `None` unless every row is at a node of the frame, and every element has two nodes.
fn elements(mesh: &Mesh, rows: &Rows, whole: &Entries) -> Option<Vec<Entries>> {
    let row_of: HashMap<usize, usize> = rows.freedoms.iter().copied().zip(0..).collect();
    let axes =
        Vec::from_iter(rows.freedoms.iter().map(|freedom| freedom % 6).collect::<BTreeSet<_>>());
    let rows_at = |node: usize| {
        axes.iter().map(|axis| row_of.get(&(6 * node + axis)).copied()).collect::<Option<Vec<_>>>()
    };
    let node = |row: usize| rows.freedoms[row] / 6;
    let pairs: BTreeSet<[usize; 2]> = whole
        .keys()
        .map(|&[row, column]| [node(row).min(node(column)), node(row).max(node(column))])
        .collect();
    let (mut elements, mut rest) = (Vec::new(), whole.clone());
    for [first, second] in pairs {
        let arm = mesh.points[second]? - mesh.points[first]?;
        // An element at a support lacks rows, and is found in what the others leave.
        let (true, Some(near), Some(far)) = (first != second, rows_at(first), rows_at(second))
        else {
            continue;
        };
        let mut rigid = Matrix6::identity();
        rigid.fixed_view_mut::<3, 3>(0, 3).copy_from(&-arm.cross_matrix());
        let rigid = rigid.select_rows(&axes).select_columns(&axes);
        let element = element(whole, [&near, &far], &rigid)?;
        element.iter().for_each(|(place, value)| *rest.entry(*place).or_default() -= value);
        elements.push(element);
    }
    let is_left = |row: usize| {
        rest.get(&[row; 2])
            .zip(whole.get(&[row; 2]))
            .is_some_and(|(rest, all)| *rest > 10.0 * ROUNDING * all)
    };
    let left = rest.iter().filter(|([row, column], _)| is_left(*row) && is_left(*column));
    let is_large = |([row, column], value): &(&[usize; 2], &f64)| {
        value.abs() > ROUNDING * (rest[&[*row; 2]] * rest[&[*column; 2]]).sqrt()
    };
    elements.extend(connected(
        left.filter(is_large).map(|(place, value)| (*place, *value)).collect(),
        node,
    ));
    Some(elements)
}

/// The element between two nodes' rows. `None` if the block between them is not that of one.
fn element(
    whole: &Entries,
    [near, far]: [&Vec<usize>; 2],
    rigid: &DMatrix<f64>,
) -> Option<Entries> {
    let count = near.len();
    let entry = |a: usize, b: usize| whole.get(&[a.max(b), a.min(b)]).copied().unwrap_or_default();
    let clamped = -DMatrix::from_fn(count, count, |i, k| entry(far[i], near[k]))
        * rigid.clone().try_inverse()?;
    let scaled = clamped.map_with_location(|i, k, value| {
        value / (entry(far[i], far[i]) * entry(far[k], far[k])).sqrt()
    });
    let (values, _) = descending(&scaled)?;
    if (&scaled - scaled.transpose()).amax() > ROUNDING || values[count - 1] < -ROUNDING {
        return None;
    }
    let stretch = DMatrix::from_fn(count, 2 * count, |i, k| {
        if k < count { -rigid[(i, k)] } else { f64::from(i == k - count) }
    });
    let matrix = stretch.tr_mul(&((&clamped + clamped.transpose()) * 0.5)) * &stretch;
    let rows = [&near[..], &far[..]].concat();
    let places = (0..2 * count)
        .flat_map(|i| (0..2 * count).map(move |k| (i, k)))
        .filter(|&(i, k)| rows[i] >= rows[k]);
    Some(places.map(|(i, k)| ([rows[i], rows[k]], matrix[(i, k)])).collect())
}

/// The entries in groups that share no node.
fn connected(entries: Entries, node: impl Fn(usize) -> usize) -> Vec<Entries> {
    let mut groups: Vec<(BTreeSet<usize>, Entries)> = Vec::new();
    for (place, value) in entries {
        let mut joined = (BTreeSet::from(place.map(&node)), Entries::from([(place, value)]));
        for (nodes, entries) in
            groups.extract_if(.., |(nodes, _)| place.iter().any(|&row| nodes.contains(&node(row))))
        {
            joined.0.extend(nodes);
            joined.1.extend(entries);
        }
        groups.push(joined);
    }
    groups.into_iter().map(|(_, entries)| entries).collect()
}
