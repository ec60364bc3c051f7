//! Dry friction, rounded so that it has a tangent: `F = H·tanh(v / v₀)` (Renker 1989, 5.3.3).

use super::{Memory, Motion, PortUnits, Response, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coulomb<N> {
    pub force: N,
    /// The velocity at which three quarters of the force are reached.
    pub transition: N,
}

impl<N> Coulomb<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Coulomb<M> {
        Coulomb {
            force: walk.number("force", &self.force, units.force, Domain::NonNegative),
            transition: walk.number(
                "transition",
                &self.transition,
                units.velocity(),
                Domain::Positive,
            ),
        }
    }
}

impl<T: Real> Rule<T> for Coulomb<T> {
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
