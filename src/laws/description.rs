//! What a law tells of itself, whatever its numbers are: its entry in the catalogue, and its layout.

use super::catalogue::PortScale;
use super::{Knot, Law, Slider, Strand, Term};

/// A kind of law, as a user chooses it.
pub struct Kind {
    pub name: &'static str,
    pub formula: &'static str,
    pub explanation: &'static str,
    pub symbol: Symbol,
    /// Gives a law that plainly acts at this scale without taking over.
    pub suiting: fn(PortScale) -> Law<f64>,
}

/// A sketch of the model draws a law as one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Spring,
    Dashpot,
    Slider,
}

/// A user may change these beside a law's numbers: a switch with its label, or a list.
pub enum Setting<'a, N> {
    Switch(&'static str, &'a mut bool),
    Terms(&'a mut Vec<Term<N>>),
    Knots(&'a mut Vec<Knot<N>>),
    Sliders(&'a mut Vec<Slider<N>>),
    Strands(&'a mut Vec<Strand<N>>),
    Laws(&'a mut Vec<Law<N>>),
}

/// A law can be wrong in these ways although each number is within its domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LawError {
    #[error("a power may be {highest} at most")]
    PowerTooHigh { highest: u8 },
    #[error("a curve needs two points or more, at rising places")]
    KnotsDoNotRise,
    #[error("laws in series may be nested {deepest} deep")]
    NestedTooDeep { deepest: usize },
}

/// A law whose numbers are a plain list needs only its `KIND`.
pub(super) trait Described<N> {
    const KIND: Kind;

    /// Gives start values for this law, with as many terms or elements as it has.
    fn suggested(&self, scale: PortScale) -> Law<f64> {
        (Self::KIND.suiting)(scale)
    }

    /// Gives the laws that this one is made of.
    fn parts(&self) -> Vec<&Law<N>> {
        Vec::new()
    }

    fn parts_mut(&mut self) -> Vec<&mut Law<N>> {
        Vec::new()
    }

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        Vec::new()
    }

    /// Checks this law without its parts. `value` looks a number up.
    fn check(&self, _value: &dyn Fn(&N) -> f64) -> Result<(), LawError> {
        Ok(())
    }
}
