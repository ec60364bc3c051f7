//! What the estimator asks of a kind of fit. Residuals and slopes are handed over block by block,
//! so that memory does not grow with samples × unknowns.

use crate::dynamics::Stopped;
use crate::math::statistics::{deviation, rms};
use crate::math::vector::Four;
use nalgebra::DVector;
use std::ops::Range;

/// One measured signal.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    /// How many of its values are compared.
    pub rows: usize,
    /// The size of the signal. It is never zero.
    pub scale: f64,
    /// The noise level, where it is known.
    pub noise: Option<f64>,
}

impl Channel {
    pub fn of(measured: &[f64], noise: Option<f64>) -> Self {
        let mut sizes = [deviation, rms].into_iter().map(|size| size(measured));
        Self { rows: measured.len(), scale: sizes.find(|&size| size > 0.0).unwrap_or(1.0), noise }
    }
}

/// Channels that come from one run of the model.
#[derive(Clone, Debug)]
pub struct Part {
    pub channels: Vec<Channel>,
    /// The indices of the unknowns that they depend on, in the order of the slopes.
    pub unknowns: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Residuals,
    Slopes,
    /// The slopes, and the error of the time step if the method has one.
    StepErrors,
}

/// The next rows of one channel. Whoever takes them may change them.
pub struct Rows<'a> {
    pub channel: usize,
    /// The place of the first among the channel's rows.
    pub first: usize,
    /// The model less the measurement. It is NaN for a missing sample.
    pub residuals: &'a mut [f64],
    /// There is a list for each four of the part's unknowns, or none at all.
    pub slopes: &'a mut [Vec<Four>],
    /// Where these rows begin in each list of slopes.
    pub offset: usize,
    /// What a finer time step adds to each residual. It may be empty.
    pub step_errors: &'a mut [f64],
}

impl<'a> Rows<'a> {
    pub fn plain(channel: usize, first: usize, residuals: &'a mut [f64]) -> Self {
        Self { channel, first, residuals, slopes: &mut [], offset: 0, step_errors: &mut [] }
    }

    /// The places of these rows in each list of slopes.
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.residuals.len()
    }
}

pub trait Residuals: Sync {
    /// What a run leaves behind, which makes a second pass at the same point cheap.
    type Tape: Send + Sync;

    /// The share of a signal that is rounding error. It keeps the cost finite on data without noise.
    const ROUNDING: f64 = 1e-10;

    fn parts(&self) -> &[Part];

    /// How many rows count as one against the priors.
    fn redundancy(&self) -> f64 {
        1.0
    }

    /// Hands over the residuals alone. `None` where the model diverges or cannot be built.
    fn run(
        &self,
        point: &DVector<f64>,
        part: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<Self::Tape>, Stopped>;

    /// Passes over a run again. False if that cannot be completed.
    fn replay(
        &self,
        point: &DVector<f64>,
        part: usize,
        tape: &Self::Tape,
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped>;

    /// How many values are compared.
    fn rows(&self) -> f64 {
        let channels = self.parts().iter().flat_map(|part| &part.channels);
        channels.map(|channel| channel.rows).sum::<usize>() as f64
    }
}
