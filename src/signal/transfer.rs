//! Frequency response functions from one input to one output, by Welch's average.

use super::spectrum::{segments, transform};
use realfft::{RealFftPlanner, num_complex::Complex64};

pub struct Transfer {
    /// Hertz between lines. The first is at zero.
    pub spacing: f64,
    pub lines: Vec<Line>,
    pub averages: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Line {
    pub input: f64,
    pub output: f64,
    cross: Complex64,
}

impl Line {
    /// Unbiased by noise on the output.
    pub fn h1(&self) -> Complex64 {
        self.cross / self.input
    }

    /// Unbiased by noise on the input.
    pub fn h2(&self) -> Complex64 {
        self.output / self.cross.conj()
    }

    pub fn coherence(&self) -> f64 {
        self.cross.norm_sqr() / (self.input * self.output)
    }
}

impl Transfer {
    pub fn welch([input, output]: [&[f64]; 2], step: f64, length: usize) -> Self {
        Self::over(
            segments(input, length, length / 2).zip(segments(output, length, length / 2)),
            step,
            length,
        )
    }

    /// For a record that starts and ends at rest, which needs no taper.
    pub fn of_transient(signals: [&[f64]; 2], step: f64) -> Self {
        let [input, output] =
            signals.map(|values| transform(&mut RealFftPlanner::new(), &mut values.to_vec()));
        Self::over([(input, output)].into_iter(), step, signals[0].len())
    }

    /// The average of both, which must have the same lines.
    pub fn joined(mut self, other: Self) -> Self {
        for (line, other) in self.lines.iter_mut().zip(other.lines) {
            *line = Line {
                input: line.input + other.input,
                output: line.output + other.output,
                cross: line.cross + other.cross,
            };
        }
        Self { averages: self.averages + other.averages, ..self }
    }

    fn over(
        spectra: impl Iterator<Item = (Vec<Complex64>, Vec<Complex64>)>,
        step: f64,
        length: usize,
    ) -> Self {
        let mut transfer = Self {
            spacing: (length as f64 * step).recip(),
            lines: vec![Line::default(); length / 2 + 1],
            averages: 0,
        };
        for (inputs, outputs) in spectra {
            for (line, (input, output)) in transfer.lines.iter_mut().zip(inputs.iter().zip(outputs))
            {
                *line = Line {
                    input: line.input + input.norm_sqr(),
                    output: line.output + output.norm_sqr(),
                    cross: line.cross + input.conj() * output,
                };
            }
            transfer.averages += 1;
        }
        transfer
    }

    /// The lines that the input reaches with a thousandth of its greatest power, with their frequencies.
    pub fn excited(&self) -> impl Iterator<Item = (f64, &Line)> + Clone {
        let greatest = self.lines.iter().skip(1).map(|line| line.input).fold(0.0, f64::max);
        let lines = self.lines.iter().enumerate().skip(1);
        lines
            .filter(move |line| line.1.input > 1e-3 * greatest)
            .map(|(index, line)| (index as f64 * self.spacing, line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::statistics::mean;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn noise_on_the_output_leaves_h1_and_raises_h2_by_the_coherence() {
        let input = normal_draws(&mut seeded(1), 1 << 16);
        let noise = normal_draws(&mut seeded(2), 1 << 16);
        let output: Vec<f64> =
            input.iter().zip(noise).map(|(input, noise)| 2.0 * input + noise).collect();
        let transfer = Transfer::welch([&input, &output], 1.0, 64);
        let over_lines = |of: fn(&Line) -> f64| {
            mean(&transfer.excited().map(|line| of(line.1)).collect::<Vec<_>>())
        };
        assert!((over_lines(|line| line.h1().re) - 2.0).abs() < 0.02);
        assert!((over_lines(|line| line.h2().re) - 2.5).abs() < 0.02);
        assert!((over_lines(Line::coherence) - 0.8).abs() < 0.01);
    }
}
