//! Force laws: from a port's motion and its history to the force that resists it.
//!
//! A solver calls [`Law::respond`] as often as it needs within a step, then [`Law::commit`] once.
//! Written once for any [`Real`], a law also gives its derivatives by its parameters.

#[macro_use]
mod declare;

mod backlash;
mod bouc_wen;
pub mod catalogue;
mod combined;
mod contact;
mod coulomb;
mod curve;
mod dahl;
mod damping;
mod gas_spring;
mod iwan;
mod jenkins;
mod kinds;
mod lugre;
mod masing;
mod memory;
mod polynomial;
mod prestress;
mod shock_absorber;
#[cfg(test)]
pub mod tests;
mod viscoelastic;
mod viscous;

pub use backlash::Backlash;
pub use bouc_wen::BoucWen;
pub use combined::{Asymmetric, Parallel, Series};
pub use contact::Contact;
pub use coulomb::Coulomb;
pub use curve::{Curve, Knot};
pub use dahl::Dahl;
pub use damping::{PowerDamping, QuadraticDamping, Stribeck};
pub use gas_spring::GasSpring;
pub use iwan::{FreeMasing, Iwan, Slider};
pub use jenkins::{Jenkins, Strand};
pub use lugre::LuGre;
pub use masing::{ExponentialMasing, PowerLawMasing, UniformMasing};
pub use memory::Memory;
pub use polynomial::{Polynomial, Term};
pub use prestress::Prestress;
pub use shock_absorber::ShockAbsorber;
pub use viscoelastic::{KelvinVoigt, Maxwell};
pub use viscous::Viscous;

use crate::math::Real;
use crate::signal::field::{Stored, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default)]
pub struct Motion<T = f64> {
    pub displacement: T,
    pub velocity: T,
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

/// The units of a port's displacement and of the force that works on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortUnits {
    pub displacement: Dimension,
    pub force: Dimension,
}

impl PortUnits {
    pub const TRANSLATION: Self = Self { displacement: Dimension::LENGTH, force: Dimension::FORCE };
    pub const ROTATION: Self = Self { displacement: Dimension::ANGLE, force: Dimension::MOMENT };
    pub const STRAIN: Self = Self { displacement: Dimension::NONE, force: Dimension::MOMENT };

    pub fn velocity(self) -> Dimension {
        self.displacement.over(Dimension::TIME)
    }

    pub fn stiffness(self) -> Dimension {
        self.force.over(self.displacement)
    }

    pub fn damping(self) -> Dimension {
        self.force.over(self.velocity())
    }
}

/// What each kind of law provides, beside a `map` over its numbers.
trait Rule<T: Real> {
    /// Whether the force depends on the path, through [`Memory`].
    fn remembers(&self) -> bool {
        false
    }

    fn feels_velocity(&self) -> bool {
        true
    }

    /// Ends a step at this motion and force.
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

    /// False if all work done on the law is stored.
    fn dissipates(&self) -> bool {
        true
    }

    /// The energy that the law could give back, with `memory` committed at `displacement`.
    fn stored_energy(&self, _memory: &Memory<T>, _displacement: f64) -> f64 {
        0.0
    }
}

macro_rules! laws {
    ($($variant:ident($kind:ident)),* $(,)?) => {
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(bound = "N: Stored")]
        pub enum Law<N> {
            $($variant($kind<N>)),*
        }

        impl<N> Law<N> {
            /// Its place in the catalogue, which has the order of this list.
            pub fn kind(&self) -> usize {
                [$(matches!(self, Self::$variant(_))),*].iter().position(|&is| is).unwrap_or_default()
            }

            pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Law<M> {
                match self {
                    $(Self::$variant(law) => Law::$variant(law.map(units, walk))),*
                }
            }
        }

        impl<T: Real> Law<T> {
            #[inline(never)]
            fn respond_apart<S: Real>(&self, memory: &Memory<T>, motion: Motion, take: impl Fn(T) -> S) -> Response<S> {
                match self {
                    $(Self::$variant(law) => law.respond(memory, motion, take)),*
                }
            }

            #[inline]
            pub fn remembers(&self) -> bool {
                match self { $(Self::$variant(law) => Rule::<T>::remembers(law)),* }
            }

            pub fn feels_velocity(&self) -> bool {
                match self { $(Self::$variant(law) => Rule::<T>::feels_velocity(law)),* }
            }

            #[inline(never)]
            fn commit_apart(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
                match self { $(Self::$variant(law) => law.commit(memory, motion, force)),* }
            }

            pub fn strands(&self, count: usize) -> Vec<Strand<f64>> {
                match self {
                    $(Self::$variant(law) => Rule::<T>::as_strands(law, count)),*
                }
            }

            pub fn dissipates(&self) -> bool {
                match self {
                    $(Self::$variant(law) => Rule::<T>::dissipates(law)),*
                }
            }

            pub fn stored_energy(&self, memory: &Memory<T>, displacement: f64) -> f64 {
                match self {
                    $(Self::$variant(law) => law.stored_energy(memory, displacement)),*
                }
            }
        }
    };
}

laws! {
    Masing(ExponentialMasing),
    UniformMasing(UniformMasing),
    PowerLawMasing(PowerLawMasing),
    Jenkins(Jenkins),
    Polynomial(Polynomial),
    Coulomb(Coulomb),
    Viscous(Viscous),
    ShockAbsorber(ShockAbsorber),
    GasSpring(GasSpring),
    Backlash(Backlash),
    Prestress(Prestress),
    Contact(Contact),
    Curve(Curve),
    QuadraticDamping(QuadraticDamping),
    PowerDamping(PowerDamping),
    KelvinVoigt(KelvinVoigt),
    Maxwell(Maxwell),
    Stribeck(Stribeck),
    Dahl(Dahl),
    LuGre(LuGre),
    BoucWen(BoucWen),
    Iwan(Iwan),
    FreeMasing(FreeMasing),
    Parallel(Parallel),
    Series(Series),
    Asymmetric(Asymmetric),
}

// Only the commonest laws become part of the solver's loop. All of them would crowd it.
impl<T: Real> Law<T> {
    /// The trial step. Derivatives, where `take` keeps them, are those at fixed `motion`.
    #[inline(always)]
    pub fn respond<S: Real>(
        &self,
        memory: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        match self {
            Self::Masing(law) => law.respond(memory, motion, take),
            Self::Polynomial(law) => law.respond(memory, motion, take),
            _ => self.respond_apart(memory, motion, take),
        }
    }

    /// Ends a step at this motion and force.
    #[inline(always)]
    pub fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
        match self {
            Self::Masing(law) => law.commit(memory, motion, force),
            Self::Polynomial(_) | Self::Coulomb(_) | Self::Viscous(_) => {}
            _ => self.commit_apart(memory, motion, force),
        }
    }

    /// Whether it has no corner and no memory.
    pub fn is_smooth(&self) -> bool {
        matches!(self, Self::Polynomial(_) | Self::Viscous(_) | Self::KelvinVoigt(_))
    }

    /// Makes this copy of `sharp` its mean over a velocity that is only known to within `deviation`.
    /// That rounds the corner of dry friction; the other laws are taken as they are.
    pub fn blur(&mut self, sharp: &Self, deviation: f64) {
        // The mean of a sign under normal scatter is an error function, which this tanh fits best.
        let widened = |transition: T| (transition * transition + (1.17 * deviation).powi(2)).sqrt();
        match (self, sharp) {
            (Self::Coulomb(own), Self::Coulomb(sharp)) => {
                own.transition = widened(sharp.transition)
            }
            (Self::Stribeck(own), Self::Stribeck(sharp)) => {
                own.transition = widened(sharp.transition)
            }
            _ => {}
        }
    }

    /// A whole step to a motion that is known. Gives the force with all its derivatives.
    pub fn advance(&self, memory: &mut Memory<T>, motion: Motion<T>) -> T {
        let Motion { displacement, velocity } = motion;
        let Response { force, stiffness, damping } =
            self.respond(memory, motion.value(), |number| number);
        let force = force + displacement.chain(0.0, stiffness) + velocity.chain(0.0, damping);
        self.commit(memory, motion, force);
        force
    }
}

impl<T: Real> Motion<T> {
    #[inline(always)]
    pub fn value(self) -> Motion {
        Motion { displacement: self.displacement.value(), velocity: self.velocity.value() }
    }
}
