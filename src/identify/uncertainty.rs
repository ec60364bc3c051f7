//! How far a minimum can be trusted: deviations and correlations that allow for coloured
//! residuals, and its dependence on the time step.
//!
//! Each channel's residual is described by an autoregressive model. Passing the sensitivities
//! through that model gives the covariance of the cost's gradient (after Morelli and Klein 1997).
//! For a white residual the result is the Cramér–Rao bound. Channels count as independent.

use super::Models;
use super::evaluate::{Evaluator, Setting};
use crate::dynamics::{Excitation, Stopped, Trace};
use crate::math::autoregression::{Autoregression, Colouring};
use crate::math::covariance::Covariance;
use crate::math::least_squares::{Minimum, Quadratic};
use crate::math::outer_sum::OuterSum;
use crate::math::statistics::rms;
use nalgebra::DVector;

pub const MAX_ORDER: usize = 32;

/// Of the free parameters, in their own units.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// Infinite where the data do not fix the parameter.
    pub deviations: Vec<f64>,
    pub correlations: Vec<Vec<f64>>,
}

impl Uncertainty {
    /// `rates` turn the first of the covariance's unknowns into the parameters.
    pub fn new(covariance: &Covariance, rates: &[f64]) -> Self {
        let each = || 0..rates.len();
        Self {
            deviations: each().map(|i| rates[i] * covariance.deviation(i)).collect(),
            correlations: each()
                .map(|i| each().map(|j| covariance.correlation(i, j)).collect())
                .collect(),
        }
    }
}

pub struct Appraisal {
    pub uncertainty: Uncertainty,
    /// How far each unknown would move on the finer time step.
    pub step_shift: DVector<f64>,
}

/// What is summed over one channel's samples.
struct ChannelSums {
    colouring: Colouring,
    coloured: OuterSum,
    weight: f64,
    /// What the finer step adds to each output, over the channel's variance.
    step_errors: std::vec::IntoIter<f64>,
}

impl<M: Models> Evaluator<'_, M> {
    /// `minimum` is that of a stage without a filter. The shift is for steps `finer` times as short.
    pub fn appraise(
        &self,
        minimum: &Minimum,
        settings: &[Setting],
        finer: usize,
    ) -> Result<Option<Appraisal>, Stopped> {
        let Minimum { point, quadratic, .. } = minimum;
        let mut prior = Quadratic::zero(point.len());
        self.unknowns.add_prior(point, &mut prior);
        let (mut spread, mut on_finer) = (prior.curvature, quadratic.clone());
        for (index, setting) in settings.iter().enumerate() {
            let Some(mut channels) = self.channel_sums(point, index, setting, finer)? else {
                return Ok(None);
            };
            let indices = self.unknowns.of_segment(index);
            let completed = self.rows(point, index, setting, &mut |row| {
                let sums = &mut channels[row.sensor];
                sums.coloured.add(sums.colouring.push(row.slopes));
                let error = sums.step_errors.next().unwrap_or(0.0);
                indices
                    .iter()
                    .zip(row.slopes)
                    .for_each(|(&i, slope)| on_finer.gradient[i] += error * slope);
            })?;
            if !completed {
                return Ok(None);
            }
            let silence = vec![0.0; indices.len()];
            for mut sums in channels {
                // The colouring rings on after the last sample.
                for _ in 0..setting.excitation.samples.min(4096) {
                    sums.coloured.add(sums.colouring.push(&silence));
                }
                sums.coloured.scatter(sums.weight, &indices, &mut spread);
            }
        }
        let (covariance, rates, limits) = (
            Covariance::sandwich(&quadratic.curvature, &spread),
            self.unknowns.rates(point),
            self.unknowns.limits(),
        );
        let step_shift =
            on_finer.newton_step(point, &limits) - quadratic.newton_step(point, &limits);
        Ok(Some(Appraisal { step_shift, uncertainty: Uncertainty::new(&covariance, &rates) }))
    }

    fn channel_sums(
        &self,
        point: &DVector<f64>,
        index: usize,
        setting: &Setting,
        finer: usize,
    ) -> Result<Option<Vec<ChannelSums>>, Stopped> {
        let (segment, size) =
            (&self.problem.segments[index], self.unknowns.of_segment(index).len());
        let Ok(model) = self.model(point, index, &[]) else { return Ok(None) };
        let run = |excitation: &Excitation| Trace::of_sensors(&model, excitation, None, self.stop);
        let on_finer = || {
            (finer > 1)
                .then(|| run(&segment.excitation(finer * setting.excitation.substeps)))
                .transpose()
        };
        let (trace, finer) = rayon::join(|| run(&setting.excitation), on_finer);
        let (trace, finer) = (trace?, finer?.filter(|finer| finer.diverged.is_none()));
        let mut finer = finer.into_iter().flat_map(|finer| finer.outputs);
        // The fit has taken one degree of freedom from the residual for each unknown.
        let rows = ((segment.range.len() - segment.unscored) * segment.measured.len()) as f64;
        let inflation = rows / (rows - size as f64).max(1.0);
        let channel = |(sensor, mut residual): (usize, Vec<f64>)| {
            // Both take the place of a run, for a record may be long.
            let mut step_errors = finer.next().unwrap_or_default();
            let factor =
                |sample: usize| setting.factors.get(sensor).map_or(1.0, |factors| factors[sample]);
            for (sample, (error, output)) in step_errors.iter_mut().zip(&residual).enumerate() {
                *error = (*error - output) * factor(sample);
            }
            for (sample, (output, measured)) in
                residual.iter_mut().zip(segment.measured[sensor].iter()).enumerate()
            {
                *output = (measured - *output) * factor(sample);
            }
            for values in [&mut residual, &mut step_errors] {
                values.drain(..segment.unscored.min(values.len()));
            }
            let (colour, variance) = (
                Autoregression::fit(&residual, MAX_ORDER),
                self.variance(index, sensor, rms(&residual).powi(2)),
            );

            step_errors.iter_mut().for_each(|error| *error /= variance);
            ChannelSums {
                colouring: Colouring::new(&colour, size),
                coloured: OuterSum::new(size),
                weight: inflation * colour.variance / variance.powi(2),
                step_errors: step_errors.into_iter(),
            }
        };
        Ok(Some(trace.outputs.into_iter().enumerate().map(channel).collect()))
    }
}
