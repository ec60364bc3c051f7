//! Dense linear algebra.
//!
//! Products and unsymmetric eigenvalues are left to faer. nalgebra's transposed products use no
//! vector instructions, and its Schur form can fail to converge.

use crate::math::Real;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::{Complex, DMatrix};

/// Below this share of the largest, an eigenvalue of a scaled matrix is rounding error.
const NEGLIGIBLE: f64 = 1e-13;

pub fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub fn multiply(left: MatRef<f64>, right: MatRef<f64>) -> DMatrix<f64> {
    let mut product = DMatrix::zeros(left.nrows(), right.ncols());
    let out =
        MatMut::from_column_major_slice_mut(product.as_mut_slice(), left.nrows(), right.ncols());
    matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
    product
}

/// Adds `left·right` to `sum`, which is column-major.
pub fn add_product(sum: &mut [f64], left: MatRef<f64>, right: MatRef<f64>) {
    let sum = MatMut::from_column_major_slice_mut(sum, left.nrows(), right.ncols());
    matmul(sum, Accum::Add, left, right, 1.0, Par::Seq);
}

pub fn product(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    multiply(view(left), view(right))
}

/// `leftᵀ·right`.
pub fn inner(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    multiply(view(left).transpose(), view(right))
}

/// None if they cannot be found.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Vec<Complex<f64>> {
    let is_sound = !matrix.is_empty() && matrix.iter().all(|x| x.is_finite());
    is_sound.then(|| view(matrix).eigenvalues().ok()).flatten().unwrap_or_default()
}

/// `W` with `W·covariance·Wᵀ = I`, with a row for each direction that varies at all, strongest first.
/// `floor` is added to every scaled variance, so that no direction outweighs the rest without bound.
pub fn whitening(covariance: &DMatrix<f64>, floor: f64) -> DMatrix<f64> {
    let size = covariance.nrows();
    let scale = covariance
        .diagonal()
        .map(|d| if d.is_normal() && d > 0.0 { d.sqrt().recip() } else { 0.0 });
    let scaled = covariance.map_with_location(|r, c, x| x * scale[r] * scale[c]);
    let Some((values, vectors)) = Some(scaled)
        .filter(|scaled| size > 0 && scaled.iter().all(|x| x.is_finite()))
        .as_ref()
        .and_then(super::eigen::descending)
    else {
        return DMatrix::zeros(0, size);
    };
    let kept = values.iter().take_while(|&value| value + floor > NEGLIGIBLE * values[0]).count();
    DMatrix::from_fn(kept, size, |r, c| vectors[(c, r)] * scale[c] / (values[r] + floor).sqrt())
}

/// Solves normal equations. What they leave open comes out as zero.
pub fn solve_normal(normal: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    let root = whitening(normal, 0.0);
    root.tr_mul(&(&root * right))
}

/// The left inverse `(AᵀA)⁻¹·Aᵀ` of a small matrix given by rows, with its derivatives. `None` if the columns depend on each other.
pub fn left_inverse<T: Real>(rows: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
    let size = rows.first()?.len();
    let normal = |i: usize, j: usize| rows.iter().fold(T::zero(), |sum, row| sum + row[i] * row[j]);
    let mut system: Vec<Vec<T>> = (0..size)
        .map(|i| (0..size).map(|j| normal(i, j)).chain(rows.iter().map(|row| row[i])).collect())
        .collect();
    for i in 0..size {
        let pivot =
            Some(system[i][i]).filter(|pivot| pivot.value() > 1e-12 * normal(i, i).value())?;
        let pivot_row: Vec<T> = system[i].iter().map(|&x| x / pivot).collect();
        for row in &mut system {
            let factor = row[i];
            row.iter_mut().zip(&pivot_row).for_each(|(x, &other)| *x -= factor * other);
        }
        system[i] = pivot_row;
    }
    Some(system.into_iter().map(|row| row[size..].to_vec()).collect())
}
