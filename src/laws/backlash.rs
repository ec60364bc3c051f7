//! A spring that only acts beyond a gap to each side.

use super::{Described, Kind, Law, Memory, Motion, Response, Rule, Symbol};
use crate::math::Real;
use crate::signal::field::{Stored, defaults};

numbers! {
    #[serde(bound = "N: Stored")]
    Backlash(units) {
        stiffness: units.stiffness() => Magnitude,
        gap: units.displacement => Magnitude,
        /// Where the middle of the gap lies, seen from the position at the start.
        #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
        centre: units.displacement => Any,
    }
}

impl<N> Described<N> for Backlash<N> {
    const KIND: Kind = Kind {
        name: "Backlash",
        formula: "F = k·(x ∓ g)  for |x| > g",
        explanation: "A spring that only acts beyond a gap g to each side.",
        symbol: Symbol::Spring,
        suiting: |scale| {
            Law::Backlash(Backlash {
                stiffness: 0.5 * scale.stiffness,
                gap: 0.5 * scale.amplitude,
                centre: 0.0,
            })
        },
    };
}

impl<T: Real> Rule<T> for Backlash<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let x = motion.displacement - self.centre.value();
        if x.abs() < self.gap.value() {
            return Response::default();
        }
        Response {
            force: take(self.stiffness)
                * (take(self.gap) * -x.signum() - take(self.centre) + motion.displacement),
            stiffness: self.stiffness.value(),
            damping: 0.0,
        }
    }

    fn dissipates(&self) -> bool {
        false
    }
}
