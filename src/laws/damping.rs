//! Forces that depend on the velocity alone (Renker 1989, 5.3.2 and 5.3.3).

use super::coulomb::widened;
use super::{Described, Kind, Law, Memory, Motion, Rule, Symbol};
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

impl<N> Described<N> for QuadraticDamping<N> {
    const KIND: Kind = Kind {
        name: "Quadratic damping",
        formula: "F = c·v·|v|",
        explanation: "The drag of air or water.",
        symbol: Symbol::Dashpot,
        suiting: |scale| {
            Law::QuadraticDamping(QuadraticDamping { coefficient: scale.coefficient(0, 2) })
        },
    };
}

impl<T: Real> QuadraticDamping<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        take(self.coefficient) * motion.velocity * motion.velocity.abs()
    }
}

impl<N> Described<N> for PowerDamping<N> {
    const KIND: Kind = Kind {
        name: "Power-law damping",
        formula: "F = H·(v/v₀)ⁿ",
        explanation: "The force H at the reference velocity v₀. Fluid dampers have n from 0.2 to 1.",
        symbol: Symbol::Dashpot,
        suiting: |scale| {
            Law::PowerDamping(PowerDamping {
                force: 0.03 * scale.force(),
                reference: scale.speed(),
                exponent: 0.5,
            })
        },
    };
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

impl<N> Described<N> for Stribeck<N> {
    const KIND: Kind = Kind {
        name: "Stribeck friction",
        formula: "F = (H + (H₀ − H)·exp(−(v/vₛ)²))·tanh(v/v₀)",
        explanation: "Friction that falls from its static force H₀ to its sliding force H.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Stribeck(Stribeck {
                static_force: 0.03 * scale.force(),
                sliding_force: 0.02 * scale.force(),
                velocity: 0.3 * scale.speed(),
                transition: 0.02 * scale.speed(),
            })
        },
    };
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
    fn blur(&mut self, sharp: &Self, standard_deviation: f64) {
        self.transition = widened(sharp.transition, standard_deviation);
    }

    respond_by_force!();
}
