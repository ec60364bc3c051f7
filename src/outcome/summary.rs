//! An outcome's numbers and words without its figures, in a form that can be stored.

use super::search::{AddedTerm, Answer};
use super::{Outcome, ParameterValue, Status};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Summary {
    study: String,
    status: String,
    seconds: f64,
    warnings: Vec<String>,
    findings: Vec<String>,
    parameters: Vec<Stored>,
    added: Option<Vec<AddedTerm>>,
    #[serde(default)]
    answer: Option<Answer>,
    #[serde(default)]
    updates: Vec<Stored>,
    metrics: IndexMap<String, f64>,
    correlations: IndexMap<String, Vec<f64>>,
    error: Option<f64>,
}

/// The public types stay free of serde, so that their form is no promise.
#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    value: f64,
    deviation: Option<f64>,
    unit: String,
}

fn stored(values: Vec<ParameterValue>) -> Vec<Stored> {
    let each =
        |ParameterValue { name, value, deviation, unit }| Stored { name, value, deviation, unit };
    values.into_iter().map(each).collect()
}

fn restored(values: Vec<Stored>) -> Vec<ParameterValue> {
    let each =
        |Stored { name, value, deviation, unit }| ParameterValue { name, value, deviation, unit };
    values.into_iter().map(each).collect()
}

impl From<Outcome> for Summary {
    fn from(outcome: Outcome) -> Self {
        Self {
            study: outcome.study,
            status: outcome.status.name().into(),
            seconds: outcome.seconds,
            warnings: outcome.warnings,
            findings: outcome.findings,
            parameters: stored(outcome.parameters),
            added: outcome.added,
            answer: outcome.answer,
            updates: stored(outcome.updates),
            metrics: outcome.metrics,
            correlations: outcome.correlations,
            error: outcome.error,
        }
    }
}

impl From<Summary> for Outcome {
    fn from(summary: Summary) -> Self {
        let status = [Status::Converged, Status::Done, Status::NotConverged, Status::Diverged]
            .into_iter()
            .find(|known| known.name() == summary.status);
        Self {
            study: summary.study,
            status: status.unwrap_or_default(),
            seconds: summary.seconds,
            warnings: summary.warnings,
            findings: summary.findings,
            parameters: restored(summary.parameters),
            added: summary.added,
            answer: summary.answer,
            updates: restored(summary.updates),
            metrics: summary.metrics,
            correlations: summary.correlations,
            error: summary.error,
            ..Self::default()
        }
    }
}
