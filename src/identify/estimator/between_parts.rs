//! What each part of the residuals says when it is left out: how far the parts disagree, and how well the rest foretell it.
//!
//! Both come from the parts' normal equations, with no new run. The parts are a fit's events, levels or records.

use super::cost::Cost;
use super::descent::Found;
use super::estimate::Uncertainty;
use super::residuals::Residuals;
use crate::dynamics::Stopped;
use crate::math::dense::solve_normal;
use crate::math::least_squares::Quadratic;
use nalgebra::{DMatrix, DVector};

/// With more unknowns, one solution for each part takes too long.
const MOST_UNKNOWNS: usize = 400;

pub struct LeftOut {
    /// By unknown: the mean square of its moves when a part is left out, over what white noise would give. This is Birge's ratio, squared.
    ratios: Vec<f64>,
    /// By unknown, for white noise: its variance, and the share of that which stems from the data and not from priors.
    variances: Vec<[f64; 2]>,
    parts: usize,
    /// What the cost rises by if each part is judged at the minimum of the others.
    pub held_out_cost: f64,
}

/// How far the parts disagree on one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Scatter {
    /// The standard deviation of the values that the parts would give alone.
    pub found: f64,
    /// The same, as their residuals would have it.
    pub expected: f64,
    /// Whether chance cannot account for the difference, so that the standard error was widened.
    pub is_excessive: bool,
}

fn inverse(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    solve_normal(matrix, &DMatrix::identity(matrix.nrows(), matrix.nrows()))
}

impl<R: Residuals> Cost<'_, R> {
    /// `None` with one part only.
    pub fn leave_each_out(&self, minimum: &Found<R>) -> Result<Option<LeftOut>, Stopped> {
        let (parts, size) = (self.residuals.parts(), self.unknowns.count());
        if parts.len() < 2 || size > MOST_UNKNOWNS {
            return Ok(None);
        }
        let Some(sums) = self.part_sums(&minimum.point, &minimum.evaluation)? else {
            return Ok(None);
        };
        let (whole, prior) = (&minimum.quadratic, self.unknowns.prior(&minimum.point));
        let limits = self.unknowns.limits();
        let is_loose = |&index: &usize| {
            limits[index].lower < minimum.point[index] && minimum.point[index] < limits[index].upper
        };
        let loose = DVector::from_fn(size, |index, _| f64::from(is_loose(&index)));
        let inverse =
            |matrix: &DMatrix<f64>| inverse(&matrix.component_mul(&(&loose * loose.transpose())));
        let covariance = inverse(&whole.curvature);
        let of_data = &covariance * (&whole.curvature - &prior.curvature) * &covariance;
        let variances =
            (0..size).map(|index| [covariance[(index, index)], of_data[(index, index)]]).collect();
        let (mut ratios, mut held_out_cost) = (vec![0.0; size], 0.0);
        for (index, (part, sums)) in parts.iter().zip(sums).enumerate() {
            let mut own = Quadratic::zero(size);
            self.add_part(index, &minimum.evaluation, sums, &mut own);
            let without = inverse(&(&whole.curvature - &own.curvature));
            let mut step = &without * &own.gradient;
            for (unknown, ratio) in ratios.iter_mut().enumerate() {
                let expected = without[(unknown, unknown)] - covariance[(unknown, unknown)];
                if expected > 1e-9 * covariance[(unknown, unknown)] {
                    *ratio += step[unknown].powi(2) / expected / parts.len() as f64;
                }
            }
            // What only this part has, such as its initial state, is fitted to it again.
            let is_shared = |unknown: &usize| {
                parts.iter().filter(|other| other.unknowns.contains(unknown)).count() > 1
            };
            let private: Vec<usize> =
                part.unknowns.iter().copied().filter(|unknown| !is_shared(unknown)).collect();
            private.iter().for_each(|&unknown| step[unknown] = 0.0);
            let pull = (&own.curvature * &step).select_rows(&private);
            let own_curvature = whole.curvature.select_rows(&private).select_columns(&private);
            let regained = 0.5
                * pull.dot(
                    &solve_normal(
                        &own_curvature,
                        &DMatrix::from_column_slice(private.len(), 1, pull.as_slice()),
                    )
                    .column(0),
                );
            let rise = (-own.decrease(&step) - regained).max(0.0);
            let count = part.channels.iter().map(|channel| channel.rows).sum::<usize>() as f64
                / self.residuals.redundancy();
            held_out_cost += 0.5 * count * (2.0 * rise / count).ln_1p();
        }
        Ok(Some(LeftOut { ratios, variances, parts: parts.len(), held_out_cost }))
    }
}

impl LeftOut {
    /// Gives the `uncertainty` its scatters, and widens it where they are excessive. `rates` turn unknowns into parameters.
    pub fn add_to(&self, uncertainty: &mut Uncertainty, rates: &[f64]) {
        let parts = self.parts as f64;
        // Three standard deviations of a reduced chi-square.
        let by_chance = 1.0 + 3.0 * (2.0 / (parts - 1.0)).sqrt();
        let scatter = |(index, &rate): (usize, &f64)| {
            let [whole, of_data] = self.variances[index].map(|variance| variance * rate * rate);
            // The standard error has the residual's colour in it, and the priors.
            let coloured = (uncertainty.deviations[index].powi(2) - (whole - of_data)).max(of_data);
            let found = self.ratios[index] * of_data;
            Scatter {
                found: (parts * found).sqrt(),
                expected: (parts * coloured).sqrt(),
                is_excessive: found > by_chance * coloured,
            }
        };
        uncertainty.scatters = rates.iter().enumerate().map(scatter).collect();
        let excess = |scatter: &Scatter| {
            if scatter.is_excessive {
                ((scatter.found.powi(2) - scatter.expected.powi(2)) / parts).sqrt()
            } else {
                0.0
            }
        };
        uncertainty.widen(uncertainty.scatters.iter().map(excess).collect::<Vec<_>>());
    }
}
