//! What a study found: typed results, and the figures, metrics and sentences that are made from them.

mod animation;
pub(crate) mod batch;
pub(crate) mod card;
pub(crate) mod crossing;
pub(crate) mod direct;
pub(crate) mod evidence;
mod figure;
pub(crate) mod first_look;
pub(crate) mod fit;
mod fitted_project;
pub(crate) mod frf;
pub(crate) mod histories;
pub(crate) mod identification;
pub(crate) mod modal_analysis;
pub(crate) mod mode_shapes;
pub(crate) mod recording;
pub(crate) mod resonance;
mod role;
pub(crate) mod search;
pub(crate) mod summary;
mod table;
mod tone;
pub(crate) mod uncertain;
mod warnings;

pub(crate) use animation::{Animation, Ride};
pub(crate) use figure::{Abscissa, Shading, Style};
pub use figure::{Axis, Figure, Series, Surface};
pub(crate) use histories::{Comparison, SensorHistory, TimeAxis};
pub(crate) use role::Role;
pub use table::{Cell, Table};
pub(crate) use tone::{Tone, signal_tone};

use crate::dynamics::Start;
use crate::experiment::warning::Warning;
use crate::project::{Document, Number, Project};

use histories::{InputHistory, PortHistory, Score};
use indexmap::IndexMap;
use search::{AddedTerm, Answer};
use std::sync::Arc;

/// How a study ended.
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// assert_eq!(outcome.status, loopfit::Status::Converged);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A fit found a minimum. Its warnings say whether to trust it.
    Converged,
    /// A study that does not iterate ran to its end.
    Done,
    /// A fit used up its iterations.
    NotConverged,
    /// The model's motion grew without bound.
    Diverged,
    /// It was stopped through its [`Control`](crate::Control).
    #[default]
    Stopped,
}

impl Status {
    /// Whether the study did what it was asked to.
    ///
    /// ```
    /// assert!(!loopfit::Status::NotConverged.is_success());
    /// ```
    pub fn is_success(self) -> bool {
        matches!(self, Self::Converged | Self::Done)
    }

    /// As the JSON spells it.
    ///
    /// ```
    /// assert_eq!(loopfit::Status::NotConverged.name(), "not_converged");
    /// ```
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Done => "done",
            Self::NotConverged => "not_converged",
            Self::Diverged => "diverged",
            Self::Stopped => "stopped",
        }
    }
}

/// A named parameter after a study.
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// for found in &outcome.parameters {
///     println!("{} = {found}", found.name);
/// }
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterValue {
    /// As in the project.
    pub name: String,
    /// In SI.
    pub value: f64,
    /// The standard error of a fit, or the standard deviation of a posterior.
    /// `None` if it was not fitted; infinite if the data do not fix it.
    pub deviation: Option<f64>,
    /// The unit of the value and of its deviation.
    pub unit: String,
}

/// The result of [`run`](crate::run).
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// println!("{outcome}");
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The study's name.
    pub study: String,
    /// How it ended.
    pub status: Status,
    /// The time it took, without pauses.
    pub seconds: f64,
    /// Whatever limits the trust in the result, the most serious first.
    pub warnings: Vec<String>,
    /// The project that it was run on, where a program has asked for the study.
    pub(crate) run_on: Option<Arc<Project>>,
    /// What a study adds to. [`Self::published`] makes `warnings` from them.
    pub(crate) typed_warnings: Vec<Warning>,
    /// Every named parameter, in the project's order. None for a study of the data alone.
    pub parameters: Vec<ParameterValue>,
    /// What the study says of the data, in words.
    pub(crate) findings: Vec<String>,
    /// The answer in a sentence or two, without its errors, where a study has its own words for that.
    pub(crate) gist: Option<String>,
    /// Whether the first finding is the whole answer, and so stands before all else.
    pub(crate) has_headline: bool,
    /// Whether it only shows the model as it stands, for a study that has more to do.
    pub(crate) awaits_run: bool,
    pub(crate) proposal: Option<Arc<Proposal>>,
    /// The supplements that a search for the model added.
    pub(crate) added: Option<Vec<AddedTerm>>,
    pub(crate) answer: Option<Answer>,
    /// What a fit has changed of the linear model within its tolerances, and found in the measuring chain.
    pub(crate) updates: Vec<ParameterValue>,
    /// Whether some fitted channel's error is far above its noise floor.
    pub(crate) is_unexplained: bool,
    /// Places that a search points to, each by a share from 0 to 1.
    pub(crate) likely_places: Vec<(crate::structure::Port, f64)>,
    pub(crate) metrics: IndexMap<String, f64>,
    /// Between the free parameters, by name.
    pub(crate) correlations: IndexMap<String, Vec<f64>>,
    pub(crate) joint_uncertainty: Option<Arc<evidence::JointUncertainty>>,
    pub(crate) resonances: Option<Arc<resonance::Resonances>>,
    /// Whether the study is of measured FRFs, and so has no curves in time.
    pub(crate) is_of_frfs: bool,
    /// How far those went, for there are no free runs to tell.
    pub(crate) reach: Option<Arc<evidence::Reach>>,
    /// Those that can be saved.
    pub(crate) frfs: Vec<crate::signal::frf::Frf>,
    pub(crate) mode_set: Option<Arc<crate::signal::frf::ModeSet>>,
    /// Of a hammer test: whether each hit is in the average.
    pub(crate) used_hits: Vec<bool>,
    /// Each sensor in each window of a fit or a simulation, window by window.
    pub(crate) comparisons: Vec<Comparison>,
    pub(crate) inputs: Vec<InputHistory>,
    pub(crate) ports: Vec<PortHistory>,
    /// The errors of those comparisons that have a channel and did not diverge.
    pub(crate) scores: Vec<Score>,
    /// The rms of the normalised errors on the windows that were fitted.
    pub(crate) error: Option<f64>,
    /// The largest of any channel's residual, in the first window of a fit.
    pub(crate) autocorrelation: f64,
    /// Of the modes that were picked from a stabilisation diagram, in hertz.
    pub(crate) natural_frequencies: Vec<f64>,
    pub(crate) substeps: usize,
    /// Each free parameter at the start and after each iteration.
    pub(crate) path: IndexMap<String, Vec<f64>>,
    /// The state that each window was run from.
    pub(crate) starts: IndexMap<String, Start<f64>>,
    /// What a rig or a crossing recorded, as a CSV file.
    pub(crate) recorded: Option<Arc<[u8]>>,
    /// Of a posterior.
    pub(crate) samples: Option<Arc<uncertain::samples::Samples>>,
    /// Of a posterior on tests that allows a discrepancy.
    pub(crate) forecast: Option<Arc<uncertain::forecast::Forecast>>,
    /// Of a batch: each file, with its outcome or what kept it from one.
    pub(crate) files: Vec<(String, Result<Outcome, String>)>,
    pub(crate) tables: Vec<Table>,
    /// Tables that are too long to show, and are only written to files.
    pub(crate) exports: Vec<Table>,
    pub(crate) figures: Vec<Figure>,
    /// The structure's motion in each window.
    pub(crate) animations: IndexMap<String, Arc<Animation>>,
}

/// The project with a model that the study found.
#[derive(Debug)]
pub struct Proposal {
    /// What a button that takes it says.
    pub action: &'static str,
    pub document: Document<Number>,
}

impl Outcome {
    /// An outcome with the document's parameters, of which the `free` ones have these `values`.
    pub(crate) fn of(document: &Document<Number>, free: &[&String], values: &[f64]) -> Self {
        let value = |name: &String| {
            let place = free.iter().position(|&free| free == name);
            place.map_or(document.parameters[name].value, |index| values[index])
        };
        let each = document.usages().into_iter().map(|(name, usage)| ParameterValue {
            value: value(&name),
            name,
            deviation: None,
            unit: usage.unit,
        });
        Self { parameters: each.collect(), ..Self::default() }
    }

    /// The time windows that it has figures of.
    pub(crate) fn windows(&self) -> impl Iterator<Item = &String> {
        let all = self
            .animations
            .keys()
            .chain(self.figures.iter().filter_map(|figure| figure.window.as_ref()));
        indexmap::IndexSet::<&String>::from_iter(all).into_iter()
    }

    /// The largest of each modal coordinate, over all windows.
    pub(crate) fn modal_amplitudes(&self) -> Vec<f64> {
        let mut largest = Vec::new();
        for animation in self.animations.values() {
            largest.resize(animation.coordinates.len().max(largest.len()), 0.0);
            for (largest, history) in largest.iter_mut().zip(&animation.coordinates) {
                *largest =
                    history.iter().fold(*largest, |peak: f64, &value| peak.max(value.abs().into()));
            }
        }
        largest
    }

    /// The parameter of this name.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert_eq!(outcome.parameter("mean_slip").unwrap().unit, "m");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn parameter(&self, name: &str) -> Option<&ParameterValue> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    pub(crate) fn correlation(&self, first: &str, second: &str) -> Option<f64> {
        Some(self.correlations.get(first)?[self.correlations.get_index_of(second)?])
    }

    pub(crate) fn propose(&mut self, action: &'static str, document: Document<Number>) {
        self.proposal = Some(Arc::new(Proposal { action, document }));
    }

    /// Whether its parameters belong to the model that it proposes. A fit's are the project's own, whatever it offers beside them.
    pub(crate) fn is_of_another_model(&self) -> bool {
        self.proposal.is_some() && self.path.is_empty()
    }

    /// A figure of merit in SI, such as `nrmse.train.acc_tip`.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!((outcome.metric("rmse.train.y").unwrap() - 0.25).abs() < 0.05);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.get(name).copied()
    }
}
