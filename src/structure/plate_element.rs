//! Level rectangular plates in bending, by the conforming element of Bogner, Fox and Schmit.
//!
//! Its shapes are products of the beam's Hermite polynomials, so a wheel may run anywhere on it.
//! Lutzenberger (2002, appendix A) must keep wheels to the edges of another program's elements.

use super::element::GAUSS;
use super::freedom::Motion;
use crate::math::eigen::descending;
use crate::math::sparse::Form;
use nalgebra::{DMatrix, DVector, Vector3};

/// Points nearer than this, in metres, are one.
pub const NEAR: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct PlateElement {
    /// Along X, then along Z.
    pub sizes: [f64; 2],
    /// By the Hermite polynomial along X, then by that along Z.
    pub freedoms: [[usize; 4]; 4],
}

/// The polynomials for value and slope at 0, then at 1, or their derivatives, on a span of `length`.
pub(super) fn hermite(at: f64, length: f64, derivative: usize) -> [f64; 4] {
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
    /// Of a derivative of the deflection, at shares `at` of the sides.
    fn weights(&self, at: [f64; 2], derivatives: [usize; 2]) -> DVector<f64> {
        let [along, across] = [0, 1].map(|i| hermite(at[i], self.sizes[i], derivatives[i]));
        // A turn about X lowers the side of greater Z.
        DVector::from_fn(16, |index, _| {
            along[index / 4] * across[index % 4] * if index % 2 == 1 { -1.0 } else { 1.0 }
        })
    }

    pub(super) fn form(&self, weights: &[f64]) -> Form {
        let terms = self.freedoms.iter().flatten().zip(weights);
        terms.fold(Form::default(), |sum, (&index, &weight)| sum.plus(weight, &Form::unit(index)))
    }

    fn derivative(&self, at: [f64; 2], derivatives: [usize; 2]) -> Form {
        self.form(self.weights(at, derivatives).as_slice())
    }

    pub fn deflection(&self, at: [f64; 2]) -> Form {
        self.derivative(at, [0, 0])
    }

    pub fn motion(&self, at: [f64; 2]) -> Motion {
        let none = Form::default;
        let about_x = self.derivative(at, [0, 1]).scaled(-1.0);
        [[none(), self.deflection(at), none()], [about_x, none(), self.derivative(at, [1, 0])]]
    }

    /// Along a level direction of unit length.
    pub fn curvature(&self, at: [f64; 2], along: &Vector3<f64>) -> Form {
        let parts = [[2, 0], [1, 1], [0, 2]].map(|derivatives| self.derivative(at, derivatives));
        let factors = [along.x * along.x, 2.0 * along.x * along.z, along.z * along.z];
        Form::combination(factors.into_iter().zip(&parts))
    }

    /// Stiffness for unit rigidity, and mass for a unit of it an area, as squares with their weights.
    pub(super) fn squares(&self, poisson: f64) -> [Vec<(f64, DVector<f64>)>; 2] {
        let [mut stiffness, mut mass] = [(); 2].map(|()| DMatrix::zeros(16, 16));
        for ((x, x_weight), (z, z_weight)) in GAUSS.into_iter().flat_map(|x| GAUSS.map(|z| (x, z)))
        {
            let area = x_weight * z_weight * self.sizes[0] * self.sizes[1];
            let [w, xx, zz, xz] = [[0, 0], [2, 0], [0, 2], [1, 1]]
                .map(|derivatives| self.weights([x, z], derivatives));
            let nu = poisson;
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
