//! The filter that turns several correlated, coloured series into their innovations: a vector autoregression.

use super::vector::long_dot;
use nalgebra::{DMatrix, DVector};

/// The filter has about this many weights for each series.
const WEIGHTS: usize = 48;

#[derive(Clone, Debug)]
pub struct WhiteningFilter {
    /// By series: the weights of all series at each sample up to the present, oldest first. Its own latest is one.
    pub weights: Vec<Vec<f64>>,
}

impl WhiteningFilter {
    /// For the sum of white noise with these `variances` and a process of which `draws` are examples, each by series.
    /// `None` if some series is foretold exactly.
    pub fn new(draws: &[Vec<Vec<f64>>], variances: &[f64]) -> Option<Self> {
        let count = variances.len();
        let order = (WEIGHTS / count).clamp(4, 32);
        let covariance = |later: usize, earlier: usize, lag: usize| {
            let of = |draw: &Vec<Vec<f64>>| {
                let shifted = draw[later].get(lag..).unwrap_or_default();
                long_dot(shifted, &draw[earlier]) / draw[later].len() as f64
            };
            let white = if lag == 0 && later == earlier { variances[later] } else { 0.0 };
            draws.iter().map(of).sum::<f64>() / draws.len() as f64 + white
        };
        let by_lag: Vec<_> = (0..=order)
            .map(|lag| DMatrix::from_fn(count, count, |row, column| covariance(row, column, lag)))
            .collect();
        let size = (order + 1) * count;
        let stacked = DMatrix::from_fn(size, size, |row, column| {
            let (later, earlier) = (row.max(column), row.min(column));
            by_lag[later / count - earlier / count][(later % count, earlier % count)]
        });
        let root = stacked.cholesky()?.unpack();
        // A row of the root's inverse is what is new in one entry, given all those before it.
        let row = |index: usize| {
            let unit =
                DVector::from_fn(size, |at, _| f64::from(at == index) * root[(index, index)]);
            Some(root.tr_solve_lower_triangular(&unit)?.as_slice().to_vec())
        };
        Some(Self { weights: (size - count..size).map(row).collect::<Option<_>>()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn it_undoes_the_recursion_that_made_the_series() {
        // x[t] = 0.9·x[t−1] + e[t], and y[t] = 2·x[t] + f[t].
        let mut x = normal_draws(&mut seeded(1), 50_000);
        (1..x.len()).for_each(|at| x[at] += 0.9 * x[at - 1]);
        let y = x.iter().map(|x| 2.0 * x).collect();
        let filter = WhiteningFilter::new(&[vec![x, y]], &[0.0, 1.0]).unwrap();
        for (weights, latest) in
            filter.weights.iter().zip([[-0.9, 0.0, 1.0, 0.0], [0.0, 0.0, -2.0, 1.0]])
        {
            let expected = std::iter::repeat_n(0.0, weights.len() - 4).chain(latest);
            assert!(
                weights.iter().zip(expected).all(|(found, true_)| (found - true_).abs() < 0.03)
            );
        }
    }
}
