//! A stop on one side.

use super::{Described, Kind, Law, Memory, Motion, PortUnits, Response, Rule, Setting, Symbol};
use crate::math::Real;
use crate::signal::field::defaults::{self, is_default};
use crate::signal::field::{Domain, Stored, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Contact<N> {
    pub stiffness: N,
    pub gap: N,
    /// On the square of the depth, as for rubber.
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub hardening: N,
    /// Whether the stop lies at minus the gap.
    #[serde(default, skip_serializing_if = "is_default")]
    pub below: bool,
}

impl<N> Contact<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Contact<M> {
        Contact {
            stiffness: walk.number(
                "stiffness",
                &self.stiffness,
                units.stiffness(),
                Domain::Magnitude,
            ),
            gap: walk.number("gap", &self.gap, units.displacement, Domain::Any),
            hardening: walk.number(
                "hardening",
                &self.hardening,
                units.stiffness().over(units.displacement),
                Domain::NonNegative,
            ),
            below: self.below,
        }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        visit(&mut self.stiffness);
        visit(&mut self.gap);
        visit(&mut self.hardening);
    }
}

impl<N> Described<N> for Contact<N> {
    const KIND: Kind = Kind {
        name: "One-sided contact",
        formula: "F = k·d + h·d²  for d = x − g > 0",
        explanation: "A stop on one side, beyond a gap g.",
        symbol: Symbol::Spring,
        suiting: |scale| {
            Law::Contact(Contact {
                hardening: 0.0,
                stiffness: 0.5 * scale.stiffness,
                gap: 0.5 * scale.amplitude,
                below: false,
            })
        },
    };

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        vec![Setting::Switch("The stop is on the negative side", &mut self.below)]
    }
}

impl<T: Real> Rule<T> for Contact<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let side = if self.below { -1.0 } else { 1.0 };
        if side * motion.displacement < self.gap.value() {
            return Response::default();
        }
        let depth = -take(self.gap) + side * motion.displacement;
        Response {
            force: (take(self.stiffness) + take(self.hardening) * depth) * depth * side,
            stiffness: self.stiffness.value() + 2.0 * self.hardening.value() * depth.value(),
            damping: 0.0,
        }
    }

    fn feels_velocity(&self) -> bool {
        false
    }

    fn dissipates(&self) -> bool {
        false
    }
}
