//! `Σ row·rowᵀ` over more rows than can be kept.

use super::vector::{Four, Pack, one_round_at_a_time, vectorised};
use nalgebra::DMatrix;
use std::ops::Range;

/// This many rows of all the columns stay in the processor's first cache.
const BATCH: usize = 64;

#[derive(Clone)]
pub struct OuterSum {
    /// The lower triangle, in tiles of four by four, row by row.
    tiles: Vec<[Four; 4]>,
}

/// Adds the products of four columns with `N` times four others to their tiles.
#[inline(always)]
fn add_tiles<const N: usize>(tiles: &mut [[Four; 4]], left: &[Four], right: [&[Four]; N]) {
    let mut sums = [[Four::default(); 4]; N];
    for (row, left) in left.iter().enumerate() {
        one_round_at_a_time();
        for tile in 0..N {
            for (sum, &factor) in sums[tile].iter_mut().zip(&left.0) {
                *sum = *sum + Four::splat(factor) * right[tile][row];
            }
        }
    }
    for tile in 0..N {
        for lane in 0..4 {
            tiles[tile][lane] = tiles[tile][lane] + sums[tile][lane];
        }
    }
}

impl OuterSum {
    /// For rows of this `size`.
    pub fn new(size: usize) -> Self {
        let fours = size.div_ceil(4);
        Self { tiles: vec![Default::default(); fours * (fours + 1) / 2] }
    }

    /// Each list of `columns` holds four entries of each row.
    pub fn add(&mut self, columns: &[Vec<Four>], rows: Range<usize>) {
        vectorised(
            #[inline(always)]
            || {
                for first in rows.clone().step_by(BATCH) {
                    let count = BATCH.min(rows.end - first);
                    let part = |four: usize| &columns[four][first..][..count];
                    for left in 0..columns.len() {
                        let tiles = &mut self.tiles[left * (left + 1) / 2..];
                        for right in (0..left).step_by(2) {
                            add_tiles(
                                &mut tiles[right..],
                                part(left),
                                [part(right), part(right + 1)],
                            );
                        }
                        if left.is_multiple_of(2) {
                            add_tiles(&mut tiles[left..], part(left), [part(left)]);
                        }
                    }
                }
            },
        );
    }

    /// Adds `weight` times the sum to the rows and columns `indices` of `matrix`.
    pub fn scatter(&self, weight: f64, indices: &[usize], matrix: &mut DMatrix<f64>) {
        for (a, &row) in indices.iter().enumerate() {
            for (b, &column) in indices.iter().enumerate() {
                let (high, low) = (a.max(b), a.min(b));
                let tile = &self.tiles[high / 4 * (high / 4 + 1) / 2 + low / 4];
                matrix[(row, column)] += weight * tile[high % 4].0[low % 4];
            }
        }
    }
}

/// Adds `Σ factor·row` to `sums`, which are in fours like the columns. A factor that is NaN counts as zero.
pub fn add_weighted_rows(sums: &mut [Four], columns: &[Vec<Four>], first: usize, factors: &[f64]) {
    let known = |factor: f64| Four::splat(if factor.is_nan() { 0.0 } else { factor });
    vectorised(
        #[inline(always)]
        || {
            for (sum, column) in sums.iter_mut().zip(columns) {
                let (pairs, last) = column[first..][..factors.len()].as_chunks::<2>();
                let mut halves = [Four::default(); 2];
                for (pair, factors) in pairs.iter().zip(factors.as_chunks::<2>().0) {
                    one_round_at_a_time();
                    halves[0] = halves[0] + pair[0] * known(factors[0]);
                    halves[1] = halves[1] + pair[1] * known(factors[1]);
                }
                if let ([last], [.., factor]) = (last, factors) {
                    halves[0] = halves[0] + *last * known(*factor);
                }
                *sum = *sum + (halves[0] + halves[1]);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn the_tiles_add_up_to_the_matrix_product() {
        for size in [1, 4, 7, 9, 18] {
            let matrix = DMatrix::from_vec(151, size, normal_draws(&mut seeded(3), 151 * size));
            let entry =
                |row: usize, column: usize| matrix.get((row, column)).copied().unwrap_or(0.0);
            let column = |four: usize| {
                (0..151).map(|row| Four::from_fn(|lane| entry(row, 4 * four + lane))).collect()
            };
            let columns: Vec<Vec<Four>> = (0..size.div_ceil(4)).map(column).collect();
            let (mut sum, mut found) = (OuterSum::new(size), DMatrix::zeros(size, size));
            [0..5, 5..151].into_iter().for_each(|rows| sum.add(&columns, rows));
            sum.scatter(2.0, &Vec::from_iter(0..size), &mut found);
            assert!((found - matrix.tr_mul(&matrix) * 2.0).amax() < 1e-11);

            let mut sums = vec![Four::default(); columns.len()];
            add_weighted_rows(&mut sums, &columns, 0, matrix.column(0).as_slice());
            let expected = matrix.tr_mul(&matrix.column(0));
            assert!((0..size).all(|i| (sums[i / 4].0[i % 4] - expected[i]).abs() < 1e-11));
        }
    }
}
