//! The predictions for each condition of a table of tests, against its results.

use crate::calibrate::test_results::{Prediction, Predictions};
use crate::experiment::test_table::TestTable;
use crate::experiment::warning::WarningKind;
use crate::math::statistics::mean;
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::notation::percent;

/// Bands that hold less of the results than this are not to be trusted.
const POOR_COVERAGE: f64 = 0.8;

/// Adds each output's bands, and how many results they hold: of those left out, or else of the fitted ones.
pub fn add<'a>(
    tests: &TestTable,
    outputs: impl Iterator<Item = (&'a Axis, Predictions<'a>)>,
    outcome: &mut Outcome,
) {
    let checks_fitted = tests.conditions.iter().all(|condition| condition.is_fitted);
    let checked = if checks_fitted { "fitted" } else { "left-out" };
    let mut table = Table::new(
        "Predictions",
        &[
            "output",
            "discrepancy",
            "narrowed by",
            "noise",
            &format!("{checked} results in the band"),
        ],
    );
    let mut all = Vec::new();
    for (
        axis @ Axis { name, unit, .. },
        Predictions { by_condition, discrepancy, narrowing, noise },
    ) in outputs
    {
        let checks = by_condition.iter().filter(|prediction| prediction.is_fitted == checks_fitted);
        let inside: Vec<f64> = checks.flat_map(Prediction::covers).map(f64::from).collect();
        for (key, value) in
            [("discrepancy", discrepancy), ("noise", noise), ("coverage", mean(&inside))]
        {
            outcome.metrics.insert(format!("{key}.{name}"), value);
        }
        outcome
            .metrics
            .extend(narrowing.map(|share| (format!("narrowing.discrepancy.{name}"), share)));
        table.rows.push(vec![
            name.as_str().into(),
            Cell::quantity(discrepancy, unit),
            narrowing.map_or("".into(), |share| Cell::Text(format!("{:.0} %", 100.0 * share))),
            Cell::quantity(noise, unit),
            Cell::Fraction(mean(&inside)),
        ]);
        let figure = |role, y, zero| {
            Figure::new(role, name, [Axis::new("condition", ""), y], series(&by_condition, zero))
        };
        outcome.figures.push(figure(Role::Bands, axis.clone(), |_| 0.0));
        outcome.figures.push(figure(
            Role::Discrepancy,
            Axis::new("less the model's median", unit),
            |prediction| prediction.median,
        ));
        all.extend(inside);
    }
    let coverage = mean(&all);
    let sentence =
        format!("the 95 % bands hold {} of the {} {checked} results", percent(coverage), all.len());
    outcome.metrics.insert("coverage".into(), coverage);
    if coverage < POOR_COVERAGE {
        outcome.warn(
            WarningKind::PoorFit,
            format!(
                "{sentence}, so they are too narrow: the model lacks more than it was allowed to"
            ),
        );
    }
    for name in tests.unused() {
        let sentence = format!(
            "column `{name}` of the tests is neither a parameter nor a feature of a sensor, and is not used"
        );
        outcome.warn(WarningKind::Incomplete, sentence);
    }
    let advice = if checks_fitted { ". Leave some conditions out for a real check" } else { "" };
    outcome.findings.push(sentence + advice);
    outcome.tables.extend([table, listing(tests)]);
}

/// Each condition's values count from its `zero`.
fn series(predictions: &[Prediction], zero: fn(&Prediction) -> f64) -> Vec<Series> {
    let numbered = || (1..).map(f64::from).zip(predictions);
    let band = |name: &str, tone, width: f64, ends: fn(&Prediction) -> [f64; 2]| {
        let boxes = numbered().map(|(x, prediction)| {
            [[x - width, x + width], ends(prediction).map(|end| end - zero(prediction))]
        });
        Series::boxes(name, tone, boxes)
    };
    let dots = |name: &str, tone, is_fitted: bool| {
        let points = numbered()
            .filter(|(_, prediction)| prediction.is_fitted == is_fitted)
            .flat_map(|(x, prediction)| {
                prediction.results.iter().map(move |result| [x, result - zero(prediction)])
            });
        Series::through(name, tone, points).styled(Style::Dots)
    };
    vec![
        band("with noise", Tone::Plain, 0.45, |prediction| prediction.with_noise),
        band("with the discrepancy", Tone::Item(1), 0.33, |prediction| prediction.with_discrepancy),
        band("parameters", Tone::Model, 0.2, |prediction| prediction.parameters),
        dots("fitted", Tone::Item(0), true),
        dots("left out", Tone::Item(2), false),
    ]
}

fn listing(tests: &TestTable) -> Table {
    let mut table = Table::new("Conditions, in SI", &["no.", "use"]);
    table.columns.extend(tests.names.clone());
    for (number, condition) in (1..).zip(&tests.conditions) {
        let usage = if condition.is_fitted { "fitted" } else { "left out" };
        let mut row = vec![Cell::Text(format!("{number}")), usage.into()];
        for value in &condition.values {
            row.push(format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into());
        }
        table.rows.push(row);
    }
    table
}
