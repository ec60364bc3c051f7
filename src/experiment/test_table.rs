//! A table of tests, sorted into conditions and the features found under each.

use crate::calibrate::Observations;
use crate::project::uncertain::Tests;
use crate::project::{Document, Number, Usage, unknown_name};
use crate::signal::Channel;
use crate::signal::envelope::Extremes;
use crate::signal::feature::Feature;
use crate::signal::field::Domain;
use crate::signal::units::Unit;

/// The discrepancy's work grows with the cube of this.
const MOST_CONDITIONS: usize = 400;

pub struct TestTable<'a> {
    /// The parameters that the tests set.
    pub names: Vec<String>,
    pub conditions: Vec<Condition>,
    /// The values that the project itself has for those parameters.
    pub present: Condition,
    /// The names of those that lie outside the table.
    pub untested: Vec<String>,
    /// The other columns.
    rest: Vec<&'a Channel>,
}

pub struct Condition {
    pub values: Vec<f64>,
    /// From 0 to 1 over the table.
    pub scaled: Vec<f64>,
    pub is_fitted: bool,
    rows: Vec<usize>,
}

/// What is wrong with a table of tests or of samples.
#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("column `{column}` is in {found}, but should be in {needed}")]
    WrongUnit { column: String, found: String, needed: String },
    #[error("`{parameter}` must be {}, and in data row {row} it is not", .domain.describe())]
    OutsideDomain { parameter: String, domain: Domain, row: usize },
    #[error("the tests set `{parameter}`, so it cannot be free")]
    SetAndFree { parameter: String },
    #[error("there are more than {MOST_CONDITIONS} conditions")]
    TooManyConditions,
    #[error("there is no condition {number} to leave out: they count from 1 to {last}")]
    NoSuchCondition { number: usize, last: usize },
    #[error("column `{column}` has nothing but zeros under the fitted conditions")]
    OnlyZeros { column: String },
    #[error(
        "no column is a feature of a sensor. Head one such as `peak.{sensor}`; the features are peak, static, rms and frequency"
    )]
    NoFeature { sensor: String },
    #[error("{}", unknown_name("parameter", .column, .known))]
    UnknownParameter { column: String, known: Vec<String> },
    #[error("no column is named after a parameter")]
    NoParameter,
}

/// A column's values, which must be in a unit of the same kind or in none.
pub fn in_si(column: &Channel, needed: &str) -> Result<Vec<f64>, TableError> {
    let suits = |given: &Unit| {
        needed.is_empty()
            || Unit::parse(needed).is_none_or(|wanted| wanted.dimension == given.dimension)
    };
    let factor = if column.unit.is_empty() || column.unit == needed {
        1.0
    } else if let Some(given) = Unit::parse(&column.unit).filter(suits) {
        given.factor
    } else {
        return Err(TableError::WrongUnit {
            column: column.name.clone(),
            found: column.unit.clone(),
            needed: needed.into(),
        });
    };
    Ok(column.values.iter().map(|value| value * factor).collect())
}

/// A parameter's values in so many `rows`, each of which it must be able to take.
pub fn parameter_values(
    column: &Channel,
    usage: &Usage,
    rows: usize,
) -> Result<Vec<f64>, TableError> {
    let mut values = in_si(column, &usage.unit)?;
    values.resize(rows, f64::NAN);
    match values.iter().position(|&value| !usage.domain.contains(value)) {
        Some(index) => Err(TableError::OutsideDomain {
            parameter: column.name.clone(),
            domain: usage.domain,
            row: index + 1,
        }),
        None => Ok(values),
    }
}

impl<'a> TestTable<'a> {
    pub fn new(document: &Document<Number>, tests: &'a Tests) -> Result<Self, TableError> {
        let usages = document.usages();
        let all = || tests.file.content.iter().flat_map(|record| &record.channels);
        let (set, rest): (Vec<&Channel>, Vec<_>) =
            all().partition(|column| usages.contains_key(&column.name));
        if let Some(column) = set.iter().find(|column| document.parameters[&column.name].free) {
            return Err(TableError::SetAndFree { parameter: column.name.clone() });
        }
        let rows = all().map(|column| column.values.len()).max().unwrap_or(0);
        let columns: Vec<Vec<f64>> = set
            .iter()
            .map(|column| parameter_values(column, &usages[&column.name], rows))
            .collect::<Result<_, _>>()?;
        let ranges: Vec<Extremes> = columns.iter().map(|column| Extremes::of(column)).collect();
        let scale = |(value, &Extremes { min, max }): (&f64, &Extremes)| {
            if max > min { (value - min) / (max - min) } else { 0.0 }
        };
        let mut conditions = Vec::<Condition>::new();
        for row in 0..rows {
            let values: Vec<f64> = columns.iter().map(|column| column[row]).collect();
            if let Some(known) = conditions.iter_mut().find(|known| known.values == values) {
                known.rows.push(row);
            } else if conditions.len() == MOST_CONDITIONS {
                return Err(TableError::TooManyConditions);
            } else {
                let scaled = values.iter().zip(&ranges).map(scale).collect();
                let is_fitted = !tests.leave_out.contains(&(conditions.len() + 1));
                conditions.push(Condition { values, scaled, is_fitted, rows: vec![row] });
            }
        }
        let last = conditions.len();
        if let Some(&number) = tests.leave_out.iter().find(|number| !(1..=last).contains(number)) {
            return Err(TableError::NoSuchCondition { number, last });
        }
        let names: Vec<String> = set.iter().map(|column| column.name.clone()).collect();
        let values: Vec<f64> = names.iter().map(|name| document.parameters[name].value).collect();
        let is_untested = |index: &usize| {
            let (value, Extremes { min, max }) = (values[*index], ranges[*index]);
            (value - value.clamp(min, max)).abs() > 1e-9 * value.abs()
        };
        let untested = (0..names.len())
            .filter(|_| rows > 0)
            .filter(is_untested)
            .map(|index| names[index].clone())
            .collect();
        let scaled = values.iter().zip(&ranges).map(scale).collect();
        let present = Condition { values, scaled, is_fitted: false, rows: Vec::new() };
        Ok(Self { names, conditions, present, untested, rest })
    }

    /// The column of a sensor's feature: their names in either order, with any one sign between.
    pub fn take(&mut self, feature: Feature, sensor: &str) -> Option<&'a Channel> {
        let joins = |name: &str, first: &str, second: &str| {
            name.strip_prefix(first)
                .and_then(|rest| rest.strip_suffix(second))
                .is_some_and(|sign| [".", "_", " ", "-"].contains(&sign))
        };
        let position = self.rest.iter().position(|channel| {
            joins(&channel.name, feature.name(), sensor)
                || joins(&channel.name, sensor, feature.name())
        })?;
        Some(self.rest.remove(position))
    }

    pub fn unused(&self) -> impl Iterator<Item = &String> {
        self.rest.iter().map(|channel| &channel.name)
    }

    /// For each condition. An empty cell is a result that is missing.
    pub fn observations(&self, values: &[f64]) -> Vec<Observations> {
        let observed = |condition: &Condition| Observations {
            condition: condition.scaled.clone(),
            results: condition
                .rows
                .iter()
                .filter_map(|&row| values.get(row).copied())
                .filter(|value| value.is_finite())
                .collect(),
        };
        self.conditions.iter().map(observed).collect()
    }
}
