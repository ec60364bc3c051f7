//! A normal distribution of the scores, and the one that fits a posterior at its peak.

use crate::math::dense::inner;
use crate::math::least_squares::{Attempt, Limits, Objective, Quadratic, Stopping, minimise};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::convert::Infallible;

#[derive(Clone, Debug)]
pub struct Gaussian {
    pub mean: DVector<f64>,
    /// The covariance's lower Cholesky factor.
    pub root: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

/// In units of the noise. `None` where the model fails.
pub type Residuals<'a> = &'a (dyn Fn(&[f64]) -> Option<Vec<f64>> + Sync);

struct Descent<'a> {
    residuals: Residuals<'a>,
    /// Of each score. They follow the posterior's width, which may be far below the prior's.
    increments: DVector<f64>,
}

impl Gaussian {
    /// `None` unless the covariance is positive definite.
    pub fn new(mean: DVector<f64>, covariance: DMatrix<f64>) -> Option<Self> {
        let root = covariance.cholesky()?.unpack();
        let inverse = root.solve_lower_triangular(&DMatrix::identity(mean.len(), mean.len()))?;
        Some(Self { mean, root, inverse })
    }

    /// Laplace's approximation, by Gauss–Newton from `start`.
    pub fn at_peak(residuals: Residuals, start: DVector<f64>) -> Option<Self> {
        let mut descent = Descent { residuals, increments: DVector::repeat(start.len(), 1e-5) };
        let free = Limits { lower: f64::NEG_INFINITY, upper: f64::INFINITY, stride: 1.0 };
        let (limits, first) = (vec![free; start.len()], residuals(start.as_slice())?.into());
        let stopping = Stopping { decrease: 0.02, iterations: 25, is_near: false };
        let Ok(minimum) = minimise(&mut descent, start, first, &limits, stopping);
        let minimum = minimum?;
        let again = descent.linearise(&minimum.point, &minimum.evaluation);
        let curvature = again.unwrap_or(minimum.quadratic).curvature;
        Self::new(minimum.point, curvature.cholesky()?.inverse())
    }

    pub fn size(&self) -> usize {
        self.mean.len()
    }

    /// In coordinates where it is the standard normal.
    pub fn whitened(&self, point: &DVector<f64>) -> DVector<f64> {
        &self.inverse * (point - &self.mean)
    }

    /// The square of the whitened point's length.
    pub fn squared_distance(&self, point: &DVector<f64>) -> f64 {
        let along = |row: usize| -> f64 {
            (0..=row).map(|axis| self.inverse[(row, axis)] * (point[axis] - self.mean[axis])).sum()
        };
        (0..self.size()).map(|row| along(row).powi(2)).sum()
    }

    pub fn coloured(&self, white: &DVector<f64>) -> DVector<f64> {
        let mut point = self.mean.clone();
        for (column, &size) in self.root.as_slice().chunks_exact(self.size()).zip(white.as_slice())
        {
            point
                .as_mut_slice()
                .iter_mut()
                .zip(column)
                .for_each(|(sum, entry)| *sum += entry * size);
        }
        point
    }
}

impl Descent<'_> {
    fn linearise(&mut self, point: &DVector<f64>, centre: &DVector<f64>) -> Option<Quadratic> {
        let size = point.len();
        let slope = |axis: usize| {
            let moved = |increment: f64| {
                let mut moved = point.clone();
                moved[axis] += increment;
                Some((DVector::from_vec((self.residuals)(moved.as_slice())?) - centre) / increment)
            };
            // At a bound, only one side is open.
            moved(self.increments[axis]).or_else(|| moved(-self.increments[axis]))
        };
        let slopes = DMatrix::from_columns(
            &(0..size).into_par_iter().map(slope).collect::<Option<Vec<_>>>()?,
        );
        let quadratic = Quadratic {
            cost: cost(point, centre),
            gradient: slopes.tr_mul(centre) + point,
            curvature: inner(&slopes, &slopes) + DMatrix::identity(size, size),
        };
        self.increments =
            quadratic.curvature.diagonal().map(|curvature| (0.03 / curvature.sqrt()).max(1e-9));
        Some(quadratic).filter(Quadratic::is_finite)
    }
}

fn cost(scores: &DVector<f64>, residuals: &DVector<f64>) -> f64 {
    0.5 * (residuals.norm_squared() + scores.norm_squared())
}

impl Objective for Descent<'_> {
    type Interruption = Infallible;
    type Evaluation = DVector<f64>;

    fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, DVector<f64>)> {
        let residuals = (self.residuals)(point.as_slice()).map(DVector::from_vec);
        Ok(residuals.map(|residuals| (cost(point, &residuals), residuals)))
    }

    fn quadratic(
        &mut self,
        point: &DVector<f64>,
        centre: &DVector<f64>,
    ) -> Attempt<Self, Quadratic> {
        Ok(self.linearise(point, centre))
    }
}
