//! Laws made of laws that all feel the whole motion.

use super::{
    DEFAULT_KIND, Described, Kind, Law, Memory, Motion, PortScale, PortUnits, Response, Rule,
    Setting, Symbol, Viscous,
};
use crate::math::Real;
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

/// Their forces add up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Parallel<N> {
    pub laws: Vec<Law<N>>,
}

/// A law whose negative forces are `ratio` times as large.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Asymmetric<N> {
    pub law: Box<Law<N>>,
    pub ratio: N,
}

impl<N> Parallel<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Parallel<M> {
        Parallel { laws: walk.list("laws", &self.laws, |law, walk| law.map(units, walk)) }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        self.laws.iter_mut().for_each(|law| law.numbers_mut(visit));
    }
}

impl<N> Asymmetric<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Asymmetric<M> {
        Asymmetric {
            law: walk.within("law", |walk| self.law.map(units, walk)).into(),
            ratio: walk.number("ratio", &self.ratio, Dimension::NONE, Domain::Magnitude),
        }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        self.law.numbers_mut(visit);
        visit(&mut self.ratio);
    }
}

/// Through `dyn`, or each level of nesting would be compiled anew, without end.
pub(super) fn respond<T: Real, S: Real>(
    law: &Law<T>,
    memory: &Memory<T>,
    motion: Motion,
    take: &dyn Fn(T) -> S,
) -> Response<S> {
    law.respond(memory, motion, take)
}

impl<N> Described<N> for Parallel<N> {
    const KIND: Kind = Kind {
        name: "Laws in parallel",
        formula: "F = F₁ + F₂ + …",
        explanation: "Their forces add up.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Parallel(Parallel {
                laws: vec![(DEFAULT_KIND.suiting)(scale), (Viscous::<f64>::KIND.suiting)(scale)],
            })
        },
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        // Alike laws must start apart, or a fit could not part them.
        let apart = |(index, law): (usize, &Law<N>)| {
            let from_middle = index as f64 - 0.5 * (self.laws.len() - 1) as f64;
            law.suggested(PortScale {
                angular_frequency: scale.angular_frequency * 4f64.powf(from_middle),
                ..scale
            })
        };
        Law::Parallel(Parallel { laws: self.laws.iter().enumerate().map(apart).collect() })
    }

    fn parts(&self) -> Vec<&Law<N>> {
        self.laws.iter().collect()
    }

    fn parts_mut(&mut self) -> Vec<&mut Law<N>> {
        self.laws.iter_mut().collect()
    }

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        vec![Setting::Laws(&mut self.laws)]
    }
}

impl<T: Real> Rule<T> for Parallel<T> {
    fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let mut sum = Response::default();
        self.laws
            .iter()
            .enumerate()
            .for_each(|(index, law)| sum.add(respond(law, &memory.part(index), motion, &take)));
        sum
    }

    fn remembers(&self) -> bool {
        self.laws.iter().any(Law::remembers)
    }

    fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, _: T) {
        self.laws
            .iter()
            .enumerate()
            .for_each(|(index, law)| _ = law.advance(memory.part_mut(index), motion));
    }

    fn stored_energy(&self, memory: &Memory<T>, displacement: f64) -> f64 {
        self.laws
            .iter()
            .enumerate()
            .map(|(index, law)| law.stored_energy(&memory.part(index), displacement))
            .sum()
    }
}

impl<N> Described<N> for Asymmetric<N> {
    const KIND: Kind = Kind {
        name: "Different by direction",
        formula: "F = r·F₁  for F₁ < 0",
        explanation: "Any law, with its negative forces r times as large.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Asymmetric(Asymmetric { law: (DEFAULT_KIND.suiting)(scale).into(), ratio: 1.3 })
        },
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        Law::Asymmetric(Asymmetric { law: self.law.suggested(scale).into(), ratio: 1.0 })
    }

    fn parts(&self) -> Vec<&Law<N>> {
        vec![&self.law]
    }

    fn parts_mut(&mut self) -> Vec<&mut Law<N>> {
        vec![&mut self.law]
    }
}

impl<T: Real> Rule<T> for Asymmetric<T> {
    fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let response = respond(&self.law, memory, motion, &take);
        let ratio = self.ratio.value();
        if response.force.value() < 0.0 {
            Response {
                force: response.force * take(self.ratio),
                stiffness: response.stiffness * ratio,
                damping: response.damping * ratio,
            }
        } else {
            response
        }
    }

    fn remembers(&self) -> bool {
        self.law.remembers()
    }

    fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, _: T) {
        self.law.advance(memory, motion);
    }

    fn dissipates(&self) -> bool {
        self.law.dissipates()
    }
}
