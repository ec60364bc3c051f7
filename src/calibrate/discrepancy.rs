//! What a model lacks, for one output: a Gaussian process over the test conditions (Kennedy and O'Hagan 2001).
//!
//! Feldmann fixes its lengths and the noise, and samples its size. Here all three are summed out
//! on a grid, so the chains need no more dimensions and the bands allow for all three.

use crate::math::Random;
use crate::math::eigen::descending;
use crate::math::statistics::{mean, rms};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;

/// In units of each condition's range.
const LENGTHS: [f64; 3] = [0.35, 0.8, 2.0];
/// The prior of the process's deviation is exponential, with this share of the output's rms as its mean.
const USUAL_SIZE: f64 = 0.1;

/// The repeated results under one condition.
#[derive(Clone)]
pub struct Observations {
    /// Each scaled to run from 0 to 1 over all conditions.
    pub condition: Vec<f64>,
    pub results: Vec<f64>,
}

pub struct Discrepancy {
    conditions: Vec<Vec<f64>>,
    means: DVector<f64>,
    shapes: Vec<Shape>,
}

/// One set of lengths.
struct Shape {
    lengths: Vec<f64>,
    /// Turns the errors of the means into independent ones.
    turn: DMatrix<f64>,
    hypotheses: Vec<Hypothesis>,
}

struct Hypothesis {
    size: f64,
    noise: f64,
    /// Its prior, the likelihood of the scatter between repeats, and the determinant.
    log_weight: f64,
    /// Of the turned errors.
    precisions: DVector<f64>,
}

/// The process given one hypothesis and one model's errors.
pub struct Conditioned<'a> {
    conditions: &'a [Vec<f64>],
    shape: &'a Shape,
    hypothesis: &'a Hypothesis,
    turned: DVector<f64>,
}

fn correlation(first: &[f64], second: &[f64], lengths: &[f64]) -> f64 {
    (-0.5
        * first
            .iter()
            .zip(second)
            .zip(lengths)
            .map(|((a, b), length)| ((a - b) / length).powi(2))
            .sum::<f64>())
    .exp()
}

/// Every combination for up to two conditions. For more, all alike or all but one.
fn length_sets(size: usize) -> Vec<Vec<f64>> {
    let one_apart = |apart: usize| {
        LENGTHS.iter().flat_map(move |&length| {
            LENGTHS.map(|rest| {
                (0..size).map(|axis| if axis == apart { length } else { rest }).collect::<Vec<_>>()
            })
        })
    };
    let mut sets: Vec<_> = (0..size.max(1)).flat_map(one_apart).collect();
    sets.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    sets.dedup();
    sets
}

/// Deviations of the noise, each with the log-likelihood of the scatter between repeats. Their prior is flat in the logarithm.
fn noises(observations: &[Observations], scale: f64) -> Vec<[f64; 2]> {
    let scatter = |seen: &Observations| {
        seen.results.iter().map(|result| (result - mean(&seen.results)).powi(2)).sum::<f64>()
    };
    let (squares, freedom): (f64, f64) = (
        observations.iter().map(scatter).sum(),
        observations.iter().map(|seen| seen.results.len() as f64 - 1.0).sum(),
    );
    if freedom == 0.0 || squares < (1e-12 * scale).powi(2) {
        return (0..34).map(|step| [scale * 0.77_f64.powi(step), 0.0]).collect();
    }
    let (pooled, reach) = ((squares / freedom).sqrt(), if freedom > 20.0 { 1 } else { 3 });
    (-reach..=reach)
        .map(|step| pooled * (1.2 * f64::from(step) / (2.0 * freedom).sqrt()).exp())
        .map(|noise| [noise, -freedom * noise.ln() - 0.5 * squares / (noise * noise)])
        .collect()
}

impl Discrepancy {
    /// Unless it is `allowed`, the process is zero and only the noise is left.
    pub fn new(observations: &[Observations], allowed: bool) -> Option<Self> {
        let (count, means) = (
            observations.len(),
            DVector::from_iterator(
                observations.len(),
                observations.iter().map(|seen| mean(&seen.results)),
            ),
        );
        let scale = Some(rms(means.as_slice())).filter(|scale| scale.is_normal())?;
        let size = |step: i32| {
            [
                scale * 0.68_f64.powi(step),
                f64::from(step) * 0.68_f64.ln() - 0.68_f64.powi(step) / USUAL_SIZE,
            ]
        };
        let sizes: Vec<[f64; 2]> =
            if allowed { (0..20).map(size).collect() } else { vec![[0.0; 2]] };
        let (noises, weight) = (noises(observations, scale), |index: usize| {
            (observations[index].results.len() as f64).sqrt()
        });
        let shape = |lengths: Vec<f64>| {
            let (values, vectors) = descending(&DMatrix::from_fn(count, count, |r, c| {
                weight(r)
                    * weight(c)
                    * correlation(&observations[r].condition, &observations[c].condition, &lengths)
            }))?;
            let hypothesis = |[size, prior]: [f64; 2], [noise, likelihood]: [f64; 2]| {
                let precisions = DVector::from_iterator(
                    count,
                    values
                        .iter()
                        .map(|value| (size * size * value.max(0.0) + noise * noise).recip()),
                );
                Hypothesis {
                    size,
                    noise,
                    log_weight: prior + likelihood + 0.5 * precisions.map(f64::ln).sum(),
                    precisions,
                }
            };
            let hypotheses = sizes
                .iter()
                .flat_map(|&size| noises.iter().map(move |&noise| hypothesis(size, noise)))
                .collect();
            Some(Shape {
                lengths,
                turn: DMatrix::from_fn(count, count, |r, c| vectors[(c, r)] * weight(c)),
                hypotheses,
            })
        };
        let sets = length_sets(observations[0].condition.len()).into_iter().take(if allowed {
            usize::MAX
        } else {
            1
        });
        Some(Self {
            conditions: observations.iter().map(|seen| seen.condition.clone()).collect(),
            shapes: sets.map(shape).collect::<Option<_>>()?,
            means,
        })
    }

    /// The middle 95 % of the prior of the process's deviation.
    pub fn prior_sizes(&self) -> [f64; 2] {
        [0.975_f64, 0.025].map(|above| -USUAL_SIZE * rms(self.means.as_slice()) * above.ln())
    }

    fn errors(&self, model: &[f64]) -> DVector<f64> {
        &self.means - DVector::from_column_slice(model)
    }

    /// Each hypothesis with its log-probability, up to a constant, and the greatest of those.
    fn weighed(&self, model: &[f64]) -> (Vec<(&Shape, &Hypothesis, f64)>, f64) {
        let (errors, mut all) = (
            self.errors(model),
            Vec::with_capacity(self.shapes.len() * self.shapes[0].hypotheses.len()),
        );
        for shape in &self.shapes {
            let squares = (&shape.turn * &errors).map(|error| error * error);
            all.extend(shape.hypotheses.iter().map(|hypothesis| {
                (
                    shape,
                    hypothesis,
                    hypothesis.log_weight - 0.5 * hypothesis.precisions.dot(&squares),
                )
            }));
        }
        let best = all.iter().map(|entry| entry.2).fold(f64::NEG_INFINITY, f64::max);
        (all, best)
    }

    /// `model` has a value for each condition.
    pub fn log_likelihood(&self, model: &[f64]) -> f64 {
        let (all, best) = self.weighed(model);
        best + all
            .iter()
            .map(|entry| entry.2 - best)
            .filter(|&below| below > -30.0)
            .map(f64::exp)
            .sum::<f64>()
            .ln()
    }

    /// What turns a model's errors into units of the noise, under the hypothesis that suits the model `near` best.
    pub fn whitener(&self, near: &[f64]) -> impl Fn(&[f64]) -> DVector<f64> + Sync + use<'_> {
        let (all, best) = self.weighed(near);
        let (shape, hypothesis, _) =
            all.iter().copied().find(|entry| entry.2 == best).unwrap_or(all[0]);
        move |model| {
            (&shape.turn * self.errors(model)).component_mul(&hypothesis.precisions.map(f64::sqrt))
        }
    }

    pub fn draw(&self, model: &[f64], random: &mut Random) -> Conditioned<'_> {
        let (all, best) = self.weighed(model);
        let mut left = random.random::<f64>() * (self.log_likelihood(model) - best).exp();
        let (shape, hypothesis, _) = all
            .iter()
            .copied()
            .find(|entry| {
                left -= (entry.2 - best).exp();
                left <= 0.0
            })
            .unwrap_or(all[0]);
        Conditioned {
            conditions: &self.conditions,
            shape,
            hypothesis,
            turned: &shape.turn * self.errors(model),
        }
    }
}

impl Conditioned<'_> {
    /// The process's mean and deviation under a condition.
    pub fn at(&self, condition: &[f64]) -> [f64; 2] {
        let variance = self.hypothesis.size.powi(2);
        let shared = &self.shape.turn
            * DVector::from_iterator(
                self.conditions.len(),
                self.conditions
                    .iter()
                    .map(|known| variance * correlation(known, condition, &self.shape.lengths)),
            );
        let weights = shared.component_mul(&self.hypothesis.precisions);
        [weights.dot(&self.turned), (variance - weights.dot(&shared)).max(0.0).sqrt()]
    }

    /// The deviation of one result.
    pub fn noise(&self) -> f64 {
        self.hypothesis.noise
    }

    /// The deviation of the process before any result.
    pub fn size(&self) -> f64 {
        self.hypothesis.size
    }
}
