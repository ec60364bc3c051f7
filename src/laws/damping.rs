//! Forces that depend on the velocity alone (Renker 1989, 5.3.2 and 5.3.3).

use super::{Memory, Motion, Rule};
use crate::math::Real;
use crate::signal::units::Dimension;

/// A power below one is rounded over this share of the reference velocity, so that it has a tangent.
const ROUNDING: f64 = 1e-3;

numbers! {
    QuadraticDamping(units) { coefficient: units.damping().over(units.velocity()) => NonNegative }
}

numbers! {
    PowerDamping(units) {
        /// At the reference velocity.
        force: units.force => Magnitude,
        reference: units.velocity() => Positive,
        exponent: Dimension::NONE => Positive,
    }
}

numbers! {
    Stribeck(units) {
        static_force: units.force => Magnitude,
        sliding_force: units.force => Magnitude,
        /// Over which the one falls to the other.
        velocity: units.velocity() => Positive,
        transition: units.velocity() => Positive,
    }
}

/// The friction force at a steady velocity.
pub(super) fn stribeck_curve<S: Real>([at_rest, sliding]: [S; 2], share: S) -> S {
    sliding + (at_rest - sliding) * (-share * share).exp()
}

impl<T: Real> QuadraticDamping<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        take(self.coefficient) * motion.velocity * motion.velocity.abs()
    }
}

impl<T: Real> PowerDamping<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let share = motion.velocity / take(self.reference);
        take(self.force)
            * share
            * ((share * share + ROUNDING * ROUNDING).ln() * (take(self.exponent) + -1.0) * 0.5)
                .exp()
    }
}

impl<T: Real> Stribeck<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        stribeck_curve(
            [self.static_force, self.sliding_force].map(&take),
            motion.velocity / take(self.velocity),
        ) * (motion.velocity / take(self.transition)).tanh()
    }
}

impl<T: Real> Rule<T> for QuadraticDamping<T> {
    respond_by_force!();
}

impl<T: Real> Rule<T> for PowerDamping<T> {
    respond_by_force!();
}

impl<T: Real> Rule<T> for Stribeck<T> {
    respond_by_force!();
}
