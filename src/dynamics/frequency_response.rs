//! The steady answer of the linear model to a sine, with a spring and a dashpot on each port.

use super::{FeedbackModel, LawPort, Quantity, Reading, Sensor};
use crate::laws::{Law, Response};
use nalgebra::{Complex, DMatrix};

/// A complex amplitude: the signal is the real part of it times `exp(iωt)`.
pub type Phasor = Complex<f64>;

/// The complex amplitudes of a mode's displacement and velocity.
pub(super) type State = [Phasor; 2];

/// What shakes the model.
#[derive(Clone, Copy)]
pub enum Shaker<'a> {
    /// Their complex amplitudes.
    Drives(&'a [Phasor]),
    /// A unit force that resists this port, as a law's does.
    Port(usize),
}

/// The modes at one frequency.
pub(super) struct Receptances<'a> {
    pub model: &'a FeedbackModel<f64>,
    /// The Laplace variable, `iω`.
    pub turn: Phasor,
    /// Each mode's displacement under a unit force.
    pub of_modes: Vec<Phasor>,
}

impl LawPort<f64> {
    pub fn has_only_dashpots(&self) -> bool {
        self.laws.iter().all(|law| matches!(law, Law::Viscous(_)))
    }
}

impl FeedbackModel<f64> {
    /// Whether it has no law but dashpots.
    pub fn is_linear(&self) -> bool {
        self.ports.iter().all(LawPort::has_only_dashpots)
    }

    /// Of each port, the viscous laws alone.
    pub fn dashpots(&self) -> Vec<Response<f64>> {
        let damping = |port: &LawPort<f64>| {
            port.laws
                .iter()
                .map(|law| if let Law::Viscous(viscous) = law { viscous.damping } else { 0.0 })
                .sum()
        };
        self.ports
            .iter()
            .map(|port| Response { damping: damping(port), ..Response::default() })
            .collect()
    }

    /// Each sensor's answer at `angular_frequency` rad/s.
    pub fn frequency_response(
        &self,
        angular_frequency: f64,
        laws: &[Response<f64>],
        shaker: Shaker,
    ) -> Vec<Phasor> {
        let turn = Phasor::new(0.0, angular_frequency);
        let of_modes =
            self.modes.iter().map(|mode| (turn * (turn + mode.damping) + mode.stiffness).inv());
        let receptances = Receptances { model: self, turn, of_modes: of_modes.collect() };
        let drives = if let Shaker::Drives(drives) = shaker { drives } else { &[] };
        let driven = receptances.driven(drives);
        let impedances: Vec<Phasor> =
            laws.iter().map(|law| turn * law.damping + law.stiffness).collect();
        let free = receptances.free_motion(&driven, drives);
        let held = DMatrix::from_fn(free.len(), 1, |port, _| {
            impedances[port] * free[port]
                + f64::from(matches!(shaker, Shaker::Port(pushed) if pushed == port))
        });
        let forces = close_loop(&receptances.compliance(), &impedances, held);
        receptances.sensors(
            &receptances.states(&driven, forces.as_slice()),
            drives,
            forces.as_slice(),
        )
    }
}

/// The ports' forces `(1 + Z·G)⁻¹·held`, where `held` are those that they would have if they did not give way.
pub(super) fn close_loop(
    compliance: &DMatrix<Phasor>,
    impedances: &[Phasor],
    mut held: DMatrix<Phasor>,
) -> DMatrix<Phasor> {
    let system = compliance
        .map_with_location(|row, column, gives| impedances[row] * gives + f64::from(row == column));
    if !held.is_empty() && !system.lu().solve_mut(&mut held) {
        held.fill(f64::NAN.into());
    }
    held
}

fn read(reading: &Reading<f64>, states: impl Iterator<Item = State>) -> Phasor {
    reading.shape.iter().zip(states).map(|(share, state)| state[0] * share).sum()
}

impl Receptances<'_> {
    /// A mode's state under a complex force, before it is multiplied by the receptance.
    #[inline]
    pub fn numerator(&self, mode: usize, force: [f64; 2]) -> State {
        if force[1] == 0.0 {
            return [force[0].into(), self.turn * force[0]];
        }
        let [by_displacement, by_velocity] =
            [[1.0, 0.0], [0.0, 1.0]].map(|unit| self.model.modes[mode].under(force, unit));
        [0, 1].map(|half| self.turn * by_velocity[half] + by_displacement[half])
    }

    #[inline]
    fn answer(&self, mode: usize, force: [f64; 2]) -> State {
        let [displacement, velocity] = self.numerator(mode, force);
        [displacement * self.of_modes[mode], velocity * self.of_modes[mode]]
    }

    /// Each mode's state under the drives alone.
    pub fn driven(&self, drives: &[Phasor]) -> Vec<State> {
        let state = |mode: usize| {
            let each =
                self.model.drives.iter().zip(drives).filter(|entry| *entry.1 != Phasor::ZERO);
            each.fold(State::default(), |sum, (drive, signal)| {
                let state = self.answer(mode, drive.load_on(mode));
                [sum[0] + state[0] * signal, sum[1] + state[1] * signal]
            })
        };
        (0..self.of_modes.len()).map(state).collect()
    }

    fn by_drives(&self, weights: &[f64], drives: &[Phasor]) -> Phasor {
        let each = weights.iter().zip(drives).zip(&self.model.drives);
        each.map(|((weight, signal), drive)| signal * weight * drive.gain).sum()
    }

    /// Each port's displacement, if none had a force.
    pub fn free_motion(&self, driven: &[State], drives: &[Phasor]) -> Vec<Phasor> {
        let motion = |port: &LawPort<f64>| {
            read(&port.reading, driven.iter().copied())
                + self.by_drives(&port.displacement_by_drive, drives)
        };
        self.model.ports.iter().map(motion).collect()
    }

    /// How far the port of each row gives way under the force of that of each column.
    pub fn compliance(&self) -> DMatrix<Phasor> {
        let ports = &self.model.ports;
        let mut compliance = DMatrix::zeros(ports.len(), ports.len());
        let mut states = Vec::with_capacity(self.of_modes.len());
        for (column, pushed) in ports.iter().enumerate() {
            states.clear();
            states.extend(
                (0..self.of_modes.len()).map(|mode| self.answer(mode, pushed.push_on(mode))),
            );
            for (row, LawPort { reading, .. }) in ports.iter().enumerate() {
                compliance[(row, column)] =
                    read(reading, states.iter().copied()) + reading.flexibility[column];
            }
        }
        compliance
    }

    /// Each mode's state, once the ports resist with these forces.
    pub fn states(&self, driven: &[State], forces: &[Phasor]) -> Vec<State> {
        let state = |(mode, &driven): (usize, &State)| {
            self.model.ports.iter().zip(forces).fold(driven, |sum, (port, force)| {
                let pushed = self.answer(mode, port.push_on(mode));
                [sum[0] - pushed[0] * force, sum[1] - pushed[1] * force]
            })
        };
        driven.iter().enumerate().map(state).collect()
    }

    /// What each sensor shows, without its offset.
    pub fn sensors(&self, states: &[State], drives: &[Phasor], forces: &[Phasor]) -> Vec<Phasor> {
        let turn = self.turn;
        let sensor = |sensor: &Sensor<f64>| {
            let mut shown = self.by_drives(&sensor.by_drive, drives);
            for (flexibility, force) in sensor.reading.flexibility.iter().zip(forces) {
                shown -= turn.powi(sensor.quantity as i32) * flexibility * force;
            }
            for (index, &[displacement, velocity]) in states.iter().enumerate() {
                let natural = self.model.modes[index].angular_frequency();
                let [real, imaginary] = match sensor.quantity {
                    Quantity::Displacement => [displacement, velocity / natural],
                    Quantity::Velocity => [velocity, -displacement * natural],
                    Quantity::Acceleration => [turn * velocity, -velocity * natural],
                };
                shown += real * sensor.reading.shape[index];
                if let Some(share) = sensor.quadrature.get(index).filter(|_| natural > 0.0) {
                    shown += imaginary * share;
                }
            }
            shown * sensor.gain
        };
        self.model.sensors.iter().map(sensor).collect()
    }
}
