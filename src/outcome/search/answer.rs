//! A search's answer: what it adds to the model, how sure that is, and what else it might be.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// An updated linear model explains the record, and no law adds to it.
    Linear,
    /// These laws at these places, and no other model comes near.
    Identified,
    /// The data cannot choose between the model and its rivals.
    Ambiguous,
    /// The best model leaves far more than the noise.
    Unexplained,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub verdict: Verdict,
    pub rivals: Vec<Vec<AddedTerm>>,
}

/// One term that a search adds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AddedTerm {
    pub law: String,
    /// As a project writes it.
    pub place: String,
    /// Whether its other end is a fixed wall, while the base moves.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub absolute: bool,
    /// By the law's own names for them. A rival has none.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub parameters: IndexMap<String, Amount>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Amount {
    pub value: f64,
    pub std: Option<f64>,
    pub unit: String,
}

impl From<&crate::outcome::ParameterValue> for Amount {
    fn from(found: &crate::outcome::ParameterValue) -> Self {
        Self { value: found.value, std: found.deviation, unit: found.unit.clone() }
    }
}

impl crate::outcome::Outcome {
    /// Of two parameters, with the standard error that their correlation gives it.
    pub(crate) fn product_of(&self, [first, second]: [&str; 2], unit: String) -> Option<Amount> {
        let correlation = self.correlation(first, second).unwrap_or(0.0);
        let (first, second) = (self.parameter(first)?, self.parameter(second)?);
        let value = first.value * second.value;
        let shares =
            first.deviation.zip(second.deviation).map(|(a, b)| (a / first.value, b / second.value));
        let std = shares
            .map(|(a, b)| value * (a * a + b * b + 2.0 * correlation * a * b).max(0.0).sqrt());
        Some(Amount { value, std, unit })
    }
}
