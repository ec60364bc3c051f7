//! Products of large dense matrices. faer's use vector instructions; nalgebra's transposed ones do not.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

pub fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn multiply(left: MatRef<f64>, right: MatRef<f64>) -> DMatrix<f64> {
    let mut product = DMatrix::zeros(left.nrows(), right.ncols());
    let out =
        MatMut::from_column_major_slice_mut(product.as_mut_slice(), left.nrows(), right.ncols());
    matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
    product
}

pub fn product(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    multiply(view(left), view(right))
}

/// `leftᵀ·right`.
pub fn inner(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    multiply(view(left).transpose(), view(right))
}
