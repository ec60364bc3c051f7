//! The unit of a function that names none: from its type of data and the file's dataset 164.

use crate::signal::units::{Dimension, Unit};

const LENGTHS: [&str; 5] = ["m", "mm", "cm", "in", "ft"];
const FORCES: [&str; 7] = ["N", "mN", "cN", "daN", "kN", "lbf", "kgf"];

/// The powers of a quantity's length, force and time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powers {
    pub length: i8,
    pub force: i8,
    pub time: i8,
}

/// The "specific data types" of records 8 to 11, for a translation.
const DATA_TYPES: [(u32, Dimension, Powers); 7] = [
    (8, Dimension::LENGTH, Powers { length: 1, force: 0, time: 0 }),
    (11, Dimension::VELOCITY, Powers { length: 1, force: 0, time: -1 }),
    (12, Dimension::ACCELERATION, Powers { length: 1, force: 0, time: -2 }),
    (13, Dimension::FORCE, Powers { length: 0, force: 1, time: 0 }),
    (9, Dimension::FORCE, Powers { length: 0, force: 1, time: 0 }),
    (15, Dimension::PRESSURE, Powers { length: -2, force: 1, time: 0 }),
    (2, Dimension::PRESSURE, Powers { length: -2, force: 1, time: 0 }),
];
/// The type that has its powers in the record.
const GENERAL: u32 = 1;

/// What record 9 says of the ordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    pub data_type: u32,
    pub powers: Powers,
}

impl Quantity {
    /// `None` if it is not told. A rotation has an angle for a length, and a moment for a force.
    pub fn read(data_type: u32, length: i8, force: i8, is_rotation: bool) -> Option<Self> {
        let mut powers = match DATA_TYPES.iter().find(|entry| entry.0 == data_type) {
            Some(entry) => entry.2,
            None if data_type == GENERAL && (length, force) != (0, 0) => {
                return Some(Self { data_type, powers: Powers { length, force, time: 0 } });
            }
            None => return None,
        };
        if is_rotation && powers.length >= 0 {
            powers.length = 1 - powers.length;
        }
        Some(Self { data_type, powers })
    }

    /// Of a channel to be written.
    pub fn of(unit: &str) -> Self {
        let dimension = Unit::parse(unit).map_or(Dimension::NONE, |unit| unit.dimension);
        let general =
            |length, force| Self { data_type: GENERAL, powers: Powers { length, force, time: 0 } };
        match DATA_TYPES.iter().find(|entry| entry.1 == dimension) {
            Some(&(data_type, _, powers)) => Self { data_type, powers },
            None if dimension == Dimension::MOMENT => general(1, 1),
            None => general(0, 0),
        }
    }
}

/// How many of the file's units make a metre, and a newton.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct System {
    pub per_metre: f64,
    pub per_newton: f64,
}

impl System {
    pub const SI: Self = Self { per_metre: 1.0, per_newton: 1.0 };

    /// The name of a quantity's unit, and the factor that brings values to it. That is 1 unless the
    /// file's units have no name here.
    pub fn unit(self, Powers { length, force, time }: Powers) -> (String, f64) {
        let (mut above, mut below, mut factor) = (Vec::new(), Vec::new(), 1.0);
        let bases = [
            (&FORCES[..], self.per_newton, force),
            (&LENGTHS[..], self.per_metre, length),
            (&["s"][..], 1.0, time),
        ];
        for (names, per_si, power) in bases.into_iter().filter(|base| base.2 != 0) {
            let is_it = |name: &&&str| {
                Unit::parse(name).is_some_and(|unit| (unit.factor * per_si - 1.0).abs() < 1e-4)
            };
            let name = names.iter().find(is_it).unwrap_or_else(|| {
                factor /= per_si.powi(power.into());
                &names[0]
            });
            let raised = if power.unsigned_abs() == 1 {
                (*name).into()
            } else {
                format!("{name}^{}", power.unsigned_abs())
            };
            if power > 0 { above.push(raised) } else { below.push(raised) }
        }
        // Only a rotation has neither a length nor a force.
        let top = match above.join("*") {
            _ if (length, force) == (0, 0) => "rad".into(),
            top if top.is_empty() => "1".into(),
            top => top,
        };
        ([vec![top], below].concat().join("/"), factor)
    }
}
