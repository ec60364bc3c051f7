//! The least largest error, as the limit of p-norms with a rising power (Pólya's algorithm).
//!
//! Each norm is smooth, so an ordinary descent makes it least, and no step can make it worse.

use super::cost::{Cost, Errors, Weights};
use super::descent::{Descent, Method, fine_decrease};
use super::estimate::{Ending, Estimate};
use super::residuals::Channel;
use crate::dynamics::Stopped;
use crate::math::least_squares::{Attempt, Objective, Quadratic, Stopping, minimise};
use crate::math::statistics::{Squares, peak};
use nalgebra::DVector;

const POWERS: [i32; 10] = [4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048];
/// It has converged once no parameters can make the largest error smaller by this share.
const GAP: f64 = 0.02;

/// Goes on from the least squares.
pub fn fit<M: Method>(method: &M, descent: &mut Descent) -> Result<Estimate, Stopped> {
    let (limits, iterations) = (descent.unknowns.limits(), descent.options.iterations);
    let stopping = Stopping { decrease: fine_decrease(method), iterations, is_near: false };
    for power in POWERS {
        let point = descent.point.clone();
        let mut norm = PowerNorm { method, descent, power };
        let found = match norm.cost(&point)? {
            Some((_, first)) => minimise(&mut norm, point, first, &limits, stopping)?,
            None => None,
        };
        let Some(minimum) = found else { return Ok(descent.estimate(method, Ending::Diverged)) };
        if minimum.evaluation.is_level {
            return Ok(descent.estimate(method, minimum.termination.into()));
        }
    }
    Ok(descent.estimate(method, Ending::IterationLimit))
}

/// The cost of a channel is the logarithm of its norm, once for each of its samples.
struct PowerNorm<'a, 'd, M> {
    method: &'a M,
    descent: &'a mut Descent<'d>,
    power: i32,
}

/// A point's norms, as weighted squares that have the same slope there.
struct Weighted {
    cost: f64,
    weights: Weights,
    /// Whether each channel's weighted rms error is nearly its largest one. At a minimum, the
    /// first is a lower bound on the second anywhere near.
    is_level: bool,
}

impl<M: Method> PowerNorm<'_, '_, M> {
    fn weigh(&self, errors: Errors, prior_cost: f64) -> Weighted {
        let mut weighted = Weighted { cost: prior_cost, weights: Vec::new(), is_level: true };
        for (part, errors) in self.method.parts().iter().zip(errors) {
            let each = part.channels.iter().zip(&errors);
            let weights = each.map(|(channel, errors)| self.add(channel, errors, &mut weighted));
            let weights = weights.collect();
            weighted.weights.push(weights);
        }
        weighted
    }

    /// Gives the channel's weights.
    fn add(&self, channel: &Channel, errors: &[f64], sum: &mut Weighted) -> Vec<f64> {
        let rounding = M::ROUNDING * channel.scale;
        let largest = peak(errors).max(f64::MIN_POSITIVE);
        let weight = |error: &f64| (error.abs() / largest).powi(self.power / 2 - 1);
        let mut weights: Vec<f64> = errors.iter().map(weight).collect();
        let shares: Vec<f64> = weights.iter().zip(errors).map(|(w, e)| w * e / largest).collect();
        let (mut of_weights, mut of_shares) = (Squares::default(), Squares::default());
        of_weights.add(&weights);
        of_shares.add(&shares);

        let norm = largest * of_shares.sum.powf(f64::from(self.power).recip());
        sum.cost += of_shares.count * norm.hypot(rounding).ln();
        let bound = largest * (of_shares.sum / of_weights.sum.max(1.0)).sqrt();
        sum.is_level &= (1.0 - GAP) * largest <= bound + 1e3 * rounding;

        // The squares are divided by a stated noise, or else by their own mean.
        let size = match channel.noise {
            Some(noise) => largest.max(rounding) * of_shares.mean().sqrt() / noise,
            None => of_weights.mean().sqrt(),
        };
        weights.iter_mut().for_each(|w| *w = if *w > 1e-20 { *w / size } else { 0.0 });
        weights
    }
}

impl<M: Method> Objective for PowerNorm<'_, '_, M> {
    type Interruption = Stopped;
    type Evaluation = Weighted;

    fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, Weighted)> {
        let Some(errors) = self.descent.cost(self.method).errors(point)? else { return Ok(None) };
        let weighted = self.weigh(errors, self.descent.unknowns.prior_cost(point));
        Ok(Some((weighted.cost, weighted)))
    }

    fn quadratic(&mut self, point: &DVector<f64>, at: &Weighted) -> Attempt<Self, Quadratic> {
        let squares = Cost { weights: &at.weights, ..self.descent.cost(self.method) };
        let Some(evaluation) = squares.evaluate(point)? else { return Ok(None) };
        let of_priors = self.descent.unknowns.prior(point).curvature;
        // The weights change with the errors, which makes the norm `power − 1` times as curved.
        Ok(squares.normal_equations(point, &evaluation)?.map(|quadratic| Quadratic {
            cost: at.cost,
            curvature: (quadratic.curvature - &of_priors) * f64::from(self.power - 1) + of_priors,
            gradient: quadratic.gradient,
        }))
    }

    fn accepted(&mut self, point: &DVector<f64>) -> Result<(), Stopped> {
        self.descent.move_to(self.method, point)
    }
}
