//! A spring that only acts beyond a gap to each side.

use super::{Memory, Motion, PortUnits, Response, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Backlash<N> {
    pub stiffness: N,
    pub gap: N,
}

impl<N> Backlash<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Backlash<M> {
        Backlash {
            stiffness: walk.number(
                "stiffness",
                &self.stiffness,
                units.stiffness(),
                Domain::Magnitude,
            ),
            gap: walk.number("gap", &self.gap, units.displacement, Domain::Magnitude),
        }
    }
}

impl<T: Real> Rule<T> for Backlash<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let x = motion.displacement;
        if x.abs() < self.gap.value() {
            return Response::default();
        }
        Response {
            force: take(self.stiffness) * (take(self.gap) * -x.signum() + x),
            stiffness: self.stiffness.value(),
            damping: 0.0,
        }
    }

    fn dissipates(&self) -> bool {
        false
    }
}
