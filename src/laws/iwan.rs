//! Two more distributions for Masing's rule: Segalman's four-parameter joint, and one of free shape.

use super::masing::Backbone;
use super::{
    Described, Kind, Law, PortScale, PortUnits, PowerLawMasing, Setting, Slider, Strand, Symbol,
};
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

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        self.strands.iter_mut().for_each(|strand| strand.numbers_mut(visit));
    }
}

impl FreeMasing<f64> {
    /// The strands slip between a fiftieth of the amplitude and twice the amplitude.
    fn spread(scale: PortScale, count: usize) -> Self {
        let strand = |index: usize| Slider {
            at: 2.0
                * scale.amplitude
                * 0.01_f64.powf(1.0 - index as f64 / (count.max(2) - 1) as f64),
            stiffness: 0.5 * scale.stiffness / count as f64,
        };
        Self { strands: (0..count).map(strand).collect() }
    }
}

impl<N> Described<N> for FreeMasing<N> {
    const KIND: Kind = Kind {
        name: "Masing, free shape",
        formula: "f(x) = Σ kᵢ·min(x, sᵢ),  kᵢ ≥ 0",
        explanation: "Strands that slip at fixed displacements. A fit finds how the stiffness is spread over them.",
        symbol: Symbol::Slider,
        suiting: |scale| Law::FreeMasing(FreeMasing::spread(scale, 7)),
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        Law::FreeMasing(FreeMasing::spread(scale, self.strands.len()))
    }

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        vec![Setting::Sliders(&mut self.strands)]
    }
}

impl<T: Real> Backbone for FreeMasing<T> {
    type Number = T;

    const IS_DISCRETE: bool = true;

    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        self.strands.iter().fold((S::zero(), 0.0), |(force, tangent), Slider { at, stiffness }| {
            match distance.value() < at.value() {
                true => (force + take(*stiffness) * distance, tangent + stiffness.value()),
                false => (force + take(*stiffness) * take(*at), tangent),
            }
        })
    }

    fn strands(&self, _count: usize) -> Vec<Strand<f64>> {
        let each = self.strands.iter().map(|slider| Strand {
            stiffness: slider.stiffness.value(),
            slip_force: slider.stiffness.value() * slider.at.value(),
        });
        each.filter(|strand| strand.stiffness > 0.0).collect()
    }
}

impl<N> Described<N> for Iwan<N> {
    const KIND: Kind = Kind {
        name: "Iwan, four parameters",
        formula: "A power law χ, and one strand that slips last",
        explanation: "Segalman's bolted joint: the force at which all of it slips, its stiffness, the exponent χ, and the share β that gives way at once.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Iwan(Iwan {
                slip_force: 0.3 * scale.force(),
                stiffness: 0.5 * scale.stiffness,
                exponent: -0.5,
                beta: 0.5,
            })
        },
    };
}

impl<T: Real> Iwan<T> {
    /// A power law, and the stiffness of one strand that slips at its end.
    fn components<S: Real>(&self, take: impl Fn(T) -> S) -> (PowerLawMasing<S>, S) {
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
        let (spread, last) = self.components(take);
        let (force, tangent) = spread.first_loading(distance, |number| number);
        if distance.value() < spread.max_slip.value() {
            (force + last * distance, tangent + last.value())
        } else {
            (force + last * spread.max_slip, 0.0)
        }
    }

    fn strands(&self, count: usize) -> Vec<Strand<f64>> {
        let (spread, stiffness) = self.components(T::value);
        let last = Strand { stiffness, slip_force: stiffness * spread.max_slip };
        spread.strands(count).into_iter().chain((stiffness > 0.0).then_some(last)).collect()
    }
}
