//! What a fit tells on its way, and what it finds.

use super::between_parts::Scatter;
use crate::dynamics::Start;
use crate::math::covariance::Covariance;
use crate::math::least_squares::Termination;

/// Watches a fit. `reached` may block, which pauses it.
pub trait Observer: Sync {
    fn stopped(&self) -> bool;
    fn reached(&self, iterate: &Iterate);
}

#[derive(Clone, Debug, Default)]
pub struct Iterate {
    /// It counts from 1.
    pub stage: usize,
    pub stages: usize,
    /// The steps that were accepted so far, over all stages.
    pub iteration: usize,
    pub parameters: Vec<f64>,
    /// What the method fits along with the parameters, such as noise levels.
    pub nuisances: Vec<f64>,
    /// The fitted initial state of each segment that has one.
    pub starts: Vec<Option<Start<f64>>>,
    pub substeps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Converged,
    IterationLimit,
    /// The cost still falls, but no step that way can be computed, or the model fails there.
    Breakdown,
    /// The free run leaves all bounds.
    Diverged,
    Stopped,
}

impl From<Termination> for Ending {
    fn from(termination: Termination) -> Self {
        match termination {
            Termination::Converged => Self::Converged,
            Termination::IterationLimit => Self::IterationLimit,
            Termination::Breakdown => Self::Breakdown,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Estimate {
    pub iterate: Iterate,
    pub ending: Ending,
    pub uncertainty: Option<Uncertainty>,
    /// False if the result still depended on the step when no finer one was allowed.
    pub step_settled: bool,
    /// The parameters at other minima that fit nearly as well.
    pub rivals: Vec<Vec<f64>>,
}

impl Estimate {
    /// Of the parameters with these indices.
    pub fn of_some(&self, indices: &[usize]) -> Self {
        let pick = |values: &Vec<f64>| indices.iter().map(|&index| values[index]).collect();
        Self {
            iterate: Iterate { parameters: pick(&self.iterate.parameters), ..self.iterate.clone() },
            uncertainty: self.uncertainty.as_ref().map(|all| all.of_some(indices)),
            rivals: self.rivals.iter().map(pick).collect(),
            ..*self
        }
    }
}

/// The free parameters' uncertainty, in their own units.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// The standard errors. One is infinite where the data do not fix the parameter.
    pub deviations: Vec<f64>,
    pub correlations: Vec<Vec<f64>>,
    /// It is empty unless the fit has several parts.
    pub scatters: Vec<Scatter>,
}

impl Uncertainty {
    /// Adds an independent error to each parameter. The correlations stay.
    pub fn widen(&mut self, errors: impl IntoIterator<Item = f64>) {
        for (deviation, error) in self.deviations.iter_mut().zip(errors) {
            *deviation = deviation.hypot(error);
        }
    }

    /// Of the parameters with these indices.
    pub fn of_some(&self, indices: &[usize]) -> Self {
        let pick = |values: &Vec<f64>| indices.iter().map(|&index| values[index]).collect();
        Self {
            deviations: pick(&self.deviations),
            scatters: indices
                .iter()
                .filter_map(|&index| self.scatters.get(index).copied())
                .collect(),
            correlations: indices.iter().map(|&index| pick(&self.correlations[index])).collect(),
        }
    }

    /// `rates` turn the first of the covariance's unknowns into the parameters.
    pub fn new(covariance: &Covariance, rates: &[f64]) -> Self {
        let each = || 0..rates.len();
        Self {
            scatters: Vec::new(),
            deviations: each().map(|i| rates[i] * covariance.deviation(i)).collect(),
            correlations: each()
                .map(|i| each().map(|j| covariance.correlation(i, j)).collect())
                .collect(),
        }
    }
}
