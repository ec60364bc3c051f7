//! Dry friction, rounded so that it has a tangent: `F = H·tanh(v / v₀)` (Renker 1989, 5.3.3).

use super::{Described, Kind, Law, Memory, Motion, Response, Rule, Symbol};
use crate::math::Real;

numbers! {
    Coulomb(units) {
        force: units.force => NonNegative,
        /// The velocity at which three quarters of the force are reached.
        transition: units.velocity() => Positive,
    }
}

impl<N> Described<N> for Coulomb<N> {
    const KIND: Kind = Kind {
        name: "Coulomb",
        formula: "F = H·tanh(v/v₀)",
        explanation: "Dry friction of force H. The transition velocity v₀ rounds its corner; a small one needs many time steps.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Coulomb(Coulomb {
                force: 0.02 * scale.force(),
                transition: 0.02 * scale.amplitude * scale.angular_frequency,
            })
        },
    };
}

/// Gives the transition velocity of dry friction that is averaged over a normal scatter of velocities.
pub(super) fn widened<T: Real>(transition: T, standard_deviation: f64) -> T {
    // The mean of a sign under normal scatter is an error function, which this tanh fits best.
    (transition * transition + (1.17 * standard_deviation).powi(2)).sqrt()
}

impl<T: Real> Rule<T> for Coulomb<T> {
    fn blur(&mut self, sharp: &Self, standard_deviation: f64) {
        self.transition = widened(sharp.transition, standard_deviation);
    }

    #[inline]
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let share = (S::from(motion.velocity) / take(self.transition)).tanh();
        let damping = self.force.value() / self.transition.value() * (1.0 - share.value().powi(2));
        Response { force: take(self.force) * share, stiffness: 0.0, damping }
    }
}
