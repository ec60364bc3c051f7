//! How far the events, levels or records of a fit disagree on each parameter.

use crate::experiment::warning::{Warning, WarningKind};
use crate::identify::Uncertainty;
use crate::outcome::{Cell, Outcome, Table};
use crate::signal::notation::{engineering, percent};

const TITLE: &str = "Scatter between windows";
/// A scatter below this share of each value leaves a result standing, since its standard errors have it.
const SLIGHT: f64 = 0.02;

/// A scatter that chance cannot account for.
struct Excess {
    /// As a share of the parameter's value.
    share: f64,
    words: String,
}

/// `uncertainty` is that of the parameters with these `names`. With one window it has no scatter, and nothing is added.
pub fn add_scatter(outcome: &mut Outcome, names: &[&String], uncertainty: &Uncertainty) {
    let mut table = Table::detail(TITLE, &["name", "found", "expected"]);
    let mut excesses = Vec::new();
    for (&name, scatter) in names.iter().zip(&uncertainty.scatters) {
        let (value, unit) =
            outcome.parameter(name).map_or((0.0, ""), |found| (found.value, &found.unit));
        let [found, expected] =
            [scatter.found, scatter.expected].map(|value| engineering(value, unit, 2));
        outcome.metrics.insert(format!("scatter.{name}"), scatter.found);
        if scatter.is_excessive {
            let words = format!("`{name}` by {found}, where their noise would give {expected}");
            excesses.push(Excess { share: scatter.found / value.abs(), words });
        }
        table.rows.push(vec![name.as_str().into(), Cell::Text(found), Cell::Text(expected)]);
    }
    outcome.typed_warnings.extend(warning(&excesses));
    if !table.rows.is_empty() {
        outcome.tables.push(table);
    }
}

fn warning(excesses: &[Excess]) -> Option<Warning> {
    let Excess { share, words } = excesses.iter().max_by(|a, b| a.share.total_cmp(&b.share))?;
    let (kind, lead) = if *share < SLIGHT {
        (
            WarningKind::SlightScatter,
            format!("the time windows differ slightly, by up to {}", percent(*share)),
        )
    } else {
        (WarningKind::Imprecise, "the time windows disagree".into())
    };
    let errors = match excesses.len() {
        1 => "Its standard error is".into(),
        count => format!("The standard errors of {count} parameters are"),
    };
    let sentence = format!("{lead}: on {words}. {errors} widened to match");
    Some(Warning { table: Some(TITLE), ..Warning::new(kind, sentence) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::warning::Rank;

    #[test]
    fn one_parameter_that_scatters_widely_puts_the_result_in_doubt() {
        let rank = |shares: &[f64]| {
            let excesses = shares.iter().map(|&share| Excess { share, words: String::new() });
            warning(&Vec::from_iter(excesses)).map(|warning| warning.rank())
        };
        assert_eq!(rank(&[]), None);
        assert_eq!(rank(&[1e-5, 0.004]), Some(Rank::Notice));
        assert_eq!(rank(&[1e-5, 0.1]), Some(Rank::Doubtful));
        assert_eq!(rank(&[f64::INFINITY]), Some(Rank::Doubtful));
    }
}
