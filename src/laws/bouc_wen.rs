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

impl<T: Real> BoucWen<T> {
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        let last = memory.last();
        let [stiffness, beta, gamma, exponent, reference] =
            [self.stiffness, self.beta, self.gamma, self.exponent, self.reference].map(&take);
        let travel = motion.displacement - take(last.displacement);
        let way = travel.value().signum();
        let is_plain = exponent.value() == 1.0 && exponent.is_constant();
        let slope = |force: S| {
            let size = force.abs();
            let raised = if is_plain || size.value() == 0.0 {
                size
            } else {
                size * ((size / reference).ln() * (exponent + -1.0)).exp()
            };
            stiffness - (beta * (way * force.value().signum()) + gamma) * raised
        };
        let steps = (travel.value().abs()
            * (beta.value() + gamma.value().abs())
            * exponent.value().max(1.0)
            / STRIDE)
            .ceil()
            .clamp(1.0, MOST_STEPS);
        let step = travel * steps.recip();
        (0..steps as usize).fold(take(last.force), |force, _| {
            let first = slope(force);
            let second = slope(force + step * first * 0.5);
            let third = slope(force + step * second * 0.5);
            force
                + step
                    * (first + (second + third) * 2.0 + slope(force + step * third))
                    * (1.0 / 6.0)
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
