//! One mode from its equation of motion, where the record is too slow or too narrow to show a resonance.
//!
//! A linear model learns two numbers from a sine, and takes a law's harmonics for modes. But the equation
//! holds at each instant, so it is regressed with dry friction and a cubic spring among its terms.

use super::modal::Pole;
use super::pole_residue::{Excerpt, InputKind};
use super::residual::rates;
use crate::math::dense::{inner, solve_normal};
use crate::math::statistics::{deviation, mean, peak};
use crate::signal::filter::Band;
use crate::signal::spectrum::Spectrum;
use nalgebra::DMatrix;
use std::f64::consts::TAU;

/// Below this share of its peak velocity, friction may stick.
const SLIDING: f64 = 0.2;
/// A term with less than this share of the acceleration is not there.
const NEGLIGIBLE: f64 = 0.1;

pub struct SingleMode {
    /// A mass with no spring has a frequency far below one cycle a record.
    pub pole: Pole,
    /// The force on a unit mass for a unit of the input. A moving base has 1.
    pub load: f64,
    pub has_friction: bool,
    /// What the equation leaves of the acceleration.
    pub error: f64,
}

/// Of the highest line of the spectrum, in hertz.
pub fn main_frequency(values: &[f64], step: f64) -> f64 {
    let Spectrum { spacing, density } = Spectrum::welch(values, step, values.len().min(1 << 16));
    spacing
        * (1..density.len()).max_by(|&a, &b| density[a].total_cmp(&density[b])).unwrap_or(1) as f64
}

/// The first output under the first input, up to `top` hertz.
pub struct Regression<'a> {
    pub excerpts: &'a [Excerpt<'a>],
    pub input: InputKind,
    /// Of the output.
    pub derivative: i32,
    pub top: f64,
}

impl Regression<'_> {
    /// `None` where the record does not fix a mass.
    pub fn mode(&self) -> Option<SingleMode> {
        [false, true]
            .into_iter()
            .filter_map(|is_relative| self.with_friction(is_relative))
            .min_by(|a, b| a.error.total_cmp(&b.error))
    }

    fn smooth(&self, values: &[f64], step: f64) -> Vec<f64> {
        Band { from: None, to: Some(self.top.min(0.2 / step)) }.apply(values, step)
    }

    /// Displacement, velocity and acceleration, from whichever `derivative` was measured.
    fn motion(&self, values: &[f64], derivative: i32, lowest: f64, step: f64) -> [Vec<f64>; 3] {
        let integral = |rates: &[f64]| {
            let (level, mut sum) = (mean(rates), 0.0);
            let next = |rate: &f64| {
                sum += (rate - level) * step;
                sum - 0.5 * (rate - level) * step
            };
            Band { from: Some(0.4 * lowest), to: None }
                .apply(&rates.iter().map(next).collect::<Vec<_>>(), step)
        };
        let displacement =
            (0..derivative).fold(self.smooth(values, step), |values, _| integral(&values));
        let velocity = rates(&displacement, step);
        let acceleration = rates(&velocity, step);
        [displacement, velocity, acceleration]
    }

    /// Each is the acceleration, and then the terms of a spring, a dashpot, the force, friction, a constant and a cubic spring.
    fn rows(&self, is_relative: bool) -> Vec<[f64; 7]> {
        let mut rows = Vec::new();
        for &Excerpt { step, ref inputs, ref outputs, .. } in self.excerpts {
            let hertz = main_frequency(inputs[0], step);
            let [x, v, a] = self.motion(outputs[0], self.derivative, hertz, step);
            let zeros = || vec![0.0; x.len()];
            let ([base, base_velocity, _], force) = match self.input {
                InputKind::Base(order) => (self.motion(inputs[0], order, hertz, step), zeros()),
                InputKind::Load => ([zeros(), zeros(), zeros()], self.smooth(inputs[0], step)),
            };
            let slip: Vec<f64> = v
                .iter()
                .zip(&base_velocity)
                .map(|(own, base)| own - base * f64::from(is_relative))
                .collect();
            let (least, middle, edge) = (
                SLIDING * peak(&slip),
                mean(&x) - mean(&base),
                ((7.0 / (self.top * step)) as usize).min(x.len() / 4),
            );
            for at in (edge..x.len() - edge).filter(|&at| slip[at].abs() > least) {
                let stretch = x[at] - base[at] - middle;
                rows.push([
                    a[at],
                    -stretch,
                    base_velocity[at] - v[at],
                    force[at],
                    -slip[at].signum(),
                    1.0,
                    -stretch.powi(3),
                ]);
            }
        }
        rows
    }

    /// The friction `is_relative` to the base, or rubs on a fixed wall.
    fn with_friction(&self, is_relative: bool) -> Option<SingleMode> {
        let rows = self.rows(is_relative);
        let target = DMatrix::from_fn(rows.len(), 1, |row, _| rows[row][0]);
        let solve = |columns: usize| {
            let matrix = DMatrix::from_fn(rows.len(), columns, |row, column| rows[row][column + 1]);
            let weights = solve_normal(&inner(&matrix, &matrix), &inner(&matrix, &target));
            ((&target - matrix * &weights).norm() / target.norm(), weights)
        };
        let (plain, with_cubic) = (solve(5), solve(6));
        let (error, weights) = if with_cubic.0 < 0.7 * plain.0 { with_cubic } else { plain };
        let share = |term: usize| {
            weights[term] * deviation(&rows.iter().map(|row| row[term + 1]).collect::<Vec<_>>())
                / deviation(target.as_slice())
        };
        let load = if self.input == InputKind::Load { weights[2] } else { 1.0 };
        let duration = self.excerpts[0].step * self.excerpts[0].outputs[0].len() as f64;
        let pole = if share(0) > NEGLIGIBLE {
            let natural = weights[0].sqrt();
            Pole {
                frequency: natural / TAU,
                damping: (0.5 * weights[1] / natural).clamp(0.002, 2.0),
            }
        } else {
            let natural = 0.01 / duration;
            Pole { frequency: natural / TAU, damping: 0.5 * weights[1].max(0.0) / natural }
        };
        (load.is_normal() && error.is_finite() && share(0) > -3.0 * NEGLIGIBLE)
            .then_some(SingleMode { pole, load, has_friction: share(3) > NEGLIGIBLE, error })
    }
}
