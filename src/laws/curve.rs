//! A force through given points, over the displacement or the velocity.

use super::{Memory, Motion, PortUnits, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk, defaults::is_default};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Curve<N> {
    /// Two or more, at rising places. Beyond them the curve goes straight on.
    pub points: Vec<Knot<N>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub of_velocity: bool,
    /// A cubic spline, whose slope at each point is that between its neighbours.
    #[serde(default, skip_serializing_if = "is_default")]
    pub smooth: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Knot<N> {
    pub at: N,
    pub force: N,
}

impl<N> Curve<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Curve<M> {
        let along = if self.of_velocity { units.velocity() } else { units.displacement };
        let points = walk.list("points", &self.points, |knot, walk| Knot {
            at: walk.number("at", &knot.at, along, Domain::Any),
            force: walk.number("force", &knot.force, units.force, Domain::Any),
        });
        Curve { points, of_velocity: self.of_velocity, smooth: self.smooth }
    }
}

impl<T: Real> Curve<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let (place, points) =
            (if self.of_velocity { motion.velocity } else { motion.displacement }, &self.points);
        let Some(last) = points.len().checked_sub(1).filter(|&last| last > 0) else {
            return S::zero();
        };
        let right = points.partition_point(|knot| knot.at.value() < place.value()).clamp(1, last);
        let slope = |from: usize, to: usize| {
            (take(points[to].force) - take(points[from].force))
                / (take(points[to].at) - take(points[from].at))
        };
        let (chord, past, short) = (
            slope(right - 1, right),
            place - take(points[right - 1].at),
            take(points[right].at) - place,
        );
        let straight = take(points[right - 1].force) + chord * past;
        if !self.smooth || past.value() < 0.0 || short.value() < 0.0 {
            return straight;
        }
        let [start, end] = [right - 1, right]
            .map(|knot| slope(knot.saturating_sub(1), (knot + 1).min(last)) - chord);
        straight + past * short * (start * short - end * past) / ((past + short) * (past + short))
    }
}

impl<T: Real> Rule<T> for Curve<T> {
    respond_by_force!();

    fn feels_velocity(&self) -> bool {
        self.of_velocity
    }

    fn dissipates(&self) -> bool {
        self.of_velocity
    }
}
