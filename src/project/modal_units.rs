//! The units of typed-in modes that do not move in metres, or whose mass is not known.

use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

/// It changes the names of units, and no number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModalUnits {
    pub motion: MotionUnit,
    /// Whether the masses are only shares of an unknown one.
    pub per_mass: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum MotionUnit {
    #[default]
    Metre,
    Radian,
    Volt,
    /// A strain, or a channel that states no unit.
    Unitless,
}

impl MotionUnit {
    pub const ALL: [Self; 4] = [Self::Metre, Self::Radian, Self::Volt, Self::Unitless];

    pub fn dimension(self) -> Dimension {
        [Dimension::LENGTH, Dimension::ANGLE, Dimension::VOLTAGE, Dimension::NONE][self as usize]
    }
}

impl ModalUnits {
    /// What stands in the stead of a dimension that is meant for a translation.
    pub fn of_channel(self, dimension: Dimension) -> Dimension {
        let force =
            if self.motion == MotionUnit::Radian { Dimension::MOMENT } else { Dimension::FORCE };
        dimension.replacing(force, self.motion.dimension())
    }

    /// The same as a unit, which says so if it is per unit mass.
    pub fn name(self, dimension: Dimension) -> String {
        let plain = self.of_channel(dimension).to_string();
        let mass = match self.motion {
            _ if !self.per_mass || dimension.power_of_force() == 0 => return plain,
            MotionUnit::Metre => "kg",
            MotionUnit::Radian => "kg·m²",
            MotionUnit::Volt | MotionUnit::Unitless => "",
        };
        if mass.is_empty() || dimension.power_of_force() != 1 || dimension == Dimension::MASS {
            let motion = self.motion.dimension();
            return dimension.replacing(motion.over(Dimension::TIME.pow(2)), motion).to_string();
        }
        match plain.split_once('/') {
            Some((above, below)) => format!("{above}/({}·{mass})", below.trim_matches(['(', ')'])),
            None if mass == "kg" => format!("{plain}/kg"),
            None => format!("{plain}/({mass})"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_force_per_unit_mass_says_so_in_the_unit_of_the_motion() {
        let cubic = Dimension::FORCE.over(Dimension::LENGTH.pow(3));
        let names = |motion, per_mass| {
            [Dimension::FORCE, cubic].map(|of| ModalUnits { motion, per_mass }.name(of))
        };
        assert_eq!(names(MotionUnit::Metre, false), ["N", "N/m³"]);
        assert_eq!(names(MotionUnit::Metre, true), ["N/kg", "N/(m³·kg)"]);
        assert_eq!(names(MotionUnit::Radian, false), ["N·m", "N·m/rad³"]);
        assert_eq!(names(MotionUnit::Radian, true), ["N·m/(kg·m²)", "N·m/(rad³·kg·m²)"]);
        assert_eq!(names(MotionUnit::Volt, true), ["V/s²", "1/(V²·s²)"]);
    }
}
