//! A table of tests, sorted into conditions and the features found under each.

use crate::calibrate::Observations;
use crate::project::uncertain::Tests;
use crate::project::{Document, Number};
use crate::signal::Channel;
use crate::signal::envelope::Extremes;
use crate::signal::feature::Feature;
use crate::signal::units::Unit;

/// The discrepancy's work grows with the cube of this.
const MOST_CONDITIONS: usize = 400;

pub struct TestTable<'a> {
    /// The parameters that the tests set.
    pub names: Vec<String>,
    pub conditions: Vec<Condition>,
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

/// A column's values, which must be in a unit of the same kind or in none.
pub fn in_si(channel: &Channel, needed: &str) -> Result<Vec<f64>, String> {
    let factor = match (Unit::parse(&channel.unit), Unit::parse(needed)) {
        _ if channel.unit.is_empty() || channel.unit == needed => 1.0,
        (Some(own), wanted)
            if wanted
                .is_none_or(|wanted| needed.is_empty() || wanted.dimension == own.dimension) =>
        {
            own.factor
        }
        _ => {
            return Err(format!(
                "column `{}` is in {}, but should be in {needed}",
                channel.name, channel.unit
            ));
        }
    };
    Ok(channel.values.iter().map(|value| value * factor).collect())
}

impl<'a> TestTable<'a> {
    pub fn new(document: &Document<Number>, tests: &'a Tests) -> Result<Self, String> {
        let usages = document.usages();
        let (set, rest): (Vec<&Channel>, Vec<_>) = tests
            .file
            .content
            .iter()
            .flat_map(|record| &record.channels)
            .partition(|channel| usages.contains_key(&channel.name));
        if let Some(channel) = set.iter().find(|channel| document.parameters[&channel.name].free) {
            return Err(format!("the tests set `{}`, so it cannot be free", channel.name));
        }
        let columns: Vec<Vec<f64>> = set
            .iter()
            .map(|channel| in_si(channel, &usages[&channel.name].unit))
            .collect::<Result<_, _>>()?;
        let mut conditions = Vec::<Condition>::new();
        for row in 0..set.iter().chain(&rest).map(|channel| channel.values.len()).max().unwrap_or(0)
        {
            let values: Vec<f64> =
                columns.iter().map(|column| column.get(row).copied().unwrap_or(f64::NAN)).collect();
            if let Some((channel, _)) = set
                .iter()
                .zip(&values)
                .find(|(channel, value)| !usages[&channel.name].domain.contains(**value))
            {
                return Err(format!(
                    "`{}` must be {}, and in data row {} it is not",
                    channel.name,
                    usages[&channel.name].domain.describe(),
                    row + 1
                ));
            }
            match conditions.iter().position(|known| known.values == values) {
                Some(known) => conditions[known].rows.push(row),
                None if conditions.len() == MOST_CONDITIONS => {
                    return Err(format!("there are more than {MOST_CONDITIONS} conditions"));
                }
                None => {
                    let scaled = values
                        .iter()
                        .zip(&columns)
                        .map(|(value, column)| (value, Extremes::of(column)))
                        .map(
                            |(value, Extremes { min, max })| {
                                if max > min { (value - min) / (max - min) } else { 0.0 }
                            },
                        )
                        .collect();
                    conditions.push(Condition {
                        values,
                        scaled,
                        is_fitted: !tests.leave_out.contains(&(conditions.len() + 1)),
                        rows: vec![row],
                    })
                }
            }
        }
        match tests.leave_out.iter().find(|number| !(1..=conditions.len()).contains(number)) {
            Some(number) => Err(format!(
                "there is no condition {number} to leave out: they count from 1 to {}",
                conditions.len()
            )),
            None => Ok(Self {
                names: set.iter().map(|channel| channel.name.clone()).collect(),
                conditions,
                rest,
            }),
        }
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
        let own = |condition: &Condition| Observations {
            condition: condition.scaled.clone(),
            results: condition
                .rows
                .iter()
                .filter_map(|&row| values.get(row).copied())
                .filter(|value| value.is_finite())
                .collect(),
        };
        self.conditions.iter().map(own).collect()
    }
}
