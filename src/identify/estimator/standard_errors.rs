//! How far a minimum can be trusted: standard errors and correlations that allow for coloured
//! residuals, and its dependence on the time step.
//!
//! Each channel's residual is described by an autoregressive model. Passing the sensitivities
//! through that model gives the covariance of the cost's gradient (after Morelli and Klein 1997).
//! For a white residual the result is the Cramér–Rao bound. Channels count as independent.

use super::cost::Cost;
use super::descent::Found;
use super::estimate::Uncertainty;
use super::residuals::{Detail, Residuals, Rows};
use crate::dynamics::Stopped;
use crate::math::autoregression::{Autoregression, Colouring, LagSums};
use crate::math::covariance::Covariance;
use crate::math::outer_sum::{OuterSum, add_weighted_rows};
use crate::math::vector::Four;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

pub const MAX_ORDER: usize = 32;
/// The colouring rings on after the last sample, for this many at most.
const MOST_RINGING: usize = 4096;

pub struct Appraisal {
    pub uncertainty: Uncertainty,
    /// How far each unknown would move on the finer time step.
    pub step_shift: DVector<f64>,
}

/// What is summed over one channel's rows.
struct ChannelSums {
    colour: Autoregression,
    /// One for each four of the unknowns.
    colourings: Vec<Colouring>,
    coloured: OuterSum,
    /// What the finer time step adds to the gradient.
    step_gradient: Vec<Four>,
}

impl ChannelSums {
    fn new(lags: &LagSums, size: usize) -> Self {
        let colour = Autoregression::of_sums(lags);
        Self {
            colourings: vec![Colouring::new(&colour); size.div_ceil(4)],
            colour,
            coloured: OuterSum::new(size),
            step_gradient: vec![Four::default(); size.div_ceil(4)],
        }
    }

    fn add(&mut self, slopes: &mut [Vec<Four>], rows: std::ops::Range<usize>) {
        for (colouring, four) in self.colourings.iter_mut().zip(&mut *slopes) {
            colouring.apply(&mut four[rows.clone()]);
        }
        self.coloured.add(slopes, rows);
    }

    /// Goes on with no input, for as long as that adds anything.
    fn ring_on(&mut self, most: usize) {
        const BLOCK: usize = 128;
        let size = |slopes: &[Vec<Four>]| -> Vec<f64> {
            let of = |four: &Vec<Four>, lane: usize| four.iter().map(|x| x.0[lane].abs()).sum();
            slopes.iter().flat_map(|four| (0..4).map(move |lane| of(four, lane))).collect()
        };
        let mut first = None;
        for _ in 0..most.div_ceil(BLOCK) {
            let mut slopes = vec![vec![Four::default(); BLOCK]; self.colourings.len()];
            self.add(&mut slopes, 0..BLOCK);
            let sizes = size(&slopes);
            let first: &Vec<f64> = first.get_or_insert_with(|| sizes.clone());
            if sizes.iter().zip(first).all(|(size, first)| *size <= 1e-4 * first) {
                return;
            }
        }
    }
}

impl<R: Residuals> Cost<'_, R> {
    /// `None` if the slopes cannot be found again.
    pub fn appraise(&self, minimum: &Found<R>) -> Result<Option<Appraisal>, Stopped> {
        let (point, quadratic) = (&minimum.point, &minimum.quadratic);
        let parts = self.residuals.parts();
        let each = (0..parts.len()).into_par_iter().map(|part| self.channel_sums(minimum, part));
        let sums: Vec<_> = each.collect::<Result<_, _>>()?;

        let mut spread: DMatrix<f64> = self.unknowns.prior(point).curvature;
        let mut on_finer = quadratic.clone();
        for ((part, squares), sums) in parts.iter().zip(&minimum.evaluation.squares).zip(sums) {
            let Some(sums) = sums else { return Ok(None) };
            // The fit has taken one degree of freedom from the residual for each unknown.
            let rows = part.channels.iter().map(|channel| channel.rows).sum::<usize>() as f64;
            let inflation = rows / (rows - part.unknowns.len() as f64).max(1.0);
            for ((channel, &squares), sums) in part.channels.iter().zip(squares).zip(sums) {
                let variance = Self::variance(channel, squares) * self.residuals.redundancy();
                let weight = inflation * sums.colour.variance / variance.powi(2);
                sums.coloured.scatter(weight, &part.unknowns, &mut spread);
                let slopes = sums.step_gradient.iter().flat_map(|four| four.0);
                for (&index, slope) in part.unknowns.iter().zip(slopes) {
                    on_finer.gradient[index] += slope / variance;
                }
            }
        }
        let covariance = Covariance::sandwich(&quadratic.curvature, &spread);
        let rates = &self.unknowns.rates(point);
        let mut uncertainty = Uncertainty::new(&covariance, rates);
        if let Some(left_out) = self.leave_each_out(minimum)? {
            left_out.add_to(&mut uncertainty, rates);
        }
        let limits = self.unknowns.limits();
        let steps = on_finer.newton_step(point, &limits).zip(quadratic.newton_step(point, &limits));
        Ok(steps.map(|(finer, here)| Appraisal { uncertainty, step_shift: finer - here }))
    }

    fn channel_sums(
        &self,
        minimum: &Found<R>,
        index: usize,
    ) -> Result<Option<Vec<ChannelSums>>, Stopped> {
        let (point, evaluation) = (&minimum.point, &minimum.evaluation);
        let part = &self.residuals.parts()[index];
        let mut lags = vec![LagSums::new(MAX_ORDER); part.channels.len()];
        let add_lags = |rows: Rows| lags[rows.channel].add(rows.residuals);
        if !self.replay(point, evaluation, index, Detail::Residuals, add_lags)? {
            return Ok(None);
        }
        let mut channels: Vec<_> =
            lags.iter().map(|lags| ChannelSums::new(lags, part.unknowns.len())).collect();
        let is_whole = self.replay(point, evaluation, index, Detail::StepErrors, |rows| {
            let (sums, range) = (&mut channels[rows.channel], rows.range());
            add_weighted_rows(&mut sums.step_gradient, rows.slopes, rows.offset, rows.step_errors);
            sums.add(rows.slopes, range);
        })?;
        for (sums, channel) in channels.iter_mut().zip(&part.channels) {
            sums.ring_on(channel.rows.min(MOST_RINGING));
        }
        Ok(is_whole.then_some(channels))
    }
}
