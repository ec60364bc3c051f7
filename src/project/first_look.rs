//! The studies that need no start values, as the project describes them.

use crate::identify::modal::Method;
use crate::signal::field::defaults::is_default;
use serde::{Deserialize, Serialize};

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

/// The hits of a hammer test, averaged into FRFs. Hits count from 1, over all windows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Hammer {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// Those that are left out although they look good.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reject: Vec<usize>,
    /// Those that are used although they have a fault.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<usize>,
}

/// The best linear approximation under a periodic input. Each window is one realisation of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Periodic {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// In samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<usize>,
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
    /// Whether the parameters' priors count along with the data.
    #[serde(default, skip_serializing_if = "is_default")]
    pub priors: bool,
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
