//! A preloaded spring's step of force at zero, rounded so that it has a tangent: `F = P·tanh(x / x₀)`.

use super::{Memory, Motion, PortUnits, Response, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Prestress<N> {
    pub force: N,
    pub transition: N,
}

impl<N> Prestress<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Prestress<M> {
        Prestress {
            force: walk.number("force", &self.force, units.force, Domain::NonNegative),
            transition: walk.number(
                "transition",
                &self.transition,
                units.displacement,
                Domain::Positive,
            ),
        }
    }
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
