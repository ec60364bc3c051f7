//! Whether chains agree, and how many independent samples they are worth (Vehtari et al. 2021).

use crate::math::prior::score_at;
use crate::math::statistics::{deviation, mean};
use crate::math::vector::long_dot;
use crate::signal::spectrum::{inverse, transform};
use rayon::prelude::*;
use realfft::RealFftPlanner;
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug)]
pub struct Diagnosis {
    /// Split and rank-normalised: the larger of that for the values and that for their distance from the median.
    pub rhat: f64,
    /// The effective sample size of the bulk.
    pub effective: f64,
    /// That of the 5 % or the 95 % quantile, whichever is less.
    pub in_the_tails: f64,
}

/// Up to this lag, correlations are summed directly. Chains that mix well need no more.
const DIRECT_LAGS: usize = 200;

/// Of the first `count` coordinates of chains of one length, which are by step and then by coordinate.
/// Chains that are too short or never moved get the worst marks.
pub fn diagnose_all(chains: &[&[Vec<f64>]], count: usize) -> Vec<Diagnosis> {
    let half = chains.first().map_or(0, |chain| chain.len()) / 2;
    let draws = || chains.iter().flat_map(|chain| &chain[chain.len() - 2 * half..]);
    let scores = &RankScores::new(2 * half * chains.len());
    let diagnose =
        |axis: usize| diagnose(&draws().map(|draw| draw[axis]).collect::<Vec<_>>(), half, scores);
    (0..count).into_par_iter().map(diagnose).collect()
}

/// `all` are halves of chains, each of this `length`.
fn diagnose(all: &[f64], length: usize, scores: &RankScores) -> Diagnosis {
    if length < 4 || all.iter().all(|&value| value == all[0]) {
        return Diagnosis { rhat: f64::INFINITY, effective: 0.0, in_the_tails: 0.0 };
    }
    let mut sorted: Vec<(f64, usize)> = all.iter().copied().zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let quantile = |share: f64| {
        let place = share * (all.len() - 1) as f64;
        let (below, above) = (sorted[place as usize].0, sorted[place.ceil() as usize].0);
        below + place.fract() * (above - below)
    };
    let (bulk, median) = (scores.of(&sorted), quantile(0.5));
    // The distances fall and then rise, and the stable sort merges two such runs in one pass.
    let (below, above) = sorted.split_at(sorted.partition_point(|entry| entry.0 < median));
    let distance = |&(value, index): &(f64, usize)| ((value - median).abs(), index);
    let mut distances: Vec<_> = below.iter().rev().chain(above).map(distance).collect();
    distances.sort_by(|a, b| a.0.total_cmp(&b.0));

    let tail = |share: f64| {
        let limit = quantile(share);
        effective_size(
            &all.iter().map(|&value| f64::from(value <= limit)).collect::<Vec<_>>(),
            length,
        )
    };
    let rhat = |values: &[f64]| {
        let [within, pooled] = variances(values, length);
        (pooled / within).sqrt()
    };
    Diagnosis {
        rhat: rhat(&bulk).max(rhat(&scores.of(&distances))),
        effective: effective_size(&bulk, length),
        in_the_tails: tail(0.05).min(tail(0.95)),
    }
}

/// The normal score of each rank, in halves, because equal values share the mean of their ranks.
struct RankScores(Vec<f64>);

impl RankScores {
    fn new(count: usize) -> Self {
        let score = |halves: usize| score_at((0.5 * halves as f64 + 0.625) / (count as f64 + 0.25));
        let mut scores: Vec<f64> = (0..count).map(score).collect();
        scores.extend(
            (0..count.saturating_sub(1)).rev().map(|halves| -scores[halves]).collect::<Vec<_>>(),
        );
        Self(scores)
    }

    /// In the order that the `sorted` values had before.
    fn of(&self, sorted: &[(f64, usize)]) -> Vec<f64> {
        let mut scores = vec![0.0; sorted.len()];
        let mut before = 0;
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            let score = self.0[2 * before + equal.len() - 1];
            equal.iter().for_each(|&(_, index)| scores[index] = score);
            before += equal.len();
        }
        scores
    }
}

/// Within the chains of this length, and of all together.
fn variances(values: &[f64], length: usize) -> [f64; 2] {
    let unbiased = |values: &[f64]| {
        deviation(values).powi(2) * values.len() as f64 / (values.len() - 1) as f64
    };
    let within = mean(&values.chunks(length).map(unbiased).collect::<Vec<_>>());
    [
        within,
        within * (length - 1) as f64 / length as f64
            + unbiased(&values.chunks(length).map(mean).collect::<Vec<_>>()),
    ]
}

/// The products of `centred` chains of this length with themselves, summed at each lag, by Fourier transforms.
fn lagged_products(centred: &[f64], length: usize) -> Vec<f64> {
    let size = (2 * length).next_power_of_two();
    let mut planner = RealFftPlanner::new();
    let mut power = vec![0.0.into(); size / 2 + 1];
    for chain in centred.chunks(length) {
        let mut padded = chain.to_vec();
        padded.resize(size, 0.0);
        let lines = transform(&mut planner, &mut padded);
        power.iter_mut().zip(lines).for_each(|(sum, line)| *sum += line * line.conj());
    }
    inverse(&mut planner, &mut power, size)
}

/// Sums the autocorrelations in pairs, for as long as those stay positive and fall (Geyer 1992).
fn effective_size(values: &[f64], length: usize) -> f64 {
    let [within, pooled] = variances(values, length);
    let mut centred = values.to_vec();
    for chain in centred.chunks_mut(length) {
        let centre = mean(chain);
        chain.iter_mut().for_each(|value| *value -= centre);
    }
    let (squares, all_lags) = (long_dot(&centred, &centred), OnceCell::new());
    let within_chains = |lag: usize| {
        if lag < DIRECT_LAGS {
            return centred.chunks(length).map(|chain| long_dot(chain, &chain[lag..])).sum::<f64>()
                / squares;
        }
        let products = all_lags.get_or_init(|| lagged_products(&centred, length));
        products[lag] / products[0]
    };
    let correlation = |lag: usize| 1.0 - within * (1.0 - within_chains(lag)) / pooled;
    let pairs = (0..length / 2)
        .map(|pair| correlation(2 * pair) + correlation(2 * pair + 1))
        .take_while(|&sum| sum > 0.0);
    let sum: f64 = pairs
        .scan(f64::INFINITY, |least, pair| {
            *least = pair.min(*least);
            Some(*least)
        })
        .sum();
    if within > 0.0 { values.len() as f64 / (2.0 * sum - 1.0).max(0.5) } else { 0.0 }
}
