//! Deviations and correlations that allow for coloured residuals.
//!
//! Each channel's residual is described by an autoregressive model. Passing the sensitivities
//! through that model gives the covariance of the cost's gradient (after Morelli and Klein 1997).
//! For a white residual the result is the Cramér–Rao bound. Channels count as independent.

use super::Models;
use super::evaluate::{Evaluator, OuterSum, Setting};
use crate::dynamics::{Stopped, Trace};
use crate::math::autoregression::{Autoregression, Colouring};
use crate::math::covariance::Covariance;
use crate::math::least_squares::{Minimum, Quadratic};
use crate::math::statistics::rms;

const MAX_ORDER: usize = 32;

/// Of the free parameters, in their own units.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// Infinite where the data do not fix the parameter.
    pub deviations: Vec<f64>,
    pub correlations: Vec<Vec<f64>>,
}

impl<M: Models> Evaluator<'_, M> {
    /// `minimum` is that of a stage without a filter.
    pub fn uncertainty(
        &self,
        minimum: &Minimum,
        settings: &[Setting],
    ) -> Result<Option<Uncertainty>, Stopped> {
        let Minimum { point, quadratic, .. } = minimum;
        let mut prior = Quadratic::zero(point.len());
        self.unknowns.add_prior(point, &mut prior);
        let mut spread = prior.curvature;
        for (index, (segment, setting)) in self.problem.segments.iter().zip(settings).enumerate() {
            let Ok(model) = self.model(point, index, &[]) else { return Ok(None) };
            let trace = Trace::of_sensors(model, &setting.excitation, None, self.stop)?;
            let indices = self.unknowns.of_segment(index);
            let scored = segment.range.len() - segment.unscored;
            // The fit has taken one degree of freedom from the residual for each unknown.
            let rows = (scored * segment.measured.len()) as f64;
            let inflation = rows / (rows - indices.len() as f64).max(1.0);
            let channel = |(sensor, (output, measured)): (usize, (&Vec<f64>, &Vec<f64>))| {
                let residual: Vec<f64> = output
                    .iter()
                    .zip(measured)
                    .skip(segment.unscored)
                    .map(|(a, b)| a - b)
                    .collect();
                let colour = Autoregression::fit(&residual, MAX_ORDER);
                let weight = inflation * colour.variance
                    / self.variance(index, sensor, rms(&residual).powi(2)).powi(2);
                (Colouring::new(&colour, indices.len()), OuterSum::new(indices.len()), weight)
            };
            let mut channels: Vec<_> =
                trace.outputs.iter().zip(&segment.measured).enumerate().map(channel).collect();
            let completed = self.rows(point, index, setting, &mut |row| {
                let (colouring, sum, _) = &mut channels[row.sensor];
                sum.add(colouring.push(row.slopes));
            })?;
            if !completed {
                return Ok(None);
            }
            let silence = vec![0.0; indices.len()];
            for (mut colouring, mut sum, weight) in channels {
                for _ in 0..scored.min(4096) {
                    sum.add(colouring.push(&silence));
                }
                sum.scatter(weight, &indices, &mut spread);
            }
        }
        let covariance = Covariance::sandwich(&quadratic.curvature, &spread);
        let rates = self.unknowns.rates(point);
        Ok(Some(Uncertainty {
            deviations: rates
                .iter()
                .enumerate()
                .map(|(i, rate)| rate * covariance.deviation(i))
                .collect(),
            correlations: (0..rates.len())
                .map(|i| (0..rates.len()).map(|j| covariance.correlation(i, j)).collect())
                .collect(),
        }))
    }
}
