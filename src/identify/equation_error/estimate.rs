//! Least squares and instrumental variables on the equations of motion, at once or as the samples come.

use super::equation::{Equations, Linearised};
use super::motion::Passband;
use crate::dynamics::StopSignal;
use crate::identify::{FreeParameter, ModelError, Uncertainty};
use crate::math::covariance::Covariance;
use crate::math::dense::whitening;
use crate::math::moments::Moments;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

const MOST_PASSES: usize = 25;
const MOST_PHASES: usize = 4;
/// The equations are cut into this many runs, whose errors count as independent.
const RUNS: usize = 40;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    NoModel(ModelError),
    #[error(
        "the sensors cannot tell the modes apart: two are at one place, or one is at rest in all modes"
    )]
    Unobserved,
    #[error("the record is too short for the filters that differentiate it")]
    TooShort,
    #[error("the model's motion grows without bound. Start nearer to the truth")]
    Diverged,
    #[error("it was stopped")]
    Stopped,
}

/// One time window.
pub struct Stretch<'a> {
    pub equations: Equations<'a>,
    /// The sensors, then the inputs.
    pub channels: Vec<Vec<f64>>,
    pub band: Passband,
}

/// The channels of a stretch as a model with these values makes them, free of noise.
pub type Auxiliary<'a> = &'a (dyn Fn(usize, &[f64]) -> Option<Vec<Vec<f64>>> + Sync);

pub struct Estimator<'a> {
    pub stretches: &'a [Stretch<'a>],
    pub parameters: &'a [FreeParameter],
    pub stop: StopSignal<'a>,
}

/// The equations of one instant.
struct Instant {
    instruments: DMatrix<f64>,
    equations: DMatrix<f64>,
    samples: f64,
    seconds: f64,
}

pub struct Solution {
    pub values: Vec<f64>,
    pub converged: bool,
    /// False if every force in the equations is proportional to a free parameter, so that zero solves them.
    pub has_scale: bool,
    /// About the last values, weighted.
    instants: Vec<Instant>,
}

impl FreeParameter {
    /// A parameter that must stay above zero falls by a factor of ten at most.
    fn towards(&self, from: f64, to: f64) -> f64 {
        let floor = if self.logarithmic { self.lower.max(0.1 * from) } else { self.lower };
        if to.is_finite() { to.clamp(floor, self.upper) } else { from }
    }
}

fn error(equations: &DMatrix<f64>, values: &[f64]) -> DVector<f64> {
    equations.column(values.len())
        - equations.columns(0, values.len()) * DVector::from_column_slice(values)
}

fn moments<'a>(instants: impl IntoIterator<Item = &'a Instant>, size: usize) -> Moments {
    let mut moments = Moments::new(size);
    instants.into_iter().for_each(|instant| moments.add(&instant.instruments, &instant.equations));
    moments
}

/// What makes the errors of the sensors' equations alike and unrelated (Gauss–Markov, the source's eq. 2.12).
fn weights<'a>(equations: impl Iterator<Item = &'a DMatrix<f64>>, values: &[f64]) -> DMatrix<f64> {
    let errors: Vec<_> = equations.map(|equations| error(equations, values)).collect();
    let errors = DMatrix::from_columns(&errors);
    let covariance = &errors * errors.transpose() / errors.ncols() as f64;
    Some(whitening(&covariance, 1e-4))
        .filter(|weights| !weights.is_empty())
        .unwrap_or(DMatrix::identity(errors.nrows(), errors.nrows()))
}

impl Estimator<'_> {
    /// Least squares. Parameters that do not enter linearly take several passes.
    pub fn solve(&self) -> Result<Solution, Fault> {
        self.solve_from(self.parameters.iter().map(|parameter| parameter.start).collect(), None)
    }

    /// Instrumental variables, which noise on the sensors does not bias.
    pub fn solve_with(&self, auxiliary: Auxiliary) -> Result<Solution, Fault> {
        self.solve_from(self.solve()?.values, Some(auxiliary))
    }

    fn solve_from(
        &self,
        mut values: Vec<f64>,
        auxiliary: Option<Auxiliary>,
    ) -> Result<Solution, Fault> {
        for pass in 1.. {
            let each = |index: usize| self.instants(index, &values, auxiliary);
            let mut by_stretch: Vec<Vec<Instant>> =
                (0..self.stretches.len()).into_par_iter().map(each).collect::<Result<_, _>>()?;
            let size = |column: &dyn Fn(&DMatrix<f64>) -> f64| {
                by_stretch.iter().flatten().map(|instant| column(&instant.equations)).sum::<f64>()
            };
            let has_scale = size(&|rows| rows.column(values.len()).norm())
                > 1e-7 * size(&|rows| error(rows, &values).norm());
            let plain = moments(by_stretch.iter().flatten(), values.len()).solve(&values);
            for instants in &mut by_stretch {
                let weights = weights(instants.iter().map(|instant| &instant.equations), &plain);
                instants.iter_mut().for_each(|instant| {
                    (instant.instruments, instant.equations) =
                        (&weights * &instant.instruments, &weights * &instant.equations)
                });
            }
            let instants: Vec<Instant> = by_stretch.into_iter().flatten().collect();
            let sums = moments(&instants, values.len());
            let found = if has_scale { sums.solve(&values) } else { values.clone() };
            let next: Vec<f64> = (0..values.len())
                .map(|i| self.parameters[i].towards(values[i], found[i]))
                .collect();
            let is_still = |i: usize| {
                (next[i] - values[i]).abs()
                    <= (1e-6 * next[i].abs()).max(0.05 / sums.information[(i, i)].sqrt())
            };
            let converged = (0..values.len()).all(is_still);
            if converged || pass == MOST_PASSES {
                return Ok(Solution {
                    values: next,
                    converged: converged && has_scale,
                    has_scale,
                    instants,
                });
            }
            values = next;
        }
        Err(Fault::Stopped)
    }

    fn instants(
        &self,
        index: usize,
        values: &[f64],
        auxiliary: Option<Auxiliary>,
    ) -> Result<Vec<Instant>, Fault> {
        let Stretch { equations, channels, band } = &self.stretches[index];
        let all = |channels: &[Vec<f64>]| {
            let (mut linearised, mut samples, mut found) =
                (equations.at(values, *band, MOST_PHASES)?, vec![0.0; channels.len()], Vec::new());
            for sample in 0..channels[0].len() {
                if sample % 4096 == 0 && (self.stop)() {
                    return Err(Fault::Stopped);
                }
                samples
                    .iter_mut()
                    .zip(channels)
                    .for_each(|(value, channel)| *value = channel[sample]);
                found.extend(linearised.push(&samples));
            }
            Ok((found, linearised.stride))
        };
        let (measured, samples) = all(channels)?;
        // A biased term of either sign can make the auxiliary model run away. Instruments do without it.
        let tame: Vec<f64> = values
            .iter()
            .zip(self.parameters)
            .map(|(&value, parameter)| {
                if parameter.lower < 0.0 && value < 0.0 { parameter.start.max(0.0) } else { value }
            })
            .collect();
        let simulated = match auxiliary {
            Some(auxiliary) => {
                all(&auxiliary(index, values)
                    .or_else(|| auxiliary(index, &tame))
                    .ok_or(Fault::Diverged)?)?
                .0
            }
            None => measured.clone(),
        };
        let seconds = samples * equations.sampling.step;
        // An equation that a missing sample has reached is NaN.
        let whole = measured
            .into_iter()
            .zip(simulated)
            .filter(|pair| pair.0.iter().chain(&pair.1).all(|x| x.is_finite()));
        let instants: Vec<Instant> = whole
            .map(|(equations, instruments)| Instant { instruments, equations, samples, seconds })
            .collect();
        if instants.len() > 2 * values.len() { Ok(instants) } else { Err(Fault::TooShort) }
    }
}

impl Solution {
    /// The estimates against the number of samples. Equations fade over `memory` seconds.
    pub fn trend(&self, memory: f64, points: usize) -> Vec<(usize, Vec<f64>)> {
        let (mut sums, mut samples) = (Moments::new(self.values.len()), 0.0);
        let next = |run: &[Instant]| {
            for instant in run {
                sums.fade((-instant.seconds / memory).exp());
                sums.add(&instant.instruments, &instant.equations);
                samples += instant.samples;
            }
            (samples as usize, sums.solve(&self.values))
        };
        self.instants
            .chunks(self.instants.len().div_ceil(points).max(self.values.len()))
            .map(next)
            .collect()
    }

    /// Of the estimate from the last `memory` seconds.
    pub fn uncertainty(&self, memory: f64) -> Uncertainty {
        let (size, count) = (self.values.len(), (2.0 * memory / self.instants[0].seconds) as usize);
        let instants = &self.instants[self.instants.len().saturating_sub(count.max(RUNS))..];
        let gradient = |run: &[Instant]| {
            run.iter()
                .map(|instant| {
                    instant
                        .instruments
                        .columns(0, size)
                        .tr_mul(&error(&instant.equations, &self.values))
                })
                .sum::<DVector<f64>>()
        };
        let gradients = DMatrix::from_columns(
            &instants.chunks(instants.len().div_ceil(RUNS)).map(gradient).collect::<Vec<_>>(),
        );
        Uncertainty::new(
            &Covariance::sandwich(
                &moments(instants, size).information,
                &(&gradients * gradients.transpose()),
            ),
            &vec![1.0; size],
        )
    }
}

/// Least squares on a record that has no end, in constant memory.
pub struct Recursion {
    linearised: Linearised,
    sums: Moments,
    fading: f64,
    pub values: Vec<f64>,
}

impl Recursion {
    pub fn new(
        equations: &Equations,
        values: Vec<f64>,
        band: Passband,
        memory: f64,
    ) -> Result<Self, Fault> {
        let linearised = equations.at(&values, band, 1)?;
        let fading = (-linearised.stride * equations.sampling.step / memory).exp();
        Ok(Self { linearised, sums: Moments::new(values.len()), fading, values })
    }

    /// Takes the next samples of each channel, and goes on about the new estimate.
    pub fn push(
        &mut self,
        equations: &Equations,
        parameters: &[FreeParameter],
        channels: &[Vec<f64>],
    ) -> Result<(), Fault> {
        let mut samples = vec![0.0; channels.len()];
        let next = |sample: usize| {
            samples.iter_mut().zip(channels).for_each(|(value, channel)| *value = channel[sample]);
            self.linearised.push(&samples).filter(|rows| rows.iter().all(|x| x.is_finite()))
        };
        let found: Vec<DMatrix<f64>> = (0..channels[0].len()).filter_map(next).collect();
        for rows in found {
            self.sums.fade(self.fading);
            self.sums.add(&rows, &rows);
        }
        self.values = self
            .sums
            .solve(&self.values)
            .iter()
            .zip(parameters)
            .zip(&self.values)
            .map(|((&to, parameter), &from)| parameter.towards(from, to))
            .collect();
        self.linearised.move_to(equations, &self.values)
    }
}
