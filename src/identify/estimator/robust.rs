//! A fit that outliers hardly move, reached by weighting the samples anew after each descent.

use super::descent::{Descent, Method};
use super::estimate::{Ending, Estimate};
use crate::dynamics::Stopped;
use crate::math::statistics::quantile;

/// Errors within this many standard deviations keep their full weight.
const PLAUSIBLE: f64 = 3.0;
const ROUNDS: usize = 6;

/// Goes on from the least squares.
pub fn fit<M: Method>(method: &mut M, descent: &mut Descent) -> Result<Estimate, Stopped> {
    let mut last = None;
    for _ in 0..ROUNDS {
        let Some(mut errors) = descent.cost(method).errors(&descent.point)? else { break };
        errors.iter_mut().flatten().for_each(|errors| *errors = weights(errors));
        descent.weights = errors;
        last = descent.descend(method)?;
    }
    match last {
        Some(minimum) => method.conclude(descent, minimum),
        None => Ok(descent.estimate(method, Ending::Diverged)),
    }
}

fn weights(errors: &[f64]) -> Vec<f64> {
    let sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
    let limit = PLAUSIBLE * quantile(&sizes, 0.5) / 0.6745;
    sizes.iter().map(|&size| if size > limit { (limit / size).powi(2) } else { 1.0 }).collect()
}
