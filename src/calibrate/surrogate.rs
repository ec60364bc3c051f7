//! A cheap stand-in for the model's results: Hermite polynomials, and a Gaussian process for what
//! they leave (Feldmann 2022, 3.2).
//!
//! Feldmann trains it over the whole prior. Here it is trained around the posterior's peak, where
//! a few dozen runs are enough, and all results share one kernel.

use super::{Gaussian, Target, sobol};
use crate::math::dense::{inner, product, solve_normal};
use crate::math::prior::{score_at, share_below};
use nalgebra::{DMatrix, DVector};

/// The first runs spread this many times as wide as the posterior is thought to be.
const SPREAD: f64 = 1.5;
/// A run is learnt if the log-likelihood was off by this, or if the process had kept this share of its deviation there.
const LIKELIHOOD_ERROR: f64 = 0.3;
const DOUBT: f64 = 0.6;
const MOST_LEARNT: usize = 150;

#[derive(Clone)]
pub struct Surrogate {
    frame: Gaussian,
    /// Those with a uniform prior. Results are smooth in their values, and level off in their scores.
    uniform_axes: Vec<usize>,
    /// Each polynomial as the axes of its factors.
    terms: Vec<Vec<usize>>,
    /// Whitened.
    points: Vec<DVector<f64>>,
    results: Vec<Vec<f64>>,
    room: usize,
    /// By result, then by term and by point.
    weights: DMatrix<f64>,
    process: Process,
}

#[derive(Clone, Default)]
struct Process {
    length: f64,
    /// Of the kernel matrix.
    inverse: DMatrix<f64>,
    /// Of the furthest point.
    reach: f64,
}

fn terms(size: usize, degree: usize) -> Vec<Vec<usize>> {
    let raised = |lower: &Vec<Vec<usize>>| {
        Some(
            lower
                .iter()
                .flat_map(|term| {
                    (term.last().copied().unwrap_or(0)..size)
                        .map(move |axis| [&term[..], &[axis]].concat())
                })
                .collect(),
        )
    };
    std::iter::successors(Some(vec![Vec::new()]), raised).take(degree + 1).flatten().collect()
}

fn hermite(degree: usize, x: f64) -> f64 {
    (0..degree).fold([0.0, 1.0], |[before, last], order| [last, x * last - order as f64 * before])
        [1]
}

fn kernel(first: &DVector<f64>, second: &DVector<f64>, length: f64) -> f64 {
    (-0.5 * first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / (length * length))
        .exp()
}

impl Surrogate {
    /// Twice as many as there are polynomials, and a few more.
    pub fn usual_runs(size: usize, degree: usize) -> usize {
        2 * (1..=degree).fold(1, |count, order| count * (size + order) / order) + 10
    }

    /// The scores of one of the first runs.
    pub fn design_point(frame: &Gaussian, index: usize, seed: u64) -> DVector<f64> {
        frame.coloured(
            &DVector::from_vec(sobol::point(index, frame.size(), seed))
                .map(|share| SPREAD * score_at(share)),
        )
    }

    /// `None` with fewer than two runs.
    pub fn new(
        target: &dyn Target,
        frame: &Gaussian,
        degree: usize,
        runs: Vec<(DVector<f64>, Vec<f64>)>,
    ) -> Option<Self> {
        let (scores, results): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        let degree = (0..=degree)
            .rev()
            .find(|&degree| (Self::usual_runs(frame.size(), degree) - 10) / 2 < scores.len())?;
        let mut surrogate = Self {
            frame: frame.clone(),
            uniform_axes: (0..frame.size())
                .filter(|&axis| target.is_uniform(axis) && frame.mean[axis].abs() < 3.0)
                .collect(),
            terms: terms(frame.size(), degree),
            points: Vec::new(),
            results,
            room: MOST_LEARNT,
            weights: DMatrix::default(),
            process: Process::default(),
        };
        surrogate.points = scores.iter().map(|of_run| surrogate.point(of_run)).collect();
        surrogate.train();
        Some(surrogate)
    }

    /// Whitened, with each uniform axis linear in its value and unchanged near the peak.
    fn point(&self, scores: &DVector<f64>) -> DVector<f64> {
        let mut straight = scores.clone();
        for &axis in &self.uniform_axes {
            let peak = self.frame.mean[axis];
            let slope = (-0.5 * peak * peak).exp() / std::f64::consts::TAU.sqrt();
            straight[axis] = peak + (share_below(scores[axis]) - share_below(peak)) / slope;
        }
        self.frame.whitened(&straight)
    }

    fn polynomials<'a>(&'a self, point: &'a DVector<f64>) -> impl Iterator<Item = f64> + 'a {
        self.terms.iter().map(|term| {
            term.chunk_by(|a, b| a == b)
                .map(|same| hermite(same.len(), point[same[0]] / SPREAD))
                .product()
        })
    }

    /// Takes in what it has been offered. The kernel is the one that best predicts each run from the others.
    pub fn train(&mut self) {
        let (count, outputs, known) = (self.points.len(), self.results[0].len(), self.terms.len());
        if self.weights.ncols() == known + count {
            return;
        }
        let basis = DMatrix::from_row_iterator(
            count,
            known,
            self.points.iter().flat_map(|point| self.polynomials(point)),
        );
        let results =
            DMatrix::from_row_iterator(count, outputs, self.results.iter().flatten().copied());
        let coefficients = solve_normal(&inner(&basis, &basis), &inner(&basis, &results));
        let (left, reach) = (
            results - product(&basis, &coefficients),
            self.points.iter().map(DVector::norm).fold(0.0, f64::max),
        );
        let attempt = |(share, nugget): (f64, f64)| {
            let length = share * SPREAD * (self.frame.size() as f64).sqrt();
            let inverse = DMatrix::from_fn(count, count, |r, c| {
                kernel(&self.points[r], &self.points[c], length) + nugget * f64::from(r == c)
            })
            .cholesky()?
            .inverse();
            let weights = product(&inverse, &left);
            let error: f64 = weights
                .column_iter()
                .map(|weights| {
                    weights.component_div(&inverse.diagonal()).norm().max(f64::MIN_POSITIVE).ln()
                })
                .sum();
            Some((error, weights, Process { length, inverse, reach }))
        };
        let attempts =
            [(0.5, 1e-2), (1.0, 1e-2), (1.0, 1e-5), (2.0, 1e-5)].into_iter().filter_map(attempt);
        let Some((_, weights, process)) = attempts.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        self.weights = DMatrix::from_fn(outputs, known + count, |output, term| {
            if term < known {
                coefficients[(term, output)]
            } else {
                weights[(term - known, output)]
            }
        });
        self.process = process;
    }

    fn nearness(&self, point: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(self.process.inverse.nrows(), |index, _| {
            kernel(&self.points[index], point, self.process.length)
        })
    }

    /// The results, and what to take off their log-likelihood. Polynomials run wild beyond their
    /// data, so there it holds its last value and falls off gently.
    pub fn predict(&self, scores: &DVector<f64>) -> (DVector<f64>, f64) {
        let (mut point, reach) = (self.point(scores), self.process.reach);
        let beyond = (point.norm() - reach).max(0.0);
        point *= reach / (reach + beyond);
        (
            &self.weights
                * DVector::from_iterator(
                    self.weights.ncols(),
                    self.polynomials(&point).chain(self.nearness(&point).iter().copied()),
                ),
            beyond * 0.5 * reach,
        )
    }

    /// Keeps a run that meets either criterion: Feldmann's algorithms 2 and 3, the first on logarithms.
    pub fn offer(&mut self, scores: &DVector<f64>, results: &[f64], likelihood_error: f64) {
        let point = self.point(scores);
        let nearness = self.nearness(&point);
        let doubt = (1.0 - nearness.dot(&(&self.process.inverse * &nearness))).max(0.0).sqrt();
        if self.room > 0 && (likelihood_error.abs() > LIKELIHOOD_ERROR || doubt > DOUBT) {
            self.points.push(point);
            self.results.push(results.into());
            self.room -= 1;
        }
    }

    pub fn runs(&self) -> usize {
        self.points.len()
    }
}
