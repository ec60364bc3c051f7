//! A normal distribution of the scores, and the one that fits a posterior at its peak.

use crate::math::dense::inner;
use crate::math::least_squares::{Limits, Objective, Quadratic, Stopping, minimise};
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
    nudges: DVector<f64>,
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
        let mut descent = Descent { residuals, nudges: DVector::repeat(start.len(), 1e-5) };
        let (first, limits) = (
            descent.linearise(&start)?,
            vec![
                Limits { lower: f64::NEG_INFINITY, upper: f64::INFINITY, stride: 1.0 };
                start.len()
            ],
        );
        let Ok(minimum) = minimise(
            &mut descent,
            start,
            first,
            &limits,
            Stopping { decrease: 0.02, iterations: 25 },
        );
        let curvature = descent.linearise(&minimum.point).unwrap_or(minimum.quadratic).curvature;
        Self::new(minimum.point, curvature.cholesky()?.inverse())
    }

    pub fn size(&self) -> usize {
        self.mean.len()
    }

    /// In coordinates where it is the standard normal.
    pub fn whitened(&self, point: &DVector<f64>) -> DVector<f64> {
        &self.inverse * (point - &self.mean)
    }

    pub fn coloured(&self, white: &DVector<f64>) -> DVector<f64> {
        &self.mean + &self.root * white
    }
}

impl Descent<'_> {
    fn linearise(&mut self, point: &DVector<f64>) -> Option<Quadratic> {
        let (size, centre) = (point.len(), DVector::from_vec((self.residuals)(point.as_slice())?));
        let slope = |axis: usize| {
            let moved = |nudge: f64| {
                let mut moved = point.clone();
                moved[axis] += nudge;
                Some((DVector::from_vec((self.residuals)(moved.as_slice())?) - &centre) / nudge)
            };
            // At a bound, only one side is open.
            moved(self.nudges[axis]).or_else(|| moved(-self.nudges[axis]))
        };
        let slopes = DMatrix::from_columns(
            &(0..size).into_par_iter().map(slope).collect::<Option<Vec<_>>>()?,
        );
        let quadratic = Quadratic {
            cost: 0.5 * (centre.norm_squared() + point.norm_squared()),
            gradient: slopes.tr_mul(&centre) + point,
            curvature: inner(&slopes, &slopes) + DMatrix::identity(size, size),
        };
        self.nudges =
            quadratic.curvature.diagonal().map(|curvature| (0.03 / curvature.sqrt()).max(1e-9));
        Some(quadratic).filter(Quadratic::is_finite)
    }
}

impl Objective for Descent<'_> {
    type Interruption = Infallible;

    fn quadratic(&mut self, point: &DVector<f64>) -> Result<Option<Quadratic>, Infallible> {
        Ok(self.linearise(point))
    }

    fn accepted(&mut self, _: &DVector<f64>) -> Result<(), Infallible> {
        Ok(())
    }
}
