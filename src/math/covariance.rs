//! The covariance of a least-squares estimate whose residual need not be white.

use nalgebra::DMatrix;

/// Eigenvalues of the scaled curvature below this are rounding error: the data say nothing there.
const FLAT: f64 = 1e-13;

pub struct Covariance {
    matrix: DMatrix<f64>,
    /// Whether the data fix each unknown at all.
    fixed: Vec<bool>,
}

impl Covariance {
    /// The sandwich `H⁻¹·B·H⁻¹`, for the cost's curvature `H` and the covariance `B` of its gradient.
    pub fn sandwich(curvature: &DMatrix<f64>, gradient_covariance: &DMatrix<f64>) -> Self {
        let size = curvature.nrows();
        if size == 0 {
            return Self { matrix: DMatrix::zeros(0, 0), fixed: Vec::new() };
        }
        let scale = curvature.diagonal().map(|d| if d > 0.0 { d.sqrt().recip() } else { 1.0 });
        let scaled = |m: &DMatrix<f64>| m.map_with_location(|r, c, x| x * scale[r] * scale[c]);
        let eigen = scaled(curvature).symmetric_eigen();
        let along = |weight: fn(f64) -> f64| {
            let weights = DMatrix::from_diagonal(&eigen.eigenvalues.map(weight));
            &eigen.eigenvectors * weights * eigen.eigenvectors.transpose()
        };
        let inverse = along(|value| if value > FLAT { value.recip() } else { 0.0 });
        let flat = along(|value| if value > FLAT { 0.0 } else { 1.0 });
        // Flat directions stay in the matrix, so that correlations name the unknowns they join.
        let matrix = &inverse * scaled(gradient_covariance) * &inverse;
        let unbounded = flat.map(|x| if x.abs() > 1e-6 { x / (FLAT * FLAT) } else { 0.0 });
        Self {
            matrix: scaled(&(matrix + unbounded)),
            fixed: (0..size).map(|i| flat[(i, i)] <= 1e-6).collect(),
        }
    }

    /// Infinite for an unknown that the data do not fix.
    pub fn deviation(&self, index: usize) -> f64 {
        if self.fixed[index] { self.matrix[(index, index)].max(0.0).sqrt() } else { f64::INFINITY }
    }

    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        let product = self.matrix[(first, first)] * self.matrix[(second, second)];
        if product > 0.0 {
            (self.matrix[(first, second)] / product.sqrt()).clamp(-1.0, 1.0)
        } else {
            f64::from(first == second)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::dmatrix;

    #[test]
    fn white_noise_gives_the_inverse_curvature() {
        let curvature = dmatrix![4.0, 1.0; 1.0, 1.0];
        let covariance = Covariance::sandwich(&curvature, &curvature);
        assert!((covariance.deviation(0) - (1.0_f64 / 3.0).sqrt()).abs() < 1e-12);
        assert!((covariance.correlation(0, 1) + 0.5).abs() < 1e-12);
    }

    #[test]
    fn two_unknowns_with_one_effect_are_not_fixed() {
        let curvature = dmatrix![1.0, 2.0, 0.0; 2.0, 4.0, 0.0; 0.0, 0.0, 9.0];
        let covariance = Covariance::sandwich(&curvature, &curvature);
        assert!(covariance.deviation(0).is_infinite() && covariance.deviation(1).is_infinite());
        assert!(covariance.correlation(0, 1) < -0.999);
        assert!((covariance.deviation(2) - 1.0 / 3.0).abs() < 1e-12);
    }
}
