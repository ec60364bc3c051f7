//! A table of tests as the target of a posterior: each condition is a run, and each column a feature of a sensor.

use super::forward::Forward;
use crate::calibrate::test_results::TestResults;
use crate::calibrate::{Gaussian, Target};
use crate::experiment::priors::Priors;
use crate::experiment::test_table::{Condition, TableError, TestTable, in_si};
use crate::outcome::uncertain::forecast::{FeatureForecast, Forecast};
use crate::outcome::uncertain::predictions;
use crate::outcome::{Axis, Outcome};
use crate::signal::feature::Feature;
use rayon::prelude::*;

pub struct Conditions<'a> {
    priors: &'a Priors,
    /// It takes the parameters, and then the values that a test sets.
    forward: &'a Forward<'a>,
    table: TestTable<'a>,
    outputs: Vec<Output>,
    likelihood: TestResults,
}

struct Output {
    axis: Axis,
    /// Its place among the histories of a run.
    history: usize,
    feature: Feature,
}

impl<'a> Conditions<'a> {
    pub fn new(
        priors: &'a Priors,
        forward: &'a Forward<'a>,
        mut table: TestTable<'a>,
        trust_model: bool,
    ) -> Result<Self, TableError> {
        let mut likelihood = TestResults::new(
            table.conditions.iter().map(|condition| condition.is_fitted).collect(),
        );
        let mut outputs = Vec::new();
        for (history, comparison) in forward.comparisons().iter().enumerate() {
            let label = forward.label(comparison);
            for feature in Feature::ALL {
                let Some(column) = table.take(feature, &label) else { continue };
                let axis = Axis::new(
                    &format!("{}.{label}", feature.name()),
                    feature.unit(&comparison.sensor.unit),
                );
                likelihood
                    .add_output(table.observations(&in_si(column, &axis.unit)?), !trust_model)
                    .map_err(|_| TableError::OnlyZeros { column: column.name.clone() })?;
                outputs.push(Output { axis, history, feature });
            }
        }
        match forward.comparisons().first() {
            Some(first) if outputs.is_empty() => {
                Err(TableError::NoFeature { sensor: forward.label(first) })
            }
            _ => Ok(Self { priors, forward, table, outputs, likelihood }),
        }
    }

    /// Each output under one condition, for these `values` of the parameters.
    fn test(&self, values: &[f64], condition: &Condition) -> Option<Vec<f64>> {
        let histories = self.forward.run(&[values, &condition.values].concat())?;
        let result = |output: &Output| {
            let history = &histories[output.history];
            output.feature.of(&history.values, history.time.step)
        };
        Some(self.outputs.iter().map(result).collect())
    }

    /// The results come by condition, and then by output.
    fn results(&self, scores: &[f64], chosen: fn(&&Condition) -> bool) -> Option<Vec<f64>> {
        let values = self.priors.values(scores);
        let conditions = self.table.conditions.par_iter().filter(chosen);
        Some(
            conditions
                .map(|condition| self.test(&values, condition))
                .collect::<Option<Vec<_>>>()?
                .concat(),
        )
    }

    /// Under the project's own conditions. `runs` are what [`Self::foresee`] gave for the `draws`.
    pub fn forecast(
        &self,
        study: &str,
        draws: &[&Vec<f64>],
        runs: Vec<Vec<f64>>,
    ) -> Option<Forecast> {
        let present = &self.table.present;
        let at_present = |(scores, run): (&&Vec<f64>, _)| {
            Some((self.test(&self.priors.values(scores), present)?, run))
        };
        let (results, runs): (Vec<Vec<f64>>, Vec<Vec<f64>>) =
            draws.par_iter().zip(runs).filter_map(at_present).unzip();
        let feature = |(index, output): (usize, &Output)| FeatureForecast {
            axis: output.axis.clone(),
            signal: self.forward.label(&self.forward.comparisons()[output.history]),
            feature: output.feature,
            spread: self.likelihood.forecast(
                index,
                &runs,
                results.iter().map(|all| all[index]).collect(),
                &present.scaled,
            ),
        };
        (!runs.is_empty()).then(|| Forecast {
            study: study.into(),
            features: self.outputs.iter().enumerate().map(feature).collect(),
            untested: self.table.untested.clone(),
        })
    }

    pub fn peak(&self, start: Vec<f64>) -> Option<Gaussian> {
        self.likelihood
            .peak(&|scores| if self.admits(scores) { self.run(scores) } else { None }, start)
    }

    /// The results under all conditions, at one sample of the parameters.
    pub fn foresee(&self, scores: &[f64]) -> Option<Vec<f64>> {
        self.results(scores, |_| true)
    }

    /// `runs` are what [`Self::foresee`] gave.
    pub fn add_predictions(&self, runs: &[Vec<f64>], outcome: &mut Outcome) {
        let outputs = self.outputs.iter().enumerate();
        let predicted =
            outputs.map(|(index, output)| (&output.axis, self.likelihood.predictions(index, runs)));
        predictions::add(&self.table, predicted, outcome);
    }
}

impl Target for Conditions<'_> {
    fn admits(&self, scores: &[f64]) -> bool {
        self.priors.admit(scores)
    }

    fn is_uniform(&self, axis: usize) -> bool {
        self.priors.is_uniform(axis)
    }

    fn run(&self, scores: &[f64]) -> Option<Vec<f64>> {
        self.results(scores, |condition| condition.is_fitted)
    }

    fn log_likelihood(&self, results: &[f64]) -> f64 {
        self.likelihood.log_likelihood(results)
    }
}
