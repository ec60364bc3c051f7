//! Viscous damping: `F = c·v`.

use super::{Described, Kind, Law, Memory, Motion, Response, Rule, Symbol};
use crate::math::Real;

numbers! {
    Viscous(units) {
        damping: units.damping() => NonNegative,
    }
}

impl<N> Described<N> for Viscous<N> {
    const KIND: Kind = Kind {
        name: "Viscous",
        formula: "F = c·v",
        explanation: "A dashpot. Its loop is an ellipse that fattens with frequency.",
        symbol: Symbol::Dashpot,
        suiting: |scale| {
            Law::Viscous(Viscous { damping: 0.03 * scale.stiffness / scale.angular_frequency })
        },
    };
}

impl<T: Real> Rule<T> for Viscous<T> {
    fn is_smooth(&self) -> bool {
        true
    }

    #[inline]
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        Response {
            force: take(self.damping) * motion.velocity,
            stiffness: 0.0,
            damping: self.damping.value(),
        }
    }
}
