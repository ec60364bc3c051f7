//! The mesh of the shells. They are joined wherever they touch, and to the nodes that lie on them.

use super::Mesh;
use super::shell_grids::{ShellGrid, shell_grids};
use crate::structure::frame::MemberKind;
use crate::structure::freedom::freedom;
use crate::structure::quadrilateral::{Quadrilateral, SQUARE};
use crate::structure::shell::Shell;
use crate::structure::shell_element::ShellElement;
use crate::structure::surface::{Shape, Sheet, SurfaceElement};
use crate::structure::{Frame, StructureError};
use nalgebra::Vector3;
use std::collections::HashMap;

/// The point at each crossing of a shell's lines.
type Vertices = HashMap<[usize; 2], usize>;

/// Of nodes at one place, a shell takes a corner, or else a member's end, or else one that is not fixed.
fn nodes_by_claim(frame: &Frame<f64>) -> Vec<usize> {
    let mut claims = vec![2; frame.nodes.len()];
    frame.supports.iter().for_each(|support| claims[support.node] += support.fixed.len());
    frame
        .members
        .iter()
        .flat_map(|member| [member.from, member.to])
        .for_each(|node| claims[node] = 1);
    frame.shells.iter().flat_map(|shell| shell.corners).for_each(|node| claims[node] = 0);
    let mut nodes: Vec<usize> = (0..frame.nodes.len()).collect();
    nodes.sort_by_key(|&node| claims[node]);
    nodes
}

impl Mesh {
    pub(super) fn lay_shells(&mut self, frame: &Frame<f64>) -> Result<(), StructureError> {
        if frame.shells.is_empty() {
            return Ok(());
        }
        let (grids, tolerance) = shell_grids(frame)?;
        self.tolerance = tolerance;
        let nodes = nodes_by_claim(frame);
        let mut laid: Vec<Vertices> = Vec::new();
        for (shell, grid) in frame.shells.iter().zip(&grids) {
            let mut vertices = self.nodes_on(frame, grid, &nodes)?;
            for (place, position) in grid.vertices() {
                let of_neighbour = |&other: &usize| {
                    laid.get(other)?.get(&grids[other].vertex_at(&position, tolerance)?)
                };
                vertices.entry(place).or_insert_with(|| {
                    match grid.neighbours.iter().find_map(of_neighbour) {
                        Some(&shared) => shared,
                        None => self.add_point(Some(position)),
                    }
                });
            }
            let sheet = Sheet::new(&frame.materials[&shell.material], shell.thickness);
            self.add_shell(laid.len() + 1, sheet, grid, &vertices)?;
            self.hold_shell_edges(shell, grid, &vertices);
            laid.push(vertices);
        }
        Ok(())
    }

    fn nodes_on(
        &self,
        frame: &Frame<f64>,
        grid: &ShellGrid,
        nodes: &[usize],
    ) -> Result<Vertices, StructureError> {
        let mut vertices = Vertices::new();
        for &node in nodes {
            let Some(place) = grid.vertex_at(&frame.nodes[node].position(), self.tolerance) else {
                continue;
            };
            let first = *vertices.entry(place).or_insert(node);
            if first != node && frame.shells.iter().any(|shell| shell.corners.contains(&node)) {
                return Err(StructureError::CornersCoincide {
                    first,
                    second: node,
                    gap: 4.0 * self.tolerance,
                });
            }
        }
        Ok(vertices)
    }

    fn add_shell(
        &mut self,
        number: usize,
        sheet: Sheet,
        grid: &ShellGrid,
        vertices: &Vertices,
    ) -> Result<(), StructureError> {
        for i in 0..grid.lines[0].len() - 1 {
            for k in 0..grid.lines[1].len() - 1 {
                let points = SQUARE.map(|[u, v]| vertices[&[i + u as usize, k + v as usize]]);
                if (1..4).any(|corner| points[..corner].contains(&points[corner])) {
                    return Err(StructureError::Sliver { shell: number });
                }
                let outline =
                    Quadrilateral::new(points.map(|point| self.points[point].unwrap_or_default()));
                let shape = Shape::Shell(ShellElement::new(&outline, points, &sheet).into());
                self.surfaces.push(SurfaceElement { number, outline, points, sheet, shape });
            }
        }
        Ok(())
    }

    fn hold_shell_edges(&mut self, shell: &Shell<f64>, grid: &ShellGrid, vertices: &Vertices) {
        for support in &shell.supports {
            let (axis, side) = (support.edge as usize / 2, support.edge as usize % 2);
            let line = side * (grid.lines[axis].len() - 1);
            for (place, _) in grid.vertices().filter(|(place, _)| place[axis] == line) {
                self.held.extend(
                    support.fixed.iter().map(|&direction| freedom(vertices[&place], direction)),
                );
            }
        }
    }

    pub(super) fn add_shell_matrices(&mut self) {
        for SurfaceElement { sheet, shape, .. } in &self.surfaces {
            if let Shape::Shell(element) = shape {
                element.add_stiffness(sheet, &mut self.stiffness);
                element.add_mass(sheet, &mut self.mass);
            }
        }
    }

    /// A member that runs along a shell, near enough to touch it, and is not tied to it; and that shell.
    pub fn untied_member(&self) -> Option<[usize; 2]> {
        (1..).zip(&self.members).find_map(|(member, elements)| {
            let element = elements.get(elements.len() / 2).filter(|element| !element.is_tied)?;
            let middle: Vector3<f64> = element.origin + element.axes[0] * (0.5 * element.length);
            // A rectangle reaches 1.7 radii of gyration from its axis, and a T-beam's web about twice as far.
            let reach = 2.5 * (element.section.second_moments[0] / element.section.area).sqrt();
            let touches = |surface: &&SurfaceElement| {
                let (outline, normal) = (&surface.outline, surface.outline.normal());
                let gap = reach + 0.5 * surface.sheet.thickness;
                outline.is_near([middle; 2], gap) && normal.dot(&element.axes[0]).abs() < 0.05 && {
                    let apart = middle - outline.point(outline.locate(&middle, &normal));
                    apart.norm() < gap && apart.cross(&normal).norm() < self.tolerance
                }
            };
            let shell =
                self.surfaces.iter().filter(|_| element.kind != MemberKind::Bar).find(touches)?;
            Some([member, shell.number])
        })
    }
}
