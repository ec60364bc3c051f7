//! `Σ row·rowᵀ` over more rows than can be kept.

use super::dense::{add_product, view};
use nalgebra::DMatrix;

/// Rows wait for one matrix product until there are this many.
const BATCH: usize = 128;

#[derive(Clone)]
pub struct OuterSum {
    sum: DMatrix<f64>,
    /// A column for each row.
    waiting: DMatrix<f64>,
    count: usize,
}

impl OuterSum {
    pub fn new(size: usize) -> Self {
        Self { sum: DMatrix::zeros(size, size), waiting: DMatrix::zeros(size, BATCH), count: 0 }
    }

    #[inline]
    pub fn add(&mut self, row: &[f64]) {
        self.waiting.as_mut_slice()[self.count * row.len()..][..row.len()].copy_from_slice(row);
        self.count += 1;
        if self.count == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let rows = view(&self.waiting).subcols(0, self.count);
        add_product(self.sum.as_mut_slice(), rows, rows.transpose());
        self.count = 0;
    }

    /// Adds `weight` times the sum to the rows and columns `indices` of `matrix`.
    pub fn scatter(mut self, weight: f64, indices: &[usize], matrix: &mut DMatrix<f64>) {
        self.flush();
        for (a, &row) in indices.iter().enumerate() {
            for (b, &column) in indices.iter().enumerate() {
                matrix[(row, column)] += weight * self.sum[(a.max(b), a.min(b))];
            }
        }
    }
}
