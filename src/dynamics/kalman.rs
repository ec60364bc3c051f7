//! The modal Kalman filter (Renker 1989, 4.2.3). It pulls the linear model's state towards the
//! measurement, and treats the laws' forces as known inputs.

use super::FeedbackModel;
use super::step_matrices::StepMatrices;
use crate::math::riccati::kalman_gain;
use crate::signal::envelope::Samples;
use nalgebra::DMatrix;
use std::f64::consts::PI;

/// What a unit error of each sensor adds to each mode's displacement and velocity.
#[derive(Clone, Debug)]
pub struct KalmanGain {
    pub(super) by_sensor: Vec<Vec<[f64; 2]>>,
}

#[derive(Clone, Copy)]
pub struct Filter<'a> {
    pub gain: &'a KalmanGain,
    /// By sensor, then by sample.
    pub measured: &'a [Samples],
}

impl KalmanGain {
    /// The steady gain for an equal white force on every mode below the Nyquist frequency.
    ///
    /// That force is sized so that the mode the sensors see best forgets an error as if it had
    /// the damping ratio `strength`. `scales` are the sensors' sizes. `None` if no mode is seen.
    pub fn design(
        model: &FeedbackModel<f64>,
        step: f64,
        samples: usize,
        scales: &[f64],
        strength: f64,
    ) -> Option<Self> {
        let modes = model.resolved_modes(step);
        let frequency = |mode: usize| model.state_rate(mode, step * samples as f64);
        let size = 2 * modes.len();
        let (mut transition, mut observation) =
            (DMatrix::zeros(size, size), DMatrix::zeros(scales.len(), size));
        let mut noise = f64::INFINITY;
        for (k, &mode) in modes.iter().enumerate() {
            // The state is `[frequency·q, q̇]`, so that both halves are of one size.
            let unit = [frequency(mode).recip(), 1.0];
            let matrix = StepMatrices::new(&model.modes[mode], step).transition;
            for column in 0..2 {
                (0..2).for_each(|row| {
                    transition[(2 * k + row, 2 * k + column)] =
                        matrix[row][column] * unit[column] / unit[row]
                });
                for (row, (sensor, scale)) in model.sensors.iter().zip(scales).enumerate() {
                    observation[(row, 2 * k + column)] =
                        sensor.by_state(mode, &model.modes[mode])[column] * unit[column] / scale;
                }
            }
            noise = noise.min(
                2.0 * (strength * frequency(mode) * step).powi(2)
                    / observation.columns(2 * k, 2).norm_squared(),
            );
        }
        if !noise.is_finite() {
            return None;
        }
        let gain = kalman_gain(
            &transition,
            &observation,
            &DMatrix::from_diagonal_element(size, size, noise),
            samples,
        )?;
        let mut by_sensor = vec![vec![[0.0; 2]; model.modes.len()]; scales.len()];
        for (sensor, gains) in by_sensor.iter_mut().enumerate() {
            for (k, &mode) in modes.iter().enumerate() {
                gains[mode] = [gain[(2 * k, sensor)] / frequency(mode), gain[(2 * k + 1, sensor)]]
                    .map(|x| x / scales[sensor]);
            }
        }
        Some(Self { by_sensor })
    }
}

impl FeedbackModel<f64> {
    /// The modes whose state the samples can tell.
    pub fn resolved_modes(&self, step: f64) -> Vec<usize> {
        self.observable_modes()
            .into_iter()
            .filter(|&mode| self.modes[mode].angular_frequency() * step < PI)
            .collect()
    }

    /// The usual ratio of a mode's velocity to its displacement. A rigid mode takes one cycle a record.
    pub fn state_rate(&self, mode: usize, duration: f64) -> f64 {
        self.modes[mode].angular_frequency().max(2.0 * PI / duration)
    }
}
