//! The smooth hysteresis of Bouc and Wen, integrated along each step by Runge–Kutta.

use super::{Described, Kind, Law, Memory, Motion, Rule, Symbol};
use crate::math::Real;
use crate::signal::units::Dimension;

/// Bouc and Wen's equation takes steps of at most this share of its own length scale, and at most so many.
const STRIDE: f64 = 0.15;
const MOST_STEPS: f64 = 200.0;

numbers! {
    BoucWen(units) {
        stiffness: units.stiffness() => Positive,
        beta: Dimension::NONE.over(units.displacement) => Magnitude,
        gamma: Dimension::NONE.over(units.displacement) => Any,
        exponent: Dimension::NONE => Positive,
        /// The force at which the exponent changes nothing.
        reference: units.force => Positive,
    }
}

impl<N> Described<N> for BoucWen<N> {
    const KIND: Kind = Kind {
        name: "Bouc–Wen",
        formula: "dF/dx = k − (β·sgn(v·F) + γ)·|F|·|F/F₀|ⁿ⁻¹",
        explanation: "A smooth hysteresis of many shapes. It softens for β + γ above zero, and hardens below.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            Law::BoucWen(BoucWen {
                stiffness: 0.5 * scale.stiffness,
                beta: 1.0 / scale.amplitude,
                gamma: 0.0,
                exponent: 1.0,
                reference: 0.25 * scale.force(),
            })
        },
    };
}

impl<S: Real> BoucWen<S> {
    /// What yielding takes off the stiffness at this force, on the `way` up (1) or down (−1).
    fn yielding(&self, force: S, way: f64) -> S {
        let (size, exponent) = (force.abs(), self.exponent);
        let is_plain = exponent.value() == 1.0 && exponent.is_constant();
        let raised = if is_plain || size.value() == 0.0 {
            size
        } else {
            size * ((size / self.reference).ln() * (exponent + -1.0)).exp()
        };
        (self.beta * (way * force.value().signum()) + self.gamma) * raised
    }

    /// The inverse of the length over which the stiffness changes.
    fn sharpness(&self) -> f64 {
        (self.beta.value() + self.gamma.value().abs()) * self.exponent.value().max(1.0)
    }
}

/// The force after `travel` from `first`, along the `slope` that each force has.
fn integrate<S: Real>(first: S, travel: S, sharpness: f64, slope: impl Fn(S) -> S) -> S {
    let steps = (travel.value().abs() * sharpness / STRIDE).ceil().clamp(1.0, MOST_STEPS);
    let step = travel * steps.recip();
    (0..steps as usize).fold(first, |force, _| {
        let first = slope(force);
        let second = slope(force + step * first * 0.5);
        let third = slope(force + step * second * 0.5);
        force + step * (first + (second + third) * 2.0 + slope(force + step * third)) * (1.0 / 6.0)
    })
}

impl<T: Real> BoucWen<T> {
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let last = memory.last();
        let [stiffness, beta, gamma, exponent, reference] =
            [self.stiffness, self.beta, self.gamma, self.exponent, self.reference].map(&take);
        let law = BoucWen { stiffness, beta, gamma, exponent, reference };
        let travel = motion.displacement - take(last.displacement);
        let way = travel.value().signum();
        integrate(take(last.force), travel, law.sharpness(), |force| {
            stiffness - law.yielding(force, way)
        })
    }
}

impl<T: Real> Rule<T> for BoucWen<T> {
    respond_by_force!();
    remembers_its_force!();

    fn feels_velocity(&self) -> bool {
        false
    }
}

numbers! {
    /// It weakens, softens and pinches with the work `E` that has been done on it (Baber and Noori 1985).
    DegradingBoucWen(units) {
        stiffness: units.stiffness() => Positive,
        beta: Dimension::NONE.over(units.displacement) => Magnitude,
        gamma: Dimension::NONE.over(units.displacement) => Any,
        exponent: Dimension::NONE => Positive,
        reference: units.force => Positive,
        strength_loss: units.work().pow(-1) => NonNegative,
        stiffness_loss: units.work().pow(-1) => NonNegative,
        /// In the end, the stiffness in the pinch is divided by one plus this.
        pinching: Dimension::NONE => NonNegative,
        /// The force that the pinch is centred on, in the direction of the motion.
        pinch_force: units.force => Any,
        pinch_width: units.force => Positive,
        /// The work after which two thirds of the pinching are there.
        pinch_work: units.work() => Positive,
    }
}

impl<N> Described<N> for DegradingBoucWen<N> {
    const KIND: Kind = Kind {
        name: "Bouc–Wen, degrading",
        formula: "dF/dx = (k − ν·(β·sgn(v·F) + γ)·|F|·|F/F₀|ⁿ⁻¹)/(η·h)",
        explanation: "Bouc–Wen whose strength (ν) and stiffness (η) fall with the work done on it, and whose loops pinch (h), as those of cracked concrete or timber joints do.",
        symbol: Symbol::Slider,
        suiting: |scale| {
            let (force, work) = (0.25 * scale.force(), 0.25 * scale.force() * scale.amplitude);
            Law::DegradingBoucWen(DegradingBoucWen {
                stiffness: 0.5 * scale.stiffness,
                beta: 1.0 / scale.amplitude,
                gamma: 0.0,
                exponent: 1.0,
                reference: force,
                strength_loss: 0.01 / work,
                stiffness_loss: 0.01 / work,
                pinching: 2.0,
                pinch_force: 0.1 * force,
                pinch_width: 0.4 * force,
                pinch_work: work,
            })
        },
    };
}

impl<T: Real> DegradingBoucWen<T> {
    /// Before any work is done on it.
    pub(super) fn as_new(&self) -> BoucWen<T> {
        let Self { stiffness, beta, gamma, exponent, reference, .. } = *self;
        BoucWen { stiffness, beta, gamma, exponent, reference }
    }

    /// It stands in the place of the force in the memory's first part.
    fn work(memory: &Memory<T>) -> T {
        memory.part(0).last().force
    }

    /// The work is held over a step.
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let last = memory.last();
        let work =
            Some(take(Self::work(memory))).filter(|work| work.value() > 0.0).unwrap_or_default();
        let [stiffness, beta, gamma, exponent, reference] =
            [self.stiffness, self.beta, self.gamma, self.exponent, self.reference].map(&take);
        let law = BoucWen { stiffness, beta, gamma, exponent, reference };
        let [weakening, softening] =
            [self.strength_loss, self.stiffness_loss].map(|loss| take(loss) * work + 1.0);
        let pinching = -take(self.pinching) * (-work / take(self.pinch_work)).exp_m1();
        let (centre, width) = (take(self.pinch_force), take(self.pinch_width));
        let travel = motion.displacement - take(last.displacement);
        let way = travel.value().signum();
        let slope = |force: S| {
            let distance = (force * way - centre) / width;
            let pinch = pinching * (-distance * distance).exp() + 1.0;
            (stiffness - weakening * law.yielding(force, way)) / (softening * pinch)
        };
        let of_pinch =
            if pinching.value() > 0.0 { 0.5 * stiffness.value() / width.value() } else { 0.0 };
        let sharpness = (law.sharpness() * weakening.value()).max(of_pinch) / softening.value();
        integrate(take(last.force), travel, sharpness, slope)
    }
}

impl<T: Real> Rule<T> for DegradingBoucWen<T> {
    respond_by_force!();

    fn remembers(&self) -> bool {
        true
    }

    fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
        let last = memory.last();
        let work = Self::work(memory)
            + (last.force + force) * (motion.displacement - last.displacement) * 0.5;
        memory.part_mut(0).replace(motion.displacement, work);
        memory.replace(motion.displacement, force);
    }

    fn stored_energy(&self, memory: &Memory<T>, _: f64) -> f64 {
        0.5 * memory.last().force.value().powi(2) / self.stiffness.value()
    }

    fn feels_velocity(&self) -> bool {
        false
    }
}
