//! Sobol indices as a table and bars, and the parameters that matter.

use crate::calibrate::sobol::{self, Indices};
use crate::experiment::priors::Priors;
use crate::experiment::warning::WarningKind;
use crate::outcome::{Axis, Cell, Figure, Outcome, Proposal, Role, Series, Table, Tone};
use crate::project::Project;

/// A parameter matters if its total index for any output is above this.
const MATTERS: f64 = 0.05;
const WIDE_INTERVAL: f64 = 0.25;

/// By point, then by output. `None` if any of its runs failed.
pub type Row = Option<Vec<Vec<f64>>>;

pub fn outcome(project: &Project, priors: &Priors, outputs: &[String], rows: &[Row]) -> Outcome {
    let (mut outcome, mut document) =
        (Outcome::of(&project.document, &[], &[]), project.document.clone());
    let (mut table, mut widest) = (
        Table::new(
            "Sobol indices",
            &["output", "parameter", "first order", "95 % interval", "total", "95 % interval"],
        ),
        0.0_f64,
    );
    priors.names.iter().for_each(|name| document.parameters[name].free = false);
    for (index, output) in outputs.iter().enumerate() {
        let values: Vec<Vec<f64>> = rows
            .iter()
            .flatten()
            .map(|row| row.iter().map(|results| results[index]).collect())
            .collect();
        let Some(indices) = sobol::indices(&values) else { continue };
        let mut ranked: Vec<(&String, &Indices)> = priors.names.iter().zip(&indices).collect();
        ranked.sort_by(|a, b| b.1.total.value.total_cmp(&a.1.total.value));
        for (name, Indices { first, total }) in ranked {
            outcome.metrics.extend([
                (format!("first.{output}.{name}"), first.value),
                (format!("total.{output}.{name}"), total.value),
            ]);
            let cells = [first, total].into_iter().flat_map(|index| {
                [
                    format!("{:.3}", index.value),
                    format!("{:.3} to {:.3}", index.interval[0], index.interval[1]),
                ]
            });
            table.rows.push(
                [output.clone(), name.clone()].into_iter().chain(cells).map(Cell::Text).collect(),
            );
            document.parameters[name].free |= total.value > MATTERS;
            widest = widest.max(total.interval[1] - total.interval[0]);
        }
        outcome.figures.push(bars(output, &priors.names, &indices));
    }
    let mattering: Vec<String> = priors
        .names
        .iter()
        .filter(|&name| document.parameters[name].free)
        .map(|name| format!("`{name}`"))
        .collect();
    outcome.findings.push(if mattering.is_empty() {
        "no output varies with these parameters".into()
    } else {
        format!("more than 5 % of an output's variance comes from {}", mattering.join(", "))
    });
    outcome.findings.extend(priors.finding.clone());
    if widest > WIDE_INTERVAL {
        outcome.warn(
            WarningKind::Imprecise,
            format!("an index is only known within {widest:.2}. Take more rows (`rows`)"),
        );
    }
    outcome.tables.push(table);
    Outcome {
        proposal: (!mattering.is_empty())
            .then(|| Proposal { action: "Free just these parameters", document }.into()),
        ..outcome
    }
}

fn bars(output: &str, names: &[String], indices: &[Indices]) -> Figure {
    let bar = |name: &str, tone, offset: f64, of: fn(&Indices) -> sobol::Index| {
        let each = || {
            (1..)
                .zip(indices.iter().rev())
                .map(move |(number, indices)| (f64::from(number) + offset, of(indices)))
        };
        let whiskers = each().flat_map(|(y, index)| {
            [[index.interval[0], y], [index.interval[1], y], [0.0, f64::NAN]]
        });
        [
            Series::boxes(
                name,
                tone,
                each().map(|(y, index)| [[0.0, index.value], [y - 0.19, y + 0.19]]),
            ),
            Series::through("", tone, whiskers),
        ]
    };
    let series = [
        bar("first order", Tone::Item(0), 0.2, |indices| indices.first),
        bar("total", Tone::Model, -0.2, |indices| indices.total),
    ]
    .concat();
    Figure::new(
        Role::Indices,
        output,
        [
            Axis::new(&format!("share of the variance of {output}"), "").over(0.0, 1.0),
            Axis::of_names("", names.iter().rev().cloned().collect()),
        ],
        series,
    )
}
