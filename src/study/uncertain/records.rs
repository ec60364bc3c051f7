//! The likelihood of time records.
//!
//! A sensor with a stated noise has white noise of that size. Any other's noise is coloured as the
//! best fit's residual is, and its size is summed out. Estimated starts are sampled along.

use super::forward::Forward;
use crate::calibrate::{Gaussian, Target};
use crate::experiment::priors::Priors;
use crate::identify::{FreeStarts, MAX_ORDER};
use crate::math::autoregression::Autoregression;
use crate::math::real::dot;
use crate::math::statistics::rms;
use crate::outcome::{Comparison, Outcome, SensorHistory};
use crate::project::{Document, Number};
use crate::signal::envelope::Samples;

pub struct Records<'a> {
    priors: &'a Priors,
    forward: &'a Forward<'a>,
    /// Their scores come after the parameters'.
    starts: Option<FreeStarts>,
    channels: Vec<Channel>,
    pub start: Vec<f64>,
}

struct Channel {
    measured: Samples,
    /// The autoregression's coefficients, the oldest sample's first.
    colour: Vec<f64>,
    /// The deviation of the white part.
    white: f64,
    is_stated: bool,
    /// The deviation of all of it.
    noise: f64,
}

impl Channel {
    /// Zero for a missing sample.
    fn whitened(&self, curve: &SensorHistory) -> impl Iterator<Item = f64> {
        let order = self.colour.len();
        let errors: Vec<f64> =
            std::iter::repeat_n(0.0, order)
                .chain(self.measured.iter().zip(&curve.values).map(|(measured, model)| {
                    if measured.is_nan() { 0.0 } else { measured - model }
                }))
                .collect();
        (0..errors.len() - order).filter(|&sample| !self.measured[sample].is_nan()).map(
            move |sample| {
                (errors[sample + order] - dot(&self.colour, &errors[sample..sample + order]))
                    / self.white
            },
        )
    }
}

impl<'a> Records<'a> {
    /// `document` has the values of `fit`.
    pub fn new(
        priors: &'a Priors,
        forward: &'a Forward<'a>,
        document: &Document<Number>,
        fit: &Outcome,
    ) -> Option<Self> {
        let mut start = priors.scores(document);
        let starts = forward.experiment().and_then(|experiment| {
            FreeStarts::new(
                experiment,
                &priors.values(&start),
                experiment.windows.iter().map(|window| &window.segment),
            )
            .ok()
        });
        start.extend(starts.iter().zip(forward.experiment()).flat_map(|(starts, experiment)| {
            starts.scores(
                &experiment
                    .windows
                    .iter()
                    .map(|window| fit.starts.get(&window.name).cloned())
                    .collect::<Vec<_>>(),
            )
        }));
        let channel = |comparison: &Comparison| {
            let measured = Some(&comparison.measured).filter(|measured| !measured.is_empty())?;
            let residual: Vec<f64> = comparison.residual().collect();
            let stated = document.sensors[&comparison.sensor.name].noise;
            let Autoregression { mut coefficients, variance } =
                Autoregression::fit(&residual, if stated.is_some() { 0 } else { MAX_ORDER });
            coefficients.reverse();
            Some(Channel {
                measured: measured.clone(),
                colour: coefficients,
                white: stated.unwrap_or(variance.sqrt().max(1e-10 * rms(measured))),
                is_stated: stated.is_some(),
                noise: stated.unwrap_or(rms(&residual)),
            })
        };
        Some(Self {
            priors,
            forward,
            starts,
            channels: fit
                .comparisons
                .get(..forward.comparisons().len())?
                .iter()
                .map(channel)
                .collect::<Option<_>>()?,
            start,
        })
    }

    pub fn curves(&self, scores: &[f64]) -> Option<Vec<SensorHistory>> {
        self.forward.run_from(&self.priors.values(scores), &|window| {
            self.starts.as_ref()?.start(window, &scores[self.priors.names.len()..])
        })
    }

    pub fn peak(&self) -> Option<Gaussian> {
        let residuals = |scores: &[f64]| {
            Some(
                self.channels
                    .iter()
                    .zip(&self.admits(scores).then(|| self.curves(scores))??)
                    .flat_map(|(channel, curve)| channel.whitened(curve))
                    .collect(),
            )
        };
        Gaussian::at_peak(&residuals, self.start.clone().into())
    }

    pub fn noises(&self) -> Vec<f64> {
        self.channels.iter().map(|channel| channel.noise).collect()
    }
}

impl Target for Records<'_> {
    fn admits(&self, scores: &[f64]) -> bool {
        self.priors.admit(scores)
    }

    fn is_uniform(&self, axis: usize) -> bool {
        self.priors.is_uniform(axis)
    }

    /// The log-likelihood is the only result.
    fn run(&self, scores: &[f64]) -> Option<Vec<f64>> {
        let of_channel = |(channel, curve): (&Channel, &SensorHistory)| {
            let (count, squares) = channel
                .whitened(curve)
                .fold((0.0, 0.0), |(count, squares), error| (count + 1.0, squares + error * error));
            if channel.is_stated {
                -0.5 * squares
            } else {
                -0.5 * count * (squares / count + 1e-6).ln()
            }
        };
        Some(vec![self.channels.iter().zip(&self.curves(scores)?).map(of_channel).sum()])
    }

    fn log_likelihood(&self, results: &[f64]) -> f64 {
        results[0]
    }
}
