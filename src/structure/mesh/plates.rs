//! The mesh of the plates. All share one grid, with a line through every point of the frame that lies on one.

use super::Mesh;
use crate::structure::freedom::freedom;
use crate::structure::plate::Plate;
use crate::structure::plate_element::{NEAR, PlateElement};
use crate::structure::quadrilateral::{Quadrilateral, SQUARE};
use crate::structure::surface::{Shape, Sheet, SurfaceElement};
use crate::structure::{Direction, Frame, StructureError};
use nalgebra::Vector3;
use std::collections::HashMap;

const MOST_ELEMENTS: usize = 50_000;

/// The lines along one axis: through each of `fixed`, and no further apart than the plates ask.
fn grid_lines(mut fixed: Vec<f64>, spans: &[([f64; 2], usize)]) -> Vec<f64> {
    fixed.sort_by(f64::total_cmp);
    fixed.dedup_by(|later, earlier| *later - *earlier < NEAR);
    let mut lines = vec![fixed[0]];
    for pair in fixed.windows(2) {
        let (middle, width) = (0.5 * (pair[0] + pair[1]), pair[1] - pair[0]);
        let covering = spans.iter().filter(|([low, high], _)| (low..high).contains(&&middle));
        let parts = covering
            .map(|&([low, high], count)| {
                (count as f64 * width / (high - low) - 1e-3).ceil() as usize
            })
            .fold(1, usize::max);
        lines.extend((1..=parts).map(|part| pair[0] + width * part as f64 / parts as f64));
    }
    lines
}

fn line_at(lines: &[f64], at: f64) -> usize {
    lines.partition_point(|&line| line < at - NEAR)
}

impl Mesh {
    pub(super) fn lay_plates(&mut self, frame: &Frame<f64>) -> Result<(), StructureError> {
        let bounds = |plate: &Plate<f64>| {
            let (from, to) = (frame.nodes[plate.from].position(), frame.nodes[plate.to].position());
            [0, 2].map(|axis| [from[axis].min(to[axis]), from[axis].max(to[axis])])
        };
        if let Some(index) = frame
            .plates
            .iter()
            .position(|plate| bounds(plate).iter().any(|[low, high]| high - low < 10.0 * NEAR))
        {
            return Err(StructureError::NoArea { plate: index + 1 });
        }
        let is_on = |at: [f64; 2]| {
            frame.plates.iter().any(|plate| {
                (0..2).all(|i| {
                    (bounds(plate)[i][0] - NEAR..=bounds(plate)[i][1] + NEAR).contains(&at[i])
                })
            })
        };
        let known: Vec<(usize, [f64; 2])> = (self.points.iter().enumerate())
            .filter_map(|(point, position)| {
                Some((point, [position.as_ref()?.x, position.as_ref()?.z]))
            })
            .filter(|entry| is_on(entry.1))
            .collect();
        if known.is_empty() {
            return Ok(());
        }
        let inner_points = frame.members.iter().flat_map(|member| {
            let [from, to] = [member.from, member.to].map(|node| frame.nodes[node].position());
            let count = member.elements();
            (1..count).map(move |index| from.lerp(&to, index as f64 / count as f64))
        });
        let inner_places = inner_points.map(|point| [point.x, point.z]).filter(|&at| is_on(at));
        let fixed: Vec<[f64; 2]> = known.iter().map(|entry| entry.1).chain(inner_places).collect();
        let lines = [0, 1].map(|i| {
            let spans: Vec<_> =
                frame.plates.iter().map(|plate| (bounds(plate)[i], plate.divisions[i])).collect();
            grid_lines(fixed.iter().map(|at| at[i]).collect(), &spans)
        });
        if lines[0].len() * lines[1].len() > MOST_ELEMENTS {
            return Err(StructureError::TooFine { most: MOST_ELEMENTS });
        }
        let mut grid = Grid {
            // Of nodes at one place, the plate takes the first.
            points: known
                .iter()
                .rev()
                .map(|&(point, at)| ([0, 1].map(|i| line_at(&lines[i], at[i])), point))
                .collect(),
            corners: HashMap::new(),
            lines,
        };
        for (number, plate) in (1..).zip(&frame.plates) {
            let ends = [0, 1].map(|i| bounds(plate)[i].map(|at| line_at(&grid.lines[i], at)));
            let sheet = Sheet::new(&frame.materials[&plate.material], plate.thickness);
            for i in ends[0][0]..ends[0][1] {
                for k in ends[1][0]..ends[1][1] {
                    let element = grid.element(self, [i, k], number, sheet);
                    self.surfaces.push(element);
                }
            }
            self.hold_edges(plate, ends, &mut grid);
        }
        Ok(())
    }

    pub(super) fn add_plate_matrices(&mut self) {
        let mut by_size = HashMap::new();
        for SurfaceElement { number, sheet, shape, .. } in &self.surfaces {
            let Shape::Plate(element) = shape else { continue };
            let [stiffness, mass] = &*by_size
                .entry((number, element.sizes.map(|size| (size * 1e10).round() as u64)))
                .or_insert_with(|| element.squares(sheet.poisson));
            for (weight, square) in stiffness {
                self.stiffness.add(sheet.rigidity() * weight, element.form(square.as_slice()));
            }
            for (weight, square) in mass {
                let form = element.form(square.as_slice());
                self.mass.add(sheet.density * sheet.thickness * weight, form);
            }
        }
    }

    /// `ends` are the plate's first and last line along each axis.
    fn hold_edges(&mut self, plate: &Plate<f64>, ends: [[usize; 2]; 2], grid: &mut Grid) {
        let held = plate
            .pinned
            .iter()
            .map(|edge| (edge, false))
            .chain(plate.clamped.iter().map(|edge| (edge, true)));
        for (&edge, clamped) in held {
            let (axis, side) = (edge as usize / 2, edge as usize % 2);
            for along in ends[1 - axis][0]..=ends[1 - axis][1] {
                let place = if axis == 0 { [ends[0][side], along] } else { [along, ends[1][side]] };
                let [[deflection, about_x], [about_z, twist]] = grid.corner(self, place);
                self.held.extend([deflection, [about_x, about_z][axis]]);
                self.held.extend([about_x, about_z, twist].into_iter().filter(|_| clamped));
            }
        }
    }
}

struct Grid {
    lines: [Vec<f64>; 2],
    points: HashMap<[usize; 2], usize>,
    corners: HashMap<[usize; 2], [[usize; 2]; 2]>,
}

impl Grid {
    fn position(&self, [i, k]: [usize; 2]) -> Vector3<f64> {
        Vector3::new(self.lines[0][i], 0.0, self.lines[1][k])
    }

    fn element(
        &mut self,
        mesh: &mut Mesh,
        [i, k]: [usize; 2],
        number: usize,
        sheet: Sheet,
    ) -> SurfaceElement {
        let places = SQUARE.map(|[x, z]| [i + x as usize, k + z as usize]);
        let outline = Quadrilateral::new(places.map(|place| self.position(place)));
        let freedoms = [0, 1, 2, 3]
            .map(|x| [0, 1, 2, 3].map(|z| self.corner(mesh, [i + x / 2, k + z / 2])[x % 2][z % 2]));
        let points = places.map(|place| self.corner(mesh, place)[0][0] / 6);
        let shape = Shape::Plate(PlateElement { sizes: outline.sizes(), freedoms });
        SurfaceElement { number, outline, points, sheet, shape }
    }

    /// The freedoms at a crossing of two lines, by their order of derivative along X and along Z.
    fn corner(&mut self, mesh: &mut Mesh, place: [usize; 2]) -> [[usize; 2]; 2] {
        let position = self.position(place);
        *self.corners.entry(place).or_insert_with(|| {
            let point =
                self.points.get(&place).copied().unwrap_or_else(|| mesh.add_point(Some(position)));
            [
                [freedom(point, Direction::Y), freedom(point, Direction::Rx)],
                [freedom(point, Direction::Rz), mesh.add_freedom()],
            ]
        })
    }
}
