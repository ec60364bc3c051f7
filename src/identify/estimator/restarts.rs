//! Restarts, for costs that have many minima. Sticking and slipping make them: a stiff contact
//! rings, and each number of swings before the next slip has a minimum of its own.

use super::cost::{Cost, Evaluation};
use super::descent::{Descent, Found, Method, fine_decrease};
use super::residuals::Residuals;
use crate::dynamics::Stopped;
use crate::math::least_squares::{Stopping, minimise};
use nalgebra::DVector;
use rayon::prelude::*;

/// A descent that had to take back this many steps has met a rugged cost.
pub const RUGGED: usize = 3;
/// How far one logarithmic parameter is thrown then, up and down: by factors of 1.6 and 3.
const SINGLE_THROWS: [f64; 4] = [-0.47, 0.47, -1.1, 1.1];
const SHORT_DESCENT: usize = 15;
const MOST_ROUNDS: usize = 4;
/// Another minimum is a rival if its rms error is within this share of the best one's.
const RIVAL_MARGIN: f64 = 0.05;

/// A fit that leaves more than this share of a channel is poor.
const POOR: f64 = 0.3;
/// How far all logarithmic parameters are thrown then. Their ratios, which statics fix, stay as they were found.
const JOINT_THROWS: [f64; 4] = [-0.4, 0.4, -0.8, 0.8];

/// The best minimum that the method's restarts find, and the parameters at its rivals.
pub fn look_around<M: Method>(
    method: &mut M,
    descent: &mut Descent,
    mut best: Found<M>,
) -> Result<(Found<M>, Vec<Vec<f64>>), Stopped> {
    let restarts = method.restarts();
    if restarts.if_poor {
        best = start_further_off(method, descent, best)?;
    }
    if best.refusals < RUGGED {
        return Ok((best, Vec::new()));
    }
    let rough = 1e-3 * method.rows() / method.redundancy();
    let mut others = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let mut found = around(&descent.cost(method), &best.point, rough, restarts.if_rugged)?;
        let is_better = |first: &Found<M>| first.quadratic.cost < best.quadratic.cost - rough;
        let better = found.first().is_some_and(is_better).then(|| found.remove(0));
        others.extend(found);
        let Some(better) = better else { break };
        descent.move_to(method, &better.point)?;
        let polished = descent.descend(method)?;
        others.push(std::mem::replace(&mut best, polished.unwrap_or(better)));
    }
    let rivals = rivals(&descent.cost(method), &best, others)?;
    Ok((best, rivals))
}

fn start_further_off<M: Method>(
    method: &mut M,
    descent: &mut Descent,
    mut best: Found<M>,
) -> Result<Found<M>, Stopped> {
    let (centre, limits) = (best.point.clone(), descent.unknowns.limits());
    for throw in JOINT_THROWS {
        let mut start = centre.clone();
        for index in descent.unknowns.logarithmic() {
            start[index] = (start[index] + throw).clamp(limits[index].lower, limits[index].upper);
        }
        if start == centre || !is_poor(method, &best.evaluation) {
            continue;
        }
        descent.move_to(method, &start)?;
        match method.approach(descent)? {
            Some(other) if other.quadratic.cost < best.quadratic.cost => best = other,
            _ => {}
        }
    }
    if descent.point != best.point {
        descent.move_to(method, &best.point)?;
    }
    Ok(best)
}

fn is_poor<R: Residuals>(residuals: &R, evaluation: &Evaluation<R::Tape>) -> bool {
    let channels = residuals.parts().iter().flat_map(|part| &part.channels);
    let mut each = channels.zip(evaluation.squares.iter().flatten());
    each.any(|(channel, squares)| squares.mean().sqrt() >= POOR * channel.scale)
}

/// Rough minima from at most `most` starts around `centre`, best first.
fn around<R: Residuals>(
    cost: &Cost<R>,
    centre: &DVector<f64>,
    decrease: f64,
    most: usize,
) -> Result<Vec<Found<R>>, Stopped> {
    let limits = cost.unknowns.limits();
    let throws = SINGLE_THROWS
        .iter()
        .flat_map(|&throw| cost.unknowns.logarithmic().map(move |index| (index, throw)));
    let descend = |(index, throw): (usize, f64)| {
        let mut point = centre.clone();
        point[index] = (point[index] + throw).clamp(limits[index].lower, limits[index].upper);
        match cost.evaluate(&point)? {
            Some(evaluation) => descend_quietly(cost, point, evaluation, decrease),
            None => Ok(None),
        }
    };
    let throws: Vec<_> = throws.take(most).collect();
    let found: Vec<_> = throws.into_par_iter().map(descend).collect::<Result<_, _>>()?;
    let mut minima: Vec<Found<R>> = found.into_iter().flatten().collect();
    minima.sort_by(|a, b| a.quadratic.cost.total_cmp(&b.quadratic.cost));
    Ok(minima)
}

fn rivals<R: Residuals>(
    cost: &Cost<R>,
    best: &Found<R>,
    mut others: Vec<Found<R>>,
) -> Result<Vec<Vec<f64>>, Stopped> {
    let limit =
        best.quadratic.cost + RIVAL_MARGIN * cost.residuals.rows() / cost.residuals.redundancy();
    others.retain(|other| other.is_converged() && other.quadratic.cost < limit);
    others.sort_by(|a, b| b.quadratic.cost.total_cmp(&a.quadratic.cost));
    let mut rivals = Vec::new();
    // A rough minimum may only be on its way down to the best one.
    for other in others.into_iter().take(3) {
        let decrease = fine_decrease(cost.residuals);
        if let Some(rival) = descend_quietly(cost, other.point, other.evaluation, decrease)?
            && rival.is_converged()
        {
            rivals.push(cost.unknowns.parameters(&rival.point, &[]));
        }
    }
    Ok(rivals)
}

fn descend_quietly<R: Residuals>(
    cost: &Cost<R>,
    point: DVector<f64>,
    evaluation: Evaluation<R::Tape>,
    decrease: f64,
) -> Result<Option<Found<R>>, Stopped> {
    let stopping = Stopping { decrease, iterations: SHORT_DESCENT, is_near: false };
    minimise(&mut Cost { ..*cost }, point, evaluation, &cost.unknowns.limits(), stopping)
}
