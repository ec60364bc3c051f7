//! Dahl's friction, whose force evolves along the path. Unlike Masing's, its small loops do not close.

use super::{Described, Kind, Law, Memory, Motion, Rule, Symbol};
use crate::math::Real;

numbers! {
    Dahl(units) { stiffness: units.stiffness() => Positive, force: units.force => Positive }
}

/// The force after `travel`, on its way to `limit`.
pub(super) fn creep<S: Real>(from: S, travel: S, stiffness: S, limit: S) -> S {
    let towards = if travel.value() < 0.0 { -limit } else { limit };
    from - (towards - from) * (-stiffness * travel.abs() / limit).exp_m1()
}

impl<N> Described<N> for Dahl<N> {
    const KIND: Kind = Kind {
        name: "Dahl",
        formula: "dF/dx = k·(1 − F/H·sgn v)",
        explanation: "Friction that builds up over the distance H/k. Its small loops do not close.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Dahl(Dahl { stiffness: 0.5 * scale.stiffness, force: 0.15 * scale.force() })
        },
    };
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
