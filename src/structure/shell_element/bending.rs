//! The shell's action across its plane: the discrete Kirchhoff–Mindlin quadrilateral (DKMQ) of Katili (1993).
//! It has the shear deformation of a thick plate, and does not lock in a thin one.
//!
//! Each edge behaves as a Timoshenko beam. The source gives no deflection between the corners. Here it is that
//! of those beams, blended across the element, so that a wheel rolls on cubics and not over ridges.

use super::{Flat, GAUSS_2X2, Row, interpolated, plane_stress};
use crate::structure::surface::Sheet;
use nalgebra::Vector2;

const SHEAR_CORRECTION: f64 = 5.0 / 6.0;

#[derive(Clone, Debug)]
pub(super) struct Bending([Edge; 4]);

/// From one corner to the next. A tilt is the motion in the plane for a unit height.
#[derive(Clone, Debug)]
struct Edge {
    heading: Vector2<f64>,
    length: f64,
    /// The tilt along it at its end, less that at its start.
    turn: Row,
    /// The tilt at its middle, less the mean of those.
    bulge: Row,
    shear_angle: Row,
}

/// For each edge: how far along it a point is, and how near to it, from 0 to 1.
fn beside_edges([u, v]: [f64; 2]) -> [[f64; 2]; 4] {
    [[u, 1.0 - v], [v, u], [1.0 - u, v], [1.0 - v, 1.0 - u]]
}

/// The derivatives of those two by each coordinate of the unit square.
const BESIDE_SLOPES: [[[f64; 2]; 2]; 4] = [
    [[1.0, 0.0], [0.0, -1.0]],
    [[0.0, 1.0], [1.0, 0.0]],
    [[-1.0, 0.0], [0.0, 1.0]],
    [[0.0, -1.0], [-1.0, 0.0]],
];

/// A corner's tilt along a direction.
fn corner_tilt(corner: usize, along: Vector2<f64>) -> Row {
    Row::ith(3 * corner + 2, along.x) - Row::ith(3 * corner + 1, along.y)
}

impl Bending {
    pub fn new(flat: &Flat, sheet: &Sheet) -> Self {
        Self([0, 1, 2, 3].map(|start| {
            let end = (start + 1) % 4;
            let chord = flat.0[end] - flat.0[start];
            let (length, heading) = (chord.norm(), chord.normalize());
            let tilts = [start, end].map(|corner| corner_tilt(corner, heading));
            let slope = (Row::ith(3 * end, 1.0) - Row::ith(3 * start, 1.0)) / length;
            let shear = 2.0 * (sheet.thickness / length).powi(2)
                / (SHEAR_CORRECTION * (1.0 - sheet.poisson));
            let bulge = (slope + (tilts[0] + tilts[1]) * 0.5) * (-1.5 / (1.0 + shear));
            Edge {
                heading,
                length,
                turn: tilts[1] - tilts[0],
                bulge,
                shear_angle: bulge * (-shear / 1.5),
            }
        }))
    }

    pub fn deflection(&self, at: [f64; 2]) -> Row {
        let of_edge = |(edge, [along, near]): (&Edge, [f64; 2])| {
            let shape = edge.turn * 0.5 + edge.bulge * ((1.0 - 2.0 * along) / 1.5);
            shape * (edge.length * along * (1.0 - along) * near)
        };
        interpolated(0, at) + self.0.iter().zip(beside_edges(at)).map(of_edge).sum::<Row>()
    }

    /// Along x and along y.
    pub fn tilt(&self, at: [f64; 2]) -> [Row; 2] {
        let mut tilt = [interpolated(2, at), -interpolated(1, at)];
        for (edge, [along, near]) in self.0.iter().zip(beside_edges(at)) {
            for (axis, tilt) in tilt.iter_mut().enumerate() {
                *tilt += edge.bulge * (4.0 * along * (1.0 - along) * near * edge.heading[axis]);
            }
        }
        tilt
    }

    /// The strains for a unit height: along x, along y, and the shear angle.
    pub fn curvatures(&self, flat: &Flat, at: [f64; 2]) -> [Row; 3] {
        let (corners, inverse, beside) = (flat.gradients(at), flat.inverse(at), beside_edges(at));
        let gradient = |axis: usize, by: usize| {
            let of_side = |side: usize| {
                let ([along, near], edge) = (beside[side], &self.0[side]);
                let [along_slopes, near_slopes] = BESIDE_SLOPES[side].map(Vector2::from);
                let slopes = along_slopes * ((1.0 - 2.0 * along) * near)
                    + near_slopes * (along * (1.0 - along));
                corner_tilt(side, Vector2::ith(axis, 1.0)) * corners[side][by]
                    + edge.bulge * (4.0 * (inverse * slopes)[by] * edge.heading[axis])
            };
            (0..4).map(of_side).sum::<Row>()
        };
        [gradient(0, 0), gradient(1, 1), gradient(0, 1) + gradient(1, 0)]
    }

    fn shear_angles(&self, flat: &Flat, at @ [u, v]: [f64; 2]) -> [Row; 2] {
        let rises = self.0.each_ref().map(|edge| edge.shear_angle * edge.length);
        let on_square = [rises[0] * (1.0 - v) - rises[2] * v, rises[1] * u - rises[3] * (1.0 - u)];
        let inverse = flat.inverse(at);
        [0, 1].map(|axis| on_square[0] * inverse[(axis, 0)] + on_square[1] * inverse[(axis, 1)])
    }

    /// Their squares add up to twice the strain energy.
    pub fn energy_rows(&self, flat: &Flat, sheet: &Sheet) -> Vec<Row> {
        let shear_rigidity =
            SHEAR_CORRECTION * sheet.thickness * sheet.modulus / (2.0 + 2.0 * sheet.poisson);
        let mut rows = Vec::new();
        for at in GAUSS_2X2 {
            let root = |rigidity: f64| (0.25 * flat.area(at) * rigidity).sqrt();
            let bending = plane_stress(self.curvatures(flat, at), sheet.poisson);
            rows.extend(bending.map(|row| row * root(sheet.rigidity())));
            rows.extend(self.shear_angles(flat, at).map(|row| row * root(shear_rigidity)));
        }
        rows
    }
}
