//! The `Sobol` study: which parameters matter to the features of a simulation.

use super::forward::{Forward, staged};
use crate::calibrate::sobol::{self, Indices, MOST_INPUTS};
use crate::experiment::priors::Priors;
use crate::experiment::warning::WarningKind;
use crate::outcome::{Axis, Cell, Figure, Outcome, Proposal, Role, Series, Status, Table, Tone};
use crate::progress::{Progress, Reporter};
use crate::project::uncertain::Sobol;
use crate::project::{Project, ValidationError};
use crate::signal::feature::Feature;
use crate::signal::field::steps;
use rayon::prelude::*;

const USUAL_ROWS: usize = 1024;
/// A parameter matters if its total index for any output is above this.
const MATTERS: f64 = 0.05;
const WIDE_INTERVAL: f64 = 0.25;

/// By point, then by output. `None` if any of its runs failed.
type Row = Option<Vec<Vec<f64>>>;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Sobol,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (priors, staged) =
        (Priors::of_all(&project.document, name)?, staged(project, &settings.of));
    if priors.names.len() > MOST_INPUTS {
        return Err(ValidationError::new(
            steps!["studies", name],
            format!("it can vary {MOST_INPUTS} parameters at most"),
        ));
    }
    let Some(forward) =
        Forward::new(project, &staged, &settings.of, &priors.names, reporter.control)?
    else {
        return Ok(Outcome::of(&project.document, &[], &[]));
    };
    let features = if settings.features.is_empty() {
        &[Feature::Peak, Feature::Rms][..]
    } else {
        &settings.features
    };
    let outputs: Vec<String> = forward
        .comparisons()
        .iter()
        .flat_map(|comparison| {
            features
                .iter()
                .map(|feature| format!("{}.{}", feature.name(), forward.label(comparison)))
        })
        .collect();
    let results = |shares: &Vec<f64>| {
        Some(
            forward
                .run(&priors.quantiles(shares))?
                .iter()
                .flat_map(|curve| {
                    features.iter().map(|feature| feature.of(&curve.values, curve.time.step))
                })
                .collect(),
        )
    };
    let row = |&index: &usize| {
        reporter.checkpoint().piece(&format!("row {index}"), || {
            Some(
                sobol::row(index, priors.names.len(), settings.seed)
                    .iter()
                    .map(results)
                    .collect::<Row>(),
            )
            .filter(|_| !reporter.is_stopped())
        })
    };
    let (own, mut rows): (Vec<usize>, Vec<Row>) = (
        (0..settings.rows.unwrap_or(USUAL_ROWS))
            .filter(|&index| reporter.checkpoint().owns(index))
            .collect(),
        Vec::new(),
    );
    for batch in own.chunks(8 * rayon::current_num_threads()).take_while(|_| !reporter.is_stopped())
    {
        rows.extend(batch.par_iter().filter_map(row).collect::<Vec<_>>());
        reporter.reached(Progress::share(rows.len(), own.len()), || {
            Some(outcome(project, &priors, &outputs, &rows))
        });
    }
    let (mut outcome, failed) = (
        outcome(project, &priors, &outputs, &rows),
        rows.iter().filter(|row| row.is_none()).count(),
    );
    if failed > 0 {
        outcome.warn(WarningKind::FailedRuns, format!(
            "the model failed in {failed} of {} rows. They are left out, which biases the indices",
            rows.len()
        ));
    }
    outcome.typed_warnings.extend(forward.nominal.typed_warnings.clone());
    outcome.metrics.extend([
        ("runs".into(), (rows.len() * (priors.names.len() + 2)) as f64),
        ("failed".into(), failed as f64),
    ]);
    let status = if reporter.is_stopped() {
        Status::Stopped
    } else if 2 * failed > rows.len() {
        Status::Diverged
    } else {
        Status::Done
    };
    Ok(Outcome { status, ..outcome })
}

fn outcome(project: &Project, priors: &Priors, outputs: &[String], rows: &[Row]) -> Outcome {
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
        let own: Vec<Vec<f64>> = rows
            .iter()
            .flatten()
            .map(|row| row.iter().map(|results| results[index]).collect())
            .collect();
        let Some(indices) = sobol::indices(&own) else { continue };
        let mut ranked: Vec<(&String, &Indices)> = priors.names.iter().zip(&indices).collect();
        ranked.sort_by(|a, b| b.1.total.value.total_cmp(&a.1.total.value));
        for (name, Indices { first, total }) in ranked {
            outcome.metrics.extend([
                (format!("first.{output}.{name}"), first.value),
                (format!("total.{output}.{name}"), total.value),
            ]);
            let cells = [first, total].into_iter().flat_map(|own| {
                [
                    format!("{:.3}", own.value),
                    format!("{:.3} to {:.3}", own.interval[0], own.interval[1]),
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
            format!("an index is only known within {widest:.2}. Raise `rows`"),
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
                .map(move |(number, own)| (f64::from(number) + offset, of(own)))
        };
        let whiskers = each()
            .flat_map(|(y, own)| [[own.interval[0], y], [own.interval[1], y], [0.0, f64::NAN]]);
        [
            Series::boxes(
                name,
                tone,
                each().map(|(y, own)| [[0.0, own.value], [y - 0.19, y + 0.19]]),
            ),
            Series::through("", tone, whiskers),
        ]
    };
    let series = [
        bar("first order", Tone::Item(0), 0.2, |own| own.first),
        bar("total", Tone::Model, -0.2, |own| own.total),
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
