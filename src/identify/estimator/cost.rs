//! The cost of a point, and its normal equations.
//!
//! The cost is the negative logarithm of the posterior for white noise. Where a channel's noise
//! level is not given, it is the channel's own rms error, so channels weigh in by how well they can be fitted.

use super::residuals::{Channel, Detail, Residuals, Rows};
use super::unknowns::Unknowns;
use crate::dynamics::Stopped;
use crate::math::least_squares::{Attempt, Objective, Quadratic};
use crate::math::outer_sum::{OuterSum, add_weighted_rows};
use crate::math::statistics::Squares;
use crate::math::vector::{Four, Pack, long_dot};
use nalgebra::DVector;
use rayon::prelude::*;

/// The factors on the residuals, by part, by channel and by row. It is empty for plain squares.
pub type Weights = Vec<Vec<Vec<f64>>>;

/// By part, by channel and by row.
pub type Errors = Vec<Vec<Vec<f64>>>;

/// By channel: the sums of slopes times residuals, and of slopes times slopes.
type PartSums = Vec<(Vec<Four>, OuterSum)>;

pub struct Cost<'a, R> {
    pub residuals: &'a R,
    pub unknowns: &'a Unknowns,
    pub weights: &'a [Vec<Vec<f64>>],
}

pub struct Evaluation<Tape> {
    pub cost: f64,
    /// By part, then by channel.
    pub(super) squares: Vec<Vec<Squares>>,
    /// By part.
    pub(super) tapes: Vec<Tape>,
}

impl<R: Residuals> Cost<'_, R> {
    /// The variance by which a channel is weighted.
    pub(super) fn variance(channel: &Channel, squares: Squares) -> f64 {
        match channel.noise {
            Some(noise) => noise * noise,
            None => squares.mean() + (R::ROUNDING * channel.scale).powi(2),
        }
    }

    /// Applies the weights, and clears the slopes of missing samples.
    fn weigh(&self, part: usize, rows: &mut Rows) {
        if !rows.slopes.is_empty() && long_dot(rows.residuals, rows.residuals).is_nan() {
            for (row, _) in rows.residuals.iter().enumerate().filter(|entry| entry.1.is_nan()) {
                rows.slopes.iter_mut().for_each(|four| four[rows.offset + row] = Four::default());
            }
        }
        let Some(weights) = self.weights.get(part) else { return };
        let weights = &weights[rows.channel][rows.first..][..rows.residuals.len()];
        for values in [&mut *rows.residuals, &mut *rows.step_errors] {
            values.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
        }
        for four in rows.slopes.iter_mut() {
            for (slopes, &weight) in four[rows.offset..].iter_mut().zip(weights) {
                *slopes = *slopes * Four::splat(weight);
            }
        }
    }

    /// A second pass over one part of an evaluation, with the weights applied.
    pub(super) fn replay(
        &self,
        point: &DVector<f64>,
        evaluation: &Evaluation<R::Tape>,
        part: usize,
        detail: Detail,
        mut take: impl FnMut(Rows),
    ) -> Result<bool, Stopped> {
        self.residuals.replay(point, part, &evaluation.tapes[part], detail, &mut |mut rows| {
            self.weigh(part, &mut rows);
            take(rows);
        })
    }

    /// `None` where the model diverges or cannot be built.
    pub fn evaluate(&self, point: &DVector<f64>) -> Result<Option<Evaluation<R::Tape>>, Stopped> {
        let parts = self.residuals.parts();
        let run = |part: usize| {
            let mut squares = vec![Squares::default(); parts[part].channels.len()];
            let tape = self.residuals.run(point, part, &mut |mut rows| {
                self.weigh(part, &mut rows);
                squares[rows.channel].add(rows.residuals);
            })?;
            Ok(tape.map(|tape| (squares, tape)))
        };
        let runs: Vec<_> = (0..parts.len()).into_par_iter().map(run).collect::<Result<_, _>>()?;
        let Some((squares, tapes)) = runs.into_iter().collect::<Option<(Vec<_>, Vec<_>)>>() else {
            return Ok(None);
        };
        let mut cost = self.unknowns.prior_cost(point);
        let channels = parts.iter().flat_map(|part| &part.channels);
        for (channel, &squares) in channels.zip(squares.iter().flatten()) {
            let variance = Self::variance(channel, squares);
            let of_channel = match channel.noise {
                Some(_) => 0.5 * squares.sum / variance,
                None => 0.5 * squares.count * variance.ln(),
            };
            cost += of_channel / self.residuals.redundancy();
        }
        Ok(cost.is_finite().then_some(Evaluation { cost, squares, tapes }))
    }

    /// The residuals with no weights. `None` where the model diverges or cannot be built.
    pub(super) fn errors(&self, point: &DVector<f64>) -> Result<Option<Errors>, Stopped> {
        let mut all = Vec::new();
        for (index, part) in self.residuals.parts().iter().enumerate() {
            let mut errors = vec![Vec::new(); part.channels.len()];
            let keep = &mut |rows: Rows| errors[rows.channel].extend_from_slice(rows.residuals);
            if self.residuals.run(point, index, keep)?.is_none() {
                return Ok(None);
            }
            all.push(errors);
        }
        Ok(Some(all))
    }

    /// `None` where the slopes cannot be found, or grow without bound.
    pub fn normal_equations(
        &self,
        point: &DVector<f64>,
        evaluation: &Evaluation<R::Tape>,
    ) -> Result<Option<Quadratic>, Stopped> {
        let Some(sums) = self.part_sums(point, evaluation)? else { return Ok(None) };
        let mut quadratic = Quadratic { cost: evaluation.cost, ..self.unknowns.prior(point) };
        for (part, sums) in sums.into_iter().enumerate() {
            self.add_part(part, evaluation, sums, &mut quadratic);
        }
        Ok(quadratic.is_finite().then_some(quadratic))
    }

    pub(super) fn part_sums(
        &self,
        point: &DVector<f64>,
        evaluation: &Evaluation<R::Tape>,
    ) -> Result<Option<Vec<PartSums>>, Stopped> {
        let parts = self.residuals.parts();
        let sum_up = |part: usize| {
            let size = parts[part].unknowns.len();
            let empty = (vec![Four::default(); size.div_ceil(4)], OuterSum::new(size));
            let mut sums = vec![empty; parts[part].channels.len()];
            let is_whole = self.replay(point, evaluation, part, Detail::Slopes, |rows| {
                let (gradient, curvature) = &mut sums[rows.channel];
                add_weighted_rows(gradient, rows.slopes, rows.offset, rows.residuals);
                curvature.add(rows.slopes, rows.range());
            })?;
            Ok(is_whole.then_some(sums))
        };
        let sums: Vec<_> =
            (0..parts.len()).into_par_iter().map(sum_up).collect::<Result<_, _>>()?;
        Ok(sums.into_iter().collect())
    }

    /// Adds one part's normal equations.
    pub(super) fn add_part(
        &self,
        index: usize,
        evaluation: &Evaluation<R::Tape>,
        sums: PartSums,
        quadratic: &mut Quadratic,
    ) {
        let part = &self.residuals.parts()[index];
        for ((channel, &squares), (gradient, curvature)) in
            part.channels.iter().zip(&evaluation.squares[index]).zip(sums)
        {
            let weight = (Self::variance(channel, squares) * self.residuals.redundancy()).recip();
            for (&index, slope) in part.unknowns.iter().zip(gradient.iter().flat_map(|four| four.0))
            {
                quadratic.gradient[index] += weight * slope;
            }
            curvature.scatter(weight, &part.unknowns, &mut quadratic.curvature);
        }
    }
}

/// A descent that nobody watches.
impl<R: Residuals> Objective for Cost<'_, R> {
    type Interruption = Stopped;
    type Evaluation = Evaluation<R::Tape>;

    fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, Self::Evaluation)> {
        Ok(self.evaluate(point)?.map(|evaluation| (evaluation.cost, evaluation)))
    }

    fn quadratic(
        &mut self,
        point: &DVector<f64>,
        evaluation: &Self::Evaluation,
    ) -> Attempt<Self, Quadratic> {
        self.normal_equations(point, evaluation)
    }
}
