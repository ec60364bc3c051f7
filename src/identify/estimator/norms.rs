//! Other measures of the error than its squares, reached by weighting the samples anew after each descent.

use super::descent::{Descent, Found, Method, Norm};
use super::estimate::{Ending, Estimate};
use super::residuals::{Residuals, Rows};
use crate::dynamics::Stopped;
use crate::math::statistics::{mean, peak, quantile};
use nalgebra::DVector;

/// Errors within this many standard deviations keep their full weight.
const PLAUSIBLE: f64 = 3.0;
const ROBUST_ROUNDS: usize = 6;
/// The least and the most rounds of Lawson's iteration.
const LAWSON_ROUNDS: [usize; 2] = [60, 400];
/// It has converged once no parameters can make the largest error smaller by this share.
const LAWSON_GAP: f64 = 0.02;

/// By part, by channel and by row.
type Errors = Vec<Vec<Vec<f64>>>;

/// Goes on from the least squares.
pub fn reweigh<M: Method>(method: &mut M, descent: &mut Descent) -> Result<Estimate, Stopped> {
    let norm = descent.options.norm;
    let rounds = if norm == Norm::Robust { ROBUST_ROUNDS } else { LAWSON_ROUNDS[1] };
    let mut last = None;
    for round in 0..rounds {
        let Some(errors) = errors(method, &descent.point)? else { break };
        if round >= LAWSON_ROUNDS[0] && is_least(method, &errors, &descent.weights) {
            let ending = last.map_or(Ending::Diverged, |last: Found<M>| last.termination.into());
            return Ok(descent.estimate(method, ending));
        }
        if round == 0 {
            descent.weights = errors.clone();
            descent.weights.iter_mut().flatten().for_each(|weights| weights.fill(1.0));
        }
        for (weights, errors) in descent.weights.iter_mut().flatten().zip(errors.iter().flatten()) {
            if norm == Norm::Robust {
                discount_outliers(weights, errors)
            } else {
                stress_largest(weights, errors)
            }
        }
        last = descent.descend(method)?;
    }
    match last {
        Some(minimum) if norm == Norm::Robust => method.conclude(descent, minimum),
        Some(_) => Ok(descent.estimate(method, Ending::IterationLimit)),
        None => Ok(descent.estimate(method, Ending::Diverged)),
    }
}

fn errors(method: &impl Residuals, point: &DVector<f64>) -> Result<Option<Errors>, Stopped> {
    let mut all = Vec::new();
    for (index, part) in method.parts().iter().enumerate() {
        let mut errors = vec![Vec::new(); part.channels.len()];
        let keep = &mut |rows: Rows| errors[rows.channel].extend_from_slice(rows.residuals);
        if method.run(point, index, keep)?.is_none() {
            return Ok(None);
        }
        all.push(errors);
    }
    Ok(Some(all))
}

fn discount_outliers(weights: &mut [f64], errors: &[f64]) {
    let sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
    let limit = PLAUSIBLE * quantile(&sizes, 0.5) / 0.6745;
    for (weight, size) in weights.iter_mut().zip(sizes) {
        *weight = if size > limit { (limit / size).powi(2) } else { 1.0 };
    }
}

/// One round of Lawson's iteration.
fn stress_largest(weights: &mut [f64], errors: &[f64]) {
    let largest = peak(errors).max(f64::MIN_POSITIVE);
    for (weight, error) in weights.iter_mut().zip(errors) {
        *weight *= if error.is_nan() { 0.0 } else { (error.abs() / largest).sqrt() };
    }
    let usual = mean(weights);
    weights.iter_mut().for_each(|weight| *weight = (*weight / usual).max(1e-6));
}

/// At a minimum of the weighted squares, their root is a lower bound on the largest error anywhere near.
fn is_least<R: Residuals>(method: &R, errors: &Errors, weights: &Errors) -> bool {
    let channels = method.parts().iter().flat_map(|part| &part.channels);
    let mut each = channels.zip(errors.iter().flatten()).zip(weights.iter().flatten());
    each.all(|((channel, errors), weights)| {
        let known = || errors.iter().zip(weights).filter(|entry| !entry.0.is_nan());
        let squares: f64 = known().map(|(error, weight)| (error * weight).powi(2)).sum();
        let total: f64 = known().map(|(_, weight)| weight * weight).sum();
        let rounding = 1e3 * R::ROUNDING * channel.scale;
        (1.0 - LAWSON_GAP) * peak(errors) <= (squares / total).sqrt() + rounding
    })
}
