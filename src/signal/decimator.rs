//! Filters for rows of values that come one at a time. They keep no more than their taps reach.

use crate::math::dense::{add_product, view};
use nalgebra::DMatrix;

pub struct Decimator {
    /// A column each, with the oldest row's tap first.
    filters: DMatrix<f64>,
    stride: usize,
    /// The latest rows, a column each, going round.
    rows: DMatrix<f64>,
    count: usize,
    output: Vec<f64>,
}

impl Decimator {
    /// The filters are of one length.
    pub fn new(filters: Vec<Vec<f64>>, stride: usize, width: usize) -> Self {
        let taps = filters[0].len();
        Self {
            rows: DMatrix::zeros(width, taps),
            output: vec![0.0; width * filters.len()],
            filters: DMatrix::from_vec(taps, filters.len(), filters.concat()),
            stride,
            count: 0,
        }
    }

    /// A row for each filter, one after the other, once the taps are full and then at every stride.
    pub fn push(&mut self, row: &[f64]) -> Option<&[f64]> {
        let (width, taps) = self.rows.shape();
        self.rows.as_mut_slice()[self.count % taps * width..][..width].copy_from_slice(row);
        self.count += 1;
        if self.count.checked_sub(taps)? % self.stride != 0 {
            return None;
        }
        let (newer, older) = view(&self.rows).split_at_col(self.count % taps);
        let (early, late) = view(&self.filters).split_at_row(older.ncols());
        self.output.fill(0.0);
        add_product(&mut self.output, older, early);
        add_product(&mut self.output, newer, late);
        Some(&self.output)
    }
}
