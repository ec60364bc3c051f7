//! Autoregressive models of a series: Yule–Walker by Levinson's recursion, and the lattice (Renker 1989, B4 to B6).

use super::lanes::Wide;
use super::real::dot;
use super::vector::{Four, Pack, long_dot, one_round_at_a_time, vectorised};

/// `x[t] = Σ coefficients[k]·x[t−1−k] + e[t]`, with `e` white.
#[derive(Clone, Debug)]
pub struct Autoregression {
    pub coefficients: Vec<f64>,
    /// The variance of `e`.
    pub variance: f64,
}

/// The sums of a series' products with itself, at each lag from zero.
#[derive(Clone)]
pub struct LagSums {
    products: Vec<f64>,
    /// The latest values, as far back as the longest lag.
    recent: Vec<f64>,
    length: usize,
    /// How many of the values were not missing.
    known: usize,
}

impl LagSums {
    pub fn new(longest: usize) -> Self {
        Self { products: vec![0.0; longest + 1], recent: vec![0.0; longest], length: 0, known: 0 }
    }

    /// The series goes on with these values.
    pub fn add(&mut self, values: &[f64]) {
        let longest = self.products.len() - 1;
        self.length += values.len();
        self.known += values.iter().filter(|value| !value.is_nan()).count();
        self.recent.extend(values.iter().map(|&value| if value.is_nan() { 0.0 } else { value }));
        for (lag, sum) in self.products.iter_mut().enumerate() {
            *sum += long_dot(&self.recent[longest..], &self.recent[longest - lag..]);
        }
        self.recent.drain(..values.len());
    }
}

impl Autoregression {
    /// The model of at most `max_order` with the lowest Bayesian information criterion.
    /// Missing values add nothing to the correlations.
    pub fn fit(series: &[f64], max_order: usize) -> Self {
        let mut sums = LagSums::new(max_order);
        series.chunks(1 << 14).for_each(|part| sums.add(part));
        Self::of_sums(&sums)
    }

    /// The same, for a series that was handed over in parts.
    pub fn of_sums(sums: &LagSums) -> Self {
        let count = sums.known.max(1) as f64;
        let lags = sums.products.iter().take(sums.length / 8 + 1);
        let correlation: Vec<f64> = lags.map(|sum| sum / count).collect();
        let criterion = |model: &Self| {
            count * model.variance.ln() + model.coefficients.len() as f64 * count.ln()
        };
        let silent = Self { coefficients: Vec::new(), variance: 0.0 };
        Self::levinson(&correlation)
            .into_iter()
            .min_by(|a, b| criterion(a).total_cmp(&criterion(b)))
            .unwrap_or(silent)
    }

    /// The models of all orders from zero that these correlations allow.
    pub fn levinson(correlation: &[f64]) -> Vec<Self> {
        // The slight excess keeps the recursion stable on a series with an empty band.
        let first = Self { coefficients: Vec::new(), variance: correlation[0] * (1.0 + 1e-10) };
        let next = |model: &Self| {
            let order = model.coefficients.len() + 1;
            let explained: f64 = model
                .coefficients
                .iter()
                .enumerate()
                .map(|(k, a)| a * correlation[order - 1 - k])
                .sum();
            model.raised((correlation.get(order)? - explained) / model.variance)
        };
        std::iter::successors(Some(first), next).collect()
    }

    /// Burg's lattice: each stage takes the reflection that leaves the least forward and backward error in all series.
    pub fn lattice(series: &[Vec<f64>], max_order: usize) -> Vec<Self> {
        let mut errors: Vec<[Vec<f64>; 2]> =
            series.iter().map(|values| [values.clone(), values.clone()]).collect();
        let first = Self {
            coefficients: Vec::new(),
            variance: super::statistics::rms(&series.concat()).powi(2),
        };
        let next = |model: &Self| {
            let (mut cross, mut squares) = (0.0, 0.0);
            for [forward, backward] in &mut errors {
                forward.drain(..1.min(forward.len()));
                backward.pop();
                cross += dot(forward, backward);
                squares += dot(forward, forward) + dot(backward, backward);
            }
            let reflection = 2.0 * cross / squares;
            for (forward, backward) in
                errors.iter_mut().flat_map(|[forward, backward]| forward.iter_mut().zip(backward))
            {
                (*forward, *backward) =
                    (*forward - reflection * *backward, *backward - reflection * *forward);
            }
            model.raised(reflection)
        };
        std::iter::successors(Some(first), next).take(max_order + 1).collect()
    }

    fn raised(&self, reflection: f64) -> Option<Self> {
        let mirrored = self.coefficients.iter().zip(self.coefficients.iter().rev());
        (-1.0..1.0).contains(&reflection).then(|| Self {
            coefficients: mirrored
                .map(|(a, other)| a - reflection * other)
                .chain([reflection])
                .collect(),
            variance: self.variance * (1.0 - reflection * reflection),
        })
    }

    /// Of the characteristic polynomial.
    pub fn roots(&self) -> Vec<nalgebra::Complex<f64>> {
        let order = self.coefficients.len();
        super::dense::eigenvalues(&nalgebra::DMatrix::from_fn(order, order, |r, c| {
            if r == 0 { self.coefficients[c] } else { f64::from(r == c + 1) }
        }))
    }
}

/// Passes four series at once through an autoregressive model, as if each were its `e`.
#[derive(Clone)]
pub struct Colouring {
    /// The oldest sample's first, after enough zeros to make whole fours.
    coefficients: Vec<f64>,
    /// The latest outputs, one for each coefficient.
    past: Vec<Four>,
}

impl Colouring {
    pub fn new(model: &Autoregression) -> Self {
        let mut coefficients = model.coefficients.clone();
        coefficients.resize(coefficients.len().next_multiple_of(4), 0.0);
        coefficients.reverse();
        Self { past: vec![Four::default(); coefficients.len()], coefficients }
    }

    /// Turns the next inputs into their outputs.
    pub fn apply(&mut self, series: &mut [Four]) {
        let (order, past) = (self.coefficients.len(), &mut self.past);
        if order == 0 {
            return;
        }
        past.extend_from_slice(series);
        let weights = self.coefficients.as_chunks::<4>().0;
        vectorised(
            #[inline(always)]
            || {
                for first in 0..series.len() {
                    // The newest output comes last, so that the next sample need not wait for the rest.
                    let mut sums =
                        [past[first + order], Four::default(), Four::default(), Four::default()];
                    let earlier = past[first..first + order].as_chunks::<4>().0;
                    for (earlier, weights) in earlier.iter().zip(weights) {
                        one_round_at_a_time();
                        for index in 0..4 {
                            sums[index] =
                                sums[index] + earlier[index] * Four::splat(weights[index]);
                        }
                    }
                    past[first + order] = ((sums[0] + sums[1]) + sums[2]) + sums[3];
                }
            },
        );
        series.copy_from_slice(&past[order..]);
        past.drain(..series.len());
        past.iter_mut().for_each(|four| four.0 = four.0.map(Wide::flushed));
    }
}

/// White noise, passed through the model.
#[cfg(test)]
pub fn coloured(model: &Autoregression, white: &[f64]) -> Vec<f64> {
    let mut series: Vec<Four> = white.iter().map(|&value| Four::splat(value)).collect();
    let mut colouring = Colouring::new(model);
    series.chunks_mut(97).for_each(|part| colouring.apply(part));
    series.iter().map(|four| four.0[2]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn recovers_the_model_that_coloured_the_noise() {
        let truth = Autoregression { coefficients: vec![1.2, -0.7], variance: 1.0 };
        let white = normal_draws(&mut seeded(1), 40_000);
        let series = coloured(&truth, &white);
        let found = Autoregression::fit(&series, 20);
        assert_eq!(found.coefficients.len(), 2);
        assert!((found.coefficients[0] - 1.2).abs() < 0.02);
        assert!((found.coefficients[1] + 0.7).abs() < 0.02);
        assert!((found.variance - 1.0).abs() < 0.03);
        assert!(Autoregression::fit(&white, 20).coefficients.is_empty());
    }
}
