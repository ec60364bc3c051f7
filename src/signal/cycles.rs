//! Finding a signal's cycles by its level crossings, at a cost that does not grow with its length.

use super::envelope::{Extremes, Samples};
use crate::math::statistics::quantile;
use std::ops::Range;

/// A crossing counts once the signal has left its level by this share of its whole swing.
const HYSTERESIS: f64 = 0.05;
/// A record is compared in so many blocks to find where it moves most.
const BLOCKS: usize = 256;
/// A stretch is reduced to so many pairs of extremes.
const COLUMNS: usize = 2048;
const FEWEST_SHOWN: usize = 48;

/// Where a curve of `[x, y]` points rises through its median. `swing` is the size of what matters.
fn rises(points: &[[f64; 2]], swing: f64) -> Vec<f64> {
    let level = quantile(&points.iter().map(|point| point[1]).collect::<Vec<_>>(), 0.5);
    let mut is_low = false;
    let mut places = Vec::new();
    for &[x, y] in points {
        if y < level - HYSTERESIS * swing {
            is_low = true;
        } else if y > level + HYSTERESIS * swing && std::mem::take(&mut is_low) {
            places.push(x);
        }
    }
    places
}

fn median_gap(places: &[f64]) -> Option<f64> {
    let gaps: Vec<f64> = places.windows(2).map(|pair| pair[1] - pair[0]).collect();
    (gaps.len() >= 2).then(|| quantile(&gaps, 0.5))
}

/// The usual length of a cycle of these `[x, y]` points. `None` if they have fewer than two.
pub fn usual_period(points: &[[f64; 2]]) -> Option<f64> {
    let range = points.iter().fold(Extremes::NONE, |range, point| range.with(point[1]));
    median_gap(&rises(points, range.max - range.min))
}

/// Where a record moves most.
pub struct Busiest {
    pub sample: usize,
    /// In samples. `None` if it does not swing to and fro.
    pub period: Option<f64>,
}

impl Busiest {
    pub fn of(values: &Samples) -> Self {
        let count = values.len();
        let swing_in = |range: Range<usize>| {
            let Extremes { min, max } = values.extremes_in(range);
            (max - min).max(0.0)
        };
        let width = count.div_ceil(BLOCKS).max(1);
        let swings: Vec<f64> =
            (0..count).step_by(width).map(|first| swing_in(first..first + width)).collect();
        // A block counts with those after it, so a lone spike loses, and a decay is met at its start.
        let weight = |block: &usize| {
            let near = &swings[*block..swings.len().min(block + 3)];
            near.iter().map(|swing| swing.sqrt()).sum::<f64>()
        };
        let block = (0..swings.len()).rev().max_by(|a, b| weight(a).total_cmp(&weight(b)));
        let first = block.unwrap_or(0) * width;
        let swing = swing_in(first..first + 3 * width);
        let points = values.reduced(first..count.min(first + 3 * width), COLUMNS);
        let level = quantile(&points.iter().map(|point| point[1]).collect::<Vec<_>>(), 0.5);
        let crest = points.iter().find(|point| (point[1] - level).abs() >= 0.4 * swing);
        let sample = crest.map_or(first, |point| point[0] as usize);
        let mut reach = 64;
        loop {
            let near = sample.saturating_sub(reach)..count.min(sample + reach);
            let places = rises(&values.reduced(near, COLUMNS), swing);
            if places.len() > 8 || reach >= count {
                return Self { sample, period: median_gap(&places) };
            }
            reach *= 2;
        }
    }

    /// So many cycles from just before it, within a record of `count` samples.
    pub fn cycles(&self, cycles: f64, count: usize) -> Range<usize> {
        let Some(period) = self.period else { return 0..count };
        let length = ((cycles * period) as usize).max(FEWEST_SHOWN).min(count);
        let first = self.sample.saturating_sub(length / 10).min(count - length);
        first..first + length
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};
    use std::f64::consts::TAU;

    #[test]
    fn ten_cycles_are_found_at_the_strongest_blow_despite_noise_an_offset_and_a_spike() {
        for (count, period) in [(20_000, 37.0), (2_000_000, 23.0), (2_000_000, 4100.0)] {
            let noise = normal_draws(&mut seeded(3), count);
            let ringing = |sample: usize, start: usize, size: f64| {
                let age = sample.saturating_sub(start) as f64;
                size * (-age * 12.0 / count as f64).exp() * (TAU * age / period).sin()
            };
            let blow = 3 * count / 5;
            let at = |sample| 9.81 + ringing(sample, count / 10, 0.5) + ringing(sample, blow, 1.0);
            let mut values: Vec<f64> = (0..count).map(|i| at(i) + 0.01 * noise[i]).collect();
            values[count / 20] += 4.0;
            let shown = Busiest::of(&values.into()).cycles(10.0, count);
            assert!((shown.len() as f64 / period - 10.0).abs() < 0.5, "{shown:?}");
            assert!(shown.start.abs_diff(blow) < count / 100, "{shown:?}");
        }
    }

    #[test]
    fn a_record_without_cycles_is_shown_whole() {
        let ramp: Vec<f64> = (0..500).map(f64::from).collect();
        for values in [ramp, vec![1.0; 500], vec![f64::NAN; 500], vec![2.0], Vec::new()] {
            let count = values.len();
            assert_eq!(Busiest::of(&values.into()).cycles(10.0, count), 0..count);
        }
    }
}
