//! Level rectangular plates in bending, by the conforming element of Bogner, Fox and Schmit.
//!
//! Its shapes are products of the beam's Hermite polynomials, so a wheel may run anywhere on it.
//! Lutzenberger (2002, appendix A) must keep wheels to the edges of another program's elements.
//! All plates share one grid, with a line through every point of the frame that lies on one.

use super::element::GAUSS;
use super::mesh::{Mesh, freedom};
use super::{Direction, Frame, StructureError};
use crate::math::eigen::descending;
use crate::math::sparse::Form;
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use nalgebra::{DMatrix, DVector, Vector3};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Points nearer than this, in metres, are one.
pub const NEAR: f64 = 1e-6;
const MOST_ELEMENTS: usize = 50_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Plate<N> {
    /// The nodes at two opposite corners.
    pub from: usize,
    pub to: usize,
    pub material: String,
    pub thickness: N,
    /// At least this many elements along X and along Z.
    pub divisions: [usize; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pinned: Vec<Edge>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clamped: Vec<Edge>,
}

/// The edges of least X, most X, least Z and most Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Edge {
    Start,
    End,
    Left,
    Right,
}

impl Edge {
    pub const ALL: [Self; 4] = [Self::Start, Self::End, Self::Left, Self::Right];
}

impl<N> Plate<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Plate<M> {
        Plate {
            from: self.from,
            to: self.to,
            material: self.material.clone(),
            thickness: walk.number(
                "thickness",
                &self.thickness,
                Dimension::LENGTH,
                Domain::Positive,
            ),
            divisions: self.divisions,
            pinned: self.pinned.clone(),
            clamped: self.clamped.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct PlateElement {
    /// Its least and greatest X, then Z.
    pub bounds: [[f64; 2]; 2],
    /// By the Hermite polynomial along X, then by that along Z.
    freedoms: [[usize; 4]; 4],
    rigidity: f64,
    poisson: f64,
}

/// The polynomials for value and slope at 0, then at 1, or their derivatives, on a span of `length`.
fn hermite(at: f64, length: f64, derivative: usize) -> [f64; 4] {
    let powers = match derivative {
        0 => [1.0, at, at * at, at * at * at],
        1 => [0.0, 1.0, 2.0 * at, 3.0 * at * at],
        _ => [0.0, 0.0, 2.0, 6.0 * at],
    };
    let [one, x, square, cube] = powers.map(|power| power / length.powi(derivative as i32));
    [
        one - 3.0 * square + 2.0 * cube,
        length * (x - 2.0 * square + cube),
        3.0 * square - 2.0 * cube,
        length * (cube - square),
    ]
}

impl PlateElement {
    fn sizes(&self) -> [f64; 2] {
        self.bounds.map(|[low, high]| high - low)
    }

    pub fn covers(&self, point: &Vector3<f64>) -> bool {
        self.bounds
            .iter()
            .zip([point.x, point.z])
            .all(|([low, high], at)| (low - NEAR..=high + NEAR).contains(&at))
    }

    /// Of a derivative of the deflection, at shares `at` of the sides.
    fn weights(&self, at: [f64; 2], derivatives: [usize; 2]) -> DVector<f64> {
        let [along, across] = [0, 1].map(|i| hermite(at[i], self.sizes()[i], derivatives[i]));
        // A turn about X lowers the side of greater Z.
        DVector::from_fn(16, |index, _| {
            along[index / 4] * across[index % 4] * if index % 2 == 1 { -1.0 } else { 1.0 }
        })
    }

    fn form(&self, weights: &[f64]) -> Form {
        let terms = self.freedoms.iter().flatten().zip(weights);
        terms.fold(Form::default(), |sum, (&index, &weight)| sum.plus(weight, &Form::unit(index)))
    }

    fn derivative(&self, point: &Vector3<f64>, derivatives: [usize; 2]) -> Form {
        let at = [0, 1].map(|i| ([point.x, point.z][i] - self.bounds[i][0]) / self.sizes()[i]);
        self.form(self.weights(at, derivatives).as_slice())
    }

    pub fn deflection(&self, point: &Vector3<f64>) -> Form {
        self.derivative(point, [0, 0])
    }

    /// For a unit width, sagging positive: about Z from bending along X, or else about X.
    pub fn moment(&self, point: &Vector3<f64>, about: Direction) -> Form {
        let [own, other] = if about == Direction::Rx { [[0, 2], [2, 0]] } else { [[2, 0], [0, 2]] };
        self.derivative(point, own)
            .plus(self.poisson, &self.derivative(point, other))
            .scaled(self.rigidity)
    }

    /// Stiffness for unit rigidity, and mass for a unit of it an area, as squares with their weights.
    fn squares(&self) -> [Vec<(f64, DVector<f64>)>; 2] {
        let [mut stiffness, mut mass] = [(); 2].map(|()| DMatrix::zeros(16, 16));
        for ((x, x_weight), (z, z_weight)) in GAUSS.into_iter().flat_map(|x| GAUSS.map(|z| (x, z)))
        {
            let area = x_weight * z_weight * self.sizes()[0] * self.sizes()[1];
            let [w, xx, zz, xz] = [[0, 0], [2, 0], [0, 2], [1, 1]]
                .map(|derivatives| self.weights([x, z], derivatives));
            let nu = self.poisson;
            for (weight, curvature) in [
                (0.5 * (1.0 + nu), &xx + &zz),
                (0.5 * (1.0 - nu), &xx - &zz),
                (2.0 * (1.0 - nu), xz),
            ] {
                stiffness.ger(area * weight, &curvature, &curvature, 1.0);
            }
            mass.ger(area, &w, &w, 1.0);
        }
        // Three rigid motions strain nothing.
        [(stiffness, 13), (mass, 16)].map(|(matrix, rank): (DMatrix<f64>, usize)| {
            let scales = matrix.diagonal().map(f64::sqrt);
            let (values, vectors) =
                descending(&matrix.map_with_location(|r, c, x| x / (scales[r] * scales[c])))
                    .unwrap_or_default();
            values
                .into_iter()
                .zip(vectors.column_iter())
                .take(rank)
                .map(|(value, vector)| (value, vector.component_mul(&scales)))
                .collect()
        })
    }
}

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
    pub(super) fn add_plates(&mut self, frame: &Frame<f64>) -> Result<(), StructureError> {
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
        let lines = [0, 1].map(|i| {
            let spans: Vec<_> =
                frame.plates.iter().map(|plate| (bounds(plate)[i], plate.divisions[i])).collect();
            grid_lines(known.iter().map(|entry| entry.1[i]).collect(), &spans)
        });
        if lines[0].len() * lines[1].len() > MOST_ELEMENTS {
            return Err(StructureError::TooFine { most: MOST_ELEMENTS });
        }
        let mut grid = Grid {
            // Of points at one place, the plate takes the first, which is the user's node.
            points: known
                .iter()
                .rev()
                .map(|&(point, at)| ([0, 1].map(|i| line_at(&lines[i], at[i])), point))
                .collect(),
            corners: HashMap::new(),
            lines,
        };
        for plate in &frame.plates {
            let ends = [0, 1].map(|i| bounds(plate)[i].map(|at| line_at(&grid.lines[i], at)));
            self.add_plate(frame, plate, ends, &mut grid);
        }
        self.plate_lines = grid.lines;
        Ok(())
    }

    /// `ends` are its first and last line along each axis.
    fn add_plate(
        &mut self,
        frame: &Frame<f64>,
        plate: &Plate<f64>,
        ends: [[usize; 2]; 2],
        grid: &mut Grid,
    ) {
        let material = &frame.materials[&plate.material];
        let rigidity =
            material.modulus * plate.thickness.powi(3) / (12.0 * (1.0 - material.poisson.powi(2)));
        let mut by_size = HashMap::new();
        for (i, k) in
            (ends[0][0]..ends[0][1]).flat_map(|i| (ends[1][0]..ends[1][1]).map(move |k| (i, k)))
        {
            let element = PlateElement {
                bounds: [
                    [grid.lines[0][i], grid.lines[0][i + 1]],
                    [grid.lines[1][k], grid.lines[1][k + 1]],
                ],
                freedoms: [0, 1, 2, 3].map(|x| {
                    [0, 1, 2, 3].map(|z| grid.corner(self, [i + x / 2, k + z / 2])[x % 2][z % 2])
                }),
                rigidity,
                poisson: material.poisson,
            };
            let [stiffness, mass] = &*by_size
                .entry(element.sizes().map(|size| (size * 1e10).round() as u64))
                .or_insert_with(|| element.squares());
            for (weight, square) in stiffness {
                self.stiffness.add(rigidity * weight, element.form(square.as_slice()));
            }
            for (weight, square) in mass {
                self.mass.add(
                    material.density * plate.thickness * weight,
                    element.form(square.as_slice()),
                );
            }
            self.plates.push(element);
        }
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
    /// The freedoms at a crossing of two lines, by their order of derivative along X and along Z.
    fn corner(&mut self, mesh: &mut Mesh, place: [usize; 2]) -> [[usize; 2]; 2] {
        *self.corners.entry(place).or_insert_with(|| {
            let position = Vector3::new(self.lines[0][place[0]], 0.0, self.lines[1][place[1]]);
            let point =
                self.points.get(&place).copied().unwrap_or_else(|| mesh.add_point(Some(position)));
            [
                [freedom(point, Direction::Y), freedom(point, Direction::Rx)],
                [freedom(point, Direction::Rz), mesh.add_freedom()],
            ]
        })
    }
}
