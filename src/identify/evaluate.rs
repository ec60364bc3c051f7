//! The cost of a point and its normal equations, accumulated block by block so that memory does
//! not grow with samples × unknowns.
//!
//! The cost is the negative log-likelihood for white noise. Where a channel's noise is not given,
//! it is the channel's own mean square error, so channels weigh in by how well they can be fitted.

use super::unknowns::Unknowns;
use super::{ModelError, Models, Problem};
use crate::dynamics::{
    Excitation, FeedbackModel, Filter, KalmanGain, Simulator, StopSignal, Stopped,
};
use crate::math::least_squares::Quadratic;
use crate::math::outer_sum::OuterSum;
use crate::math::{Dual, Real};
use nalgebra::DVector;
use rayon::prelude::*;

/// How one segment is run during a stage.
pub struct Setting {
    pub excitation: Excitation,
    pub gain: Option<KalmanGain>,
    /// On the errors, by sensor and then by sample. Empty for plain squares.
    pub factors: Vec<Vec<f64>>,
}

#[derive(Clone, Copy)]
pub struct Evaluator<'a, M> {
    pub problem: &'a Problem<'a, M>,
    pub unknowns: &'a Unknowns,
    pub stop: StopSignal<'a>,
}

/// One sample of one sensor.
pub struct Row<'a> {
    pub sensor: usize,
    /// Model less measurement. NaN for a missing sample, whose slopes are zero.
    pub residual: f64,
    /// By the segment's unknowns.
    pub slopes: &'a [f64],
}

#[derive(Clone)]
struct ChannelSums {
    count: f64,
    squares: f64,
    gradient: Vec<f64>,
    curvature: OuterSum,
}

impl<'a, M: Models> Evaluator<'a, M> {
    pub fn model<T: Real>(
        &self,
        point: &DVector<f64>,
        segment: usize,
        lanes: &[usize],
    ) -> Result<FeedbackModel<T>, ModelError> {
        let parameters = self.unknowns.parameters(point, lanes);
        let mut model =
            self.problem.models.build(&parameters, self.problem.segments[segment].id)?;
        if let Some(start) = self.unknowns.initial_state(point, segment, lanes) {
            model.start = start;
        }
        Ok(model)
    }

    /// The variance by which a channel is weighted, given its mean square error.
    pub fn variance(&self, segment: usize, sensor: usize, mean_square: f64) -> f64 {
        let segment = &self.problem.segments[segment];
        // Data without noise still carry rounding, and the cost must stay finite on them.
        let floor = || (1e-10 * segment.scales()[sensor]).powi(2);
        segment.noise[sensor].map_or_else(|| mean_square + floor(), |noise| noise * noise)
    }

    /// `None` where the model diverges or cannot be built.
    pub fn quadratic(
        &self,
        point: &DVector<f64>,
        settings: &[Setting],
    ) -> Result<Option<Quadratic>, Stopped> {
        let sums: Vec<_> = (settings.par_iter().enumerate())
            .map(|(segment, setting)| self.sums(point, segment, setting))
            .collect::<Result<_, _>>()?;
        let mut quadratic = Quadratic::zero(self.unknowns.count());
        for (index, channels) in sums.into_iter().enumerate() {
            let Some(channels) = channels else { return Ok(None) };
            let (segment, indices) =
                (&self.problem.segments[index], self.unknowns.of_segment(index));

            for (sensor, sums) in channels.into_iter().enumerate() {
                let count = sums.count;
                let variance = self.variance(index, sensor, sums.squares / count.max(1.0));
                quadratic.cost += match segment.noise[sensor] {
                    Some(_) => 0.5 * sums.squares / variance,
                    None => 0.5 * count * variance.ln(),
                };
                indices
                    .iter()
                    .zip(&sums.gradient)
                    .for_each(|(&i, slope)| quadratic.gradient[i] += slope / variance);
                sums.curvature.scatter(variance.recip(), &indices, &mut quadratic.curvature);
            }
        }
        self.unknowns.add_prior(point, &mut quadratic);
        Ok(Some(quadratic).filter(Quadratic::is_finite))
    }

    fn sums(
        &self,
        point: &DVector<f64>,
        segment: usize,
        setting: &Setting,
    ) -> Result<Option<Vec<ChannelSums>>, Stopped> {
        let size = self.unknowns.of_segment(segment).len();
        let empty = ChannelSums {
            count: 0.0,
            squares: 0.0,
            gradient: vec![0.0; size],
            curvature: OuterSum::new(size),
        };
        let mut channels = vec![empty; self.problem.segments[segment].measured.len()];
        let completed =
            self.rows(point, segment, setting, &mut |Row { sensor, residual, slopes }| {
                let sums = &mut channels[sensor];
                if residual.is_nan() {
                    return;
                }
                sums.count += 1.0;
                sums.squares += residual * residual;
                sums.gradient
                    .iter_mut()
                    .zip(slopes)
                    .for_each(|(sum, slope)| *sum += residual * slope);
                sums.curvature.add(slopes);
            })?;
        Ok(completed.then_some(channels))
    }

    /// Hands every scored sample to `take`, in order. False if the run could not be completed.
    pub fn rows(
        &self,
        point: &DVector<f64>,
        segment: usize,
        setting: &Setting,
        take: &mut dyn FnMut(Row),
    ) -> Result<bool, Stopped> {
        match self.unknowns.of_segment(segment).len() {
            0..=4 => self.rows_in::<Dual<4>>(point, segment, setting, take),
            _ => self.rows_in::<Dual<8>>(point, segment, setting, take),
        }
    }

    /// More unknowns than `T` has lanes are shared among several simulators that run side by side.
    fn rows_in<T: Real>(
        &self,
        point: &DVector<f64>,
        index: usize,
        setting: &Setting,
        take: &mut dyn FnMut(Row),
    ) -> Result<bool, Stopped> {
        let (segment, indices) = (&self.problem.segments[index], self.unknowns.of_segment(index));
        let (sensors, block) = (segment.measured.len(), setting.excitation.block());
        let filter = setting.gain.as_ref().map(|gain| Filter { gain, measured: &segment.measured });
        let runner = |share: usize| {
            let model = self.model::<T>(point, index, &indices[share * T::LANES..]).ok()?;
            Some((
                Simulator::new(model, &setting.excitation, filter),
                vec![T::zero(); block * sensors],
            ))
        };
        let shares = indices.len().div_ceil(T::LANES).max(1);
        let Some(mut runners) = (0..shares).into_par_iter().map(runner).collect::<Option<Vec<_>>>()
        else {
            return Ok(false);
        };
        let mut slopes = vec![0.0; indices.len()];
        for first in (0..segment.range.len()).step_by(block) {
            if (self.stop)() {
                return Err(Stopped);
            }
            let count = block.min(segment.range.len() - first);
            let advance = |(simulator, outputs): &mut (Simulator<T>, Vec<T>)| {
                simulator.next_samples(&mut outputs[..count * sensors])
            };
            if !runners.par_iter_mut().all(advance) {
                return Ok(false);
            }
            for sample in first.max(segment.unscored)..first + count {
                for (sensor, measured) in segment.measured.iter().enumerate() {
                    let at = (sample - first) * sensors + sensor;
                    for (share, (_, outputs)) in slopes.chunks_mut(T::LANES).zip(&runners) {
                        share
                            .iter_mut()
                            .enumerate()
                            .for_each(|(lane, slope)| *slope = outputs[at].slope(lane));
                    }
                    if measured[sample].is_nan() {
                        slopes.fill(0.0);
                    }
                    let factor = setting.factors.get(sensor).map_or(1.0, |factors| factors[sample]);
                    if factor != 1.0 {
                        slopes.iter_mut().for_each(|slope| *slope *= factor);
                    }
                    take(Row {
                        sensor,
                        residual: factor * (runners[0].1[at].value() - measured[sample]),
                        slopes: &slopes,
                    });
                }
            }
        }
        Ok(true)
    }
}
