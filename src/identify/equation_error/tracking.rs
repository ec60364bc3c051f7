//! The recursive estimator with a Kalman filter, for a structure of which only some places are
//! measured (Diesing and Tischer, 3.2).
//!
//! The source regresses on the filter's states. Here the regressors are the prediction's exact
//! derivatives, which also count how the parameters shaped those states.

use super::{Fault, Lanes};
use crate::dynamics::{ExtendedKalman, Innovation};
use crate::identify::estimator::Unknowns;
use crate::identify::innovations::Disturbed;
use crate::identify::{FreeParameter, Models, Uncertainty};
use crate::math::Real;
use crate::math::covariance::Covariance;
use crate::math::least_squares::Quadratic;
use nalgebra::{DMatrix, DVector};

/// How far a start value is believed, as a share of it.
const TRUST: f64 = 0.5;
const UPDATES: usize = 400;

/// Hands `reached` the samples so far and the estimates, until it says to stop. Errors fade over `memory` seconds.
pub fn track<M: Models>(
    record: &Disturbed<M>,
    parameters: &[FreeParameter],
    memory: f64,
    reached: &mut dyn FnMut(usize, Vec<f64>) -> bool,
) -> Result<Uncertainty, Fault> {
    let (segment, unknowns) = (record.segment, Unknowns::of_parameters(parameters));
    let (mut point, limits, lanes) =
        (unknowns.start(), unknowns.limits(), Vec::from_iter(0..parameters.len()));
    let build = |point: &DVector<f64>, lanes: &[usize]| {
        record
            .models
            .build::<Lanes>(&unknowns.parameters(point, lanes), segment.id)
            .map_err(Fault::NoModel)
    };
    let starts: Vec<f64> = unknowns.parameters(&point, &[]);
    let (noise, excitation, sizes) = (
        record.noise(
            &record.models.build(&starts, segment.id).map_err(Fault::NoModel)?,
            &record.likeliest_levels(&starts)?,
        ),
        segment.excitation(record.substeps),
        segment.scales(),
    );
    let start = |lanes: &[usize]| {
        Ok(ExtendedKalman::new(build(&point, lanes)?, &excitation, noise.clone(), &sizes))
    };
    let mut filters: Vec<_> =
        lanes.chunks(Lanes::LANES).map(start).collect::<Result<_, Fault>>()?;
    let belief = |parameter: &FreeParameter| {
        if parameter.logarithmic {
            TRUST.powi(-2)
        } else if parameter.start == 0.0 {
            0.0
        } else {
            (TRUST * parameter.start).powi(-2)
        }
    };
    let prior =
        DMatrix::from_diagonal(&DVector::from_iterator(lanes.len(), parameters.iter().map(belief)));
    let (mut sums, mut innovations) =
        (Quadratic::zero(lanes.len()), vec![Innovation::default(); sizes.len()]);
    let (mut slopes, block) =
        (DMatrix::zeros(lanes.len(), sizes.len()), segment.range.len().div_ceil(UPDATES).max(4));
    for sample in 0..segment.range.len() {
        for (kalman, lanes) in filters.iter_mut().zip(lanes.chunks(Lanes::LANES)) {
            if !kalman.next_sample(|sensor| segment.measured[sensor][sample], &mut innovations) {
                return Err(Fault::Diverged);
            }
            for (sensor, innovation) in innovations.iter().enumerate() {
                lanes.iter().enumerate().for_each(|(lane, &index)| {
                    slopes[(index, sensor)] = innovation.value.slope(lane)
                });
            }
        }
        // The first errors were made with poor values, and are soon forgotten.
        sums.curvature *=
            (-segment.step / memory).exp() * (1.0 - 0.05 * (-0.03 * sample as f64).exp());
        for (innovation, slopes) in innovations
            .iter()
            .zip(slopes.column_iter())
            .filter(|entry| !entry.0.value.value().is_nan())
        {
            sums.gradient.axpy(innovation.value.value() / innovation.variance, &slopes, 1.0);
            sums.curvature.ger(innovation.variance.recip(), &slopes, &slopes, 1.0);
        }
        if (sample + 1) % block == 0 || sample + 1 == segment.range.len() {
            let believed = Quadratic { curvature: &sums.curvature + &prior, ..sums.clone() };
            point += believed.newton_step(&point, &limits).ok_or(Fault::Diverged)?;
            sums.gradient.fill(0.0);
            for (kalman, lanes) in filters.iter_mut().zip(lanes.chunks(Lanes::LANES)) {
                kalman.move_to(build(&point, lanes)?).then_some(()).ok_or(Fault::Unobserved)?;
            }
            reached(sample + 1, unknowns.parameters(&point, &[]))
                .then_some(())
                .ok_or(Fault::Stopped)?;
        }
    }
    Ok(Uncertainty::new(
        &Covariance::sandwich(&sums.curvature, &sums.curvature),
        &unknowns.rates(&point),
    ))
}
