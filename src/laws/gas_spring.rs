//! An air spring about the height that its levelling valve holds: the gas follows `p·Vⁿ = const`.

use super::{Memory, Motion, PortUnits, Response, Rule};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

/// Below this share of its volume the law goes on along its tangent, so that it stays finite.
const LEAST_VOLUME: f64 = 0.02;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GasSpring<N> {
    /// At rest: the exponent times the static load, over the height.
    pub stiffness: N,
    /// The volume over the piston's area.
    pub height: N,
    pub exponent: N,
}

impl<N> GasSpring<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> GasSpring<M> {
        GasSpring {
            stiffness: walk.number(
                "stiffness",
                &self.stiffness,
                units.stiffness(),
                Domain::Magnitude,
            ),
            height: walk.number("height", &self.height, units.displacement, Domain::Positive),
            exponent: walk.number("exponent", &self.exponent, Dimension::NONE, Domain::Positive),
        }
    }
}

impl<T: Real> Rule<T> for GasSpring<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let (stiffness, height, exponent) =
            (take(self.stiffness), take(self.height), take(self.exponent));
        let volume = S::from(motion.displacement) / height + 1.0;
        let held = if volume.value() < LEAST_VOLUME { S::from(LEAST_VOLUME) } else { volume };
        let pressure = (-held.ln() * exponent).exp();
        let tangent = stiffness * pressure / held;
        let force =
            stiffness * height / exponent * (-pressure + 1.0) + tangent * height * (volume - held);
        Response { force, stiffness: tangent.value(), damping: 0.0 }
    }

    fn dissipates(&self) -> bool {
        false
    }
}
