//! The drives' signals, on the grid of the sub-steps.

use crate::signal::envelope::Samples;
use crate::signal::interpolate::{Interpolant, Interpolation};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// A whole channel, or one of its time derivatives.
#[derive(Clone, Debug)]
pub struct Signal {
    /// Which input it stems from. The derivatives of one input share it.
    pub input: usize,
    pub values: Samples,
    pub interpolation: Interpolation,
    pub derivative: usize,
    /// Whether it acts on the modes or the laws, and not on the sensors alone. Such signals come first.
    pub is_stepped: bool,
}

/// A drive is kept for this many sub-steps at a time, so that a long record costs no more memory.
const CHUNK: usize = 1 << 19;

#[derive(Clone)]
pub struct Excitation {
    pub samples: usize,
    /// Seconds between samples.
    pub step: f64,
    pub substeps: usize,
    signals: Vec<Signal>,
    range: Range<usize>,
    /// Of most records it is the only one.
    pub(super) first: Arc<Chunk>,
}

/// The drives over some of the samples. It shares its last sample with the next one.
#[derive(Default)]
pub(super) struct Chunk {
    pub samples: Range<usize>,
    /// A model with no drive gets a silent one.
    pub drives: Vec<Sampled>,
}

pub(super) struct Sampled {
    pub at_samples: Vec<f64>,
    /// It is empty unless the signal is stepped.
    pub at_substeps: Vec<f64>,
    /// Whether it jumps to `at_samples` at each sample.
    pub held: bool,
    /// Whether it never changes, and so has acted before the start.
    pub steady: bool,
}

impl Sampled {
    /// Zero for a signal that is not stepped.
    #[inline(always)]
    pub fn at_substep(&self, index: usize) -> f64 {
        self.at_substeps.get(index).copied().unwrap_or_default()
    }
}

impl Chunk {
    /// Those that are stepped.
    pub fn stepped(&self) -> &[Sampled] {
        &self.drives[..self.drives.partition_point(|drive| !drive.at_substeps.is_empty())]
    }
}

impl Excitation {
    pub fn new(signals: &[Signal], range: Range<usize>, step: f64, substeps: usize) -> Self {
        let mut excitation = Self {
            samples: range.len(),
            step,
            substeps,
            signals: signals.into(),
            range,
            first: Arc::default(),
        };
        excitation.first = excitation.chunk(0);
        excitation
    }

    pub(super) fn chunk(&self, first: usize) -> Arc<Chunk> {
        let Self { step, substeps, .. } = *self;
        let samples = first..self.samples.min(first + CHUNK / substeps);
        let range = self.range.start + samples.start..self.range.start + samples.end;
        let sample = |signal: &Signal| {
            let Signal { ref values, interpolation, derivative, is_stepped, .. } = *signal;
            let interpolant =
                Interpolant { values, range: range.clone(), step, interpolation, derivative };
            Sampled {
                at_samples: interpolant.at_samples(),
                at_substeps: if is_stepped {
                    interpolant.at_substeps(substeps)
                } else {
                    Vec::new()
                },
                steady: derivative == 0 && values.extremes().min == values.extremes().max,
                held: interpolation == Interpolation::Hold && derivative == 0,
            }
        };
        let mut drives: Vec<Sampled> = self.signals.par_iter().map(sample).collect();
        if drives.is_empty() {
            drives.push(Sampled {
                at_samples: vec![0.0; samples.len()],
                at_substeps: vec![0.0; samples.len() * substeps],
                held: false,
                steady: true,
            });
        }
        Arc::new(Chunk { samples, drives })
    }

    /// The length of a sub-step, in seconds.
    pub fn substep(&self) -> f64 {
        self.step / self.substeps as f64
    }

    /// The samples, in blocks of [`Self::block`].
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (samples, block) = (self.samples, self.block());
        (0..samples).step_by(block).map(move |first| first..samples.min(first + block))
    }

    /// How many samples to run between two looks at the stop signal. Their tape fits the processor's cache.
    pub fn block(&self) -> usize {
        (1024 / self.substeps).max(1)
    }

    /// The most sub-steps a sample that a record of this length may take.
    pub fn most_substeps(samples: usize) -> usize {
        1 << ((1 << 24) / samples.max(1)).clamp(4, 256).ilog2()
    }
}
