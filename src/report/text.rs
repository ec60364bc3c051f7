//! An outcome as plain text for a terminal.

use crate::outcome::{Cell, Outcome, ParameterValue, Status, Table};
use crate::signal::notation::{engineering, with_deviation};

pub fn summary(outcome: &Outcome) -> String {
    let row = |parameter: &ParameterValue| {
        vec![parameter.name.as_str().into(), Cell::Text(parameter.to_string())]
    };
    let parameters = Table {
        rows: outcome.parameters.iter().map(row).collect(),
        ..Table::new("Parameters", &["name", "value"])
    };
    let tables = [&parameters]
        .into_iter()
        .filter(|_| outcome.files.is_empty())
        .chain(&outcome.tables)
        .filter(|table| !table.rows.is_empty());
    let findings: String =
        outcome.findings.iter().map(|finding| format!("  {finding}\n")).collect();
    tables.fold(format!("{}: {}\n{findings}", outcome.study, status_line(outcome)), |text, next| {
        text + "\n" + &table(next)
    })
}

/// The findings of an outcome whose first one is the whole answer.
pub fn answer(outcome: &Outcome) -> String {
    let line = |(index, finding): (usize, &String)| {
        format!(
            "{}{finding}{}\n",
            if index > 0 { "  " } else { "" },
            if index > 0 { "" } else { "." }
        )
    };
    outcome.findings.iter().enumerate().map(line).collect()
}

/// What follows that answer. The many numbers of its modes and its sensors are left to the JSON and the report.
pub fn details(outcome: &Outcome) -> String {
    let is_shown = |table: &&Table| !table.rows.is_empty() && !table.is_detail;
    let tables: String =
        outcome.tables.iter().filter(is_shown).map(|next| format!("\n{}", table(next))).collect();
    format!("{tables}\n{}: {}", outcome.study, status_line(outcome))
}

pub fn status_line(outcome: &Outcome) -> String {
    if outcome.awaits_run {
        return "not run".into();
    }
    let verb = match outcome.status {
        Status::Converged => "converged in",
        Status::Done => "done in",
        Status::NotConverged => "not converged after",
        Status::Diverged => "diverged after",
        Status::Stopped => "stopped after",
    };
    format!("{verb} {}", engineering(outcome.seconds, "s", 2))
}

pub fn table(table: &Table) -> String {
    let cells = table.rows.iter().map(|row| row.iter().map(Cell::to_string).collect());
    let rows: Vec<Vec<String>> = [table.columns.clone()].into_iter().chain(cells).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let padded: Vec<String> = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:0$}", width(column)))
            .collect();
        format!("  {}\n", padded.join("  ").trim_end())
    };
    format!("{}\n{}", table.title, rows.iter().map(line).collect::<String>())
}

impl std::fmt::Display for ParameterValue {
    /// The value with its standard error and unit, to as many digits as that error allows.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&with_deviation(self.value, self.deviation.unwrap_or(0.0), &self.unit))
    }
}
