//! The steady answer of the model to a sine, with each port's laws taken as a spring and a dashpot.

use super::{FeedbackModel, LawPort, Reading, Sensor};
use crate::laws::{Law, Response};
use nalgebra::{Complex, DMatrix, DVector};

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
        let receptances: Vec<_> = self
            .modes
            .iter()
            .map(|mode| (turn * turn + turn * mode.damping + mode.stiffness).inv())
            .collect();
        let driven: Vec<_> = receptances
            .iter()
            .enumerate()
            .map(|(mode, receptance)| {
                receptance * by_drives(&mut self.drives.iter().map(|drive| drive.load[mode]))
            })
            .collect();
        let free = |reading: &Reading<f64>| {
            reading.shape.iter().zip(&driven).map(|(share, q)| q * share).sum::<Complex<f64>>()
        };
        let compliance = |reading: &Reading<f64>, port: usize| {
            reading
                .shape
                .iter()
                .zip(&self.ports[port].reading.shape)
                .zip(&receptances)
                .map(|((read, pushed), receptance)| receptance * read * pushed)
                .sum::<Complex<f64>>()
                + reading.flexibility[port]
        };
        let (count, impedance) =
            (self.ports.len(), |port: usize| turn * laws[port].damping + laws[port].stiffness);
        let system = DMatrix::from_fn(count, count, |row, column| {
            impedance(row) * compliance(&self.ports[row].reading, column) + f64::from(row == column)
        });
        let pushed = DVector::from_fn(count, |row, _| {
            let carried = by_drives(&mut self.ports[row].displacement_by_drive.iter().copied());
            impedance(row) * (free(&self.ports[row].reading) + carried)
                + f64::from(matches!(shaker, Shaker::Port(port) if port == row))
        });
        let forces = (count > 0).then(|| system.lu().solve(&pushed)).flatten().unwrap_or(pushed);
        let sensor = |sensor: &Sensor<f64>| {
            let displacement = free(&sensor.reading)
                - forces
                    .iter()
                    .enumerate()
                    .map(|(port, force)| compliance(&sensor.reading, port) * force)
                    .sum::<Complex<f64>>();
            (displacement * turn.powi(sensor.quantity as i32)
                + by_drives(&mut sensor.by_drive.iter().copied()))
                * sensor.gain
        };
        self.sensors.iter().map(sensor).collect()
    }
}
