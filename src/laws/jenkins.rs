//! A list of Jenkins elements: springs in parallel, each behind a slider (Renker 1989, 5.3.4).

use super::masing::Backbone;
use super::{Described, Kind, Law, PortScale, PortUnits, Setting, Strand, Symbol};
use crate::math::Real;
use crate::signal::field::Walk;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Jenkins<N> {
    pub elements: Vec<Strand<N>>,
}

impl<N> Jenkins<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Jenkins<M> {
        Jenkins {
            elements: walk.list("elements", &self.elements, |strand, walk| strand.map(units, walk)),
        }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        self.elements.iter_mut().for_each(|strand| strand.numbers_mut(visit));
    }
}

impl<N> Described<N> for Jenkins<N> {
    const KIND: Kind = Kind {
        name: "Jenkins elements",
        formula: "f(x) = Σ min(kᵢ·x, Hᵢ)",
        explanation: "Springs in parallel, each behind a slider that gives way at its slip force.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Jenkins(Jenkins {
                elements: vec![Strand {
                    stiffness: scale.stiffness,
                    slip_force: 0.2 * scale.force(),
                }],
            })
        },
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        let count = self.elements.len();
        let stiffness = scale.stiffness / count as f64;
        let strand = |index: usize| Strand {
            stiffness,
            slip_force: stiffness * scale.amplitude * (index as f64 + 0.2) / count as f64,
        };
        Law::Jenkins(Jenkins { elements: (0..count).map(strand).collect() })
    }

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        vec![Setting::Strands(&mut self.elements)]
    }
}

impl<T: Real> Backbone for Jenkins<T> {
    type Number = T;

    const IS_DISCRETE: bool = true;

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
