//! A damper that resists differently in bump and in rebound (Lutzenberger 2002, 7.3).

use super::{Described, Kind, Law, Memory, Motion, Response, Rule, Symbol};
use crate::math::Real;

numbers! {
    ShockAbsorber(units) {
        /// While it shortens.
        bump: units.damping() => NonNegative,
        rebound: units.damping() => NonNegative,
    }
}

impl<N> Described<N> for ShockAbsorber<N> {
    const KIND: Kind = Kind {
        name: "Shock absorber",
        formula: "F = c₋·v  for v < 0,  else c₊·v",
        explanation: "A dashpot with one coefficient in bump and another in rebound. A vehicle's is firmer in rebound.",
        symbol: Symbol::Dashpot,
        suiting: |scale| {
            let damping = 0.03 * scale.stiffness / scale.angular_frequency;
            Law::ShockAbsorber(ShockAbsorber { bump: 0.5 * damping, rebound: 1.5 * damping })
        },
    };
}

impl<T: Real> Rule<T> for ShockAbsorber<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let damping = if motion.velocity < 0.0 { self.bump } else { self.rebound };
        Response {
            force: take(damping) * motion.velocity,
            stiffness: 0.0,
            damping: damping.value(),
        }
    }
}
