//! A spring and a dashpot, side by side or one behind the other (Renker 1989, 5.3.2).

use super::{Memory, Motion, Rule};
use crate::math::Real;

numbers! {
    KelvinVoigt(units) { stiffness: units.stiffness() => Magnitude, damping: units.damping() => Magnitude }
}

numbers! {
    Maxwell(units) { stiffness: units.stiffness() => Positive, damping: units.damping() => Positive }
}

impl<T: Real> KelvinVoigt<T> {
    fn force<S: Real>(&self, _: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        take(self.stiffness) * motion.displacement + take(self.damping) * motion.velocity
    }
}

impl<T: Real> Rule<T> for KelvinVoigt<T> {
    respond_by_force!();

    fn stored_energy(&self, _: &Memory<T>, displacement: f64) -> f64 {
        0.5 * self.stiffness.value() * displacement * displacement
    }
}

impl<T: Real> Maxwell<T> {
    /// Exact for a displacement that is linear over the step.
    fn force<S: Real>(&self, memory: &Memory<T>, motion: Motion<S>, take: impl Fn(T) -> S) -> S {
        if memory.rate == 0.0 {
            return S::zero();
        }
        let (last, drag) = (memory.last(), take(self.damping) * memory.rate);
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
