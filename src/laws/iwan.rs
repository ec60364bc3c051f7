//! Two more distributions for Masing's rule: Segalman's four-parameter joint, and one of free shape.

use super::masing::Backbone;
use super::{PortUnits, PowerLawMasing, Strand};
use crate::math::Real;
use crate::signal::field::Walk;
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

numbers! {
    Iwan(units) {
        /// At which all of it slips.
        slip_force: units.force => Positive,
        stiffness: units.stiffness() => Positive,
        exponent: Dimension::NONE => Change,
        /// The stiffness that is lost at once at the end, over that which is lost on the way.
        beta: Dimension::NONE => Magnitude,
    }
}

numbers! {
    Slider(units) { at: units.displacement => Positive, stiffness: units.stiffness() => NonNegative }
}

/// Strands that slip at fixed displacements. Their stiffnesses enter linearly, and may end at zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FreeMasing<N> {
    pub strands: Vec<Slider<N>>,
}

impl<N> FreeMasing<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> FreeMasing<M> {
        FreeMasing {
            strands: walk.list("strands", &self.strands, |strand, walk| strand.map(units, walk)),
        }
    }
}

impl<T: Real> Backbone for FreeMasing<T> {
    type Number = T;

    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        self.strands.iter().fold((S::zero(), 0.0), |(force, tangent), Slider { at, stiffness }| {
            match distance.value() < at.value() {
                true => (force + take(*stiffness) * distance, tangent + stiffness.value()),
                false => (force + take(*stiffness) * take(*at), tangent),
            }
        })
    }

    fn strands(&self, _count: usize) -> Vec<Strand<f64>> {
        let each = self.strands.iter().map(|own| Strand {
            stiffness: own.stiffness.value(),
            slip_force: own.stiffness.value() * own.at.value(),
        });
        each.filter(|strand| strand.stiffness > 0.0).collect()
    }
}

impl<T: Real> Iwan<T> {
    /// A power law, and the stiffness of one strand that slips at its end.
    fn parts<S: Real>(&self, take: impl Fn(T) -> S) -> (PowerLawMasing<S>, S) {
        let [force, stiffness, exponent, beta] =
            [self.slip_force, self.stiffness, self.exponent, self.beta].map(take);
        let spread = stiffness / (beta + 1.0);
        (
            PowerLawMasing {
                stiffness: spread,
                max_slip: force / (spread * (beta + (exponent + 1.0) / (exponent + 2.0))),
                exponent,
            },
            spread * beta,
        )
    }
}

impl<T: Real> Backbone for Iwan<T> {
    type Number = T;

    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        let (spread, last) = self.parts(take);
        let (force, tangent) = spread.first_loading(distance, |number| number);
        if distance.value() < spread.max_slip.value() {
            (force + last * distance, tangent + last.value())
        } else {
            (force + last * spread.max_slip, 0.0)
        }
    }

    fn strands(&self, count: usize) -> Vec<Strand<f64>> {
        let (spread, stiffness) = self.parts(T::value);
        let last = Strand { stiffness, slip_force: stiffness * spread.max_slip };
        spread.strands(count).into_iter().chain((stiffness > 0.0).then_some(last)).collect()
    }
}
