//! A force through given points, over the displacement or the velocity.

use super::{
    Described, Kind, Knot, Law, LawError, Memory, Motion, PortScale, PortUnits, Rule, Setting,
    Symbol,
};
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

impl<N> Curve<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Curve<M> {
        let along = if self.of_velocity { units.velocity() } else { units.displacement };
        let points = walk.list("points", &self.points, |knot, walk| Knot {
            at: walk.number("at", &knot.at, along, Domain::Any),
            force: walk.number("force", &knot.force, units.force, Domain::Any),
        });
        Curve { points, of_velocity: self.of_velocity, smooth: self.smooth }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        for knot in &mut self.points {
            visit(&mut knot.at);
            visit(&mut knot.force);
        }
    }
}

impl Curve<f64> {
    /// The knots lie on a cubic, out to one and a half times the port's motion.
    fn cubic(scale: PortScale, count: usize, of_velocity: bool, smooth: bool) -> Self {
        let reach = if of_velocity { scale.speed() } else { scale.amplitude };
        let knot = |index: usize| {
            let share = 3.0 * index as f64 / (count.max(2) - 1) as f64 - 1.5;
            Knot { at: share * reach, force: 0.05 * scale.force() * share.powi(3) }
        };
        Self { points: (0..count).map(knot).collect(), of_velocity, smooth }
    }
}

impl<N> Described<N> for Curve<N> {
    const KIND: Kind = Kind {
        name: "Curve through points",
        formula: "F = f(x)  or  f(v)",
        explanation: "Straight lines or a spline through forces at fixed places, for a shape that no formula has.",
        symbol: Symbol::Spring,
        suiting: |scale| Law::Curve(Curve::cubic(scale, 5, false, false)),
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        Law::Curve(Curve::cubic(scale, self.points.len(), self.of_velocity, self.smooth))
    }

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        vec![
            Setting::Switch("Over the velocity", &mut self.of_velocity),
            Setting::Switch("A spline", &mut self.smooth),
            Setting::Knots(&mut self.points),
        ]
    }

    fn check(&self, value: &dyn Fn(&N) -> f64) -> Result<(), LawError> {
        if self.points.len() < 2
            || !self.points.is_sorted_by(|left, right| value(&left.at) < value(&right.at))
        {
            return Err(LawError::KnotsDoNotRise);
        }
        Ok(())
    }
}

impl<T: Real> Curve<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let place = if self.of_velocity { motion.velocity } else { motion.displacement };
        let points = &self.points;
        let Some(last) = points.len().checked_sub(1).filter(|&last| last > 0) else {
            return S::zero();
        };
        let right = points.partition_point(|knot| knot.at.value() < place.value()).clamp(1, last);
        let slope = |from: usize, to: usize| {
            (take(points[to].force) - take(points[from].force))
                / (take(points[to].at) - take(points[from].at))
        };
        let chord = slope(right - 1, right);
        let past = place - take(points[right - 1].at);
        let short = take(points[right].at) - place;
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
