//! An outcome's numbers and words without its figures, in a form that can be stored.

use super::{Added, Outcome, ParameterValue, Status};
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
    added: Option<Vec<Added>>,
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

impl From<Outcome> for Summary {
    fn from(outcome: Outcome) -> Self {
        let Outcome {
            study,
            status,
            seconds,
            warnings,
            findings,
            parameters,
            added,
            metrics,
            correlations,
            error,
            ..
        } = outcome;
        let parameters = parameters
            .into_iter()
            .map(|ParameterValue { name, value, deviation, unit }| Stored {
                name,
                value,
                deviation,
                unit,
            })
            .collect();
        Self {
            study,
            status: status.name().into(),
            seconds,
            warnings,
            findings,
            parameters,
            added,
            metrics,
            correlations,
            error,
        }
    }
}

impl From<Summary> for Outcome {
    fn from(summary: Summary) -> Self {
        let Summary {
            study,
            status,
            seconds,
            warnings,
            findings,
            parameters,
            added,
            metrics,
            correlations,
            error,
        } = summary;
        let parameters = parameters
            .into_iter()
            .map(|Stored { name, value, deviation, unit }| ParameterValue {
                name,
                value,
                deviation,
                unit,
            })
            .collect();
        let status = [Status::Converged, Status::Done, Status::NotConverged, Status::Diverged]
            .into_iter()
            .find(|known| known.name() == status)
            .unwrap_or_default();
        Self {
            study,
            status,
            seconds,
            warnings,
            findings,
            parameters,
            added,
            metrics,
            correlations,
            error,
            ..Self::default()
        }
    }
}
