//! The mechanics of a law: a trial step that gives a force and its tangents, and a commit step.

use super::entries::Strand;
use super::memory::Memory;
use crate::math::Real;

#[derive(Clone, Copy, Debug, Default)]
pub struct Motion<T = f64> {
    pub displacement: T,
    pub velocity: T,
}

impl<T: Real> Motion<T> {
    #[inline(always)]
    pub fn value(self) -> Motion {
        Motion { displacement: self.displacement.value(), velocity: self.velocity.value() }
    }
}

/// A force and its tangents.
#[derive(Clone, Copy, Debug, Default)]
pub struct Response<S> {
    pub force: S,
    pub stiffness: f64,
    pub damping: f64,
}

impl<S: Real> Response<S> {
    /// Joins a law in parallel.
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        self.force += other.force;
        self.stiffness += other.stiffness;
        self.damping += other.damping;
    }
}

/// Each kind of law provides this. A kernel that knows the kind may call it directly.
pub trait Rule<T: Real> {
    /// Only the commonest laws become part of the general solver's loop. All would crowd it.
    const INLINED: bool = false;

    /// Whether the force depends on the path, through [`Memory`].
    fn remembers(&self) -> bool {
        false
    }

    fn feels_velocity(&self) -> bool {
        true
    }

    /// Whether the law has no corner and no memory.
    fn is_smooth(&self) -> bool {
        false
    }

    /// Makes this copy of `sharp` its mean over a velocity with this standard deviation.
    /// That rounds the corner of dry friction; the other laws are taken as they are.
    fn blur(&mut self, _sharp: &Self, _standard_deviation: f64) {}

    /// Ends a step at this motion and force. Only a law that `remembers` needs it.
    #[inline]
    fn commit(&self, _memory: &mut Memory<T>, _motion: Motion<T>, _force: T) {}

    /// The force at `motion`, as an `S`. `take` turns the law's own numbers into `S`: it keeps or
    /// drops their derivatives.
    fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S>;

    /// About `count` Jenkins elements that make up the law; none if it is not made of them.
    fn as_strands(&self, _count: usize) -> Vec<Strand<f64>> {
        Vec::new()
    }

    /// Whether it follows Masing's rule, and so knows only the reversals of its path.
    fn is_masing(&self) -> bool {
        false
    }

    /// Whether `as_strands` gives the law exactly, whatever the count.
    fn is_discrete(&self) -> bool {
        false
    }

    /// False if all work done on the law is stored.
    fn dissipates(&self) -> bool {
        true
    }

    /// The energy that the law could give back, with `memory` committed at `displacement`.
    fn stored_energy(&self, _memory: &Memory<T>, _displacement: f64) -> f64 {
        0.0
    }
}
