//! The channels that the methods work on.

use crate::math::dense::whitening;
use crate::math::moments::lagged;
use crate::math::real::dot;
use crate::math::statistics::{deviation, mean};
use crate::signal::interpolate::{resample, resampled_count};

/// More outputs are reduced to their principal components.
const MOST_OUTPUTS: usize = 6;
/// The resampling filter reaches this many new samples from each end.
const EDGE: usize = 24;

/// Channels of one length, by channel and then by sample.
#[derive(Clone, Debug)]
pub struct Signals {
    pub outputs: Vec<Vec<f64>>,
    pub inputs: Vec<Vec<f64>>,
    pub step: f64,
}

/// The sample from which the outputs ring down freely, if they do.
pub fn decay_start(outputs: &[&[f64]], inputs: &[&[f64]]) -> Option<usize> {
    let count = outputs.first()?.len();
    let swing = |values: &[f64]| {
        let level = mean(values);
        (level, values.iter().fold(0.0, |top, x| (x - level).abs().max(top)))
    };
    let last_push = |input: &&[f64]| {
        let (level, top) = swing(input);
        input.iter().rposition(|x| (x - level).abs() > 0.05 * top).map_or(0, |last| last + 3)
    };
    let highest = |output: &&[f64]| {
        let (level, top) = swing(output);
        output.iter().position(|x| (x - level).abs() >= 0.9 * top).unwrap_or(0)
    };
    let start = inputs
        .iter()
        .map(last_push)
        .chain(outputs.iter().map(highest).min())
        .max()
        .filter(|&start| start < count * 2 / 5)?;
    let falls = |output: &&[f64]| {
        let levels: Vec<f64> =
            output[start..].chunks_exact(((count - start) / 6).max(1)).map(deviation).collect();
        levels.windows(2).all(|pair| pair[1] < 1.1 * pair[0] + 0.03 * levels[0])
            && levels[levels.len() - 1] < 0.6 * levels[0]
    };
    (2 * outputs.iter().filter(|output| falls(output)).count() >= outputs.len()).then_some(start)
}

impl Signals {
    pub(super) fn samples(&self) -> usize {
        self.outputs[0].len()
    }

    pub(super) fn map(&self, step: f64, each: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        let all = |channels: &[Vec<f64>]| channels.iter().map(|values| each(values)).collect();
        Self { outputs: all(&self.outputs), inputs: all(&self.inputs), step }
    }

    pub(super) fn at_a_quarter_of_the_rate(&self) -> Self {
        self.map(4.0 * self.step, |values| {
            resample(
                values,
                0.25,
                4.0 * EDGE as f64,
                resampled_count(values.len(), 0.25).saturating_sub(2 * EDGE),
            )
        })
    }

    /// Each output's correlation function, long enough for models of this `highest` order.
    pub(super) fn correlations(&self, highest: usize) -> Vec<Vec<f64>> {
        let lags = (8 * highest).min(self.samples() / 2);
        self.outputs.iter().map(|values| correlation(values, lags)).collect()
    }

    /// Under a random force, the correlation functions ring down as the structure would.
    pub(super) fn decays(&self, is_decay: bool, highest: usize) -> Vec<Vec<f64>> {
        if is_decay { self.outputs.clone() } else { self.correlations(highest) }
    }

    /// Of unit size, with few outputs. A decay keeps its mean, which is part of it.
    pub(super) fn standardised(&self, is_decay: bool) -> Self {
        let mut scaled = self.map(self.step, |values| {
            let (level, size) = (
                if is_decay { 0.0 } else { mean(values) },
                deviation(values).max(f64::MIN_POSITIVE),
            );
            values.iter().map(|x| (x - level) / size).collect()
        });
        if scaled.outputs.len() > MOST_OUTPUTS {
            let root = whitening(&lagged(&slices(&scaled.outputs), 1), 0.0);
            let rows: Vec<_> = root.row_iter().map(|row| row.into_owned()).collect();
            let component = |row: &nalgebra::RowDVector<f64>| {
                (0..scaled.samples())
                    .map(|sample| {
                        row.iter()
                            .zip(&scaled.outputs)
                            .map(|(weight, values)| weight * values[sample])
                            .sum()
                    })
                    .collect()
            };
            scaled.outputs = rows.iter().take(MOST_OUTPUTS).map(component).collect();
        }
        scaled
    }
}

pub fn slices(channels: &[Vec<f64>]) -> Vec<&[f64]> {
    channels.iter().map(Vec::as_slice).collect()
}

/// From lag 1, each over the same samples.
fn correlation(values: &[f64], lags: usize) -> Vec<f64> {
    (1..=lags)
        .map(|lag| dot(&values[..values.len() - lags], &values[lag..]) / values.len() as f64)
        .collect()
}
