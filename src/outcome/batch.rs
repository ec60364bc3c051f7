//! The results of one study on many files, side by side.

use super::{Axis, Cell, Figure, Outcome, ParameterValue, Role, Series, Style, Table, Tone};
use crate::experiment::warning::WarningKind;
use crate::project::{Document, Number};

/// A file, with its outcome or the text of the error that kept it from one. Checkpoints store that text.
pub type Row = (String, Result<Outcome, String>);

pub fn is_success((_, result): &Row) -> bool {
    result.as_ref().is_ok_and(|outcome| outcome.status.is_success())
}

pub fn outcome(document: &Document<Number>, rows: &[Row]) -> Outcome {
    let mut outcome = Outcome { files: rows.into(), ..Outcome::of(document, &[], &[]) };
    let mut free = outcome.parameters.clone();
    free.retain(|parameter| document.parameters[&parameter.name].free);
    for row @ (file, result) in rows {
        let kind = if is_success(row) { WarningKind::InFile } else { WarningKind::FileFailed };
        for sentence in result.as_ref().map_or_else(std::slice::from_ref, |found| &found.warnings) {
            outcome.warn(kind, format!("{file}: {sentence}"));
        }
    }
    for (index, parameter) in free.iter().enumerate() {
        outcome.figures.push(trend(parameter, Tone::Item(index), rows));
    }
    outcome.tables.push(table(&free, rows));
    outcome
}

fn table(free: &[ParameterValue], rows: &[Row]) -> Table {
    let mut table = Table::new("Files", &["no.", "file", "status", "error"]);
    for ParameterValue { name, .. } in free {
        table.columns.extend([name.clone(), format!("std of {name}")]);
    }
    for (number, (file, result)) in (1..).zip(rows) {
        let status = result.as_ref().map_or("failed", |outcome| outcome.status.name());
        let mut row = vec![Cell::Text(format!("{number}")), file.as_str().into(), status.into()];
        if let Ok(outcome) = result {
            row.push(Cell::Fraction(outcome.error.unwrap_or(f64::NAN)));
            for found in free.iter().filter_map(|parameter| outcome.parameter(&parameter.name)) {
                row.push(Cell::quantity(found.value, &found.unit));
                row.push(Cell::quantity(found.deviation.unwrap_or(f64::NAN), &found.unit));
            }
        }
        row.resize(table.columns.len(), "".into());
        table.rows.push(row);
    }
    table
}

fn trend(ParameterValue { name, unit, .. }: &ParameterValue, tone: Tone, rows: &[Row]) -> Figure {
    let found = || {
        (1..).zip(rows).filter_map(|(number, (_, result))| {
            Some((f64::from(number), result.as_ref().ok()?.parameter(name)?))
        })
    };
    let limit = |label: &str, errors: f64| {
        let points =
            found().filter_map(|(x, found)| Some([x, found.value + errors * found.deviation?]));
        Series::through(label, Tone::Plain, points).styled(Style::Dashed)
    };
    let values =
        Series::through(name, tone, found().map(|(x, found)| [x, found.value])).styled(Style::Dots);
    let axes =
        [Axis::new("file no.", "").over(0.5, rows.len() as f64 + 0.5), Axis::new(name, unit)];
    Figure::new(Role::Trend, name, axes, vec![values, limit("+2 std", 2.0), limit("−2 std", -2.0)])
}
