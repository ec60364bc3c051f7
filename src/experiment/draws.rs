//! Sets of parameter values to make predictions from.

use super::priors::Priors;
use super::test_table::{TableError, parameter_values};
use crate::calibrate::sobol;
use crate::identify::Uncertainty;
use crate::math::eigen::descending;
use crate::project::{Document, Number};
use crate::signal::Record;
use crate::signal::linked::Linked;
use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, Normal};

/// Of a logarithm's standard error. A parameter that is hardly known would otherwise overflow.
const WIDEST: f64 = 2.0;

pub struct Draws {
    pub names: Vec<String>,
    /// Each has a value for every name. There is one at least.
    pub rows: Vec<Vec<f64>>,
}

impl Draws {
    pub fn of_priors(priors: &Priors, count: usize, seed: u64) -> Self {
        let row = |index| priors.quantiles(&sobol::point(index, priors.names.len(), seed));
        Self { names: priors.names.clone(), rows: (0..count).map(row).collect() }
    }

    /// From the normal distribution of a fit, in the logarithms of the parameters that it searched so.
    /// `document` has the fitted values. A parameter with no finite standard error keeps its value.
    pub fn of_fit(
        document: &Document<Number>,
        names: &[String],
        uncertainty: &Uncertainty,
        count: usize,
    ) -> Option<Self> {
        let is_known = |&index: &usize| {
            uncertainty.deviations[index].is_normal()
                && document.parameters.contains_key(&names[index])
        };
        let known: Vec<usize> = (0..names.len()).filter(is_known).collect();
        let Uncertainty { deviations, correlations, .. } = uncertainty.of_some(&known);
        let correlations =
            DMatrix::from_fn(known.len(), known.len(), |row, column| correlations[row][column]);
        let is_sound = !known.is_empty() && correlations.iter().all(|entry| entry.is_finite());
        let (variances, axes) = is_sound.then(|| descending(&correlations))??;
        let (names, usages): (Vec<String>, _) =
            (known.iter().map(|&index| names[index].clone()).collect(), document.usages());
        let row = |index: usize| {
            let shares = sobol::point(index, names.len(), 0).into_iter().zip(&variances);
            let along = shares.map(|(share, variance)| {
                Normal::standard().inverse_cdf(share) * variance.max(0.0).sqrt()
            });
            let scores = &axes * DVector::from_iterator(names.len(), along);
            let value = |((name, score), deviation): ((&String, &f64), &f64)| {
                let (centre, usage) = (document.parameters[name].value, &usages[name]);
                let moved = match usage.logarithmic {
                    true => centre * (score * (deviation / centre).min(WIDEST)).exp(),
                    false => centre + score * deviation,
                };
                moved.clamp(usage.lower, usage.upper)
            };
            names.iter().zip(&scores).zip(&deviations).map(value).collect()
        };
        Some(Self { rows: (0..count).map(row).collect(), names })
    }

    /// Reads a table with a column for each parameter. Columns that number the chains and the draws are passed over.
    pub fn of_file(document: &Document<Number>, file: &Linked<Record>) -> Result<Self, TableError> {
        let usages = document.usages();
        let mut names = Vec::new();
        let mut columns = Vec::new();
        for column in file.content.iter().flat_map(|record| &record.channels) {
            if ["chain", "draw"].contains(&column.name.as_str()) {
                continue;
            }
            let usage = usages.get(&column.name).ok_or_else(|| TableError::UnknownParameter {
                column: column.name.clone(),
                known: usages.keys().cloned().collect(),
            })?;
            columns.push(parameter_values(column, usage, column.values.len())?);
            names.push(column.name.clone());
        }
        let count = columns.iter().map(Vec::len).min().unwrap_or(0);
        if count == 0 {
            return Err(TableError::NoParameter);
        }
        let rows =
            (0..count).map(|row| columns.iter().map(|column| column[row]).collect()).collect();
        Ok(Self { names, rows })
    }

    /// Keeps so many rows at most, evenly spread.
    pub fn thinned(self, most: usize) -> Self {
        let count = most.min(self.rows.len());
        let rows =
            (0..count).map(|index| self.rows[index * self.rows.len() / count].clone()).collect();
        Self { rows, ..self }
    }
}
