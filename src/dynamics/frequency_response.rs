//! The steady answer of the model to a sine, with each port's laws taken as a spring and a dashpot.

use super::{FeedbackModel, LawPort, Quantity, Reading, Sensor};
use crate::laws::{Law, Response};
use nalgebra::{Complex, DMatrix, DVector};

/// The complex amplitudes of a mode's displacement and velocity.
type State = [Complex<f64>; 2];

/// What shakes the model.
#[derive(Clone, Copy)]
pub enum Shaker<'a> {
    /// Their complex amplitudes.
    Drives(&'a [Complex<f64>]),
    /// A unit force that resists this port, as a law's does.
    Port(usize),
}

impl FeedbackModel<f64> {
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
    ) -> Vec<Complex<f64>> {
        let (turn, drives) = (
            Complex::new(0.0, angular_frequency),
            if let Shaker::Drives(drives) = shaker { drives } else { &[] },
        );
        let by_drives = |weights: &mut dyn Iterator<Item = f64>| {
            weights
                .zip(drives)
                .zip(&self.drives)
                .map(|((weight, signal), drive)| signal * weight * drive.gain)
                .sum::<Complex<f64>>()
        };
        // Each mode's displacement and velocity under a complex force.
        let answer = |index: usize, [real, imaginary]: [f64; 2]| {
            let mode = &self.modes[index];
            let receptance = (turn * turn + turn * mode.damping + mode.stiffness).inv();
            let [by_displacement, by_velocity] =
                [[1.0, 0.0], [0.0, 1.0]].map(|unit| mode.under([real, imaginary], unit));
            [0, 1].map(|half| receptance * (turn * by_velocity[half] + by_displacement[half]))
        };
        let driven: Vec<State> = (0..self.modes.len())
            .map(|mode| {
                let each = self.drives.iter().zip(drives);
                each.fold(State::default(), |sum, (drive, signal)| {
                    let state = answer(mode, drive.load_on(mode));
                    [0, 1].map(|half| sum[half] + state[half] * signal)
                })
            })
            .collect();
        let pushed: Vec<Vec<State>> = (self.ports.iter())
            .map(|port| {
                (0..self.modes.len()).map(|mode| answer(mode, port.push_on(mode))).collect()
            })
            .collect();
        let read = |reading: &Reading<f64>, states: &[State]| {
            reading
                .shape
                .iter()
                .zip(states)
                .map(|(share, state)| state[0] * share)
                .sum::<Complex<f64>>()
        };
        let (count, impedance) =
            (self.ports.len(), |port: usize| turn * laws[port].damping + laws[port].stiffness);
        let system = DMatrix::from_fn(count, count, |row, column| {
            let reading = &self.ports[row].reading;
            let compliance = read(reading, &pushed[column]) + reading.flexibility[column];
            impedance(row) * compliance + f64::from(row == column)
        });
        let free = DVector::from_fn(count, |row, _| {
            let carried = by_drives(&mut self.ports[row].displacement_by_drive.iter().copied());
            impedance(row) * (read(&self.ports[row].reading, &driven) + carried)
                + f64::from(matches!(shaker, Shaker::Port(port) if port == row))
        });
        let forces = (count > 0).then(|| system.lu().solve(&free)).flatten().unwrap_or(free);
        let sensor = |sensor: &Sensor<f64>| {
            let mut shown = by_drives(&mut sensor.by_drive.iter().copied());
            for (port, force) in forces.iter().enumerate() {
                shown -=
                    turn.powi(sensor.quantity as i32) * sensor.reading.flexibility[port] * force;
            }
            for (index, mode) in self.modes.iter().enumerate() {
                let [displacement, velocity] = [0, 1].map(|half| {
                    let each = pushed.iter().zip(&forces);
                    each.fold(driven[index][half], |sum, (by, force)| sum - by[index][half] * force)
                });
                let natural = mode.angular_frequency();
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
        self.sensors.iter().map(sensor).collect()
    }
}
