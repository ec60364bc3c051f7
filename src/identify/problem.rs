//! What a fit is given.

use super::estimator::{Channel, FreeParameter, Norm};
use crate::dynamics::{Excitation, FeedbackModel, Signal};
use crate::math::Real;
use crate::signal::envelope::Samples;
use crate::structure::StructureError;
use std::ops::Range;

/// Why there is no model at some parameter values.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(transparent)]
pub struct ModelError(#[from] StructureError);

/// The family of models that a fit searches.
pub trait Models: Sync {
    /// Makes `model` that of the segment with this `id`, at these values of the free parameters.
    /// It must be empty, or stem from the same family and segment.
    fn bind<T: Real>(
        &self,
        parameters: &[T],
        id: usize,
        model: &mut FeedbackModel<T>,
    ) -> Result<(), ModelError>;

    fn build<T: Real>(&self, parameters: &[T], id: usize) -> Result<FeedbackModel<T>, ModelError> {
        let mut model = FeedbackModel::default();
        self.bind(parameters, id, &mut model)?;
        Ok(model)
    }
}

/// One model of a family, as a family with no parameters.
pub struct Held<'a, M> {
    pub models: &'a M,
    pub values: &'a [f64],
}

impl<M: Models> Models for Held<'_, M> {
    fn bind<T: Real>(
        &self,
        _: &[T],
        id: usize,
        model: &mut FeedbackModel<T>,
    ) -> Result<(), ModelError> {
        let values: Vec<T> = self.values.iter().map(|&value| T::from(value)).collect();
        self.models.bind(&values, id, model)
    }
}

/// A stretch of a record that is simulated in one go.
#[derive(Clone, Debug)]
pub struct Segment {
    pub id: usize,
    pub step: f64,
    /// One for each of the model's drives.
    pub signals: Vec<Signal>,
    /// Of the signals' samples.
    pub range: Range<usize>,
    /// By sensor, over the range.
    pub measured: Vec<Samples>,
    /// Each sensor's noise deviation, where it is known.
    pub noise: Vec<Option<f64>>,
    /// How many samples at the start are simulated but not compared.
    pub unscored: usize,
    /// Whether the initial state is fitted too, in place of the model's own.
    pub free_start: bool,
}

pub struct Problem<'a, M> {
    pub models: &'a M,
    pub parameters: Vec<FreeParameter>,
    pub segments: &'a [Segment],
    /// Whether to begin with the stages that have a filter.
    pub filtered: bool,
    /// Whether to look for other minima where the cost is rugged.
    pub restarts: bool,
    /// Sub-steps a sample, if they are not to be chosen.
    pub substeps: Option<usize>,
    /// The most iterations of a stage.
    pub iterations: usize,
    pub norm: Norm,
}

impl Segment {
    pub fn excitation(&self, substeps: usize) -> Excitation {
        Excitation::new(&self.signals, self.range.clone(), self.step, substeps)
    }

    pub fn duration(&self) -> f64 {
        self.step * self.range.len() as f64
    }

    /// The size of each sensor's signal; never zero.
    pub fn scales(&self) -> Vec<f64> {
        self.measured.iter().map(|values| Channel::of(values, None).scale).collect()
    }

    /// How many of its samples are compared.
    pub fn scored(&self) -> usize {
        self.range.len() - self.unscored
    }

    /// How many values are compared, over all channels.
    pub fn rows(&self) -> usize {
        self.scored() * self.measured.len()
    }

    /// The same run, ended after so many `scored` samples.
    pub fn shortened(&self, scored: usize) -> Self {
        Self { unscored: self.unscored, ..self.beginning(self.unscored + scored) }
    }

    /// Without the samples that are not compared. Its start is then unknown.
    pub fn scored_part(&self) -> Self {
        let scored = self.unscored..self.range.len();
        Self {
            range: self.range.start + self.unscored..self.range.end,
            measured: self.measured.iter().map(|values| values.part(scored.clone())).collect(),
            unscored: 0,
            free_start: self.free_start || self.unscored > 0,
            signals: self.signals.clone(),
            noise: self.noise.clone(),
            ..*self
        }
    }

    /// Its first `samples`, all compared, even those that belong to an earlier window. They tell of its initial state.
    pub fn beginning(&self, samples: usize) -> Self {
        Self {
            range: self.range.start..self.range.start + samples,
            measured: self.measured.iter().map(|values| values.part(0..samples)).collect(),
            unscored: 0,
            signals: self.signals.clone(),
            noise: self.noise.clone(),
            ..*self
        }
    }
}
