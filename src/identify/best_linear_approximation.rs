//! The best linear approximation (BLA) under a periodic input, with its noise and its nonlinear distortion apart
//! (Pintelon and Schoukens, System Identification: A Frequency Domain Approach, 2012).
//!
//! Noise differs from period to period, and distortion does not. Distortion differs between realisations of the
//! input's phases. With one realisation, it is what a local rational model of the neighbouring lines leaves.

use crate::dynamics::Phasor;
use crate::math::statistics::{mean, peak, rms_difference};
use crate::signal::spectrum::transform;
use nalgebra::DMatrix;
use realfft::RealFftPlanner;

/// A line is excited if the inputs have this share of their greatest power there.
const EXCITED: f64 = 0.01;
/// The local model sees this many lines to each side.
const NEIGHBOURS: usize = 7;
/// A first period that differs this many times as much as the later ones do holds a transient.
const TRANSIENT: f64 = 1.5;

/// One record of several periods.
pub struct Realisation {
    /// By channel, the inputs first, then by period and by line. Each is the amplitude of a cosine.
    spectra: Vec<Vec<Vec<Phasor>>>,
    inputs: usize,
    pub has_dropped_first: bool,
}

/// At one excited line, for one output.
#[derive(Clone, Debug)]
pub struct BlaLine {
    pub line: usize,
    /// By input.
    pub values: Vec<Phasor>,
    /// The power of the output, and of its noise and its distortion in one period.
    pub output: f64,
    pub noise: f64,
    pub distortion: f64,
}

impl Realisation {
    /// The channels must hold two periods or more.
    pub fn new(inputs: &[&[f64]], outputs: &[&[f64]], period: usize) -> Self {
        let count = outputs[0].len() / period;
        let change = |first: usize| {
            let of = |values: &&[f64]| {
                rms_difference(
                    &values[first * period..][..period],
                    &values[(first + 1) * period..][..period],
                ) / peak(values)
            };
            outputs.iter().map(of).sum::<f64>()
        };
        let has_dropped_first = count > 2 && change(0) > TRANSIENT * change(count - 2);
        let mut planner = RealFftPlanner::new();
        let mut spectra = |values: &&[f64]| -> Vec<Vec<Phasor>> {
            let periods = values.chunks_exact(period).skip(usize::from(has_dropped_first));
            let scaled = |values: &[f64]| {
                Vec::from_iter(values.iter().map(|value| value * 2.0 / period as f64))
            };
            periods.map(|values| transform(&mut planner, &mut scaled(values))).collect()
        };
        Self {
            spectra: inputs.iter().chain(outputs).map(&mut spectra).collect(),
            inputs: inputs.len(),
            has_dropped_first,
        }
    }

    pub fn periods(&self) -> usize {
        self.spectra[0].len()
    }

    fn mean(&self, channel: usize, line: usize) -> Phasor {
        self.spectra[channel].iter().map(|period| period[line]).sum::<Phasor>()
            / self.periods() as f64
    }

    fn input_power(&self, line: usize) -> f64 {
        (0..self.inputs).map(|input| self.mean(input, line).norm_sqr()).sum()
    }

    /// The power of what differs between the periods of an output, and that the inputs' own changes do not explain.
    fn noise(&self, output: usize, line: usize, values: &[Phasor]) -> f64 {
        let change = |channel: usize, period: usize| {
            self.spectra[channel][period][line] - self.mean(channel, line)
        };
        let left = |period: usize| {
            let explained: Phasor =
                values.iter().enumerate().map(|(input, value)| value * change(input, period)).sum();
            (change(self.inputs + output, period) - explained).norm_sqr()
        };
        (0..self.periods()).map(left).sum::<f64>() / (self.periods() - 1) as f64
    }

    /// Whether its first input repeats that of another, so that the two show the same distortion.
    pub fn repeats(&self, other: &Self) -> bool {
        let lines = 1..self.spectra[0][0].len();
        let product = |a: &Self, b: &Self| {
            let each =
                (0..self.inputs).flat_map(|input| lines.clone().map(move |line| (input, line)));
            each.map(|(input, line)| a.mean(input, line) * b.mean(input, line).conj())
                .sum::<Phasor>()
                .norm()
        };
        product(self, other).powi(2) > 0.9 * product(self, self) * product(other, other)
    }
}

/// The least-squares solution of `columns·x = right`, and the power of its residual for each degree of freedom.
fn regress(columns: DMatrix<Phasor>, right: &[Phasor]) -> Option<(Vec<Phasor>, f64)> {
    let (rows, count) = columns.shape();
    let dot =
        |a: &[Phasor], b: &[Phasor]| a.iter().zip(b).map(|(a, b)| a.conj() * b).sum::<Phasor>();
    let column = |index: usize| &columns.as_slice()[index * rows..][..rows];
    let normal = DMatrix::from_fn(count, count, |i, j| {
        dot(column(i), column(j)) * (1.0 + 1e-13 * f64::from(i == j))
    });
    let mut solution = DMatrix::from_fn(count, 1, |i, _| dot(column(i), right));
    normal.lu().solve_mut(&mut solution).then_some(())?;
    let left = |row: usize| {
        (right[row] - (0..count).map(|i| columns[(row, i)] * solution[i]).sum::<Phasor>())
            .norm_sqr()
    };
    Some((
        solution.as_slice().into(),
        (0..rows).map(left).sum::<f64>() / rows.saturating_sub(count) as f64,
    ))
}

/// The residual power of a ratio of two quadratics around one of the `lines`. A second pass weighs out the denominator.
fn local_residual(only: &Realisation, output: usize, lines: &[usize], place: usize) -> Option<f64> {
    let first = place.saturating_sub(NEIGHBOURS).min(lines.len().checked_sub(2 * NEIGHBOURS + 1)?);
    let near = &lines[first..=first + 2 * NEIGHBOURS];
    let offset = |row: usize| {
        (near[row] as f64 - lines[place] as f64) / (near[2 * NEIGHBOURS] - near[0]) as f64
    };
    let (mut weights, mut left) = (vec![1.0; near.len()], 0.0);
    for _ in 0..3 {
        let [input, response] = [0, 1 + output].map(|channel| {
            Vec::from_iter(
                near.iter().zip(&weights).map(|(&line, weight)| only.mean(channel, line) * weight),
            )
        });
        let entry = |row: usize, column: usize| match column {
            0..3 => input[row] * offset(row).powi(column as i32),
            _ => -response[row] * offset(row).powi(column as i32 - 2),
        };
        let (solution, power) = regress(DMatrix::from_fn(near.len(), 5, entry), &response)?;
        let denominator =
            |row: usize| (1.0 + (solution[3] + solution[4] * offset(row)) * offset(row)).norm();
        (weights, left) = ((0..near.len()).map(|row| denominator(row).recip()).collect(), power);
    }
    Some(left)
}

/// Of one output. There must be as many realisations as inputs. The distortion is NaN where it cannot be told.
pub fn best_linear_approximation(realisations: &[&Realisation], output: usize) -> Vec<BlaLine> {
    let (first, count) = (realisations[0], realisations.len() as f64);
    let over_all = |of: &dyn Fn(&Realisation) -> f64| {
        mean(&Vec::from_iter(realisations.iter().map(|one| of(one))))
    };
    let powers: Vec<f64> = (0..first.spectra[0][0].len())
        .map(|line| if line == 0 { 0.0 } else { over_all(&|one| one.input_power(line)) })
        .collect();
    let least = EXCITED * peak(&powers);
    let lines: Vec<usize> = (1..powers.len()).filter(|&line| powers[line] > least).collect();
    let at = |(place, &line): (usize, &usize)| {
        let inputs = DMatrix::from_fn(realisations.len(), first.inputs, |row, input| {
            realisations[row].mean(input, line)
        });
        let outputs: Vec<Phasor> =
            realisations.iter().map(|one| one.mean(first.inputs + output, line)).collect();
        let (values, scatter) = regress(inputs, &outputs)?;
        let scatter = match (realisations.len(), first.inputs) {
            (1, 1) => local_residual(first, output, &lines, place).unwrap_or(f64::NAN),
            (realisations, inputs) if realisations <= inputs => f64::NAN,
            _ => scatter,
        };
        let noise = over_all(&|one| one.noise(output, line, &values));
        let distortion =
            scatter - over_all(&|one| one.noise(output, line, &values) / one.periods() as f64);
        let output = outputs.iter().map(Phasor::norm_sqr).sum::<f64>() / count;
        Some(BlaLine { line, values, output, noise, distortion })
    };
    lines.iter().enumerate().filter_map(at).collect()
}
