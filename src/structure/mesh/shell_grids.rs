//! The lines that cut the shells into elements.
//!
//! Each shell has a line through every node that lies on it. Shells that touch hand their lines on to each other,
//! so their meshes meet whatever their divisions.

use crate::structure::quadrilateral::{Quadrilateral, SQUARE};
use crate::structure::{Frame, StructureError};
use nalgebra::Vector3;

const MOST_ELEMENTS: usize = 20_000;
/// A corner's angle must keep this far, as a sine, from 0° and from 180°.
const FLATTEST_CORNER: f64 = 0.01;

pub(super) struct ShellGrid {
    pub outline: Quadrilateral,
    /// Along its length and across it, as rising shares.
    pub lines: [Vec<f64>; 2],
    /// The shells that may touch it.
    pub neighbours: Vec<usize>,
}

impl ShellGrid {
    /// Its longer edge along an axis.
    fn size(&self, axis: usize) -> f64 {
        let tangents = [SQUARE[0], SQUARE[2]].map(|at| self.outline.tangents(at)[axis].norm());
        tangents[0].max(tangents[1])
    }

    pub fn vertices(&self) -> impl Iterator<Item = ([usize; 2], Vector3<f64>)> {
        let [along, across] = &self.lines;
        let places = (0..along.len()).flat_map(|i| (0..across.len()).map(move |k| [i, k]));
        places.map(|[i, k]| ([i, k], self.outline.point([along[i], across[k]])))
    }

    fn nearest_line(&self, axis: usize, share: f64) -> usize {
        let lines = &self.lines[axis];
        let next = lines.partition_point(|&line| line < share).clamp(1, lines.len() - 1);
        next - usize::from(share - lines[next - 1] < lines[next] - share)
    }

    /// The crossing of lines that is nearest to a point on it.
    pub fn vertex_at(&self, point: &Vector3<f64>, tolerance: f64) -> Option<[usize; 2]> {
        let at = self.outline.place_of(point, tolerance)?;
        Some([0, 1].map(|axis| self.nearest_line(axis, at[axis])))
    }

    /// Draws the lines through a point that lies on it. False if it has them.
    fn take(&mut self, point: &Vector3<f64>, tolerance: f64) -> bool {
        let Some(at) = self.outline.place_of(point, tolerance) else { return false };
        let mut is_new = false;
        for (axis, share) in at.into_iter().enumerate() {
            let nearest = self.nearest_line(axis, share);
            let apart = share - self.lines[axis][nearest];
            if apart.abs() * self.outline.tangents(at)[axis].norm() > 2.0 * tolerance {
                self.lines[axis].insert(nearest + usize::from(apart > 0.0), share);
                is_new = true;
            }
        }
        is_new
    }

    /// Cuts each strip that is wider than one of `count` equal ones would be.
    fn subdivide(&mut self, axis: usize, count: usize) {
        let cut = |pair: &[f64]| {
            let (start, width) = (pair[0], pair[1] - pair[0]);
            let parts = ((count as f64 * width - 1e-3).ceil() as usize).max(1);
            (0..parts).map(move |part| start + width * part as f64 / parts as f64)
        };
        self.lines[axis] = self.lines[axis].windows(2).flat_map(cut).chain([1.0]).collect();
    }
}

/// How near a point must be to lie on a shell. It allows for coordinates that were rounded, and parts thin sheets.
fn tolerance(frame: &Frame<f64>, grids: &[ShellGrid]) -> f64 {
    let of_shell = |(shell, grid): (&crate::structure::shell::Shell<f64>, &ShellGrid)| {
        let [length, width] = grid.outline.sizes();
        let finest = (length / shell.divisions[0] as f64).min(width / shell.divisions[1] as f64);
        (0.1 * shell.thickness).min(1e-3 * length.min(width)).min(0.02 * finest)
    };
    frame.shells.iter().zip(grids).map(of_shell).fold(f64::INFINITY, f64::min)
}

/// Hands on the lines of the shells that have `changed`, until all agree.
fn spread(
    grids: &mut [ShellGrid],
    mut changed: Vec<usize>,
    tolerance: f64,
) -> Result<(), StructureError> {
    while let Some(index) = changed.pop() {
        let elements =
            grids.iter().map(|grid| (grid.lines[0].len() - 1) * (grid.lines[1].len() - 1));
        if elements.sum::<usize>() > MOST_ELEMENTS {
            return Err(StructureError::ShellsTooFine { most: MOST_ELEMENTS });
        }
        let vertices: Vec<_> = grids[index].vertices().map(|(_, point)| point).collect();
        for other in grids[index].neighbours.clone() {
            let taken = vertices.iter().filter(|point| grids[other].take(point, tolerance)).count();
            if taken > 0 && !changed.contains(&other) {
                changed.push(other);
            }
        }
    }
    Ok(())
}

/// With the distance within which a point lies on one of them.
pub(super) fn shell_grids(frame: &Frame<f64>) -> Result<(Vec<ShellGrid>, f64), StructureError> {
    let mut grids = Vec::new();
    for (number, shell) in (1..).zip(&frame.shells) {
        let outline = Quadrilateral::new(shell.corners.map(|node| frame.nodes[node].position()));
        let is_convex = SQUARE.into_iter().all(|at| {
            let [first, second] = outline.tangents(at);
            first.cross(&second).dot(&outline.normal())
                > FLATTEST_CORNER * first.norm() * second.norm()
        });
        if !is_convex {
            return Err(StructureError::NotConvex { shell: number });
        }
        grids.push(ShellGrid {
            outline,
            lines: [vec![0.0, 1.0], vec![0.0, 1.0]],
            neighbours: Vec::new(),
        });
    }
    let tolerance = tolerance(frame, &grids);
    for index in 0..grids.len() {
        let bounds = grids[index].outline.bounds;
        let touches =
            |other: &usize| *other != index && grids[*other].outline.is_near(bounds, tolerance);
        grids[index].neighbours = (0..grids.len()).filter(touches).collect();
        for node in &frame.nodes {
            grids[index].take(&node.position(), tolerance);
        }
    }
    spread(&mut grids, (0..frame.shells.len()).collect(), tolerance)?;
    // The finest go first. A coarser neighbour then has enough lines, and adds no slivers between them.
    let width = |&[index, axis]: &[usize; 2]| {
        grids[index].size(axis) / frame.shells[index].divisions[axis] as f64
    };
    let mut order: Vec<[usize; 2]> =
        (0..grids.len()).flat_map(|index| [[index, 0], [index, 1]]).collect();
    order.sort_by(|a, b| width(a).total_cmp(&width(b)));
    for [index, axis] in order {
        let before = grids[index].lines[axis].len();
        grids[index].subdivide(axis, frame.shells[index].divisions[axis]);
        if grids[index].lines[axis].len() > before {
            spread(&mut grids, vec![index], tolerance)?;
        }
    }
    Ok((grids, tolerance))
}
