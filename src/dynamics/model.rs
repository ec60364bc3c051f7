//! The feedback model's coefficients. All modes have unit mass.

use crate::laws::Law;
use crate::math::Real;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default)]
pub struct FeedbackModel<T> {
    pub modes: Vec<Mode<T>>,
    pub drives: Vec<Drive<T>>,
    pub ports: Vec<LawPort<T>>,
    pub sensors: Vec<Sensor<T>>,
    pub start: Start<T>,
}

/// `q̈ + damping·q̇ + stiffness·q = force`.
#[derive(Clone, Copy, Debug)]
pub struct Mode<T> {
    pub stiffness: T,
    pub damping: T,
}

/// One known signal `u`, which acts as `gain·(u − offset)`.
#[derive(Clone, Debug, Default)]
pub struct Drive<T> {
    pub gain: T,
    pub offset: T,
    /// Its force on each mode.
    pub load: Vec<T>,
    /// The imaginary part of that, for complex modes. It may be empty.
    pub quadrature: Vec<T>,
}

/// A displacement: `shape·q − flexibility·F`, with `F` the forces at the law ports. What the
/// drives add to it stands beside it, because that differs for each derivative.
#[derive(Clone, Debug, Default)]
pub struct Reading<T> {
    pub shape: Vec<T>,
    pub flexibility: Vec<T>,
}

/// Laws in parallel on one port.
#[derive(Clone, Debug, Default)]
pub struct LawPort<T> {
    pub reading: Reading<T>,
    pub displacement_by_drive: Vec<T>,
    pub velocity_by_drive: Vec<T>,
    pub laws: Vec<Law<T>>,
    /// An actuator's force on each mode, real and imaginary. It is empty where the force acts on what is read.
    pub push: Vec<[T; 2]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Quantity {
    #[default]
    Displacement,
    Velocity,
    Acceleration,
}

#[derive(Clone, Debug, Default)]
pub struct Sensor<T> {
    pub quantity: Quantity,
    pub reading: Reading<T>,
    /// The imaginary part of its shape, for complex modes. It may be empty.
    pub quadrature: Vec<T>,
    pub by_drive: Vec<T>,
    pub gain: T,
    pub offset: T,
}

/// The state at the first sample. Laws reach it from their virgin state, without a reversal.
#[derive(Clone, Debug)]
pub enum Start<T> {
    Moving {
        /// Displacement and velocity of each mode. Modes beyond the list are at rest.
        modes: Vec<[T; 2]>,
        /// How far each port has come since its laws were virgin; it stands for their unknown
        /// history. Ports beyond the list have come from zero.
        preloads: Vec<T>,
    },
    /// Held at `displacement` by a force on one port, under the drives that are steady, and let go.
    /// The shape that the holding force gives moves at `velocity`.
    Released { held: Reading<T>, held_flexibility: T, displacement: T, velocity: T },
}

impl<T> Default for Start<T> {
    fn default() -> Self {
        Self::at(Vec::new())
    }
}

impl<T> Start<T> {
    pub fn at(modes: Vec<[T; 2]>) -> Self {
        Self::Moving { modes, preloads: Vec::new() }
    }

    /// Makes it a start at rest, and gives its empty lists of modes and preloads.
    pub fn clear(&mut self) -> (&mut Vec<[T; 2]>, &mut Vec<T>) {
        match self {
            Self::Moving { modes, preloads } => {
                modes.clear();
                preloads.clear();
                (modes, preloads)
            }
            Self::Released { .. } => {
                *self = Self::default();
                self.clear()
            }
        }
    }
}

impl<T: Real> Mode<T> {
    pub fn angular_frequency(&self) -> f64 {
        self.stiffness.value().max(0.0).sqrt()
    }

    /// How fast its slowest free motion fades, in 1/s.
    pub fn decay_rate(&self) -> f64 {
        let half = 0.5 * self.damping.value();
        half - (half * half - self.stiffness.value()).max(0.0).sqrt()
    }
}

impl<T: Real> FeedbackModel<T> {
    /// The modes that some law or sensor feels. The others cannot change any result.
    pub fn observable_modes(&self) -> Vec<usize> {
        let readings = || {
            self.ports
                .iter()
                .map(|port| &port.reading)
                .chain(self.sensors.iter().map(|sensor| &sensor.reading))
        };
        let feels = |reading: &Reading<T>, mode: usize| {
            let largest = reading.shape.iter().fold(0.0, |largest, x| x.value().abs().max(largest));
            reading.shape[mode].value().abs() > 1e-9 * largest || !reading.shape[mode].is_constant()
        };
        let leads = |mode: usize| {
            let mut shares = self.sensors.iter().filter_map(|sensor| sensor.quadrature.get(mode));
            shares.any(|share| !share.is_zero())
        };
        (0..self.modes.len())
            .filter(|&mode| leads(mode) || readings().any(|reading| feels(reading, mode)))
            .collect()
    }

    /// With `others` too: an unknown may make a mode observable that is not so at its present value.
    pub fn observable_modes_with(&self, others: impl Iterator<Item = Vec<usize>>) -> Vec<usize> {
        let mut modes = self.observable_modes();
        modes.extend(others.flatten());
        modes.sort_unstable();
        modes.dedup();
        modes
    }

    /// Whether all shapes are real, and each law pushes where it reads.
    pub fn is_reciprocal(&self) -> bool {
        self.sensors.iter().all(|sensor| sensor.quadrature.is_empty())
            && self.drives.iter().all(|drive| drive.quadrature.is_empty())
            && self.ports.iter().all(|port| port.push.is_empty())
    }

    /// Whether the unknown in this lane changes the motion, and not just what the sensors make of it.
    pub fn moves_state(&self, lane: usize) -> bool {
        let moves = |number: &T| number.slope(lane) != 0.0;
        let reads =
            |reading: &Reading<T>| reading.shape.iter().chain(&reading.flexibility).any(moves);
        let in_law = |law: &Law<T>| {
            let mut is_moved = false;
            law.clone().numbers_mut(&mut |number| is_moved |= moves(number));
            is_moved
        };
        let in_port = |port: &LawPort<T>| {
            reads(&port.reading)
                || port.displacement_by_drive.iter().chain(&port.velocity_by_drive).any(moves)
                || port.push.iter().flatten().any(moves)
                || port.laws.iter().any(in_law)
        };
        let in_drive = |drive: &Drive<T>| {
            [drive.gain, drive.offset].iter().chain(&drive.load).chain(&drive.quadrature).any(moves)
        };
        let in_start = match &self.start {
            Start::Moving { modes, preloads } => modes.iter().flatten().chain(preloads).any(moves),
            Start::Released { held, held_flexibility, displacement, velocity } => {
                reads(held) || [held_flexibility, displacement, velocity].into_iter().any(moves)
            }
        };
        in_start
            || self.modes.iter().any(|mode| moves(&mode.stiffness) || moves(&mode.damping))
            || self.drives.iter().any(in_drive)
            || self.ports.iter().any(in_port)
    }

    /// The fewest sub-steps that give the fastest mode three a period. With fewer, a law's
    /// feedback can be unstable.
    pub fn least_substeps(&self, step: f64) -> usize {
        let fastest = self
            .observable_modes()
            .iter()
            .map(|&mode| self.modes[mode].angular_frequency())
            .fold(0.0, f64::max);
        if self.ports.is_empty() {
            1
        } else {
            ((fastest * step / 2.1).ceil() as usize).clamp(1, 64).next_power_of_two()
        }
    }
}

impl<T: Real> Drive<T> {
    /// Its complex force on one mode, with its gain.
    pub fn load_on(&self, mode: usize) -> [T; 2] {
        [self.load[mode], self.quadrature.get(mode).copied().unwrap_or_default()]
            .map(|part| part * self.gain)
    }
}

impl<T: Real> LawPort<T> {
    /// What a unit of its force is on one mode, real and imaginary.
    pub fn push_on(&self, mode: usize) -> [T; 2] {
        self.push.get(mode).copied().unwrap_or([self.reading.shape[mode], T::zero()])
    }
}

impl<T: Real> Mode<T> {
    /// What a complex force does to the state, given the `answer` to a unit one. The imaginary part
    /// acts on the displacement's equation, and so leads by a quarter period at resonance.
    pub fn under(&self, [real, imaginary]: [T; 2], answer: [T; 2]) -> [T; 2] {
        let [displacement, velocity] = answer;
        if imaginary.is_zero() || self.stiffness.value() <= 0.0 {
            return [displacement * real, velocity * real];
        }
        let share = imaginary / self.stiffness.sqrt();
        [
            displacement * real + (velocity + self.damping * displacement) * share,
            velocity * real - self.stiffness * displacement * share,
        ]
    }
}

impl<T: Real> Sensor<T> {
    /// What a unit displacement and a unit velocity of one mode add to the output.
    /// The imaginary part of the shape reads the half of the state that leads by a quarter period.
    pub fn by_state(&self, index: usize, mode: &Mode<T>) -> [T; 2] {
        let share = self.gain * self.reading.shape[index];
        let [by_displacement, by_velocity] = match self.quantity {
            Quantity::Displacement => [share, T::zero()],
            Quantity::Velocity => [T::zero(), share],
            Quantity::Acceleration => [-share * mode.stiffness, -share * mode.damping],
        };
        let (imaginary, natural) = match self.quadrature.get(index) {
            Some(&part) if mode.stiffness.value() > 0.0 => {
                (self.gain * part, mode.stiffness.sqrt())
            }
            _ => return [by_displacement, by_velocity],
        };
        match self.quantity {
            Quantity::Displacement => [by_displacement, imaginary / natural],
            Quantity::Velocity => [-imaginary * natural, by_velocity],
            Quantity::Acceleration => [by_displacement, by_velocity - imaginary * natural],
        }
    }
}
