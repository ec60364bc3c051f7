//! The `Sobol` study: which parameters matter to the features of a simulation.

use super::forward::{Forward, staged};
use crate::calibrate::sobol::{self, MOST_INPUTS};
use crate::dynamics::LANES;
use crate::experiment::priors::Priors;
use crate::experiment::warning::WarningKind;
use crate::outcome::uncertain::sobol::{Row, outcome};
use crate::outcome::{Outcome, SensorHistory, Status};
use crate::progress::{Progress, Reporter};
use crate::project::uncertain::Sobol;
use crate::project::{Project, ValidationError};
use crate::signal::feature::Feature;
use crate::signal::field::steps;
use rayon::prelude::*;

const USUAL_ROWS: usize = 1024;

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
    let results = |histories: Option<Vec<SensorHistory>>| {
        let of_sensor = |history: &SensorHistory| -> Vec<f64> {
            features.iter().map(|feature| feature.of(&history.values, history.time.step)).collect()
        };
        Some(histories?.iter().flat_map(of_sensor).collect())
    };
    let row = |&index: &usize| {
        reporter.checkpoint().piece(&format!("row {index}"), || {
            let points = sobol::row(index, priors.names.len(), settings.seed);
            let sets: Vec<_> = points.iter().map(|shares| priors.quantiles(shares)).collect();
            let row: Row =
                sets.chunks(LANES).flat_map(|sets| forward.histories(sets)).map(results).collect();
            (!reporter.is_stopped()).then_some(row)
        })
    };
    let all = 0..settings.rows.unwrap_or(USUAL_ROWS);
    let share: Vec<usize> = all.filter(|&index| reporter.checkpoint().owns(index)).collect();
    let mut rows: Vec<Row> = Vec::new();
    for batch in
        share.chunks(8 * rayon::current_num_threads()).take_while(|_| !reporter.is_stopped())
    {
        rows.extend(batch.par_iter().filter_map(row).collect::<Vec<_>>());
        reporter.reached(Progress::share(rows.len(), share.len()), || {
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
