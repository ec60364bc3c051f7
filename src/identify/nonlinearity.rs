//! Whether a steady record is linear: a test within one record, and one between two levels.

use crate::math::moments::{beyond, lagged};
use crate::math::statistics::{deviation, mean};
use crate::signal::interpolate::{resample, resampled_count};
use crate::signal::spectrum::Spectrum;
use crate::signal::transfer::{Line, Transfer};

const ORDER: usize = 24;
const NONLINEAR_LAGS: usize = 4;

/// The share of a linear predictor's error that powers and signs of the output's past explain, beyond chance.
/// Under Gaussian excitation and noise, no predictor of a linear system beats the linear one. `None` for a short record.
pub fn predictability(output: &[f64], inputs: &[&[f64]]) -> Option<f64> {
    // A sample of an oversampled record follows from the last few, whatever the system.
    let power: Vec<f64> = Spectrum::of(output, 1.0).density.iter().map(|x| x * x).collect();
    let (total, mut sum) = (power.iter().sum::<f64>(), 0.0);
    let top = power.iter().position(|line| {
        sum += line;
        sum > 0.99 * total
    })?;
    let ratio = (4.0 * (top + 1) as f64 / power.len() as f64).min(1.0);
    let count = Some(resampled_count(output.len(), ratio).min(1 << 16))
        .filter(|&count| count > 20 * ORDER)?;
    let standard = |values: &&[f64]| {
        let resampled =
            if ratio < 1.0 { resample(values, ratio, 0.0, count) } else { values[..count].into() };
        let (level, size) = (mean(&resampled), deviation(&resampled));
        resampled.iter().map(|x| (x - level) / size).collect::<Vec<f64>>()
    };
    let mut series: Vec<Vec<f64>> = [output].iter().chain(inputs).map(standard).collect();
    let terms: [fn(f64, f64) -> f64; 5] =
        [|x, _| x * x, |x, _| x.powi(3), |x, _| x * x.abs(), |_, v| v.signum(), |_, v| v * v.abs()];
    let (linear, response) = (series.len(), series[0].clone());
    series.extend(terms.map(|term| {
        (0..count)
            .map(|index| term(response[index], response[index] - response[index.saturating_sub(1)]))
            .collect()
    }));
    series.push(vec![1.0; count]);
    let (width, moments) =
        (series.len(), lagged(&series.iter().map(Vec::as_slice).collect::<Vec<_>>(), ORDER + 1));
    let now = ORDER * width;
    let mut known: Vec<usize> = (0..now + linear)
        .filter(|&index| index != now && (index % width < linear || index == width - 1))
        .collect();
    let before = beyond(&moments, &[now], &known)[0];
    known.extend(
        (now - NONLINEAR_LAGS * width..now)
            .filter(|index| (linear..width - 1).contains(&(index % width))),
    );
    let chance = 2.5 * (NONLINEAR_LAGS * terms.len()) as f64 / count as f64;
    // An error of a thousandth is the resampling's own.
    Some(((before - beyond(&moments, &[now], &known)[0]) / (before + 1e-6) - chance).max(0.0))
}

/// How two frequency responses of one length differ, where both are measured well.
pub struct Shift {
    /// The rms of the difference, as a share of the response.
    pub difference: f64,
    /// What the estimates' random errors would give.
    pub expected: f64,
    /// Of the frequency and of the height of the first one's highest peak.
    pub ratios: [f64; 2],
}

impl Shift {
    pub fn between(first: &Transfer, second: &Transfer) -> Option<Self> {
        let others: Vec<_> = second.excited().collect();
        let partner = |hertz: f64| {
            others
                .binary_search_by(|other| other.0.total_cmp(&hertz))
                .ok()
                .map(|index| others[index].1)
        };
        let both: Vec<(f64, &Line, &Line)> = first
            .excited()
            .filter_map(|(hertz, line)| Some((hertz, line, partner(hertz)?)))
            .collect();
        let variance = |line: &Line, averages: usize| {
            line.h1().norm_sqr() * (line.coherence().recip() - 1.0) / averages as f64
        };
        let sum = |of: &dyn Fn(&Line, &Line) -> f64| {
            both.iter().map(|&(_, line, other)| of(line, other)).sum::<f64>()
        };
        let size = sum(&|line, _| line.h1().norm_sqr());
        let highest = |near: std::ops::Range<f64>, which: usize| {
            let heights = both
                .iter()
                .filter(|entry| near.contains(&entry.0))
                .map(|&(hertz, line, other)| [hertz, [line, other][which].h1().norm()]);
            heights.max_by(|a, b| a[1].total_cmp(&b[1]))
        };
        let peak = highest(0.0..f64::INFINITY, 0)?;
        let other = highest(0.75 * peak[0]..1.35 * peak[0], 1)?;
        Some(Self {
            difference: (sum(&|line, other| (line.h1() - other.h1()).norm_sqr()) / size).sqrt(),
            expected: (sum(&|line, other| {
                variance(line, first.averages) + variance(other, second.averages)
            })
            .max(0.0)
                / size)
                .sqrt(),
            ratios: [other[0] / peak[0], other[1] / peak[1]],
        })
    }

    pub fn is_telling(&self) -> bool {
        self.difference > (2.5 * self.expected).max(0.05)
    }
}
