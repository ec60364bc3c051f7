//! Values between samples.

use super::filter::reflected;
use crate::math::vector::{long_dot, vectorised};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;
use std::ops::Range;

/// What a signal does between its samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interpolation {
    /// It is band-limited, as behind an anti-aliasing filter.
    #[default]
    Sinc,
    Linear,
    /// It keeps each value until the next, as a controller's output does.
    Hold,
}

/// Samples on each side of the windowed sinc.
const REACH: isize = 20;
/// Shape of the window. With `REACH`, it keeps the error below 10⁻⁵ up to 0.8 of the Nyquist frequency.
const TAPER: f64 = 12.0;
/// Samples that are interpolated at once.
const RUN: usize = 32;

/// A sinc under the exponential-of-semicircle window, a close and cheaper relative of Kaiser's.
fn kernel(distance: f64) -> f64 {
    let inside = 1.0 - (distance / REACH as f64).powi(2);
    let sinc = if distance.fract() == 0.0 {
        f64::from(distance == 0.0)
    } else {
        (PI * distance).sin() / (PI * distance)
    };
    if inside > 0.0 { sinc * (TAPER * (inside.sqrt() - 1.0)).exp() } else { 0.0 }
}

/// Derivatives of the kernel by central differences. It is smooth, so they hold to 10⁻⁷.
fn kernel_derivative(distance: f64, order: usize) -> f64 {
    const H: f64 = 2e-4;
    match order {
        _ if distance.abs() > REACH as f64 - 2.0 * H => 0.0,
        0 => kernel(distance),
        1 => (kernel(distance + H) - kernel(distance - H)) / (2.0 * H),
        _ => (kernel(distance + H) - 2.0 * kernel(distance) + kernel(distance - H)) / (H * H),
    }
}

/// The taps of a low-pass at `cutoff` times the Nyquist frequency, or of its derivative by the sample's number.
/// It gives the value `phase` samples after its middle, is flat up to 0.85 of the cutoff, and shut from 1.2.
pub fn low_pass(cutoff: f64, derivative: usize, phase: f64) -> Vec<f64> {
    let reach = (REACH as f64 / cutoff) as isize;
    let mut taps: Vec<f64> = (-reach..=reach)
        .map(|tap| {
            kernel_derivative((phase - tap as f64) * cutoff, derivative)
                * cutoff.powi(derivative as i32 + 1)
        })
        .collect();
    taps[reach as usize] += f64::from(derivative == 0) - taps.iter().sum::<f64>();
    taps
}

/// A stretch of a signal, or of its first or second time derivative, to be read between samples.
#[derive(Clone, Debug)]
pub struct Interpolant<'a> {
    /// The whole record, so that the stretch's ends see their true neighbours.
    pub values: &'a [f64],
    pub range: Range<usize>,
    pub step: f64,
    pub interpolation: Interpolation,
    pub derivative: usize,
}

impl Interpolant<'_> {
    pub fn at_samples(&self) -> Vec<f64> {
        self.weighted(&[self.weights(0.0, 0.0)])
    }

    /// The value at the first sample, then at the end of each of `substeps` steps a sample.
    ///
    /// Straight lines between points of a smooth signal cut its corners, by `h²/12` of its second
    /// derivative on average. The sinc's points are moved outwards by that much.
    pub fn at_substeps(&self, substeps: usize) -> Vec<f64> {
        let lift = 1.0 / (12 * substeps * substeps) as f64;
        let phases: Vec<_> =
            (0..substeps).map(|i| self.weights(i as f64 / substeps as f64, lift)).collect();
        let mut values = self.weighted(&phases);
        if self.interpolation == Interpolation::Hold && self.derivative == 0 {
            values.insert(0, values.first().copied().unwrap_or_default());
        }
        values.truncate(self.range.len().saturating_sub(1) * substeps + 1);
        values
    }

    /// Weights of the samples from `1 − REACH` to `REACH`, for the value `phase` after sample 0.
    fn weights(&self, phase: f64, lift: f64) -> Vec<f64> {
        let hat = |distance: f64| (1.0 - distance.abs()).max(0.0);
        let weight = |distance: f64| match (self.interpolation, self.derivative) {
            (Interpolation::Sinc, 0) => kernel(distance) - lift * kernel_derivative(distance, 2),
            (Interpolation::Sinc, order) => kernel_derivative(distance, order),
            (Interpolation::Hold, 0) => f64::from((0.0..1.0).contains(&distance)),
            (_, 0) => hat(distance),
            (_, 1) => (hat(distance + 1.0) - hat(distance - 1.0)) / 2.0,
            _ => hat(distance + 1.0) - 2.0 * hat(distance) + hat(distance - 1.0),
        };
        let mut weights: Vec<f64> =
            (1 - REACH..=REACH).map(|tap| weight(phase - tap as f64)).collect();
        // A constant must pass exactly, or an offset would turn into a ripple.
        weights[REACH as usize - 1] +=
            f64::from(self.derivative == 0) - weights.iter().sum::<f64>();
        let scale = self.step.powi(-(self.derivative as i32));
        weights.iter().map(|weight| weight * scale).collect()
    }

    fn weighted(&self, phases: &[Vec<f64>]) -> Vec<f64> {
        let around =
            self.range.start as isize + 1 - REACH..self.range.end as isize + REACH + RUN as isize;
        let taps = |weights: &Vec<f64>| {
            weights.iter().copied().enumerate().filter(|tap| tap.1 != 0.0).collect()
        };
        let phases: Vec<Vec<(usize, f64)>> = phases.iter().map(taps).collect();
        let padded: Vec<f64> = around.map(|index| reflected(self.values, index)).collect();
        let mut values = vec![0.0; self.range.len() * phases.len()];
        // Tap by tap over a run of samples, whose sums stay in the vector registers.
        vectorised(
            #[inline(always)]
            || {
                for (run, out) in values.chunks_mut(RUN * phases.len()).enumerate() {
                    for (phase, weights) in phases.iter().enumerate() {
                        let mut sums = [0.0; RUN];
                        for &(tap, weight) in weights {
                            let inputs = &padded[run * RUN + tap..][..RUN];
                            for index in 0..RUN {
                                sums[index] += weight * inputs[index];
                            }
                        }
                        out[phase..]
                            .iter_mut()
                            .step_by(phases.len())
                            .zip(sums)
                            .for_each(|(out, sum)| *out = sum);
                    }
                }
            },
        );
        values
    }
}

/// How many samples at `ratio` times the rate span the same time.
pub fn resampled_count(count: usize, ratio: f64) -> usize {
    (count.saturating_sub(1) as f64 * ratio + 1e-6) as usize + 1
}

/// `count` values at `ratio` times the rate, from `shift` samples in. Going down, it keeps what
/// lies below 0.75 of the new Nyquist frequency and lets nothing alias.
pub fn resample(values: &[f64], ratio: f64, shift: f64, count: usize) -> Vec<f64> {
    let cutoff = if ratio < 1.0 { 0.88 * ratio } else { 1.0 };
    let reach = (REACH as f64 / cutoff).ceil() as isize;

    let (mut weights, mut weights_phase) = (Vec::new(), f64::NAN);
    let mut neighbours = Vec::new();
    (0..count)
        .map(|index| {
            let position = (shift + index as f64 / ratio).clamp(-1.0, values.len() as f64);
            let (centre, phase) = (position.round() as isize, position - position.round());
            // A whole ratio has one phase, so its weights are computed once.
            if weights.is_empty() || (phase - weights_phase).abs() > 1e-7 {
                weights =
                    (-reach..=reach).map(|tap| kernel((phase - tap as f64) * cutoff)).collect();
                weights_phase = phase;
            }
            neighbours.clear();
            neighbours.extend((-reach..=reach).map(|tap| reflected(values, centre + tap)));
            long_dot(&weights, &neighbours) / weights.iter().sum::<f64>()
        })
        .collect()
}

#[cfg(test)]
mod tests {
    fn resampled(values: &[f64], ratio: f64) -> Vec<f64> {
        super::resample(values, ratio, 0.0, super::resampled_count(values.len(), ratio))
    }

    use super::*;

    fn tone(radians_per_sample: f64, count: usize) -> Vec<f64> {
        (0..count).map(|i| (radians_per_sample * i as f64).sin()).collect()
    }

    fn interpolant(
        values: &[f64],
        interpolation: Interpolation,
        derivative: usize,
    ) -> Interpolant<'_> {
        let range = if values.len() > 100 { 50..values.len() - 50 } else { 0..values.len() };
        Interpolant { values, range, step: 0.5, interpolation, derivative }
    }

    #[test]
    fn the_sinc_gives_a_fast_tone_and_its_derivatives_between_samples() {
        let rate = 0.8 * PI;
        let values = tone(rate, 700);
        for derivative in 0..3 {
            let fine = interpolant(&values, Interpolation::Sinc, derivative).at_substeps(256);
            assert_eq!(fine.len(), 599 * 256 + 1);
            for (index, value) in fine.iter().enumerate() {
                let angle = rate * (50.0 + index as f64 / 256.0) + derivative as f64 * PI / 2.0;
                let scaled = value / (rate / 0.5).powi(derivative as i32);
                assert!((scaled - angle.sin()).abs() < 5e-5, "{derivative}: {scaled} at {index}");
            }
        }
    }

    #[test]
    fn hold_and_linear_do_as_their_names_say() {
        let values = [1.0, 3.0, 2.0];
        assert_eq!(
            interpolant(&values, Interpolation::Linear, 0).at_substeps(2),
            [1.0, 2.0, 3.0, 2.5, 2.0]
        );
        assert_eq!(
            interpolant(&values, Interpolation::Hold, 0).at_substeps(2),
            [1.0, 1.0, 1.0, 3.0, 3.0]
        );
        assert_eq!(interpolant(&values, Interpolation::Hold, 0).at_samples(), values);
    }

    #[test]
    fn resampling_keeps_a_slow_tone_and_drops_one_that_would_alias() {
        let mixed: Vec<f64> =
            tone(0.2, 3000).iter().zip(tone(1.2, 3000)).map(|(a, b)| a + b).collect();
        let coarse = resampled(&mixed, 0.3);
        assert_eq!(coarse.len(), 900);
        for (index, value) in coarse.iter().enumerate().take(850).skip(50) {
            assert!((value - (0.2 * index as f64 / 0.3).sin()).abs() < 1e-4);
        }
    }
}
