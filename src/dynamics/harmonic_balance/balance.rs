//! The linear model, condensed to the ports with nonlinear laws, at each harmonic.
//!
//! Each such port is given a reference impedance, which its laws' force gives back. That changes
//! no solution, but keeps the equations finite at an undamped resonance and for a free body.

use super::alternating::{Grid, PortLaws};
use super::discretisation::Discretisation;
use crate::dynamics::frequency_response::{Receptances, State, close_loop};
use crate::dynamics::{FeedbackModel, LawPort, Phasor};
use nalgebra::DMatrix;

/// The reference impedance, as a share of the port's own stiffness.
const REFERENCE: f64 = 0.2;
/// Each mode gets this share of ω² in stiffness and in damping, so that no receptance is infinite.
const LEAST_STIFFNESS: f64 = 1e-10;

/// What acts on the model, by drive.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shaking {
    /// Which time derivative of the sine the drive is, if it is one.
    pub derivatives: Vec<Option<usize>>,
    /// Its constant value, such as a weight.
    pub steady: Vec<f64>,
}

impl Shaking {
    /// Each drive's complex amplitude under a sine of 1.
    pub fn drives(&self, angular_frequency: f64) -> Vec<Phasor> {
        let drive = |derivative: usize| Phasor::new(0.0, angular_frequency).powi(derivative as i32);
        self.derivatives.iter().map(|derivative| derivative.map_or(Phasor::ZERO, drive)).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conditions {
    pub angular_frequency: f64,
    /// The amplitude of the input.
    pub level: f64,
    /// The share of the laws' forces that acts. It is 1 but on the way to a first solution.
    pub strength: f64,
    pub master: Option<Master>,
}

/// The linear mode whose first harmonic is prescribed in a free motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Master {
    pub index: usize,
    pub amplitude: f64,
    /// The damping ratio that is taken from all modes, so that the motion lasts.
    pub damping: f64,
}

/// A periodic motion.
#[derive(Clone, Debug, PartialEq)]
pub struct Orbit {
    pub(super) conditions: Conditions,
    /// By nonlinear port, then by order from 0.
    pub(super) ports: Vec<Vec<Phasor>>,
}

impl Orbit {
    pub fn angular_frequency(&self) -> f64 {
        self.conditions.angular_frequency
    }
}

pub(super) struct NonlinearPort {
    pub index: usize,
    pub laws: PortLaws,
    /// Of the linear model there, to weigh ports of different units.
    pub stiffness: f64,
}

pub(super) struct Balance<'a> {
    pub model: &'a FeedbackModel<f64>,
    pub shaking: &'a Shaking,
    pub grid: Grid,
    pub ports: Vec<NonlinearPort>,
    /// By port of the model: its damping if it has only dashpots, and else nothing.
    dashpots: Vec<f64>,
}

/// One harmonic of the linear model.
pub(super) struct Condensed<'a> {
    pub receptances: Receptances<'a>,
    drives: Vec<Phasor>,
    driven: Vec<State>,
    /// By nonlinear port.
    pub references: Vec<Phasor>,
    /// Each port's force. A column stands for what one nonlinear port has beyond its reference, and the last for the drives.
    pub forces: DMatrix<Phasor>,
    /// Each port's displacement, with the same columns.
    pub motions: DMatrix<Phasor>,
}

impl<'a> Balance<'a> {
    /// `angular_frequency` is about that of the motions to be found.
    pub fn new(
        model: &'a FeedbackModel<f64>,
        shaking: &'a Shaking,
        discretisation: Discretisation,
        angular_frequency: f64,
    ) -> Self {
        let nonlinear = |(index, port): (usize, &LawPort<f64>)| {
            let compliance = |(mode, share): (usize, &f64)| {
                let [real, imaginary] = port.push_on(mode);
                (share * real.hypot(imaginary)).abs()
                    / (model.modes[mode].stiffness.abs() + angular_frequency.powi(2))
            };
            let compliance = port.reading.shape.iter().enumerate().map(compliance).sum::<f64>()
                + port.reading.flexibility[index].abs();
            let stiffness = if compliance > 0.0 { compliance.recip() } else { 1.0 };
            NonlinearPort { index, laws: PortLaws::new(&port.laws), stiffness }
        };
        let ports = model.ports.iter().enumerate().filter(|entry| !entry.1.has_only_dashpots());
        let dashpots = model.ports.iter().zip(model.dashpots());
        Self {
            model,
            shaking,
            grid: Grid::new(discretisation),
            ports: ports.map(nonlinear).collect(),
            dashpots: dashpots
                .map(|(port, sum)| f64::from(port.has_only_dashpots()) * sum.damping)
                .collect(),
        }
    }

    /// The harmonics of one nonlinear port in an orbit, whichever orders that was found with.
    pub fn motion(&self, orbit: &Orbit, port: usize) -> Vec<Phasor> {
        let known = orbit.ports.get(port).map_or(&[][..], Vec::as_slice);
        self.grid
            .orders
            .iter()
            .map(|&order| known.get(order).copied().unwrap_or_default())
            .collect()
    }

    pub fn condense(&self, order: usize, conditions: Conditions) -> Condensed<'a> {
        let Conditions { angular_frequency, level, strength, master } = conditions;
        let turn = Phasor::new(0.0, order as f64 * angular_frequency);
        let least =
            Phasor::new(1.0, f64::from(order > 0)) * LEAST_STIFFNESS * angular_frequency.powi(2);
        let supplied = master.map_or(0.0, |master| 2.0 * master.damping * angular_frequency);
        let of_modes = (self.model.modes.iter())
            .map(|mode| (turn * (turn + mode.damping - supplied) + mode.stiffness + least).inv());
        let mut receptances = Receptances { model: self.model, turn, of_modes: of_modes.collect() };
        let drives = match order {
            0 => self.shaking.steady.iter().map(|&steady| steady.into()).collect(),
            1 => self
                .shaking
                .drives(angular_frequency)
                .into_iter()
                .map(|drive| drive * level)
                .collect(),
            _ => Vec::new(),
        };
        let mut driven = receptances.driven(&drives);
        if let Some(Master { index, amplitude, .. }) = master.filter(|_| order == 1) {
            receptances.of_modes[index] = Phasor::ZERO;
            driven[index] = [amplitude.into(), turn * amplitude];
        }

        let reference = Phasor::new(REFERENCE, if order > 0 { REFERENCE } else { 0.0 });
        let references: Vec<Phasor> =
            self.ports.iter().map(|port| reference * port.stiffness).collect();
        let mut impedances: Vec<Phasor> =
            self.dashpots.iter().map(|damping| turn * (damping * strength)).collect();
        for (port, &reference) in self.ports.iter().zip(&references) {
            impedances[port.index] = reference;
        }
        let (free, compliance) =
            (receptances.free_motion(&driven, &drives), receptances.compliance());
        let held = DMatrix::from_fn(free.len(), self.ports.len() + 1, |row, column| {
            self.ports
                .get(column)
                .map_or(impedances[row] * free[row], |port| f64::from(port.index == row).into())
        });
        let forces = close_loop(&compliance, &impedances, held);
        let motions = forces.map_with_location(|row, column, _| {
            let given = compliance
                .row(row)
                .iter()
                .zip(forces.column(column))
                .map(|(a, b)| a * b)
                .sum::<Phasor>();
            if column == self.ports.len() { free[row] - given } else { -given }
        });
        Condensed { receptances, drives, driven, references, forces, motions }
    }

    /// Each harmonic of an orbit: the linear model, and what each nonlinear port's force has beyond its reference.
    pub fn harmonics(&self, orbit: &Orbit) -> impl Iterator<Item = (Condensed<'a>, Vec<Phasor>)> {
        let conditions = orbit.conditions;
        let of_port = |(index, port): (usize, &NonlinearPort)| {
            let motion = self.motion(orbit, index);
            (self.grid.force(&port.laws, &motion, conditions.angular_frequency), motion)
        };
        let ports: Vec<_> = self.ports.iter().enumerate().map(of_port).collect();
        self.grid.orders.iter().enumerate().map(move |(place, &order)| {
            let condensed = self.condense(order, conditions);
            let beyond =
                (ports.iter().zip(&condensed.references)).map(|((force, motion), reference)| {
                    force[place] * conditions.strength - reference * motion[place]
                });
            let beyond = beyond.collect();
            (condensed, beyond)
        })
    }

    /// The first harmonic of an orbit.
    pub fn first_harmonic(&self, orbit: &Orbit) -> FirstHarmonic {
        let Some((condensed, beyond)) = self.harmonics(orbit).nth(self.grid.first()) else {
            return FirstHarmonic::default();
        };
        let ports = (0..self.model.ports.len()).map(|port| condensed.motion(port, &beyond).norm());
        FirstHarmonic { sensors: condensed.sensors(&beyond), ports: ports.collect() }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FirstHarmonic {
    /// What each sensor shows, against the input's cosine.
    pub sensors: Vec<Phasor>,
    /// The amplitude of each port's displacement.
    pub ports: Vec<f64>,
}

fn combine(table: &DMatrix<Phasor>, row: usize, beyond: &[Phasor]) -> Phasor {
    let by_ports = beyond.iter().enumerate().map(|(column, force)| table[(row, column)] * force);
    table[(row, beyond.len())] + by_ports.sum::<Phasor>()
}

/// Each takes the forces that the nonlinear ports have `beyond` their references.
impl Condensed<'_> {
    pub fn motion(&self, port: usize, beyond: &[Phasor]) -> Phasor {
        combine(&self.motions, port, beyond)
    }

    pub fn force(&self, port: usize, beyond: &[Phasor]) -> Phasor {
        combine(&self.forces, port, beyond)
    }

    /// Of the modes.
    pub fn states(&self, beyond: &[Phasor]) -> Vec<State> {
        self.receptances.states(&self.driven, &self.all_forces(beyond))
    }

    pub fn sensors(&self, beyond: &[Phasor]) -> Vec<Phasor> {
        self.receptances.sensors(&self.states(beyond), &self.drives, &self.all_forces(beyond))
    }

    fn all_forces(&self, beyond: &[Phasor]) -> Vec<Phasor> {
        (0..self.forces.nrows()).map(|port| self.force(port, beyond)).collect()
    }
}
