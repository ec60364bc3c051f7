//! Laws made of laws.

use super::{Law, Memory, Motion, PortUnits, Response, Rule};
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

/// Their displacements add up. Each force must rise with its motion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Series<N> {
    pub first: Box<Law<N>>,
    pub second: Box<Law<N>>,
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
}

impl<N> Series<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Series<M> {
        let [first, second] = [("first", &self.first), ("second", &self.second)]
            .map(|(key, law)| walk.within(key, |walk| law.map(units, walk)).into());
        Series { first, second }
    }
}

impl<N> Asymmetric<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Asymmetric<M> {
        Asymmetric {
            law: walk.within("law", |walk| self.law.map(units, walk)).into(),
            ratio: walk.number("ratio", &self.ratio, Dimension::NONE, Domain::Magnitude),
        }
    }
}

impl<N> Law<N> {
    /// The laws that it is made of.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Parallel(own) => own.laws.iter().collect(),
            Self::Series(own) => vec![&own.first, &own.second],
            Self::Asymmetric(own) => vec![&own.law],
            _ => Vec::new(),
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Parallel(own) => own.laws.iter_mut().collect(),
            Self::Series(own) => vec![&mut own.first, &mut own.second],
            Self::Asymmetric(own) => vec![&mut own.law],
            _ => Vec::new(),
        }
    }
}

/// Through `dyn`, or each level of nesting would be compiled anew, without end.
fn respond<T: Real, S: Real>(
    law: &Law<T>,
    memory: &Memory<T>,
    motion: Motion,
    take: &dyn Fn(T) -> S,
) -> Response<S> {
    law.respond(memory, motion, take)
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

impl<T: Real> Rule<T> for Asymmetric<T> {
    fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let (own, ratio) = (respond(&self.law, memory, motion, &take), self.ratio.value());
        if own.force.value() < 0.0 {
            Response {
                force: own.force * take(self.ratio),
                stiffness: own.stiffness * ratio,
                damping: own.damping * ratio,
            }
        } else {
            own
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

/// The memory's own state is the first law's share of the displacement. Its rate is a backward difference.
impl<T: Real> Series<T> {
    fn motions<S: Real>(
        memory: &Memory<T>,
        whole: Motion<S>,
        share: S,
        take: &dyn Fn(T) -> S,
    ) -> [Motion<S>; 2] {
        let (last, rest) = (memory.last(), whole.displacement - share);
        let (first, second) = if memory.points.is_empty() {
            (S::zero(), take(memory.origin))
        } else {
            (take(last.force), take(last.displacement) - take(last.force))
        };
        [(share, first), (rest, second)].map(|(displacement, before)| Motion {
            displacement,
            velocity: (displacement - before) * memory.rate,
        })
    }

    /// Both forces, with the derivatives that `whole` and the memory give them, and their slopes along their own displacements.
    fn forces<S: Real>(
        &self,
        memory: &Memory<T>,
        whole: Motion<S>,
        share: f64,
        take: &dyn Fn(T) -> S,
    ) -> [(S, f64); 2] {
        let motions = Self::motions(memory, whole, share.into(), take);
        [(0, &self.first), (1, &self.second)].map(|(index, law)| {
            let (motion, own) = (
                motions[index],
                respond(law, &Self::part(memory, index), motions[index].value(), take),
            );
            (
                own.force
                    + motion.displacement.chain(0.0, own.stiffness)
                    + motion.velocity.chain(0.0, own.damping),
                own.stiffness + own.damping * memory.rate,
            )
        })
    }

    /// The second law takes all of the unknown history.
    fn part(memory: &Memory<T>, index: usize) -> std::borrow::Cow<'_, Memory<T>> {
        let mut part = memory.part(index);
        if index == 0 && memory.parts.is_empty() {
            part.to_mut().origin = T::zero();
        }
        part
    }

    /// Where both carry the same force: Newton's method, within a bracket that grows until it closes.
    fn share(&self, memory: &Memory<T>, whole: Motion) -> f64 {
        let (last, [mut low, mut high]) = (memory.last(), [f64::NEG_INFINITY, f64::INFINITY]);
        let (mut share, mut reach) = (
            last.force.value(),
            (whole.displacement - last.displacement.value())
                .abs()
                .max(1e-12 * whole.displacement.abs()),
        );
        for _ in 0..100 {
            let [(first, own), (second, other)] = self.forces(memory, whole, share, &T::value);
            if (first - second).abs() <= 1e-12 * first.abs() || reach == 0.0 {
                break;
            }
            *(if first < second { &mut low } else { &mut high }) = share;
            let newton = share
                + ((second - first) / (own + other).max(f64::MIN_POSITIVE)).clamp(-reach, reach);
            let next = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
            if !next.is_finite() || next == share {
                break;
            }
            (share, reach) = (next, 2.0 * reach);
        }
        share
    }
}

impl<T: Real> Rule<T> for Series<T> {
    fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let held = Motion { displacement: motion.displacement.into(), velocity: S::zero() };
        let [(first, own), (second, other)] =
            self.forces(memory, held, self.share(memory, motion), &take);
        let weight = if own + other > 0.0 { own / (own + other) } else { 0.0 };
        Response {
            force: first + (second - first) * weight,
            stiffness: other * weight,
            damping: 0.0,
        }
    }

    fn remembers(&self) -> bool {
        true
    }

    fn feels_velocity(&self) -> bool {
        false
    }

    fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, _: T) {
        let near = self.share(memory, motion.value());
        let [(first, own), (second, other)] = self.forces(memory, motion, near, &|number| number);
        let share = if own + other > 0.0 {
            (second - first) * (own + other).recip() + near
        } else {
            memory.last().force.chain(near, 1.0)
        };
        let motions = Self::motions(memory, motion, share, &|number| number);
        if memory.parts.is_empty() {
            memory.parts = [0, 1].map(|index| Self::part(memory, index).into_owned()).into();
        }
        [&self.first, &self.second]
            .into_iter()
            .zip(motions)
            .zip(&mut memory.parts)
            .for_each(|((law, motion), part)| _ = law.advance(part, motion));
        memory.replace(motion.displacement, share);
    }

    fn stored_energy(&self, memory: &Memory<T>, displacement: f64) -> f64 {
        let share = memory.last().force.value();
        self.first.stored_energy(&memory.part(0), share)
            + self.second.stored_energy(&memory.part(1), displacement - share)
    }
}
