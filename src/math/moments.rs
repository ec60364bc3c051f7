//! Second moments, from which linear estimates follow.

use super::dense::{add_product, solve_normal, view, whitening};
use super::real::dot;
use nalgebra::{DMatrix, DVector};

/// `Σ w·[xᵀ y]` over equations `y = xᵀ·θ`, with an instrument `w` for each. Least squares has `w = x`.
///
/// Faded between equations, this is the recursive estimator in its information form (Diesing and
/// Tischer, eq. 2.9). Unlike the gain form, it needs no start value and cannot wind up.
#[derive(Clone, Debug)]
pub struct Moments {
    cross: DMatrix<f64>,
    /// `Σ w·wᵀ`.
    pub information: DMatrix<f64>,
}

impl Moments {
    pub fn new(unknowns: usize) -> Self {
        Self {
            cross: DMatrix::zeros(unknowns, unknowns + 1),
            information: DMatrix::zeros(unknowns, unknowns),
        }
    }

    /// Each row of both ends with its `y`.
    pub fn add(&mut self, instruments: &DMatrix<f64>, equations: &DMatrix<f64>) {
        let instruments = view(instruments).subcols(0, self.cross.nrows());
        let transposed = instruments.transpose().to_owned();
        add_product(self.cross.as_mut_slice(), transposed.as_ref(), view(equations));
        add_product(self.information.as_mut_slice(), transposed.as_ref(), instruments);
    }

    pub fn fade(&mut self, factor: f64) {
        self.cross *= factor;
        self.information *= factor;
    }

    /// What the equations leave open stays as it is in `guess`.
    pub fn solve(&self, guess: &[f64]) -> Vec<f64> {
        let (size, guess) = (guess.len(), DVector::from_column_slice(guess));
        let root = whitening(&self.information, 0.0);
        let miss = self.cross.column(size) - self.cross.columns(0, size) * &guess;
        let system = &root * self.cross.columns(0, size) * root.transpose();
        let change = (!system.is_empty()).then(|| system.lu().solve(&(&root * miss))).flatten();
        change.map_or(guess.clone(), |change| guess + root.tr_mul(&change)).data.into()
    }
}

/// The least-squares coefficients and the sum of squares left, for equations whose last column is `y`.
pub fn regress(equations: &DMatrix<f64>) -> (Vec<f64>, f64) {
    let size = equations.ncols() - 1;
    let (regressors, target) = (equations.columns(0, size), equations.columns(size, 1));
    let solution = solve_normal(&regressors.tr_mul(&regressors), &regressors.tr_mul(&target));
    let left = (target - regressors * &solution).norm_squared();
    (solution.data.into(), left)
}

/// The mean products of all series at all shifts below `lags`, with the series running fastest
/// along each side. Every entry covers as many samples, so what obeys a difference equation obeys it here exactly.
pub fn lagged(series: &[&[f64]], lags: usize) -> DMatrix<f64> {
    let (width, count) = (series.len(), series[0].len() + 1 - lags);
    let mut sums = DMatrix::zeros(width * lags, width * lags);
    for row in 0..width * lags {
        for column in 0..=row {
            let (of_row, other) =
                (&series[row % width][row / width..], &series[column % width][column / width..]);
            let sum = match column.checked_sub(width) {
                None => dot(&of_row[..count], other),
                Some(earlier) => {
                    let gone = series[row % width][row / width - 1]
                        * series[column % width][column / width - 1];
                    sums[(row - width, earlier)] + of_row[count - 1] * other[count - 1] - gone
                }
            };
            (sums[(row, column)], sums[(column, row)]) = (sum, sum);
        }
    }
    sums / count as f64
}

/// The moments of the `kept` variables, less what the `known` ones explain of them.
pub fn beyond(moments: &DMatrix<f64>, kept: &[usize], known: &[usize]) -> DMatrix<f64> {
    let part = |rows: &[usize], columns: &[usize]| {
        DMatrix::from_fn(rows.len(), columns.len(), |r, c| moments[(rows[r], columns[c])])
    };
    let explained = whitening(&part(known, known), 0.0) * part(known, kept);
    part(kept, kept) - explained.tr_mul(&explained)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn faded_moments_agree_with_the_recursion_in_gain_form() {
        let (mut random, mut moments) = (seeded(1), Moments::new(3));
        let (mut estimate, mut spread) = (DVector::zeros(3), DMatrix::identity(3, 3) * 1e8);
        for _ in 0..300 {
            let row = DMatrix::from_vec(1, 4, normal_draws(&mut random, 4));
            moments.fade(0.97);
            moments.add(&row, &row);
            // Diesing and Tischer's eqs. 2.6 and 2.7.
            let x = DVector::from_column_slice(&row.as_slice()[..3]);
            let gain = &spread * &x / (0.97 + x.dot(&(&spread * &x)));
            estimate += &gain * (row[3] - x.dot(&estimate));
            spread = (&spread - gain * x.transpose() * &spread) / 0.97;
        }
        assert!((DVector::from_vec(moments.solve(&[0.0; 3])) - estimate).norm() < 1e-6);
    }
}
