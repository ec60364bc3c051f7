//! Autoregressive models of a series: Yule–Walker by Levinson's recursion, and the lattice (Renker 1989, B4 to B6).

use super::real::dot;
use super::vector::{Four, Pack, long_dot, vectorised};

/// `x[t] = Σ coefficients[k]·x[t−1−k] + e[t]`, with `e` white.
#[derive(Clone, Debug)]
pub struct Autoregression {
    pub coefficients: Vec<f64>,
    /// The variance of `e`.
    pub variance: f64,
}

impl Autoregression {
    /// The model of at most `max_order` with the lowest Bayesian information criterion.
    /// Missing values add nothing to the correlations.
    pub fn fit(series: &[f64], max_order: usize) -> Self {
        let count = series.iter().filter(|value| !value.is_nan()).count().max(1) as f64;
        let filled = (count < series.len() as f64 || series.len() == 1).then(|| {
            series.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect::<Vec<_>>()
        });
        let series = filled.as_deref().unwrap_or(series);
        let correlation: Vec<f64> = (0..=max_order.min(series.len() / 8))
            .map(|lag| long_dot(series, &series[lag..]) / count)
            .collect();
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
            series.iter().map(|own| [own.clone(), own.clone()]).collect();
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

/// Passes several series at once through an autoregressive model, as if each were its `e`.
pub struct Colouring {
    /// The oldest sample's first.
    coefficients: Vec<f64>,
    /// The outputs of four series at a time. They are moved back to the front when the room is used up.
    past: Vec<Vec<Four>>,
    output: Vec<f64>,
}

impl Colouring {
    const ROOM: usize = 256;

    pub fn new(model: &Autoregression, width: usize) -> Self {
        let coefficients: Vec<f64> = model.coefficients.iter().rev().copied().collect();
        Self {
            past: vec![vec![Four::splat(0.0); coefficients.len()]; width.div_ceil(4)],
            coefficients,
            output: vec![0.0; width],
        }
    }

    pub fn push(&mut self, input: &[f64]) -> &[f64] {
        let order = self.coefficients.len();
        vectorised(
            #[inline(always)]
            || {
                for ((past, output), input) in
                    self.past.iter_mut().zip(self.output.chunks_mut(4)).zip(input.chunks(4))
                {
                    if past.len() > order + Self::ROOM {
                        past.drain(..Self::ROOM);
                    }
                    let mut sum = Four::splat(0.0);
                    for (&earlier, &weight) in
                        past[past.len() - order..].iter().zip(&self.coefficients)
                    {
                        sum = sum + earlier * Four::splat(weight);
                    }
                    sum = sum + Four::from_fn(|lane| input.get(lane).copied().unwrap_or_default());
                    past.push(sum);
                    output.iter_mut().zip(sum.0).for_each(|(own, value)| *own = value);
                }
            },
        );
        &self.output
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn recovers_the_model_that_coloured_the_noise() {
        let truth = Autoregression { coefficients: vec![1.2, -0.7], variance: 1.0 };
        let mut colouring = Colouring::new(&truth, 1);
        let white = normal_draws(&mut seeded(1), 40_000);
        let series: Vec<f64> = white.iter().map(|&e| colouring.push(&[e])[0]).collect();
        let found = Autoregression::fit(&series, 20);
        assert_eq!(found.coefficients.len(), 2);
        assert!((found.coefficients[0] - 1.2).abs() < 0.02);
        assert!((found.coefficients[1] + 0.7).abs() < 0.02);
        assert!((found.variance - 1.0).abs() < 0.03);
        assert!(Autoregression::fit(&white, 20).coefficients.is_empty());
    }
}
