//! What one call of a kernel is to do.

use crate::dynamics::excitation::{Chunk, Sampled};
use crate::math::lanes::Wide;
use crate::signal::envelope::Samples;
use std::ops::Range;

/// Some samples of one chunk of the drives, and where their results go. An empty slice takes none.
pub struct Job<'a, S> {
    pub chunk: &'a Chunk,
    pub substeps: usize,
    pub samples: Range<usize>,
    /// Each lane is this many samples ahead of the one before it.
    pub lead: usize,
    /// By sensor, if there is a filter.
    pub measured: &'a [Samples],
    /// By sample, then by sensor.
    pub outputs: &'a mut [S],
    /// By step, then by port.
    pub forces: &'a mut [S],
    /// Those of a tape. The first is that of the state before the job.
    pub rows: &'a mut [S],
}

impl<'a, S: Wide> Job<'a, S> {
    pub fn new(chunk: &'a Chunk, substeps: usize, samples: Range<usize>) -> Self {
        Self {
            chunk,
            substeps,
            samples,
            lead: 0,
            measured: &[],
            outputs: &mut [],
            forces: &mut [],
            rows: &mut [],
        }
    }
}

/// The value at `index` in the first lane, and `lead` further on in each next one.
#[inline(always)]
pub fn gather<S: Wide>(values: &[f64], index: usize, lead: usize) -> S {
    if lead == 0 {
        S::all(values[index])
    } else {
        S::from_fn(
            #[inline(always)]
            |lane| values[index + lane * lead],
        )
    }
}

/// The drives at one sample.
#[derive(Clone, Copy)]
pub struct DrivesAt<'a> {
    pub drives: &'a [Sampled],
    pub index: usize,
    pub lead: usize,
}

impl DrivesAt<'_> {
    #[inline(always)]
    pub fn get<S: Wide>(self, drive: usize) -> S {
        gather(&self.drives[drive].at_samples, self.index, self.lead)
    }
}
