//! Two laws in series, which share the displacement so that both carry the same force.

use super::combined::respond;
use super::{
    Backlash, DEFAULT_KIND, Described, Kind, Law, Memory, Motion, PortScale, PortUnits, Response,
    Rule, Symbol,
};
use crate::math::Real;
use crate::signal::field::{Stored, Walk};
use serde::{Deserialize, Serialize};

/// As a share of a step's travel. The last Newton step is taken with the slopes, so its square is left.
const SETTLED: f64 = 1e-7;

/// Their displacements add up. Each force must rise with its motion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Series<N> {
    pub first: Box<Law<N>>,
    pub second: Box<Law<N>>,
}

impl<N> Series<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Series<M> {
        let [first, second] = [("first", &self.first), ("second", &self.second)]
            .map(|(key, law)| walk.within(key, |walk| law.map(units, walk)).into());
        Series { first, second }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        self.first.numbers_mut(visit);
        self.second.numbers_mut(visit);
    }
}

impl<N> Described<N> for Series<N> {
    const KIND: Kind = Kind {
        name: "Laws in series",
        formula: "x = x₁ + x₂,  F = F₁ = F₂",
        explanation: "Their displacements add up. Backlash before friction makes a loose damper.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Series(Series {
                first: Law::Backlash(Backlash {
                    stiffness: 2.0 * scale.stiffness,
                    gap: 0.1 * scale.amplitude,
                    centre: 0.0,
                })
                .into(),
                second: (DEFAULT_KIND.suiting)(scale).into(),
            })
        },
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        let stiff = PortScale {
            stiffness: 4.0 * scale.stiffness,
            amplitude: 0.25 * scale.amplitude,
            ..scale
        };
        Law::Series(Series {
            first: self.first.suggested(stiff).into(),
            second: self.second.suggested(scale).into(),
        })
    }

    fn parts(&self) -> Vec<&Law<N>> {
        vec![&self.first, &self.second]
    }

    fn parts_mut(&mut self) -> Vec<&mut Law<N>> {
        vec![&mut self.first, &mut self.second]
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
        let last = memory.last();
        let rest = whole.displacement - share;
        let (first, second) = if memory.points.is_empty() {
            (S::zero(), take(memory.origin))
        } else {
            (take(last.force), take(last.displacement) - take(last.force))
        };
        [(share, first), (rest, second)].map(|(displacement, before)| Motion {
            displacement,
            velocity: (displacement - before) * memory.steps_per_second,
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
            let motion = motions[index];
            let Response { force, stiffness, damping } =
                respond(law, &Self::part(memory, index), motion.value(), take);
            (
                force
                    + motion.displacement.chain(0.0, stiffness)
                    + motion.velocity.chain(0.0, damping),
                stiffness + damping * memory.steps_per_second,
            )
        })
    }

    /// The second law takes all of the unknown history.
    fn part(memory: &Memory<T>, index: usize) -> std::borrow::Cow<'_, Memory<T>> {
        let mut part = memory.part(index);
        if index == 0 && !memory.has_parts() {
            part.to_mut().origin = T::zero();
        }
        part
    }

    /// Where both carry the same force: Newton's method, within a bracket that grows until it closes.
    fn share(&self, memory: &Memory<T>, whole: Motion) -> f64 {
        let last = memory.last();
        let mut low = f64::NEG_INFINITY;
        let mut high = f64::INFINITY;
        let mut share = last.force.value();
        let mut reach = (whole.displacement - last.displacement.value())
            .abs()
            .max(1e-12 * whole.displacement.abs());
        let tolerance = SETTLED * reach;
        for _ in 0..100 {
            let [(first, first_slope), (second, second_slope)] =
                self.forces(memory, whole, share, &T::value);
            if (first - second).abs() <= 1e-12 * first.abs() || reach == 0.0 {
                break;
            }
            *(if first < second { &mut low } else { &mut high }) = share;
            let newton = share
                + ((second - first) / (first_slope + second_slope).max(f64::MIN_POSITIVE))
                    .clamp(-reach, reach);
            // Within a gap no force is a measure, and halving the bracket would only come back here.
            if (newton - share).abs() <= tolerance {
                break;
            }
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
        let [(first, first_slope), (second, second_slope)] =
            self.forces(memory, held, self.share(memory, motion), &take);
        let weight = if first_slope + second_slope > 0.0 {
            first_slope / (first_slope + second_slope)
        } else {
            0.0
        };
        Response {
            force: first + (second - first) * weight,
            stiffness: second_slope * weight,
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
        let [(first, first_slope), (second, second_slope)] =
            self.forces(memory, motion, near, &|number| number);
        let share = if first_slope + second_slope > 0.0 {
            (second - first) * (first_slope + second_slope).recip() + near
        } else {
            memory.last().force.chain(near, 1.0)
        };
        let motions = Self::motions(memory, motion, share, &|number| number);
        if !memory.has_parts() {
            memory.part_mut(0).origin = T::zero();
        }
        self.first.advance(memory.part_mut(0), motions[0]);
        self.second.advance(memory.part_mut(1), motions[1]);
        memory.replace(motion.displacement, share);
    }

    fn stored_energy(&self, memory: &Memory<T>, displacement: f64) -> f64 {
        let share = memory.last().force.value();
        self.first.stored_energy(&memory.part(0), share)
            + self.second.stored_energy(&memory.part(1), displacement - share)
    }
}
