//! A spring and a dashpot, side by side or one behind the other (Renker 1989, 5.3.2).

use super::{Described, Kind, Law, Memory, Motion, Rule, Symbol};
use crate::math::Real;

numbers! {
    KelvinVoigt(units) { stiffness: units.stiffness() => Magnitude, damping: units.damping() => Magnitude }
}

numbers! {
    Maxwell(units) { stiffness: units.stiffness() => Positive, damping: units.damping() => Positive }
}

impl<N> Described<N> for KelvinVoigt<N> {
    const KIND: Kind = Kind {
        name: "Kelvin–Voigt",
        formula: "F = k·x + c·v",
        explanation: "A spring beside a dashpot. Several in series make a Kelvin chain.",
        symbol: Symbol::Dashpot,
        suiting: |scale| {
            Law::KelvinVoigt(KelvinVoigt {
                stiffness: 0.3 * scale.stiffness,
                damping: 0.03 * scale.stiffness / scale.angular_frequency,
            })
        },
    };
}

impl<T: Real> KelvinVoigt<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        take(self.stiffness) * motion.displacement + take(self.damping) * motion.velocity
    }
}

impl<T: Real> Rule<T> for KelvinVoigt<T> {
    fn is_smooth(&self) -> bool {
        true
    }

    respond_by_force!();

    fn stored_energy(&self, _: &Memory<T>, displacement: f64) -> f64 {
        0.5 * self.stiffness.value() * displacement * displacement
    }
}

impl<N> Described<N> for Maxwell<N> {
    const KIND: Kind = Kind {
        name: "Maxwell",
        formula: "dF/dt = k·(v − F/c)",
        explanation: "A spring behind a dashpot, which relaxes in the time c/k. Several in parallel make a Maxwell chain.",
        symbol: Symbol::Dashpot,
        suiting: |scale| {
            Law::Maxwell(Maxwell {
                stiffness: 0.2 * scale.stiffness,
                damping: 0.2 * scale.stiffness / scale.angular_frequency,
            })
        },
    };
}

impl<T: Real> Maxwell<T> {
    /// Exact for a displacement that is linear over the step.
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        if memory.steps_per_second == 0.0 {
            return S::zero();
        }
        let last = memory.last();
        let drag = take(self.damping) * memory.steps_per_second;
        let relaxed = -(-take(self.stiffness) / drag).exp_m1();
        take(last.force)
            + (drag * (motion.displacement - take(last.displacement)) - take(last.force)) * relaxed
    }
}

impl<T: Real> Rule<T> for Maxwell<T> {
    respond_by_force!();
    remembers_its_force!();

    fn feels_velocity(&self) -> bool {
        false
    }
}
