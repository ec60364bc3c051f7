//! A flat shell element with four corners: a membrane and a plate in one plane, with six freedoms at each corner.
//!
//! Corners that are not in one plane reach it on rigid arms, so that a rigid motion strains nothing.

mod bending;
mod membrane;

use super::element::{EndMotion, GAUSS};
use super::freedom::{Motion, carried, motion_of};
use super::quadrilateral::{Quadrilateral, bilinear, bilinear_slopes};
use super::surface::Sheet;
use crate::math::sparse::{Form, SumOfSquares};
use bending::Bending;
use membrane::Membrane;
use nalgebra::{DMatrix, Matrix2, SVector, Vector2, Vector3};

/// The weights of three freedoms at each corner in turn.
type Row = SVector<f64, 12>;

/// Two points each way on the unit square. Each weighs a quarter.
const GAUSS_2X2: [[f64; 2]; 4] = {
    let (low, high) = (0.211_324_865_405_187_1, 0.788_675_134_594_812_9);
    [[low, low], [high, low], [high, high], [low, high]]
};

#[derive(Clone, Debug)]
pub struct ShellElement {
    /// Along its length, across it, and normal to it.
    axes: [Vector3<f64>; 3],
    corners: [EndMotion; 4],
    flat: Flat,
    membrane: Membrane,
    bending: Bending,
}

/// The corners in the element's own plane.
#[derive(Clone, Copy, Debug)]
struct Flat([Vector2<f64>; 4]);

/// Which three freedoms of a corner a row is about.
#[derive(Clone, Copy)]
enum Action {
    /// The two translations in the plane, and the drilling rotation.
    Membrane,
    /// The deflection, and the rotations about the two axes in the plane.
    Bending,
}

impl Flat {
    /// A row for the tangent along each coordinate of the unit square.
    fn jacobian(&self, at: [f64; 2]) -> Matrix2<f64> {
        let slopes = bilinear_slopes(at);
        Matrix2::from_fn(|row, axis| {
            (0..4).map(|corner| slopes[row][corner] * self.0[corner][axis]).sum()
        })
    }

    fn area(&self, at: [f64; 2]) -> f64 {
        self.jacobian(at).determinant()
    }

    /// It turns derivatives on the unit square into a gradient.
    fn inverse(&self, at: [f64; 2]) -> Matrix2<f64> {
        self.jacobian(at).try_inverse().unwrap_or_default()
    }

    /// Of each corner's bilinear shape.
    fn gradients(&self, at: [f64; 2]) -> [Vector2<f64>; 4] {
        let ([by_first, by_second], inverse) = (bilinear_slopes(at), self.inverse(at));
        [0, 1, 2, 3].map(|corner| inverse * Vector2::new(by_first[corner], by_second[corner]))
    }
}

/// One of a corner's three freedoms, taken bilinearly.
fn interpolated(freedom: usize, at: [f64; 2]) -> Row {
    let shares = bilinear(at);
    Row::from_fn(|index, _| if index % 3 == freedom { shares[index / 3] } else { 0.0 })
}

/// The three combinations of plane strains whose squares add up to twice the energy, for a unit plane modulus.
fn plane_stress<const N: usize>(
    [xx, yy, xy]: [SVector<f64, N>; 3],
    poisson: f64,
) -> [SVector<f64, N>; 3] {
    let [swelling, shearing] = [1.0 + poisson, 1.0 - poisson].map(|factor| (0.5 * factor).sqrt());
    [(xx + yy) * swelling, (xx - yy) * shearing, xy * shearing]
}

/// An upper triangle whose rows have the same sum of squares as these.
fn triangle<const N: usize>(rows: &[SVector<f64, N>]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), N, |row, column| rows[row][column]).qr().unpack_r()
}

impl ShellElement {
    pub fn new(outline: &Quadrilateral, points: [usize; 4], sheet: &Sheet) -> Self {
        let (centre, normal) = (outline.point([0.5; 2]), outline.normal());
        let along = outline.tangents([0.5; 2])[0].normalize();
        let axes = [along, normal.cross(&along), normal];
        let places = outline
            .corners
            .map(|corner| Vector3::from(axes.map(|axis| axis.dot(&(corner - centre)))));
        let flat = Flat(places.map(|place| place.xy()));
        let corner = |index: usize| {
            EndMotion::new(&carried(&motion_of(points[index]), &(normal * -places[index].z)), &axes)
        };
        Self {
            axes,
            corners: [0, 1, 2, 3].map(corner),
            flat,
            membrane: Membrane::new(&flat, sheet),
            bending: Bending::new(&flat, sheet),
        }
    }

    fn form(&self, action: Action, row: &Row) -> Form {
        let freedoms =
            self.corners.iter().flat_map(|EndMotion { translation, rotation }| match action {
                Action::Membrane => [&translation[0], &translation[1], &rotation[2]],
                Action::Bending => [&translation[2], &rotation[0], &rotation[1]],
            });
        Form::combination(row.iter().copied().zip(freedoms)).scaled(1.0)
    }

    fn add_squares(&self, action: Action, rows: &[Row], sum: &mut SumOfSquares) {
        let triangle = triangle(rows);
        for row in triangle.row_iter().filter(|row| row.amax() > 0.0) {
            sum.add(1.0, self.form(action, &Row::from_iterator(row.iter().copied())));
        }
    }

    pub fn add_stiffness(&self, sheet: &Sheet, stiffness: &mut SumOfSquares) {
        self.add_squares(
            Action::Membrane,
            &self.membrane.energy_rows(&self.flat, sheet),
            stiffness,
        );
        self.add_squares(Action::Bending, &self.bending.energy_rows(&self.flat, sheet), stiffness);
    }

    /// It is consistent with the shapes, and has the rotary inertia of the thickness.
    pub fn add_mass(&self, sheet: &Sheet, mass: &mut SumOfSquares) {
        let root = |at, weight: f64| {
            (sheet.density * sheet.thickness * weight * self.flat.area(at)).sqrt()
        };
        let gyration = sheet.thickness / 12.0_f64.sqrt();
        let mut across = Vec::new();
        for at in GAUSS_2X2 {
            for axis in 0..2 {
                mass.add(
                    root(at, 0.25).powi(2),
                    self.form(Action::Membrane, &interpolated(axis, at)),
                );
                across.push(interpolated(axis + 1, at) * (gyration * root(at, 0.25)));
            }
        }
        for ((u, u_weight), (v, v_weight)) in GAUSS.into_iter().flat_map(|u| GAUSS.map(|v| (u, v)))
        {
            across.push(self.bending.deflection([u, v]) * root([u, v], u_weight * v_weight));
        }
        self.add_squares(Action::Bending, &across, mass);
    }

    /// The translation along a direction.
    pub fn translation(&self, at: [f64; 2], along: &Vector3<f64>) -> Form {
        let [x, y, z] = self.axes.map(|axis| axis.dot(along));
        let in_plane =
            self.form(Action::Membrane, &(interpolated(0, at) * x + interpolated(1, at) * y));
        in_plane.plus(z, &self.form(Action::Bending, &self.bending.deflection(at)))
    }

    pub fn motion(&self, at: [f64; 2]) -> Motion {
        let [tilt_x, tilt_y] = self.bending.tilt(at);
        let rotation = |axis: usize| {
            let [x, y, z] = self.axes.map(|own| own[axis]);
            let drilling = self.form(Action::Membrane, &(interpolated(2, at) * z));
            drilling.plus(1.0, &self.form(Action::Bending, &(tilt_x * y - tilt_y * x)))
        };
        [
            [0, 1, 2].map(|axis| self.translation(at, &Vector3::ith(axis, 1.0))),
            [0, 1, 2].map(rotation),
        ]
    }

    /// The strain along a direction in its plane, `height` from its middle surface along its normal.
    pub fn strain(&self, at: [f64; 2], height: f64, along: &Vector3<f64>) -> Form {
        let [x, y] = [0, 1].map(|axis| self.axes[axis].dot(along));
        let normal = |[xx, yy, xy]: [Row; 3]| xx * (x * x) + yy * (y * y) + xy * (x * y);
        let stretch = self.form(Action::Membrane, &normal(self.membrane.strains(&self.flat, at)));
        stretch.plus(
            height,
            &self.form(Action::Bending, &normal(self.bending.curvatures(&self.flat, at))),
        )
    }
}
