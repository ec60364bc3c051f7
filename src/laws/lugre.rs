//! LuGre friction: Dahl's law for the bristles, with Stribeck's curve as their limit.

use super::dahl::creep;
use super::damping::stribeck_curve;
use super::{Described, Kind, Law, Memory, Motion, Rule, Symbol};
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

impl<N> Described<N> for LuGre<N> {
    const KIND: Kind = Kind {
        name: "LuGre",
        formula: "F = z + c/k·dz/dt,  dz/dx = k·(1 − z/g(v)·sgn v)",
        explanation: "Dahl's law with Stribeck's curve g(v), and a dashpot c on its bristles.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::LuGre(LuGre {
                stiffness: scale.stiffness,
                damping: 0.03 * scale.stiffness / scale.angular_frequency,
                static_force: 0.15 * scale.force(),
                sliding_force: 0.1 * scale.force(),
                velocity: 0.3 * scale.speed(),
            })
        },
    };
}

impl<T: Real> LuGre<T> {
    /// The bristles' elastic force.
    fn held<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let last = memory.last();
        let limit = stribeck_curve(
            [self.static_force, self.sliding_force].map(&take),
            motion.velocity / take(self.velocity),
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
            * memory.steps_per_second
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
