//! Sets of parameter values to make predictions from.

use super::priors::Priors;
use super::test_table::{TableError, parameter_values};
use crate::calibrate::sobol;
use crate::project::{Document, Number};
use crate::signal::Record;
use crate::signal::linked::Linked;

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
