//! Masing friction: a continuum of Jenkins elements (Renker 1989, 5.3.4).
//!
//! With the backbone `f`, the branch from a reversal is `F = Fᵣ + 2·f((x − xᵣ)/2)`. A stack of
//! reversals, popped when a loop closes, gives the continuous law exactly. Renker's discrete
//! strands are not needed for the force.

use super::memory::{Memory, Point};
use super::{Described, Kind, Law, Motion, Response, Rule, Strand, Symbol};
use crate::math::Real;
use crate::signal::units::Dimension;

/// A distribution of slip displacements.
pub trait Backbone {
    type Number: Real;

    /// See [`Rule::INLINED`].
    const IS_COMMON: bool = false;
    /// Whether the law is a finite list of Jenkins elements.
    const IS_DISCRETE: bool = false;

    /// Force and tangent after moving `distance ≥ 0` from the virgin state.
    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(Self::Number) -> S) -> (S, f64);

    /// About `count` Jenkins elements that together come close to the law.
    fn strands(&self, count: usize) -> Vec<Strand<f64>>;
}

impl<T: Real, B: Backbone<Number = T>> Rule<T> for B {
    const INLINED: bool = B::IS_COMMON;

    fn is_discrete(&self) -> bool {
        B::IS_DISCRETE
    }

    fn is_masing(&self) -> bool {
        true
    }

    fn remembers(&self) -> bool {
        true
    }

    fn feels_velocity(&self) -> bool {
        false
    }

    #[inline(always)]
    fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
        memory.push(motion.displacement, force);
    }

    #[inline(always)]
    fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let x = motion.displacement;
        let (origin, size, share) = match memory.open_reversals(x) {
            0 => (Point { displacement: memory.origin, force: T::zero() }, 1.0, 1.0),
            open => (memory.points[open - 1], 2.0, 0.5),
        };
        let travel = -take(origin.displacement) + x;
        let sign = if travel.value() < 0.0 { -1.0 } else { 1.0 };
        let (force, stiffness) = self.first_loading(travel * (sign * share), &take);
        Response { force: take(origin.force) + force * (sign * size), stiffness, damping: 0.0 }
    }

    fn as_strands(&self, count: usize) -> Vec<Strand<f64>> {
        self.strands(count)
    }

    fn stored_energy(&self, memory: &Memory<T>, _: f64) -> f64 {
        let path = || memory.points.iter().map(|point| point.displacement.value());
        // Enough strands that some slip even at a thousandth of the mean slip.
        let energy = |strand: &Strand<f64>| {
            0.5 * strand.stiffness * strand.stretch_after(memory.origin.value(), path()).powi(2)
        };
        self.strands(4000).iter().map(energy).sum()
    }
}

/// Strands of equal stiffness, at the quantiles of the slip displacement.
fn at_quantiles(stiffness: f64, count: usize, slip_at: impl Fn(f64) -> f64) -> Vec<Strand<f64>> {
    let stiffness = stiffness / count as f64;
    let strand = |index| Strand {
        stiffness,
        slip_force: stiffness * slip_at((index as f64 + 0.5) / count as f64),
    };
    (0..count).map(strand).collect()
}

numbers! {
    /// Slip displacements distributed exponentially (Renker's eq. 5.3.4.20): `f = k·s·(1 − e^(−x/s))`.
    ExponentialMasing(units) {
        stiffness: units.stiffness() => Magnitude,
        mean_slip: units.displacement => Positive,
    }
}

impl<N> Described<N> for ExponentialMasing<N> {
    const KIND: Kind = Kind {
        name: "Masing, exponential",
        formula: "f(x) = k·s·(1 − exp(−x/s))",
        explanation: "Many sliders that give way one after another. k is the stiffness while all stick, s their mean slip displacement. After a reversal the force follows the same curve at twice the size.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::Masing(ExponentialMasing {
                stiffness: 0.5 * scale.stiffness,
                mean_slip: 0.5 * scale.amplitude,
            })
        },
    };
}

impl<T: Real> Backbone for ExponentialMasing<T> {
    type Number = T;

    const IS_COMMON: bool = true;

    #[inline(always)]
    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        let slip = take(self.mean_slip);
        let slipping = -(-distance / slip).exp_m1();
        (take(self.stiffness) * slip * slipping, self.stiffness.value() * (1.0 - slipping.value()))
    }

    fn strands(&self, count: usize) -> Vec<Strand<f64>> {
        at_quantiles(self.stiffness.value(), count, |share| {
            -self.mean_slip.value() * (-share).ln_1p()
        })
    }
}

numbers! {
    /// Slip displacements spread evenly up to `s` (Renker's eq. 5.3.4.11): `f = k·(x − x²/2s)`.
    UniformMasing(units) {
        stiffness: units.stiffness() => Magnitude,
        max_slip: units.displacement => Positive,
    }
}

impl<N> Described<N> for UniformMasing<N> {
    const KIND: Kind = Kind {
        name: "Masing, uniform",
        formula: "f(x) = k·(x − x²/2s)  for x < s",
        explanation: "Sliders whose slip displacements are spread evenly up to s. Beyond s they all slip.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::UniformMasing(UniformMasing {
                stiffness: 0.5 * scale.stiffness,
                max_slip: scale.amplitude,
            })
        },
    };
}

impl<T: Real> Backbone for UniformMasing<T> {
    type Number = T;

    #[inline]
    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        let stiffness = take(self.stiffness);
        let slip = take(self.max_slip);
        if distance.value() >= slip.value() {
            return (stiffness * slip * 0.5, 0.0);
        }
        let slipping = distance / slip;
        (
            stiffness * distance * (slipping * -0.5 + 1.0),
            stiffness.value() * (1.0 - slipping.value()),
        )
    }

    fn strands(&self, count: usize) -> Vec<Strand<f64>> {
        at_quantiles(self.stiffness.value(), count, |share| self.max_slip.value() * share)
    }
}

numbers! {
    /// Slip displacements with a density `∝ u^χ` up to `s`, so that the loss per cycle grows as
    /// amplitude^(3+χ): `f = k·x·(1 − (x/s)^(χ+1)/(χ+2))`.
    PowerLawMasing(units) {
        stiffness: units.stiffness() => Magnitude,
        max_slip: units.displacement => Positive,
        exponent: Dimension::NONE => Change,
    }
}

impl<N> Described<N> for PowerLawMasing<N> {
    const KIND: Kind = Kind {
        name: "Masing, power law",
        formula: "f(x) = k·x·(1 − (x/s)^(χ+1)/(χ+2))  for x < s",
        explanation: "The loss per cycle grows as the amplitude to the power 3 + χ. Bolted joints mostly have χ between −1 and 0.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::PowerLawMasing(PowerLawMasing {
                stiffness: 0.5 * scale.stiffness,
                max_slip: scale.amplitude,
                exponent: -0.5,
            })
        },
    };
}

impl<T: Real> Backbone for PowerLawMasing<T> {
    type Number = T;

    #[inline]
    fn first_loading<S: Real>(&self, distance: S, take: impl Fn(T) -> S) -> (S, f64) {
        let stiffness = take(self.stiffness);
        let slip = take(self.max_slip);
        let power = take(self.exponent) + 1.0;
        if distance.value() >= slip.value() {
            return (stiffness * slip * power / (power + 1.0), 0.0);
        }
        let share = distance / slip;
        let slipping = if share.value() > 1e-300 { (share.ln() * power).exp() } else { S::zero() };
        let force = stiffness * distance * (-slipping / (power + 1.0) + 1.0);
        (force, stiffness.value() * (1.0 - slipping.value()))
    }

    fn strands(&self, count: usize) -> Vec<Strand<f64>> {
        let root = (self.exponent.value() + 1.0).recip();
        at_quantiles(self.stiffness.value(), count, |share| {
            self.max_slip.value() * share.powf(root)
        })
    }
}
