//! The studies that need no start values, as the project describes them.

use super::number::Parameter;
use super::studies::Study;
use super::{Document, Error, Named, Number, Project};
use crate::identify::modal::Method;
use crate::laws::DEFAULT_KIND;
use crate::laws::catalogue::PortScale;
use crate::signal::field::defaults::is_default;
use crate::structure::{Port, Structure, TypedMode};
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spectra {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// The samples in one of Welch's segments.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModeSearch {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub method: Method,
    /// The highest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<usize>,
    /// Frequencies, in place of the automatic choice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picks: Option<Vec<f64>>,
}

/// Frequency and damping of one mode against its amplitude.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AmplitudeCurves {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
    /// The mode nearest to this frequency, and not the one with the most energy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RestoringForce {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
    /// Without it, it is estimated from a measured force, or the surface is of the acceleration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass: Option<f64>,
}

/// The supplements' laws, in parallel, fitted to a measured force and displacement.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoopFit {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub validate: Vec<String>,
    pub force: String,
    pub displacement: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Direct {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub method: DirectMethod,
    /// In seconds. A recursive method forgets what is older.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<f64>,
    /// In hertz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up_to: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum DirectMethod {
    #[default]
    LeastSquares,
    Recursive,
    Instrumental,
    Kalman,
}

/// Each window is one level of excitation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Levels {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up_to: Option<f64>,
}

/// A measurement's file as it grows, or standard input if that is `-`. Times are in seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Follow {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measurement: Option<String>,
    /// How much the plots show.
    pub shown: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<f64>,
    /// It ends once nothing has come for this long.
    pub patience: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up_to: Option<f64>,
}

impl Default for Follow {
    fn default() -> Self {
        Self { measurement: None, shown: 5.0, memory: None, patience: 10.0, up_to: None }
    }
}

impl Study {
    /// Whether it looks at the data alone, and is quick enough to follow every edit.
    pub fn is_look(&self) -> bool {
        matches!(
            self,
            Self::Spectra(_) | Self::Modes(_) | Self::Amplitude(_) | Self::RestoringForce(_)
        )
    }
}

impl Document<Number> {
    pub fn has_model(&self) -> bool {
        self.structure.frame().is_none_or(|frame| !frame.nodes.is_empty())
    }

    /// A Masing law with open values. It needs a port, which a mode at rest gives it.
    pub(super) fn add_a_law_alone(&mut self) {
        self.structure = Structure::Modes(vec![TypedMode::new(0.0.into(), 0.0.into())]);
        self.add_law("law", Port::Mode(1), &(DEFAULT_KIND.suiting)(PortScale::GUESS));
        self.parameters.values_mut().for_each(Parameter::leave_open);
    }

    /// Adds those of the first studies that it lacks, and gives the name of the very first.
    pub fn add_first_look(&mut self) -> String {
        let wanted = [
            ("spectra", Study::Spectra(Spectra::default())),
            ("modes", Study::Modes(ModeSearch::default())),
            ("amplitude", Study::Amplitude(AmplitudeCurves::default())),
        ];
        let [first, ..] = wanted.map(|(name, study)| {
            let known = self
                .studies
                .iter()
                .find(|entry| std::mem::discriminant(entry.1) == std::mem::discriminant(&study));
            let name =
                known.map_or_else(|| self.unused(Named::Study, name), |entry| entry.0.clone());
            self.studies.entry(name.clone()).or_insert(study);
            name
        });
        first
    }
}

impl Project {
    /// A project of one measurement, with every study that needs no model.
    pub(crate) fn of_measurement(file: &Path) -> Result<Self, Error> {
        let mut project = Self::default();
        project.document.add_first_look();
        project.document.add_study("surface", Study::RestoringForce(RestoringForce::default()));
        project.document.add_study("follow", Study::Follow(Follow::default()));
        let name = project.document.add_measurement("test", String::new());
        project.set_data(&name, file).map(|()| project)
    }
}
