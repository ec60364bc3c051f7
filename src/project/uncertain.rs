//! The studies of uncertainty, as the project describes them.

use super::resolution::Resolution;
use crate::signal::Record;
use crate::signal::feature::Feature;
use crate::signal::field::defaults::is_default;
use crate::signal::linked::Linked;
use serde::{Deserialize, Serialize};

/// How much of each feature's variance comes from each parameter that has a prior.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sobol {
    /// The study that simulates.
    pub of: String,
    /// Of every sensor. Empty for the peak and the rms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub features: Vec<Feature>,
    /// Each takes two runs more than there are parameters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
}

/// Samples of the free parameters, given the data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Posterior {
    /// Windows. Empty for all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// In place of windows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tests: Option<Tests>,
    #[serde(skip_serializing_if = "is_default")]
    pub sampler: Sampler,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chains: Option<usize>,
    /// How many effective samples are enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<usize>,
    /// Of each chain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_steps: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub seed: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

/// A table with a row for each test. A column is a parameter that was set, or a feature that was found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tests {
    pub file: Linked<Record>,
    /// The study that simulates one test.
    pub of: String,
    /// Conditions that only check the predictions, from 1 in the order that the table has them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub leave_out: Vec<usize>,
    /// Whether to take the model as right, and allow it no discrepancy.
    #[serde(default, skip_serializing_if = "is_default")]
    pub trust_model: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Sampler {
    /// Adaptive Metropolis, with steps from where the chain is.
    Walk,
    /// The same, with jumps to anywhere in the posterior.
    #[default]
    Jump,
    /// A surrogate sifts the proposals first.
    TwoStage {
        /// That it is first trained on.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        runs: Option<usize>,
        /// Of its polynomials.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        degree: Option<usize>,
    },
}

/// Another study's signals, for many samples of the parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Predict {
    pub of: String,
    #[serde(default)]
    pub from: Source,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draws: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Source {
    #[default]
    Priors,
    /// The study of this name, which is run first.
    Posterior(String),
    /// A table with a column for each parameter.
    Samples(Linked<Record>),
}
