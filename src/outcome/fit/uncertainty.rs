//! The standard errors and correlations of fitted parameters.

use crate::identify::Uncertainty;
use crate::outcome::evidence::JointUncertainty;
use crate::outcome::{Cell, Outcome, Table};

pub fn add_uncertainty(outcome: &mut Outcome, free: &[&String], uncertainty: &Uncertainty) {
    add_deviations(outcome, free, uncertainty);
    add_correlations(outcome, free, uncertainty);
}

pub fn add_deviations(outcome: &mut Outcome, free: &[&String], uncertainty: &Uncertainty) {
    let names = free.iter().map(|&name| name.clone()).collect();
    outcome.joint_uncertainty =
        Some(JointUncertainty { names, uncertainty: uncertainty.clone() }.into());
    for parameter in &mut outcome.parameters {
        parameter.deviation = free
            .iter()
            .position(|&name| *name == parameter.name)
            .map(|index| uncertainty.deviations[index]);
    }
}

pub fn add_correlations(outcome: &mut Outcome, free: &[&String], uncertainty: &Uncertainty) {
    outcome.correlations =
        free.iter().map(|&name| name.clone()).zip(uncertainty.correlations.clone()).collect();
    // A wider table cannot be read, and the warnings name the pairs that matter.
    if (2..=12).contains(&free.len()) {
        let columns: Vec<&str> =
            [""].into_iter().chain(free.iter().map(|name| name.as_str())).collect();
        let row = |(name, row): (&String, &Vec<f64>)| {
            [name.as_str().into()]
                .into_iter()
                .chain(row.iter().map(|&x| Cell::Correlation(x)))
                .collect()
        };
        outcome.tables.push(Table {
            rows: outcome.correlations.iter().map(row).collect(),
            ..Table::detail("Correlations", &columns)
        });
    }
}
