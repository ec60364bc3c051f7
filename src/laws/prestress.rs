//! A preloaded spring's step of force at zero, rounded so that it has a tangent: `F = P·tanh(x / x₀)`.

use super::{Described, Kind, Law, Memory, Motion, Response, Rule, Symbol};
use crate::math::Real;

numbers! {
    Prestress(units) {
        force: units.force => NonNegative,
        transition: units.displacement => Positive,
    }
}

impl<N> Described<N> for Prestress<N> {
    const KIND: Kind = Kind {
        name: "Prestress",
        formula: "F = P·tanh(x/x₀)",
        explanation: "A preloaded spring, which does not give until the force passes P. The transition x₀ rounds its corner.",
        symbol: Symbol::Spring,
        suiting: |scale| {
            Law::Prestress(Prestress {
                force: 0.05 * scale.force(),
                transition: 0.02 * scale.amplitude,
            })
        },
    };
}

impl<T: Real> Rule<T> for Prestress<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let share = (S::from(motion.displacement) / take(self.transition)).tanh();
        let stiffness =
            self.force.value() / self.transition.value() * (1.0 - share.value().powi(2));
        Response { force: take(self.force) * share, stiffness, damping: 0.0 }
    }

    fn dissipates(&self) -> bool {
        false
    }
}
