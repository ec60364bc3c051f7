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
mod description;
mod entries;
mod gas_spring;
mod iwan;
mod jenkins;
mod lugre;
mod masing;
mod memory;
mod polynomial;
mod prestress;
mod rule;
mod series;
mod shock_absorber;
#[cfg(test)]
pub mod tests;
mod viscoelastic;
mod viscous;

pub use description::{Kind, LawError, Setting, Symbol};
pub use entries::{Knot, Slider, Strand, Term};
pub use memory::Memory;
pub use polynomial::HIGHEST_POWER;
pub use rule::{Motion, Response, Rule};

use crate::math::Real;
use crate::signal::field::{Stored, Walk};
use crate::signal::units::Dimension;
use catalogue::PortScale;
use description::Described;
use serde::{Deserialize, Serialize};

/// The units of a port's displacement and of the force that works on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortUnits {
    pub displacement: Dimension,
    pub force: Dimension,
}

impl PortUnits {
    pub const TRANSLATION: Self = Self { displacement: Dimension::LENGTH, force: Dimension::FORCE };
    pub const ROTATION: Self = Self { displacement: Dimension::ANGLE, force: Dimension::MOMENT };
    /// An actuator's law takes from its voltage.
    pub const DRIVE: Self = Self { displacement: Dimension::VOLTAGE, force: Dimension::VOLTAGE };
    pub const STRAIN: Self = Self { displacement: Dimension::NONE, force: Dimension::MOMENT };

    pub fn velocity(self) -> Dimension {
        self.displacement.over(Dimension::TIME)
    }

    pub fn stiffness(self) -> Dimension {
        self.force.over(self.displacement)
    }

    pub fn work(self) -> Dimension {
        self.force.times(self.displacement)
    }

    pub fn damping(self) -> Dimension {
        self.force.over(self.velocity())
    }
}

/// Writes [`Law`], [`KINDS`] and all that passes from a law to its kind.
macro_rules! laws {
    ($($variant:ident($module:ident::$kind:ident)),* $(,)?) => {
        $(pub use $module::$kind;)*

        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(bound = "N: Stored")]
        pub enum Law<N> {
            $($variant($kind<N>)),*
        }

        /// A user chooses among the laws in this order.
        pub static KINDS: [Kind; [$(stringify!($variant)),*].len()] = [$($kind::<f64>::KIND),*];

        impl<N> Law<N> {
            /// Gives the law's place in [`KINDS`].
            pub fn kind(&self) -> usize {
                enum Place { $($variant),* }
                match self { $(Self::$variant(_) => Place::$variant as usize),* }
            }

            pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Law<M> {
                match self { $(Self::$variant(law) => Law::$variant(law.map(units, walk))),* }
            }

            /// Visits the numbers in place, in the order of `map`, and allocates nothing.
            pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
                match self { $(Self::$variant(law) => law.numbers_mut(visit)),* }
            }

            /// Gives start values for a law of this kind, with as many terms or elements.
            pub fn suggested(&self, scale: PortScale) -> Law<f64> {
                match self { $(Self::$variant(law) => law.suggested(scale)),* }
            }

            /// Gives the laws that this one is made of.
            pub fn parts(&self) -> Vec<&Self> {
                match self { $(Self::$variant(law) => law.parts()),* }
            }

            pub fn parts_mut(&mut self) -> Vec<&mut Self> {
                match self { $(Self::$variant(law) => law.parts_mut()),* }
            }

            pub fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
                match self { $(Self::$variant(law) => law.settings_mut()),* }
            }

            fn check_without_parts(&self, value: &dyn Fn(&N) -> f64) -> Result<(), LawError> {
                match self { $(Self::$variant(law) => law.check(value)),* }
            }
        }

        // `Rule` says what each of these means.
        impl<T: Real> Law<T> {
            /// The trial step. Derivatives, where `take` keeps them, are those at fixed `motion`.
            #[inline(always)]
            pub fn respond<S: Real>(&self, memory: &Memory<T>, motion: Motion, take: impl Fn(T) -> S) -> Response<S> {
                match self {
                    $(Self::$variant(law) if $kind::<T>::INLINED => law.respond(memory, motion, take),)*
                    _ => self.respond_apart(memory, motion, take),
                }
            }

            #[inline(never)]
            fn respond_apart<S: Real>(&self, memory: &Memory<T>, motion: Motion, take: impl Fn(T) -> S) -> Response<S> {
                match self { $(Self::$variant(law) => law.respond(memory, motion, take)),* }
            }

            /// Ends a step at this motion and force.
            #[inline(always)]
            pub fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
                match self {
                    $(Self::$variant(law) if $kind::<T>::INLINED => law.commit(memory, motion, force),)*
                    _ => if self.remembers() { self.commit_apart(memory, motion, force) },
                }
            }

            #[inline(never)]
            fn commit_apart(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
                match self { $(Self::$variant(law) => law.commit(memory, motion, force)),* }
            }

            #[inline]
            pub fn remembers(&self) -> bool {
                match self { $(Self::$variant(law) => law.remembers()),* }
            }

            pub fn feels_velocity(&self) -> bool {
                match self { $(Self::$variant(law) => law.feels_velocity()),* }
            }

            pub fn is_smooth(&self) -> bool {
                match self { $(Self::$variant(law) => law.is_smooth()),* }
            }

            pub fn blur(&mut self, sharp: &Self, standard_deviation: f64) {
                match self {
                    $(Self::$variant(law) => if let Self::$variant(sharp) = sharp {
                        law.blur(sharp, standard_deviation);
                    }),*
                }
            }

            pub fn strands(&self, count: usize) -> Vec<Strand<f64>> {
                match self { $(Self::$variant(law) => law.as_strands(count)),* }
            }

            pub fn is_masing(&self) -> bool {
                match self { $(Self::$variant(law) => law.is_masing()),* }
            }

            pub fn is_discrete(&self) -> bool {
                match self { $(Self::$variant(law) => law.is_discrete()),* }
            }

            pub fn dissipates(&self) -> bool {
                match self { $(Self::$variant(law) => law.dissipates()),* }
            }

            pub fn stored_energy(&self, memory: &Memory<T>, displacement: f64) -> f64 {
                match self { $(Self::$variant(law) => law.stored_energy(memory, displacement)),* }
            }
        }
    };
}

laws! {
    Masing(masing::ExponentialMasing),
    UniformMasing(masing::UniformMasing),
    PowerLawMasing(masing::PowerLawMasing),
    Jenkins(jenkins::Jenkins),
    Polynomial(polynomial::Polynomial),
    Coulomb(coulomb::Coulomb),
    Viscous(viscous::Viscous),
    ShockAbsorber(shock_absorber::ShockAbsorber),
    GasSpring(gas_spring::GasSpring),
    Backlash(backlash::Backlash),
    Prestress(prestress::Prestress),
    Contact(contact::Contact),
    Curve(curve::Curve),
    QuadraticDamping(damping::QuadraticDamping),
    PowerDamping(damping::PowerDamping),
    KelvinVoigt(viscoelastic::KelvinVoigt),
    Maxwell(viscoelastic::Maxwell),
    Stribeck(damping::Stribeck),
    Dahl(dahl::Dahl),
    LuGre(lugre::LuGre),
    BoucWen(bouc_wen::BoucWen),
    DegradingBoucWen(bouc_wen::DegradingBoucWen),
    Iwan(iwan::Iwan),
    FreeMasing(iwan::FreeMasing),
    Parallel(combined::Parallel),
    Series(series::Series),
    Asymmetric(combined::Asymmetric),
}

/// A new law is of this kind until the user chooses another.
pub const DEFAULT_KIND: Kind = ExponentialMasing::<f64>::KIND;

/// Each level of laws in series solves an equation within that of the level above.
const MOST_IN_SERIES: usize = 3;

impl<N> Law<N> {
    /// Checks what the domains of its numbers cannot, in all its parts. `value` looks a number up.
    pub fn check(&self, value: &dyn Fn(&N) -> f64) -> Result<(), LawError> {
        self.check_without_parts(value)?;
        if self.depth_in_series() > MOST_IN_SERIES {
            return Err(LawError::NestedTooDeep { deepest: MOST_IN_SERIES });
        }
        self.parts().into_iter().try_for_each(|part| part.check(value))
    }

    fn depth_in_series(&self) -> usize {
        let below = self.parts().into_iter().map(Self::depth_in_series).max().unwrap_or(0);
        below + usize::from(matches!(self, Self::Series(_)))
    }
}

impl Law<f64> {
    /// A law that wears has no steady state, so this is the law as it is when new.
    pub fn without_wear(&self) -> Self {
        if let Self::DegradingBoucWen(law) = self {
            return Self::BoucWen(law.as_new());
        }
        let mut law = self.clone();
        law.parts_mut().into_iter().for_each(|part| *part = part.without_wear());
        law
    }
}

impl<T: Real> Law<T> {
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
