//! LU factors of a matrix of a few rows, for use inside a time step: nothing is allocated,
//! and the right-hand side may carry derivatives.

use super::Real;

pub struct SmallLu {
    size: usize,
    /// Row-major. The diagonal holds the pivots' reciprocals.
    factors: Vec<f64>,
    swaps: Vec<usize>,
}

impl SmallLu {
    pub fn new(size: usize) -> Self {
        Self { size, factors: vec![0.0; size * size], swaps: vec![0; size] }
    }

    /// A singular matrix shows as values that are not finite in the next solution.
    #[inline(always)]
    pub fn factor(&mut self, entry: impl Fn(usize, usize) -> f64) {
        let (n, a) = (self.size, &mut self.factors);
        if n == 1 {
            a[0] = entry(0, 0).recip();
            return;
        }
        for row in 0..n {
            for column in 0..n {
                a[row * n + column] = entry(row, column);
            }
        }
        for k in 0..n {
            let larger = |best: usize, row: usize| {
                if a[row * n + k].abs() > a[best * n + k].abs() { row } else { best }
            };
            let pivot = (k + 1..n).fold(k, larger);
            self.swaps[k] = pivot;
            if pivot != k {
                (0..n).for_each(|column| a.swap(k * n + column, pivot * n + column));
            }
            a[k * n + k] = a[k * n + k].recip();
            for row in k + 1..n {
                a[row * n + k] *= a[k * n + k];
                for column in k + 1..n {
                    a[row * n + column] -= a[row * n + k] * a[k * n + column];
                }
            }
        }
    }

    #[inline(always)]
    pub fn solve<T: Real>(&self, x: &mut [T]) {
        let (n, a) = (self.size, &self.factors);
        if n == 1 {
            x[0] = x[0] * a[0];
            return;
        }
        for k in 0..n {
            if self.swaps[k] != k {
                x.swap(k, self.swaps[k]);
            }
            x[k] = (0..k).fold(x[k], |sum, j| sum - x[j] * a[k * n + j]);
        }
        for k in (0..n).rev() {
            x[k] = (k + 1..n).fold(x[k], |sum, j| sum - x[j] * a[k * n + j]) * a[k * n + k];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_system_that_needs_pivoting() {
        let matrix = [[0.0, 2.0, 1.0], [1.0, 1.0, 5.0], [4.0, -1.0, 0.5]];
        let mut lu = SmallLu::new(3);
        lu.factor(|row, column| matrix[row][column]);
        let mut x = matrix.map(|row| row[0] - 2.0 * row[1] + 3.0 * row[2]);
        lu.solve(&mut x);
        for (found, expected) in x.iter().zip([1.0, -2.0, 3.0]) {
            assert!((found - expected).abs() < 1e-14);
        }
    }
}
