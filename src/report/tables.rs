//! Figures and tables as CSV, in SI. No cell starts like a formula.

use crate::formats::inert;
use crate::outcome::{Axis, Cell, Figure, Surface, Table};

/// A column for each series, after one for its abscissa unless it shares the one before.
/// A surface has a row for each point of its grid.
pub fn of_figure(figure: &Figure, delimiter: u8) -> std::io::Result<Vec<u8>> {
    let heading = |name: &str, axis: &Axis| {
        if axis.unit.is_empty() { inert(name) } else { format!("{} [{}]", inert(name), axis.unit) }
    };
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    if let Some(Surface { name, lines: [xs, ys], values, .. }) = &figure.surface {
        writer.write_record([
            heading(&figure.x.name, &figure.x),
            heading(&figure.y.name, &figure.y),
            name.clone(),
        ])?;
        for (index, value) in values.iter().enumerate() {
            writer.write_record(
                [xs[index % xs.len()], ys[index / xs.len()], *value]
                    .map(|value| format!("{value:?}")),
            )?;
        }
        return writer.into_inner().map_err(|error| error.into_error());
    }
    let mut columns: Vec<(String, Vec<f64>)> = Vec::new();
    let mut abscissa = None;
    let mut label = "";
    for series in &figure.series {
        // A series with no name of its own is one more of those before it.
        if !series.name.is_empty() {
            label = &series.name;
        }
        let x = series.x();
        if !abscissa.is_some_and(|known: usize| columns[known].1.starts_with(&x)) {
            let name = if columns.is_empty() {
                figure.x.name.clone()
            } else {
                format!("{} of {label}", figure.x.name)
            };
            abscissa = Some(columns.len());
            columns.push((heading(&name, &figure.x), x));
        }
        columns.push((heading(label, &figure.y), series.y.to_vec()));
    }
    writer.write_record(columns.iter().map(|column| &column.0))?;
    for row in 0..columns.iter().map(|column| column.1.len()).max().unwrap_or(0) {
        writer.write_record(
            columns.iter().map(|column| {
                column.1.get(row).map_or(String::new(), |value| format!("{value:?}"))
            }),
        )?;
    }
    writer.into_inner().map_err(|error| error.into_error())
}

/// A column's unit goes into its heading where all its numbers share one, and else into a column beside it.
pub fn of_table(table: &Table) -> std::io::Result<Vec<u8>> {
    let unit = |cell: &Cell| {
        if let Cell::Quantity { unit, .. } = cell { Some(unit.clone()) } else { None }
    };
    let mut lines = vec![Vec::new(); table.rows.len() + 1];
    for (column, title) in table.columns.iter().enumerate() {
        let units = indexmap::IndexSet::<String>::from_iter(
            table.rows.iter().filter_map(|row| unit(&row[column])),
        );
        lines[0].push(
            units
                .first()
                .filter(|unit| units.len() == 1 && !unit.is_empty())
                .map_or(inert(title), |unit| format!("{} [{unit}]", inert(title))),
        );
        lines[0].extend((units.len() > 1).then(|| "unit".into()));
        for (line, cell) in lines[1..].iter_mut().zip(table.rows.iter().map(|row| &row[column])) {
            line.push(match cell {
                Cell::Text(text) => inert(text),
                Cell::Quantity { value, .. } | Cell::Fraction(value) | Cell::Correlation(value) => {
                    format!("{value:?}")
                }
            });
            line.extend((units.len() > 1).then(|| inert(&unit(cell).unwrap_or_default())));
        }
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    lines.iter().try_for_each(|line| writer.write_record(line))?;
    writer.into_inner().map_err(|error| error.into_error())
}

/// With tabs, which a spreadsheet takes apart.
pub fn for_pasting(figure: &Figure) -> std::io::Result<String> {
    of_figure(figure, b'\t').map(|bytes| String::from_utf8_lossy(&bytes).into())
}
