//! What the spectrum around a pole says: whether it is a mode at all, and its shape.

use super::{Pole, Signals};
use crate::math::moments::regress;
use crate::math::real::dot;
use crate::math::statistics::{mean, peak, quantile};
use crate::signal::spectrum::transform;
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// Noise alone passes this ratio of a band's power to its surroundings' about once in a thousand.
const PROMINENT: f64 = 5.0;
/// Two outputs with so much coherence over a band see one mode in it.
const COHERENT: f64 = 0.95;

pub struct Periodogram {
    pub spacing: f64,
    pub outputs: Vec<Vec<Complex<f64>>>,
    inputs: Vec<Vec<Complex<f64>>>,
}

/// The modal assurance criterion.
pub fn assurance(first: &[f64], second: &[f64]) -> f64 {
    dot(first, second).powi(2) / (dot(first, first) * dot(second, second)).max(f64::MIN_POSITIVE)
}

impl Periodogram {
    /// A decay is tapered at its end alone.
    pub fn new(signals: &Signals, is_decay: bool) -> Self {
        let (count, mut planner) = (signals.samples(), realfft::RealFftPlanner::new());
        let taper = |index: usize| match index as f64 / count as f64 {
            share if is_decay && share < 0.5 => 1.0,
            share => (PI * share).sin().powi(2),
        };
        let mut spectrum = |values: &Vec<f64>| {
            let level = mean(&values[count / 2..]);
            transform(
                &mut planner,
                &mut values
                    .iter()
                    .enumerate()
                    .map(|(index, x)| (x - level) * taper(index))
                    .collect::<Vec<_>>(),
            )
        };
        Self {
            spacing: (count as f64 * signals.step).recip(),
            outputs: signals.outputs.iter().map(&mut spectrum).collect(),
            inputs: signals.inputs.iter().map(spectrum).collect(),
        }
    }

    /// The lines within so many half-power half-widths of a pole.
    fn lines(&self, pole: Pole, widths: f64) -> Range<usize> {
        let (centre, last) = (pole.frequency / self.spacing, self.outputs[0].len());
        let reach = widths * (pole.damping * centre).max(2.0);
        ((centre - reach).ceil().max(1.0) as usize).min(last - 1)
            ..((centre + reach) as usize + 1).min(last)
    }

    /// Whether it stands out in any output, and is more than the rounding of a clean record.
    pub fn shows(&self, pole: Pole) -> bool {
        self.outputs.iter().any(|lines| self.stands_out(pole, lines))
    }

    fn stands_out(&self, pole: Pole, lines: &[Complex<f64>]) -> bool {
        let powers =
            |range: Range<usize>| lines[range].iter().map(Complex::norm_sqr).collect::<Vec<_>>();
        // The lower quartile of noise is 0.288 of its mean.
        let (power, floor) = (
            mean(&powers(self.lines(pole, 1.0))),
            quantile(&powers(self.lines(pole, 10.0)), 0.25) / 0.288,
        );
        power > PROMINENT * floor
            && power > 0.5 * mean(&powers(self.lines(pole, 3.0)))
            && power > 1e-8 * peak(&powers(1..lines.len()))
    }

    /// Whether all outputs that show either pole move as one across the band of the broad one.
    pub fn has_one_shape(&self, broad: Pole, sharp: Pole) -> bool {
        let mut showing = self
            .outputs
            .iter()
            .filter(|lines| self.stands_out(broad, lines) || self.stands_out(sharp, lines))
            .map(|lines| DVector::from_column_slice(&lines[self.lines(broad, 3.0)]).normalize());
        let Some(first) = showing.next() else { return false };
        showing.all(|other| first.dotc(&other).norm_sqr() > COHERENT)
    }

    /// Its power in the output where that is the largest share.
    pub fn strength(&self, pole: Pole) -> f64 {
        let power = |lines: &[Complex<f64>]| lines.iter().map(Complex::norm_sqr).sum::<f64>();
        self.outputs
            .iter()
            .map(|lines| power(&lines[self.lines(pole, 2.0)]) / power(lines))
            .fold(0.0, f64::max)
    }

    /// The displacements of the outputs, of which the largest is 1. `derivatives` says what each measures.
    pub fn shape(&self, pole: Pole, derivatives: &[i32]) -> Vec<f64> {
        let i_omega = Complex::new(0.0, TAU * pole.frequency);
        let lines: Vec<Vec<Complex<f64>>> = self
            .outputs
            .iter()
            .zip(derivatives)
            .map(|(lines, &order)| {
                lines[self.lines(pole, 1.0)].iter().map(|line| line / i_omega.powi(order)).collect()
            })
            .collect();
        let cross = |output: &[Complex<f64>], other: &[Complex<f64>]| {
            output.iter().zip(other).map(|(a, b)| (a * b.conj()).re).sum::<f64>()
        };
        let reference =
            lines.iter().max_by(|a, b| cross(a, a).total_cmp(&cross(b, b))).unwrap_or(&lines[0]);
        lines.iter().map(|output| cross(output, reference) / cross(reference, reference)).collect()
    }

    /// For each input, `r` in `output = r·(iω)^derivative·input / (ωₙ² − ω² + 2iζωₙω)`. A constant stands for the other modes.
    pub fn residues(&self, pole: Pole, output: usize, derivatives: &[i32]) -> Vec<f64> {
        let (lines, natural, count) =
            (self.lines(pole, 3.0), TAU * pole.frequency, self.inputs.len());
        let entry = |row: usize, column: usize| {
            let line = lines.start + row / 2;
            let (i_omega, input) =
                (Complex::new(0.0, TAU * self.spacing * line as f64), column % count);
            let value = match column / count {
                0 => {
                    self.inputs[input][line] * i_omega.powi(derivatives[input])
                        / (i_omega * i_omega
                            + i_omega * (2.0 * pole.damping * natural)
                            + natural * natural)
                }
                1 => self.inputs[input][line],
                2 => self.inputs[input][line] * Complex::i(),
                _ => self.outputs[output][line],
            };
            [value.re, value.im][row % 2]
        };
        regress(&DMatrix::from_fn(2 * lines.len(), 3 * count + 1, entry)).0[..count].into()
    }
}
