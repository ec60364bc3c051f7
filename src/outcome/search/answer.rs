//! A search's answer: what it adds to the model, how sure that is, and what else it might be.

use crate::outcome::ParameterValue;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// How sure a search for the model is of its answer.
///
/// ```
/// let outcome = loopfit::Project::example("phone-ruler")?.run(None)?;
/// assert_eq!(outcome.verdict(), Some(loopfit::Verdict::Identified));
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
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

impl Verdict {
    /// As the JSON spells it.
    ///
    /// ```
    /// assert_eq!(loopfit::Verdict::Ambiguous.name(), "ambiguous");
    /// ```
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Identified => "identified",
            Self::Ambiguous => "ambiguous",
            Self::Unexplained => "unexplained",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub verdict: Verdict,
    pub rivals: Vec<Vec<AddedTerm>>,
}

/// One term that a search adds.
///
/// ```
/// let outcome = loopfit::Project::example("phone-ruler")?.run(None)?;
/// let term = &outcome.model()[0];
/// println!("{} on {}", term.law, term.place);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AddedTerm {
    /// Such as `coulomb` or `cubic`.
    pub law: String,
    /// As a project writes it.
    pub place: String,
    /// Whether its other end is a fixed wall, while the base moves.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub absolute: bool,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) parameters: IndexMap<String, Amount>,
}

impl AddedTerm {
    /// By the law's own names for them. Each friction law also has `slip_force`. A rival has none.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("phone-ruler")?.run(None)?;
    /// let all = outcome.model()[0].parameters();
    /// let slip_force = all.iter().find(|found| found.name == "slip_force").unwrap();
    /// assert!((slip_force.value - 0.06).abs() < 0.005);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn parameters(&self) -> Vec<ParameterValue> {
        let value = |(name, amount): (&String, &Amount)| ParameterValue {
            name: name.clone(),
            value: amount.value,
            deviation: amount.std,
            unit: amount.unit.clone(),
        };
        self.parameters.iter().map(value).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Amount {
    pub value: f64,
    pub std: Option<f64>,
    pub unit: String,
}

impl From<&ParameterValue> for Amount {
    fn from(found: &ParameterValue) -> Self {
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
