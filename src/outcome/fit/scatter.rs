//! How far the events, levels or records of a fit disagree on each parameter.

use crate::experiment::warning::WarningKind;
use crate::identify::Uncertainty;
use crate::outcome::{Cell, Outcome, Table};
use crate::signal::notation::engineering;

/// `uncertainty` is that of the parameters with these `names`. With one window it has no scatter, and nothing is added.
pub fn add_scatter(outcome: &mut Outcome, names: &[&String], uncertainty: &Uncertainty) {
    let mut table = Table::detail("Scatter between windows", &["name", "found", "expected"]);
    let mut excessive = Vec::new();
    for (&name, scatter) in names.iter().zip(&uncertainty.scatters) {
        let unit = outcome.parameter(name).map(|found| found.unit.clone()).unwrap_or_default();
        outcome.metrics.insert(format!("scatter.{name}"), scatter.found);
        let [found, expected] =
            [scatter.found, scatter.expected].map(|value| engineering(value, &unit, 2));
        if scatter.is_excessive {
            let words = format!("`{name}` by {found} where their noise would give {expected}");
            excessive.push((scatter.found / scatter.expected, words));
        }
        table.rows.push(vec![name.as_str().into(), Cell::Text(found), Cell::Text(expected)]);
    }
    if let Some((_, worst)) = excessive.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let others = match excessive.len() - 1 {
            0 => String::new(),
            count => format!(", and less on {count} more"),
        };
        let sentence = format!(
            "the windows disagree: on {worst}{others}. The standard errors are widened to match"
        );
        outcome.warn(WarningKind::Imprecise, sentence);
    }
    if !table.rows.is_empty() {
        outcome.tables.push(table);
    }
}
