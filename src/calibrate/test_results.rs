//! The likelihood of test results under several conditions, and the predictions for each condition.
//!
//! A model's results come by condition, and then by output. Each output has a discrepancy of its own.

use super::discrepancy::Conditioned;
use super::{Discrepancy, Gaussian, Observations};
use crate::math::statistics::{mean, peak, quantile};
use crate::math::{Random, normal_draws, seeded};
use nalgebra::DVector;

/// The discrepancy and the noise are drawn this many times for each sample of the parameters.
const REDRAWS: usize = 10;

/// The model's results under the fitted conditions, at some scores. `None` if it fails there.
pub type FittedResults<'a> = &'a (dyn Fn(&[f64]) -> Option<Vec<f64>> + Sync);

pub struct TestResults {
    /// Whether each condition is fitted, or left out as a check.
    is_fitted: Vec<bool>,
    outputs: Vec<Output>,
}

struct Output {
    /// There is one entry for each condition.
    observations: Vec<Observations>,
    /// Among the fitted conditions, these have a result.
    tested: Vec<usize>,
    discrepancy: Discrepancy,
}

/// An output has nothing but zeros under the fitted conditions, so its noise has no scale.
#[derive(Debug)]
pub struct NoScale;

/// The 95 % intervals under one condition, each with one more kind of uncertainty.
pub struct Prediction<'a> {
    pub is_fitted: bool,
    /// What the tests gave.
    pub results: &'a [f64],
    pub median: f64,
    pub parameters: [f64; 2],
    pub with_discrepancy: [f64; 2],
    pub with_noise: [f64; 2],
}

/// The posterior predictions of one output.
pub struct Predictions<'a> {
    pub by_condition: Vec<Prediction<'a>>,
    /// The mean size of the discrepancy.
    pub discrepancy: f64,
    /// Of that size's prior. `None` if the model is trusted.
    pub narrowing: Option<f64>,
    /// The mean noise level.
    pub noise: f64,
}

/// Samples of one output under one condition, each list with one more kind of uncertainty.
#[derive(Debug, Default)]
pub struct Spread {
    pub parameters: Vec<f64>,
    pub with_discrepancy: Vec<f64>,
    pub with_noise: Vec<f64>,
}

impl Spread {
    /// `model` has the result of each sample of the parameters, and `processes` the discrepancy that goes with it.
    fn new(
        model: Vec<f64>,
        processes: &[Conditioned],
        condition: &[f64],
        random: &mut Random,
    ) -> Self {
        let mut spread = Self::default();
        for (value, process) in model.iter().zip(processes) {
            let [centre, deviation] = process.at(condition);
            for pair in normal_draws(random, 2 * REDRAWS).chunks(2) {
                let truth = value + centre + deviation * pair[0];
                spread.with_discrepancy.push(truth);
                spread.with_noise.push(truth + process.noise() * pair[1]);
            }
        }
        Self { parameters: model, ..spread }
    }
}

/// How much less the middle 95 % of a posterior span than those of its prior (Feldmann 2022, table 6.5).
pub fn narrowing([low, high]: [f64; 2], samples: &[f64]) -> f64 {
    let [from, to] = interval(samples);
    1.0 - (to - from) / (high - low)
}

/// The ends of the middle 95 % of the values.
pub fn interval(values: &[f64]) -> [f64; 2] {
    [0.025, 0.975].map(|share| quantile(values, share))
}

impl TestResults {
    pub fn new(is_fitted: Vec<bool>) -> Self {
        Self { is_fitted, outputs: Vec::new() }
    }

    pub fn add_output(
        &mut self,
        observations: Vec<Observations>,
        has_discrepancy: bool,
    ) -> Result<(), NoScale> {
        let (tested, known): (Vec<usize>, Vec<Observations>) = self
            .fitted(&observations)
            .cloned()
            .enumerate()
            .filter(|(_, observed)| !observed.results.is_empty())
            .unzip();
        let discrepancy = Discrepancy::new(&known, has_discrepancy).ok_or(NoScale)?;
        self.outputs.push(Output { observations, tested, discrepancy });
        Ok(())
    }

    fn fitted<T>(&self, by_condition: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        by_condition.into_iter().zip(&self.is_fitted).filter(|entry| *entry.1).map(|entry| entry.0)
    }

    /// One output's values where it was tested, from the results under the fitted conditions.
    fn modelled(&self, output: usize, results: &[f64]) -> Vec<f64> {
        let at = |condition: &usize| results[condition * self.outputs.len() + output];
        self.outputs[output].tested.iter().map(at).collect()
    }

    /// Takes the results under the fitted conditions.
    pub fn log_likelihood(&self, results: &[f64]) -> f64 {
        let of_output = |(index, output): (usize, &Output)| {
            output.discrepancy.log_likelihood(&self.modelled(index, results))
        };
        self.outputs.iter().enumerate().map(of_output).sum()
    }

    /// The posterior's peak. The weights of the errors depend on the parameters, so the search is repeated.
    pub fn peak(&self, run: FittedResults, start: Vec<f64>) -> Option<Gaussian> {
        let search = |start: DVector<f64>| {
            let near = run(start.as_slice())?;
            let outputs = self.outputs.iter().enumerate();
            let whiteners: Vec<_> = outputs
                .map(|(index, output)| output.discrepancy.whitener(&self.modelled(index, &near)))
                .collect();
            let residuals = |scores: &[f64]| {
                let results = run(scores)?;
                let mut residuals = Vec::new();
                for (index, whiten) in whiteners.iter().enumerate() {
                    residuals.extend(whiten(&self.modelled(index, &results)).iter());
                }
                Some(residuals)
            };
            Gaussian::at_peak(&residuals, start)
        };
        search(search(search(start.into())?.mean)?.mean)
    }

    /// One for each of the `runs`, which have the results under all conditions at one sample of the parameters.
    fn processes(
        &self,
        output: usize,
        runs: &[Vec<f64>],
        random: &mut Random,
    ) -> Vec<Conditioned<'_>> {
        let process = |run: &Vec<f64>| {
            let fitted: Vec<f64> =
                self.fitted(run.chunks(self.outputs.len())).flatten().copied().collect();
            self.outputs[output].discrepancy.draw(&self.modelled(output, &fitted), random)
        };
        runs.iter().map(process).collect()
    }

    /// Under a `condition` that need not be tested. `model` has its result for each of the `runs`.
    pub fn forecast(
        &self,
        output: usize,
        runs: &[Vec<f64>],
        model: Vec<f64>,
        condition: &[f64],
    ) -> Spread {
        let random = &mut seeded(output as u64);
        Spread::new(model, &self.processes(output, runs, random), condition, random)
    }

    pub fn predictions(&self, output: usize, runs: &[Vec<f64>]) -> Predictions<'_> {
        let Output { observations, discrepancy, .. } = &self.outputs[output];
        let random = &mut seeded(output as u64);
        let processes = self.processes(output, runs, random);
        let mut by_condition = Vec::new();
        for (index, observed) in observations.iter().enumerate() {
            let model = runs.iter().map(|run| run[index * self.outputs.len() + output]).collect();
            let spread = Spread::new(model, &processes, &observed.condition, random);
            by_condition.push(Prediction {
                is_fitted: self.is_fitted[index],
                results: &observed.results,
                median: quantile(&spread.parameters, 0.5),
                parameters: interval(&spread.parameters),
                with_discrepancy: interval(&spread.with_discrepancy),
                with_noise: interval(&spread.with_noise),
            });
        }
        let sizes: Vec<f64> = processes.iter().map(|process| process.size()).collect();
        let noises: Vec<f64> = processes.iter().map(|process| process.noise()).collect();
        let narrowing = (peak(&sizes) > 0.0).then(|| narrowing(discrepancy.prior_sizes(), &sizes));
        Predictions { by_condition, narrowing, discrepancy: mean(&sizes), noise: mean(&noises) }
    }
}

impl Prediction<'_> {
    /// Whether each result lies within the widest interval.
    pub fn covers(&self) -> impl Iterator<Item = bool> {
        let [low, high] = self.with_noise;
        self.results.iter().map(move |result| (low..=high).contains(result))
    }
}
