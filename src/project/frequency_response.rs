//! The study of the steady response to a sine, as the project describes it.

use super::document::Input;
use super::studies::Study;
use super::{Document, Named, Number};
use crate::signal::stimulus::Stimulus;
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

/// Resonance curves at several levels, and the backbone curves under them. What is left out is chosen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FrequencyResponse {
    /// The input that the sine acts on; else the first that has no signal of its own, or one that is not steady.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<String>,
    /// In hertz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<f64>,
    /// The sine's amplitudes, in the unit of the input.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Number>,
    /// The fit, search or posterior that gives the values and their uncertainty. It is run first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub of: Option<String>,
    /// How many sets of values make the bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draws: Option<usize>,
    /// The frequency whose period is shown in time; else that of the peak.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub harmonics: Option<usize>,
    /// In a period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modes: Option<usize>,
}

impl FrequencyResponse {
    /// The input that the sine acts on. `None` if the project has none that could.
    pub fn shaken<'a, N>(&'a self, document: &'a Document<N>) -> Option<&'a String> {
        let rank = |input: &Input<N>| match input.signal {
            None => Some(0),
            Some(Stimulus::Steady { .. }) => None,
            Some(_) => Some(1),
        };
        let ranked = document.inputs.iter().filter_map(|(name, input)| Some((rank(input)?, name)));
        self.input.as_ref().or(ranked.min_by_key(|entry| entry.0).map(|entry| entry.1))
    }

    /// Of the levels.
    pub fn dimension<N>(&self, document: &Document<N>) -> Dimension {
        match self.shaken(document).and_then(|name| document.inputs.get(name)) {
            Some(input) => input.acts.dimension(),
            None => {
                document.sensors.first().map_or(Dimension::FORCE, |first| first.1.on.units().force)
            }
        }
    }
}

impl Document<Number> {
    /// The name of the study that predicts resonance curves from this one. It is added if there is none.
    pub fn frequency_response_of(&mut self, study: &str) -> String {
        let is_its = |other: &Study| matches!(other, Study::FrequencyResponse(settings) if settings.of.as_deref() == Some(study));
        self.first_study(is_its).unwrap_or_else(|| {
            let name = self.unused(Named::Study, "resonance");
            let settings = FrequencyResponse { of: Some(study.into()), ..Default::default() };
            self.studies.insert(name.clone(), Study::FrequencyResponse(settings));
            name
        })
    }
}
