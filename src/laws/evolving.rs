//! Hysteresis with one state that evolves along the path: the laws of Dahl, of Bouc and Wen, and LuGre.
//! Unlike Masing's, their small loops do not close.

use super::damping::stribeck_curve;
use super::{Memory, Motion, Rule};
use crate::math::Real;
use crate::signal::units::Dimension;

/// Bouc and Wen's equation takes steps of at most this share of its own length scale, and at most so many.
const STRIDE: f64 = 0.15;
const MOST_STEPS: f64 = 200.0;

numbers! {
    Dahl(units) { stiffness: units.stiffness() => Positive, force: units.force => Positive }
}

numbers! {
    LuGre(units) {
        stiffness: units.stiffness() => Positive,
        /// Of the bristles.
        damping: units.damping() => NonNegative,
        static_force: units.force => Positive,
        sliding_force: units.force => Positive,
        velocity: units.velocity() => Positive,
    }
}

numbers! {
    BoucWen(units) {
        stiffness: units.stiffness() => Positive,
        beta: Dimension::NONE.over(units.displacement) => Magnitude,
        gamma: Dimension::NONE.over(units.displacement) => Any,
        exponent: Dimension::NONE => Positive,
        /// The force at which the exponent changes nothing.
        reference: units.force => Positive,
    }
}

/// The force after `travel`, on its way to `limit`.
fn creep<S: Real>(from: S, travel: S, stiffness: S, limit: S) -> S {
    let towards = if travel.value() < 0.0 { -limit } else { limit };
    from - (towards - from) * (-stiffness * travel.abs() / limit).exp_m1()
}

impl<T: Real> Dahl<T> {
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let last = memory.last();
        creep(
            take(last.force),
            motion.displacement - take(last.displacement),
            take(self.stiffness),
            take(self.force),
        )
    }
}

impl<T: Real> Rule<T> for Dahl<T> {
    respond_by_force!();
    remembers_its_force!();

    fn feels_velocity(&self) -> bool {
        false
    }
}

impl<T: Real> LuGre<T> {
    /// The bristles' elastic force.
    fn held<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let (last, limit) = (
            memory.last(),
            stribeck_curve(
                [self.static_force, self.sliding_force].map(&take),
                motion.velocity / take(self.velocity),
            ),
        );
        creep(
            take(last.force),
            motion.displacement - take(last.displacement),
            take(self.stiffness),
            limit,
        )
    }

    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let held = self.held(memory, motion, &take);
        held + (held - take(memory.last().force)) * take(self.damping) / take(self.stiffness)
            * memory.rate
    }
}

impl<T: Real> Rule<T> for LuGre<T> {
    respond_by_force!();

    fn remembers(&self) -> bool {
        true
    }

    fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, _: T) {
        memory.replace(motion.displacement, self.held(memory, motion, |number| number));
    }
}

impl<T: Real> BoucWen<T> {
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let (last, [stiffness, beta, gamma, exponent, reference]) = (
            memory.last(),
            [self.stiffness, self.beta, self.gamma, self.exponent, self.reference].map(&take),
        );
        let travel = motion.displacement - take(last.displacement);
        let (way, is_plain) =
            (travel.value().signum(), exponent.value() == 1.0 && exponent.is_constant());
        let slope = |force: S| {
            let size = force.abs();
            let raised = if is_plain || size.value() == 0.0 {
                size
            } else {
                size * ((size / reference).ln() * (exponent + -1.0)).exp()
            };
            stiffness - (beta * (way * force.value().signum()) + gamma) * raised
        };
        let steps = (travel.value().abs()
            * (beta.value() + gamma.value().abs())
            * exponent.value().max(1.0)
            / STRIDE)
            .ceil()
            .clamp(1.0, MOST_STEPS);
        let step = travel * steps.recip();
        (0..steps as usize).fold(take(last.force), |force, _| {
            let first = slope(force);
            let second = slope(force + step * first * 0.5);
            let third = slope(force + step * second * 0.5);
            force
                + step
                    * (first + (second + third) * 2.0 + slope(force + step * third))
                    * (1.0 / 6.0)
        })
    }
}

impl<T: Real> Rule<T> for BoucWen<T> {
    respond_by_force!();
    remembers_its_force!();

    fn feels_velocity(&self) -> bool {
        false
    }
}
