//! Other measures of the error than its squares, reached by weighting the samples anew after each descent.

use crate::math::statistics::{mean, peak, quantile};
use serde::{Deserialize, Serialize};

/// Errors within this many deviations keep their full weight.
const PLAUSIBLE: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Norm {
    #[default]
    Squares,
    /// Outliers count less the further out they lie.
    Robust,
    /// The largest error of each channel (Renker 1989, 2.3.3), by Lawson's iteration in place of his linear programme.
    Supremum,
}

impl Norm {
    pub(super) fn rounds(self) -> usize {
        [0, 6, 60][self as usize]
    }

    /// The factors on one channel's errors. They start empty.
    pub(super) fn reweigh(self, factors: &mut Vec<f64>, errors: &[f64]) {
        let sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
        factors.resize(errors.len(), 1.0);
        if self == Self::Robust {
            let limit = PLAUSIBLE * quantile(&sizes, 0.5) / 0.6745;
            return factors.iter_mut().zip(sizes).for_each(|(factor, size)| {
                *factor = if size > limit { (limit / size).powi(2) } else { 1.0 }
            });
        }
        let largest = peak(&sizes).max(f64::MIN_POSITIVE);
        factors
            .iter_mut()
            .zip(sizes)
            .filter(|entry| !entry.1.is_nan())
            .for_each(|(factor, size)| *factor *= (size / largest).sqrt());
        let usual = mean(factors);
        factors.iter_mut().for_each(|factor| *factor = (*factor / usual).max(1e-6));
    }
}
