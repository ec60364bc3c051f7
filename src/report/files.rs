//! The folder of `loopfit run --out`: the JSON, each figure as CSV, and the project as fitted.

use crate::formats::describe_io;
use crate::project::{Error, Project, write_atomically};
use crate::study::{Axis, Figure, Outcome, Surface};
use std::collections::HashSet;
use std::path::Path;

pub fn write_folder(folder: &Path, project: &Project, outcome: &Outcome) -> Result<(), Error> {
    let failed = |error: std::io::Error| {
        Error::new(format!("cannot write to {}: {}", folder.display(), describe_io(&error)))
    };
    std::fs::create_dir_all(folder).map_err(failed)?;
    write_atomically(&folder.join("result.json"), (outcome.to_json() + "\n").as_bytes())
        .map_err(failed)?;
    if let Some(recorded) = &outcome.recorded {
        write_atomically(&folder.join("measurement.csv"), recorded).map_err(failed)?;
    }
    let mut taken = HashSet::new();
    for figure in &outcome.figures {
        let mut stem = file_stem(&figure.key());
        while !taken.insert(stem.to_lowercase()) {
            stem.push('_');
        }
        write_atomically(&folder.join(stem + ".csv"), &csv(figure).map_err(failed)?)
            .map_err(failed)?;
    }
    let mut fitted = project.clone();
    outcome
        .parameters
        .iter()
        .try_for_each(|parameter| fitted.set(&parameter.name, parameter.value))?;
    fitted.save(&folder.join("result.ron"))
}

/// The user's names cannot steer the path.
fn file_stem(key: &str) -> String {
    key.chars().map(|c| if c.is_alphanumeric() || "._-".contains(c) { c } else { '_' }).collect()
}

/// A column for each series, after one for its abscissa unless it shares the one before.
/// A surface has a row for each point of its grid.
fn csv(figure: &Figure) -> std::io::Result<Vec<u8>> {
    let heading = |name: &str, axis: &Axis| {
        if axis.unit.is_empty() { name.to_owned() } else { format!("{name} [{}]", axis.unit) }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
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
    for series in &figure.series {
        let x: Vec<f64> = (0..series.y.len()).map(|index| series.x_at(index)).collect();
        if !abscissa.is_some_and(|known: usize| columns[known].1.starts_with(&x)) {
            let name = if columns.is_empty() {
                figure.x.name.clone()
            } else {
                format!("{} of {}", figure.x.name, series.name)
            };
            abscissa = Some(columns.len());
            columns.push((heading(&name, &figure.x), x));
        }
        columns.push((heading(&series.name, &figure.y), series.y.to_vec()));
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
