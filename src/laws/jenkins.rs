//! A list of Jenkins elements: springs in parallel, each behind a slider (Renker 1989, 5.3.4).

use super::PortUnits;
use super::masing::Backbone;
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Jenkins<N> {
    pub elements: Vec<Strand<N>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Strand<N> {
    pub stiffness: N,
    pub slip_force: N,
}

impl<N> Jenkins<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Jenkins<M> {
        let elements = walk.list("elements", &self.elements, |strand, walk| Strand {
            stiffness: walk.number(
                "stiffness",
                &strand.stiffness,
                units.stiffness(),
                Domain::Positive,
            ),
            slip_force: walk.number(
                "slip_force",
                &strand.slip_force,
                units.force,
                Domain::Magnitude,
            ),
        });
        Jenkins { elements }
    }
}

impl Strand<f64> {
    /// The displacement at which it starts to slip.
    pub fn slip(&self) -> f64 {
        self.slip_force / self.stiffness
    }

    /// The stretch of its spring after a path from `origin`, where it had none (Renker's eq. 5.3.4.27).
    pub fn stretch_after(&self, origin: f64, path: impl Iterator<Item = f64>) -> f64 {
        let slip = self.slip();
        path.fold((0.0, origin), |(stretch, from): (f64, f64), to| {
            ((stretch + to - from).max(-slip).min(slip), to)
        })
        .0
    }
}

impl<T: Real> Backbone for Jenkins<T> {
    type Number = T;

    #[inline]
    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        self.elements.iter().fold((S::zero(), 0.0), |(force, tangent), strand| {
            if strand.stiffness.value() * distance.value() < strand.slip_force.value() {
                (force + take(strand.stiffness) * distance, tangent + strand.stiffness.value())
            } else {
                (force + take(strand.slip_force), tangent)
            }
        })
    }

    fn strands(&self, _count: usize) -> Vec<Strand<f64>> {
        let plain = |strand: &Strand<T>| Strand {
            stiffness: strand.stiffness.value(),
            slip_force: strand.slip_force.value(),
        };
        self.elements.iter().map(plain).collect()
    }
}
