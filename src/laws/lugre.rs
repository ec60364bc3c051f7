//! LuGre friction: Dahl's law for the bristles, with Stribeck's curve as their limit.

use super::dahl::creep;
use super::damping::stribeck_curve;
use super::{Memory, Motion, Rule};
use crate::math::Real;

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
