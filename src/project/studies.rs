//! The studies and the lesson, as the project describes them.

pub use super::error_map::{Map, MapAxis};
use super::first_look::{
    AmplitudeCurves, Direct, Follow, Hammer, Levels, LoopFit, ModeSearch, Periodic, RestoringForce,
    Spectra,
};
use super::frequency_response::FrequencyResponse;
pub use super::resolution::Resolution;
use super::searches::{Discover, Identify, Locate};
use super::tolerances::Tolerances;
use super::uncertain::{Posterior, Predict, Sobol, Source};
use crate::identify::Norm;
use crate::signal::field::{defaults::is_default, unique_names};
use crate::signal::stimulus::Stimulus;
use crate::signal::{Record, linked::Linked};
use crate::structure::Port;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Study {
    Fit(Fit),
    Simulate(Simulate),
    Rig(Rig),
    Map(Map),
    Crossing(Drive),
    Sweep(Sweep),
    Batch(Batch),
    Spectra(Spectra),
    Modes(ModeSearch),
    Amplitude(AmplitudeCurves),
    RestoringForce(RestoringForce),
    Loop(LoopFit),
    Direct(Direct),
    Covariance(Levels),
    Follow(Follow),
    Discover(Discover),
    Locate(Locate),
    Sobol(Sobol),
    Posterior(Posterior),
    Predict(Predict),
    Identify(Identify),
    ModalAnalysis(ModalAnalysis),
    FrequencyResponse(FrequencyResponse),
    Hammer(Hammer),
    Periodic(Periodic),
}

/// A list of the frame's lowest modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModalAnalysis {
    /// How many at most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modes: Option<usize>,
    /// Only those below this frequency, in hertz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub below: Option<f64>,
}

/// Another study, on each of many files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Batch {
    pub study: String,
    /// Whose file is swapped; else the first's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measurement: Option<String>,
    /// Files, folders, or names with `*` in them.
    pub files: Vec<String>,
    /// Goes on with each new file, until none has come for this many seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub watch: Option<f64>,
}

/// One run of a crossing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Drive {
    pub of: String,
    /// Added to each sensor in the record that can be kept, as a share of its standard deviation.
    #[serde(default, skip_serializing_if = "is_default")]
    pub noise: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
}

/// The peaks of a crossing, for every combination of what is varied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sweep {
    pub of: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub over: Option<SweepRange>,
    /// Each takes the place of the crossing's first vehicle in turn.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub vehicles: Vec<String>,
    /// How many random roads, counting on from each road's own seed.
    #[serde(default = "one_seed")]
    pub seeds: usize,
}

fn one_seed() -> usize {
    1
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SweepRange {
    pub parameter: String,
    pub from: f64,
    pub to: f64,
    pub points: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fit {
    /// Windows. Empty for all that are not validated.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub validate: Vec<String>,
    /// Whether to begin with the Kalman filter.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub filter: bool,
    /// Whether to look for other minima where the cost is rugged.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub restarts: bool,
    /// Whether the parameters' priors count along with the data.
    #[serde(skip_serializing_if = "is_default")]
    pub priors: bool,
    /// With these, the linear model and the measuring chain are updated too, and all priors count.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerances: Option<Tolerances>,
    /// The most iterations of a stage.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub norm: Norm,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Simulate {
    /// Windows. Empty for all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

impl Fit {
    /// What a new project gets. A project that says nothing of tolerances is fitted without.
    pub fn of_real_rig() -> Self {
        Self { tolerances: Some(Tolerances::default()), ..Self::default() }
    }
}

impl Default for Fit {
    fn default() -> Self {
        Self {
            on: Vec::new(),
            validate: Vec::new(),
            filter: true,
            restarts: true,
            priors: false,
            tolerances: None,
            iterations: None,
            norm: Norm::Squares,
            resolution: Resolution::default(),
        }
    }
}

/// The model under made-up inputs, as if on a test rig.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rig {
    /// In hertz.
    pub rate: f64,
    /// In seconds.
    pub duration: f64,
    /// By input. An input that is left out stays at zero.
    #[serde(deserialize_with = "unique_names", skip_serializing_if = "IndexMap::is_empty")]
    pub signals: IndexMap<String, Stimulus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub release: Option<Release>,
    /// Added to each sensor, as a share of its standard deviation.
    #[serde(skip_serializing_if = "is_default")]
    pub noise: f64,
    #[serde(skip_serializing_if = "is_default")]
    pub seed: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Release {
    pub on: Port,
    pub displacement: f64,
}

/// A few sentences beside the plots. Coming to the step selects its study and sets its values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LessonStep {
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub study: Option<String>,
    #[serde(deserialize_with = "unique_names", skip_serializing_if = "IndexMap::is_empty")]
    pub set: IndexMap<String, f64>,
}

impl Default for Rig {
    fn default() -> Self {
        Self {
            rate: 1024.0,
            duration: 4.0,
            signals: IndexMap::new(),
            release: None,
            noise: 0.0,
            seed: 0,
            resolution: Resolution::default(),
        }
    }
}

/// One list of the studies that take windows, for shared and for mutable access.
macro_rules! window_lists {
    ($study:expr, |$fitted:ident, $validate:ident| $both:expr, |$on:ident| $one:expr, $none:expr) => {
        match $study {
            Study::Fit(Fit { on: $fitted, validate: $validate, .. })
            | Study::Discover(Discover { on: $fitted, validate: $validate, .. })
            | Study::Identify(Identify { on: $fitted, validate: $validate, .. })
            | Study::Locate(Locate { on: $fitted, baseline: $validate, .. })
            | Study::Loop(LoopFit { on: $fitted, validate: $validate, .. }) => $both,
            Study::Simulate(Simulate { on: $on, .. })
            | Study::Posterior(Posterior { on: $on, tests: None, .. })
            | Study::Map(Map { on: $on, .. })
            | Study::Spectra(Spectra { on: $on, .. })
            | Study::Modes(ModeSearch { on: $on, .. })
            | Study::Hammer(Hammer { on: $on, .. })
            | Study::Periodic(Periodic { on: $on, .. })
            | Study::Amplitude(AmplitudeCurves { on: $on, .. })
            | Study::RestoringForce(RestoringForce { on: $on, .. })
            | Study::Direct(Direct { on: $on, .. })
            | Study::Covariance(Levels { on: $on, .. }) => $one,
            Study::Rig(_)
            | Study::Crossing(_)
            | Study::Sweep(_)
            | Study::Batch(_)
            | Study::Sobol(_)
            | Study::Posterior(_)
            | Study::Predict(_)
            | Study::ModalAnalysis(_)
            | Study::FrequencyResponse(_)
            | Study::Follow(_) => $none,
        }
    };
}

impl Study {
    /// Whether it looks at the data alone, and is quick enough to follow every edit.
    pub fn is_look(&self) -> bool {
        matches!(
            self,
            Self::Spectra(_)
                | Self::Modes(_)
                | Self::Amplitude(_)
                | Self::RestoringForce(_)
                | Self::Hammer(_)
                | Self::Periodic(_)
        )
    }

    /// The windows that it is about, and those that it is validated on or compared with. `None` if it takes none.
    pub fn window_names(&self) -> Option<[&[String]; 2]> {
        window_lists!(self, |on, validate| Some([on, validate]), |on| Some([on, &[]]), None)
    }

    /// Every window that it names.
    pub fn windows(&self) -> impl Iterator<Item = &String> {
        self.window_names().into_iter().flatten().flatten()
    }

    pub fn window_lists(&mut self) -> Vec<&mut Vec<String>> {
        window_lists!(self, |on, validate| vec![on, validate], |on| vec![on], Vec::new())
    }

    /// The measurement whose file it swaps or follows.
    pub fn measurement_mut(&mut self) -> Option<&mut Option<String>> {
        if let Self::Batch(Batch { measurement, .. }) | Self::Follow(Follow { measurement, .. }) =
            self
        {
            Some(measurement)
        } else {
            None
        }
    }

    pub fn tolerances(&self) -> Option<Tolerances> {
        match *self {
            Self::Fit(Fit { tolerances, .. }) => tolerances,
            Self::Discover(Discover { tolerances, .. })
            | Self::Identify(Identify { tolerances, .. })
            | Self::Locate(Locate { tolerances, .. }) => Some(tolerances),
            _ => None,
        }
    }

    pub fn resolution(&self) -> Resolution {
        match self {
            Self::Fit(Fit { resolution, .. })
            | Self::Simulate(Simulate { resolution, .. })
            | Self::Rig(Rig { resolution, .. })
            | Self::Discover(Discover { resolution, .. })
            | Self::Locate(Locate { resolution, .. })
            | Self::Posterior(Posterior { resolution, .. })
            | Self::Map(Map { resolution, .. }) => *resolution,
            _ => Resolution::default(),
        }
    }

    pub fn seed_mut(&mut self) -> Option<&mut u64> {
        match self {
            Self::Rig(Rig { seed, .. })
            | Self::Crossing(Drive { seed, .. })
            | Self::Sobol(Sobol { seed, .. })
            | Self::Posterior(Posterior { seed, .. })
            | Self::Predict(Predict { seed, .. }) => Some(seed),
            _ => None,
        }
    }

    /// Whether it has signals that another study can ask for at other values.
    pub fn simulates(&self) -> bool {
        matches!(self, Self::Rig(_) | Self::Crossing(_) | Self::Simulate(_) | Self::Fit(_))
    }

    /// Whether it finds a structure's values from measurements, so that a prediction can rest on it.
    pub fn finds_values(&self) -> bool {
        use Study::*;
        matches!(self, Fit(_) | Discover(_) | Identify(_) | Locate(_) | Direct(_) | Posterior(_))
    }

    /// The study that it asks so.
    pub fn simulated(&self) -> Option<&String> {
        match self {
            Self::Sobol(Sobol { of, .. }) | Self::Predict(Predict { of, .. }) => Some(of),
            Self::Posterior(posterior) => posterior.tests.as_ref().map(|tests| &tests.of),
            _ => None,
        }
    }

    pub fn simulated_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::Sobol(Sobol { of, .. }) | Self::Predict(Predict { of, .. }) => Some(of),
            Self::Posterior(posterior) => posterior.tests.as_mut().map(|tests| &mut tests.of),
            _ => None,
        }
    }

    /// Every study that it runs.
    pub fn inner_studies(&mut self) -> Vec<&mut String> {
        match self {
            Self::Batch(batch) => vec![&mut batch.study],
            Self::FrequencyResponse(settings) => settings.of.iter_mut().collect(),
            Self::Predict(Predict { of, from: Source::Posterior(posterior), .. }) => {
                vec![of, posterior]
            }
            other => other.simulated_mut().into_iter().collect(),
        }
    }

    /// Its tests or its samples.
    pub fn table_mut(&mut self) -> Option<&mut Linked<Record>> {
        match self {
            Self::Posterior(posterior) => posterior.tests.as_mut().map(|tests| &mut tests.file),
            Self::Predict(Predict { from: Source::Samples(file), .. }) => Some(file),
            _ => None,
        }
    }

    /// Whether its work falls into pieces that can be shared out and kept.
    pub fn has_pieces(&self) -> bool {
        matches!(
            self,
            Self::Posterior(_)
                | Self::Sobol(_)
                | Self::Sweep(_)
                | Self::Batch(Batch { watch: None, .. })
        )
    }

    pub fn crossing(&self) -> Option<&String> {
        if let Self::Crossing(Drive { of, .. }) | Self::Sweep(Sweep { of, .. }) = self {
            Some(of)
        } else {
            None
        }
    }
}
