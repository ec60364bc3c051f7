//! The index of a wheel's constraint, and the ways to integrate it (Lutzenberger 2002, ch. 4 to 6).

use serde::{Deserialize, Serialize};

/// How often the constraint on the position must be differentiated to give the contact force's rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Index {
    /// Only a spring meets the road.
    One = 1,
    /// A damper meets it too.
    Two,
    /// A mass does.
    Three,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Treatment {
    /// The wheel keeps the road's height. Above index 1, each kink disturbs the force for some steps.
    Position,
    /// It keeps the road's vertical speed, which lowers the index by one. Its height drifts slightly.
    Velocity,
    /// It keeps the road's acceleration, which lowers the index by two. Its height drifts freely.
    Acceleration,
    /// A stiff spring is put under it, which makes the index 1.
    ContactSpring,
}

/// In N/m, as in the source's section 6.4.
pub const CONTACT_SPRING: f64 = 5e8;

impl Index {
    pub fn of(tyre_stiffness: f64, tyre_damping: f64) -> Self {
        match (tyre_stiffness > 0.0, tyre_damping > 0.0) {
            (true, false) => Self::One,
            (true, true) => Self::Two,
            (false, _) => Self::Three,
        }
    }

    /// The source's own advice, in its sections 6.3 to 6.5.
    pub fn usual_treatment(self) -> Treatment {
        if self == Self::One { Treatment::Position } else { Treatment::Velocity }
    }

    /// The index that is left to the integrator.
    pub fn under(self, treatment: Treatment) -> usize {
        if treatment == Treatment::ContactSpring {
            1
        } else {
            (self as usize).saturating_sub(treatment.derivative()).max(1)
        }
    }
}

impl Treatment {
    pub const ALL: [Self; 4] =
        [Self::Position, Self::Velocity, Self::Acceleration, Self::ContactSpring];

    /// Which time derivative of the gap is held at zero.
    pub fn derivative(self) -> usize {
        if self == Self::ContactSpring { 0 } else { self as usize }
    }

    pub fn name(self) -> &'static str {
        [
            "constraint on the position",
            "constraint on the velocity",
            "constraint on the acceleration",
            "contact spring",
        ][self as usize]
    }
}
