//! What a run went through over a block of samples, for those who follow it.

use super::state_space::Sizes;
use crate::laws::Motion;
use std::ops::Range;

/// Where the entries of a step stand in its row:
/// `[z of displacement, z of velocity, signals, ports' motions, kicks, drives at the sample]`.
/// The last two are zero unless the step ends at a sample.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Columns {
    /// The number of modes, with those that fill the last pack.
    pub modes: usize,
    pub sizes: Sizes,
}

impl Columns {
    #[inline(always)]
    pub fn signals(self) -> usize {
        2 * self.modes
    }

    #[inline(always)]
    pub fn motions(self) -> usize {
        self.signals() + self.sizes.signals()
    }

    #[inline(always)]
    pub fn kicks(self) -> usize {
        self.motions() + 2 * self.sizes.ports
    }

    #[inline(always)]
    pub fn at_samples(self) -> usize {
        self.kicks() + self.sizes.kicks()
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.at_samples() + self.sizes.sampled
    }
}

#[derive(Default)]
pub struct Tape {
    pub(super) columns: Columns,
    pub(super) substeps: usize,
    pub(super) samples: Range<usize>,
    /// The first row is the end of the step before the block, or the start.
    pub(super) steps: Vec<f64>,
}

/// The end of one step.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) columns: Columns,
    pub(super) entries: &'a [f64],
}

impl Tape {
    /// The samples of the block.
    pub fn samples(&self) -> Range<usize> {
        self.samples.clone()
    }

    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> Row<'_> {
        let width = self.columns.width();
        Row { columns: self.columns, entries: &self.steps[index * width..][..width] }
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let columns = self.columns;
        self.steps.chunks_exact(columns.width()).map(move |entries| Row { columns, entries })
    }

    /// The rows of the steps that lead up to a sample. For the first of a record, that is its start.
    #[inline(always)]
    pub fn steps_to(&self, sample: usize) -> impl ExactSizeIterator<Item = Row<'_>> {
        let last = self.row_of(sample);
        let first = if sample == 0 { 0 } else { last + 1 - self.substeps };
        (first..last + 1).map(|index| self.row(index))
    }

    #[inline(always)]
    pub(super) fn row_of(&self, sample: usize) -> usize {
        (sample + 1 - self.samples.start.max(1)) * self.substeps
    }

    #[inline(always)]
    pub fn at(&self, sample: usize) -> Row<'_> {
        self.row(self.row_of(sample))
    }
}

impl Row<'_> {
    #[inline(always)]
    pub fn motion(&self, port: usize) -> Motion {
        let first = self.columns.motions() + 2 * port;
        Motion { displacement: self.entries[first], velocity: self.entries[first + 1] }
    }

    #[inline(always)]
    pub fn force(&self, port: usize) -> f64 {
        self.signals()[self.columns.sizes.forces() + port]
    }

    #[inline(always)]
    pub(super) fn signals(&self) -> &[f64] {
        &self.entries[self.columns.signals()..self.columns.motions()]
    }
}
