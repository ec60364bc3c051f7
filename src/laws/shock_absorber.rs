//! A damper that resists differently in bump and in rebound (Lutzenberger 2002, 7.3).

use super::{Memory, Motion, PortUnits, Response, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShockAbsorber<N> {
    /// While it shortens.
    pub bump: N,
    pub rebound: N,
}

impl<N> ShockAbsorber<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> ShockAbsorber<M> {
        let mut damping =
            |name, number| walk.number(name, number, units.damping(), Domain::NonNegative);
        ShockAbsorber {
            bump: damping("bump", &self.bump),
            rebound: damping("rebound", &self.rebound),
        }
    }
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
