//! Whether chains agree, and how many independent samples they are worth (Vehtari et al. 2021).

use super::prior::score_at;
use crate::math::statistics::{deviation, mean, quantile};
use crate::signal::spectrum::{inverse, transform};
use realfft::RealFftPlanner;

#[derive(Clone, Copy, Debug)]
pub struct Diagnosis {
    /// Split and rank-normalised: the larger of that for the values and that for their distance from the median.
    pub rhat: f64,
    /// The effective sample size of the bulk.
    pub effective: f64,
    /// That of the 5 % or the 95 % quantile, whichever is less.
    pub in_the_tails: f64,
}

/// Of chains of one length. Chains that are too short or never moved get the worst marks.
pub fn diagnose(chains: &[Vec<f64>]) -> Diagnosis {
    let half = chains.first().map_or(0, Vec::len) / 2;
    let all: Vec<f64> =
        chains.iter().flat_map(|chain| &chain[chain.len() - 2 * half..]).copied().collect();
    if half < 4 || all.iter().all(|&value| value == all[0]) {
        return Diagnosis { rhat: f64::INFINITY, effective: 0.0, in_the_tails: 0.0 };
    }
    let (bulk, median) = (normalised_ranks(&all), quantile(&all, 0.5));
    let folded =
        normalised_ranks(&all.iter().map(|value| (value - median).abs()).collect::<Vec<_>>());
    let tail = |share: f64| {
        let limit = quantile(&all, share);
        effective_size(
            &all.iter().map(|&value| f64::from(value <= limit)).collect::<Vec<_>>(),
            half,
        )
    };
    let rhat = |values: &[f64]| {
        let [within, pooled] = variances(values, half);
        (pooled / within).sqrt()
    };
    Diagnosis {
        rhat: rhat(&bulk).max(rhat(&folded)),
        effective: effective_size(&bulk, half),
        in_the_tails: tail(0.05).min(tail(0.95)),
    }
}

fn normalised_ranks(values: &[f64]) -> Vec<f64> {
    let (mut order, mut scores, mut before) =
        (Vec::from_iter(values.iter().copied().zip(0..)), vec![0.0; values.len()], 0.0);
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for equal in order.chunk_by(|a, b| a.0 == b.0) {
        let score = score_at(
            (before + 0.5 * (equal.len() + 1) as f64 - 0.375) / (values.len() as f64 + 0.25),
        );
        equal.iter().for_each(|&(_, index): &(f64, usize)| scores[index] = score);
        before += equal.len() as f64;
    }
    scores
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

/// Sums the autocorrelations in pairs, for as long as those stay positive and fall (Geyer 1992).
fn effective_size(values: &[f64], length: usize) -> f64 {
    let ([within, pooled], size, mut planner) =
        (variances(values, length), (2 * length).next_power_of_two(), RealFftPlanner::new());
    let mut power = vec![0.0.into(); size / 2 + 1];
    for chain in values.chunks(length) {
        let centre = mean(chain);
        let mut padded: Vec<f64> = chain
            .iter()
            .map(|value| value - centre)
            .chain(std::iter::repeat(0.0))
            .take(size)
            .collect();
        power
            .iter_mut()
            .zip(transform(&mut planner, &mut padded))
            .for_each(|(sum, line)| *sum += line * line.conj());
    }
    let lagged = inverse(&mut planner, &mut power, size);
    let correlation = |lag: usize| 1.0 - within * (1.0 - lagged[lag] / lagged[0]) / pooled;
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
