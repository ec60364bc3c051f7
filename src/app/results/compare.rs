//! Runs and snapshots side by side.

use crate::app::workspace::Workspace;
use crate::outcome::{Cell, Outcome, ParameterValue, Table};
use indexmap::IndexSet;

struct Column {
    title: String,
    error: Option<f64>,
    noise_floor: Option<f64>,
    parameters: Vec<ParameterValue>,
}

/// The model as it stands is one to compare with, once it differs from the last run.
pub fn has_two(workspace: &Workspace) -> bool {
    let kept = workspace.summaries.len() + workspace.project.document.snapshots.len();
    kept + usize::from(present(workspace).is_some()) > 1
}

fn present(workspace: &Workspace) -> Option<Column> {
    let outcome = workspace
        .running()
        .or(workspace.preview().filter(|_| workspace.current_result().is_none()))?;
    let Outcome { error, parameters, .. } = outcome;
    (!parameters.is_empty()).then(|| Column {
        title: "now".into(),
        error: *error,
        noise_floor: None,
        parameters: parameters.clone(),
    })
}

/// The newest run comes first.
pub fn table(workspace: &Workspace) -> Table {
    let runs = workspace.summaries.iter().rev().map(|run| Column {
        title: format!("{}, run {}", run.study, run.number),
        error: run.error,
        noise_floor: run.noise_floor,
        parameters: run.parameters.clone(),
    });
    let snapshots = workspace.project.document.snapshots.iter().map(|(name, snapshot)| {
        let mut parameters = Outcome::of(&snapshot.project, &[], &[]).parameters;
        for parameter in &mut parameters {
            parameter.deviation = snapshot.standard_errors.get(&parameter.name).copied();
        }
        Column { title: name.clone(), error: snapshot.error, noise_floor: None, parameters }
    });
    let columns: Vec<Column> =
        present(workspace).into_iter().chain(runs).chain(snapshots).collect();
    let mut table = Table::new("Runs and snapshots", &[""]);
    table.columns.extend(columns.iter().map(|column| column.title.clone()));
    let mut add_row = |name: &str, cell: &dyn Fn(&Column) -> Option<Cell>| {
        if columns.iter().any(|column| cell(column).is_some()) {
            let cells = columns.iter().map(|column| cell(column).unwrap_or("".into()));
            table.rows.push([name.into()].into_iter().chain(cells).collect());
        }
    };
    add_row("error", &|column| column.error.map(Cell::Fraction));
    add_row("noise floor", &|column| column.noise_floor.map(Cell::Fraction));
    let all = columns.iter().flat_map(|column| &column.parameters);
    for name in IndexSet::<&String>::from_iter(all.map(|parameter| &parameter.name)) {
        add_row(name, &|column| {
            let found = column.parameters.iter().find(|parameter| parameter.name == *name)?;
            Some(Cell::Text(found.to_string()))
        });
    }
    table
}
