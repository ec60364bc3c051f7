//! Estimated initial states as scores, whose prior is the standard normal: the weak one of a fit.

use super::unknowns::{STATE_PRIOR, Unknowns};
use super::{ModelError, Models, Segment};
use crate::dynamics::Start;
use nalgebra::DVector;

pub struct FreeStarts(Unknowns);

impl FreeStarts {
    /// Sized by the models at these values.
    pub fn new<'a>(
        models: &impl Models,
        values: &[f64],
        segments: impl Iterator<Item = &'a Segment>,
    ) -> Result<Self, ModelError> {
        Unknowns::of_parameters(&[]).with_starts(models, values, segments).map(Self)
    }

    /// `starts` are by segment.
    pub fn scores(&self, starts: &[Option<Start<f64>>]) -> Vec<f64> {
        self.0.start_from(starts).iter().map(|value| value / STATE_PRIOR).collect()
    }

    pub fn start(&self, segment: usize, scores: &[f64]) -> Option<Start<f64>> {
        self.0.initial_state(&(DVector::from_column_slice(scores) * STATE_PRIOR), segment, &[])
    }
}
