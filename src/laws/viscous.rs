//! Viscous damping: `F = c·v`.

use super::{Memory, Motion, PortUnits, Response, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Viscous<N> {
    pub damping: N,
}

impl<N> Viscous<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Viscous<M> {
        Viscous {
            damping: walk.number("damping", &self.damping, units.damping(), Domain::NonNegative),
        }
    }
}

impl<T: Real> Rule<T> for Viscous<T> {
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
