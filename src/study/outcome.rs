//! What a study found.

use super::Figure;
use crate::dynamics::Start;
use crate::structure::Shapes;
use indexmap::IndexMap;
use std::sync::Arc;

/// How a study ended.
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
    pub fn is_success(self) -> bool {
        matches!(self, Self::Converged | Self::Done)
    }

    /// As the JSON spells it.
    pub(crate) fn name(self) -> &'static str {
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
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterValue {
    /// As in the project.
    pub name: String,
    /// In SI.
    pub value: f64,
    /// One standard deviation. `None` if it was not fitted; infinite if the data do not fix it.
    pub deviation: Option<f64>,
    /// Of both.
    pub unit: String,
}

/// The result of [`run`](crate::run).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The study's name.
    pub study: String,
    /// How it ended.
    pub status: Status,
    /// The time it took, without pauses.
    pub seconds: f64,
    /// Whatever limits the trust in the result.
    pub warnings: Vec<String>,
    /// Every named parameter, in the project's order.
    pub parameters: Vec<ParameterValue>,
    pub(crate) metrics: IndexMap<String, f64>,
    /// Between the free parameters, by name.
    pub(crate) correlations: IndexMap<String, Vec<f64>>,
    /// The rms of the normalised errors on the windows that were fitted.
    pub(crate) error: Option<f64>,
    pub(crate) substeps: usize,
    /// Each free parameter at the start and after each iteration.
    pub(crate) path: IndexMap<String, Vec<f64>>,
    /// The state that each window was run from.
    pub(crate) starts: IndexMap<String, Start<f64>>,
    /// What a rig recorded, as a CSV file.
    pub(crate) recorded: Option<Arc<[u8]>>,
    pub(crate) tables: Vec<Table>,
    pub(crate) figures: Vec<Figure>,
    /// The structure's motion in each window.
    pub(crate) movies: IndexMap<String, Arc<Movie>>,
}

impl Outcome {
    /// The parameter of this name.
    pub fn parameter(&self, name: &str) -> Option<&ParameterValue> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    /// A figure of merit in SI, such as `nrmse.train.acc_tip`.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.get(name).copied()
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Quantity { value: f64, unit: String },
    Fraction(f64),
    Correlation(f64),
}

impl Table {
    pub fn new(title: &str, columns: &[&str]) -> Self {
        Self {
            title: title.into(),
            columns: columns.iter().map(|&column| column.into()).collect(),
            rows: Vec::new(),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::signal::notation::{engineering, percent};
        f.pad(&match self {
            Self::Text(text) => text.clone(),
            Self::Quantity { value, unit } => engineering(*value, unit, 4),
            Self::Fraction(fraction) => percent(*fraction),
            Self::Correlation(value) => format!("{value:+.3}"),
        })
    }
}

/// The modal coordinates over a window, with what is needed to draw them.
#[derive(Debug)]
pub struct Movie {
    /// The time of the first sample.
    pub first: f64,
    pub step: f64,
    /// By mode, then by sample. Empty for a mode that was not simulated.
    pub coordinates: Vec<Vec<f32>>,
    /// `None` for typed-in modes.
    pub shapes: Option<Arc<Shapes>>,
    /// About the largest translation of any point, or for typed-in modes the largest coordinate.
    pub reach: f64,
    /// The sample at which the mode that moves most is at its peak.
    pub widest: usize,
}

impl Movie {
    pub fn new(
        first: f64,
        step: f64,
        coordinates: Vec<Vec<f32>>,
        shapes: Option<Arc<Shapes>>,
    ) -> Self {
        let peak = |(mode, history): (usize, &Vec<f32>)| {
            let size = shapes.as_ref().map_or(1.0, |shapes| {
                shapes.modes[mode].iter().map(|motion| motion.norm()).fold(0.0, f64::max)
            });
            size * f64::from(history.iter().fold(0.0, |peak, x| x.abs().max(peak)))
        };
        let reach = coordinates.iter().enumerate().map(peak).fold(0.0, f64::hypot);
        let main = coordinates
            .iter()
            .enumerate()
            .max_by(|&a, &b| peak(a).total_cmp(&peak(b)))
            .map_or(&[][..], |main| main.1);
        let widest =
            (0..main.len()).max_by(|&a, &b| main[a].abs().total_cmp(&main[b].abs())).unwrap_or(0);
        Self { first, step, coordinates, shapes, reach, widest }
    }

    pub fn samples(&self) -> usize {
        self.coordinates.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn sample_at(&self, time: f64) -> usize {
        (((time - self.first) / self.step).round() as usize).min(self.samples().saturating_sub(1))
    }

    pub fn at(&self, sample: usize) -> impl Iterator<Item = f64> + '_ {
        self.coordinates.iter().map(move |history| history.get(sample).map_or(0.0, |&x| x.into()))
    }
}
