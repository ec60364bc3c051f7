//! The steady answer of the linear model, with its dashpots, to a sine.

use super::{FeedbackModel, Reading};
use crate::laws::Law;
use nalgebra::{Complex, DMatrix, DVector};

impl FeedbackModel<f64> {
    /// Each sensor's answer at `rate` rad/s, to drives with these complex amplitudes. Of the laws, only the viscous ones act.
    pub fn frequency_response(&self, rate: f64, drives: &[Complex<f64>]) -> Vec<Complex<f64>> {
        let turn = Complex::new(0.0, rate);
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
            .map(|(mode, give)| {
                give * by_drives(&mut self.drives.iter().map(|drive| drive.load[mode]))
            })
            .collect();
        let free = |reading: &Reading<f64>| {
            reading.shape.iter().zip(&driven).map(|(share, q)| q * share).sum::<Complex<f64>>()
        };
        let give = |reading: &Reading<f64>, port: usize| {
            reading
                .shape
                .iter()
                .zip(&self.ports[port].reading.shape)
                .zip(&receptances)
                .map(|((own, other), give)| give * own * other)
                .sum::<Complex<f64>>()
                + reading.flexibility[port]
        };
        let damping = |port: usize| {
            self.ports[port]
                .laws
                .iter()
                .map(|law| if let Law::Viscous(viscous) = law { viscous.damping } else { 0.0 })
                .sum::<f64>()
        };
        let count = self.ports.len();
        let system = DMatrix::from_fn(count, count, |row, column| {
            turn * damping(row) * give(&self.ports[row].reading, column) + f64::from(row == column)
        });
        let pushed = DVector::from_fn(count, |row, _| {
            (turn * free(&self.ports[row].reading)
                + by_drives(&mut self.ports[row].velocity_by_drive.iter().copied()))
                * damping(row)
        });
        let forces = (count > 0).then(|| system.lu().solve(&pushed)).flatten().unwrap_or(pushed);
        let sensor = |sensor: &super::Sensor<f64>| {
            let displacement = free(&sensor.reading)
                - forces
                    .iter()
                    .enumerate()
                    .map(|(port, force)| give(&sensor.reading, port) * force)
                    .sum::<Complex<f64>>();
            (displacement * turn.powi(sensor.quantity as i32)
                + by_drives(&mut sensor.by_drive.iter().copied()))
                * sensor.gain
        };
        self.sensors.iter().map(sensor).collect()
    }
}
