//! An extended Kalman filter: its covariance is stepped with the laws' tangents, so that it trusts
//! the model where a joint sticks and the sensors where it slips (Renker 1989, 4.2.3).
//!
//! Dry friction is averaged over what the filter does not know of its velocity. Its bare tangent
//! is zero or huge by chance, and a filter that follows that one finds no friction at all.
//!
//! Nothing is allocated for a sample. The state carries the model's derivatives; the gains do not.

mod covariance;
mod gain;
mod layout;
#[cfg(test)]
mod tests;
mod transition;

use super::{Readout, Simulator};
use crate::dynamics::{Excitation, FeedbackModel, Quantity, Sensor, StepMatrices};
use crate::math::Real;
use crate::math::vector::{Four, vectorised};
use covariance::{Covariance, ZERO, entry};
use gain::{Gains, SensorGain, VelocityVariance};
use layout::Layout;
use transition::{LinearModel, Transition};

/// Standard deviations of white noise.
#[derive(Clone, Debug)]
pub struct Noise {
    /// Each random force's push on each mode.
    pub forces: Vec<Vec<f64>>,
    pub sensors: Vec<f64>,
}

/// What a sample had that the filter did not foresee.
#[derive(Clone, Copy, Debug, Default)]
pub struct Innovation<T> {
    /// NaN for a missing sample.
    pub value: T,
    pub variance: f64,
}

pub struct ExtendedKalman<'a, T: Real> {
    simulator: Simulator<'a, T>,
    noise: Noise,
    gains: Gains,
    outputs: Vec<T>,
    /// What the last sample added to the state, in packs of four.
    correction: Vec<[T; 4]>,
}

impl<'a, T: Real> ExtendedKalman<'a, T> {
    /// At the start it only knows that each mode's state is within `sizes`, one for each sensor.
    pub fn new(
        model: FeedbackModel<T>,
        excitation: &'a Excitation,
        noise: Noise,
        sizes: &[f64],
    ) -> Self {
        let simulator = Simulator::on_straight_lines(model, excitation, None);
        let mut gains = simulator.gains(&noise);
        gains.set_covariance(simulator.first_covariance(&gains, sizes));
        Self {
            outputs: vec![T::zero(); sizes.len()],
            correction: vec![[T::zero(); 4]; gains.layout.packs()],
            simulator,
            noise,
            gains,
        }
    }

    /// Goes on from the same state with another model of the same family. False if that observes other modes.
    pub fn move_to(&mut self, model: FeedbackModel<T>) -> bool {
        let mut new = Simulator::on_straight_lines(model, self.simulator.excitation, None);
        let old = &mut self.simulator;
        if new.modes.count() != old.modes.count() {
            return false;
        }
        for k in 0..new.modes.count() {
            for (new, old) in new.modes.of_mode(k).into_iter().zip(old.modes.of_mode(k)) {
                *new = *old;
            }
        }
        let states = old.solver.ports.iter_mut().flat_map(|port| &mut port.laws);
        for (state, law) in states.zip(new.model.ports.iter().flat_map(|port| &port.laws)) {
            state.law = law.clone();
        }
        std::mem::swap(&mut new.solver, &mut old.solver);
        new.forces.clone_from(&old.forces);
        new.last_forces.clone_from(&old.last_forces);
        new.sample = old.sample;
        new.chunk = old.chunk.clone();
        let old_gains = std::mem::replace(&mut self.gains, new.gains(&self.noise));
        self.gains.set_covariance(old_gains.covariance);
        for (new, old) in self.gains.velocities.iter_mut().zip(old_gains.velocities) {
            new.predicted = old.predicted;
        }
        self.simulator = new;
        true
    }

    /// Each sensor's innovation, given the sensors before it too. False once the model has diverged.
    pub fn next_sample(
        &mut self,
        measured: impl Fn(usize) -> f64,
        innovations: &mut [Innovation<T>],
    ) -> bool {
        vectorised(
            #[inline(always)]
            || {
                self.blur_laws();
                let (transition, mut substep) = (&mut self.gains.transition, 0);
                let is_sound = self.simulator.next_sample_watched(
                    &mut self.outputs,
                    #[inline(always)]
                    |simulator| {
                        transition.record(substep, &simulator.solver);
                        substep += 1;
                    },
                );
                if !is_sound {
                    return false;
                }
                for (index, sensor) in self.gains.sensors.iter_mut().enumerate() {
                    sensor.is_missing = measured(index).is_nan();
                }
                self.gains.update(substep > 0);
                self.correct(measured, innovations);
                true
            },
        )
    }

    /// The random forces over the last sample, as far as that sample shows them, in standard deviations.
    pub fn random_forces(&self) -> &[T] {
        &self.correction.as_flattened()[self.gains.layout.random_forces()]
    }

    /// Over a sample, the variance grows from what it is now to what it was before the last correction.
    #[inline(always)]
    fn blur_laws(&mut self) {
        let Simulator { solver, model, .. } = &mut self.simulator;
        for &VelocityVariance { port, predicted, corrected, .. } in &self.gains.velocities {
            let deviation = (0.5 * (corrected + predicted)).sqrt();
            for (state, sharp) in solver.ports[port].laws.iter_mut().zip(&model.ports[port].laws) {
                state.law.blur(sharp, deviation);
            }
        }
    }

    #[inline(always)]
    fn correct(&mut self, measured: impl Fn(usize) -> f64, innovations: &mut [Innovation<T>]) {
        self.correction.fill([T::zero(); 4]);
        for (index, (sensor, innovation)) in self.gains.sensors.iter().zip(innovations).enumerate()
        {
            let mut predicted = self.outputs[index];
            if index > 0 {
                predicted += weighted_sum(&self.correction, &sensor.observation);
            }
            let value = -predicted + measured(index);
            *innovation = Innovation { value, variance: sensor.variance };
            if !sensor.is_missing {
                for (changes, Four(gains)) in self.correction.iter_mut().zip(&sensor.gain) {
                    for (change, &gain) in changes.iter_mut().zip(gains) {
                        *change += value * gain;
                    }
                }
            }
        }
        self.simulator.correct(self.correction.as_flattened());
    }
}

#[inline(always)]
fn weighted_sum<T: Real>(values: &[[T; 4]], weights: &[Four]) -> T {
    let mut sums = [T::zero(); 4];
    for (values, Four(weights)) in values.iter().zip(weights) {
        for lane in 0..4 {
            sums[lane] += values[lane] * weights[lane];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl<T: Real> Simulator<'_, T> {
    /// They start with no covariance.
    fn gains(&self, noise: &Noise) -> Gains {
        let model = self.linear_model(noise);
        let layout = Layout {
            modes: self.modes.count(),
            ports: self.links.len(),
            random: noise.forces.len(),
        };
        let sensor = |(index, level): (usize, &f64)| {
            let weights =
                self.observation(&self.readouts[index], &self.model.sensors[index], &model);
            SensorGain {
                observation: layout.vector(|index| weights[index]),
                noise_variance: level * level,
                is_missing: false,
                variance: 0.0,
                gain: vec![ZERO; layout.packs()],
            }
        };
        let velocity = |port: usize| VelocityVariance {
            port,
            observation: layout.vector(|index| match model.shapes[port].get(index / 2) {
                Some(&share) if index % 2 == 1 => share,
                _ => 0.0,
            }),
            predicted: 0.0,
            corrected: 0.0,
        };
        let with_velocity = (0..layout.ports).filter(|&port| self.links[port].velocity.is_some());
        Gains {
            layout,
            transition: Transition::new(&model, layout, self.excitation.substeps),
            covariance: Covariance::from_fn(layout.packs(), |_, _| 0.0),
            sensors: noise.sensors.iter().enumerate().map(sensor).collect(),
            velocities: with_velocity.map(velocity).collect(),
            scratch: vec![ZERO; layout.packs()],
        }
    }

    fn linear_model(&self, noise: &Noise) -> LinearModel {
        let step = |matrices: &StepMatrices<T>| StepMatrices {
            transition: matrices.transition.map(|row| row.map(T::value)),
            from_start: matrices.from_start.map(T::value),
            from_end: matrices.from_end.map(T::value),
        };
        let mut by_last_force = vec![vec![0.0; self.links.len()]; self.links.len()];
        for (weights, link) in by_last_force.iter_mut().zip(&self.links) {
            for &(other, weight) in link.velocity.iter().flat_map(|link| &link.by_last_force.0) {
                weights[other] = weight.value();
            }
        }
        let indices = &self.modes.indices;
        LinearModel {
            steps: self.modes.matrices.iter().map(step).collect(),
            shapes: (self.links.iter())
                .map(|link| (0..indices.len()).map(|k| link.shape.at(k).value()).collect())
                .collect(),
            by_last_force,
            pushes: (noise.forces.iter())
                .map(|pushes| indices.iter().map(|&mode| pushes[mode]).collect())
                .collect(),
        }
    }

    /// What a sensor reads of each entry of the state.
    fn observation(
        &self,
        readout: &Readout<T>,
        sensor: &Sensor<T>,
        model: &LinearModel,
    ) -> Vec<f64> {
        let by_mode = (0..self.modes.count()).flat_map(|k| {
            let shapes = readout.by_state.each_ref();
            shapes.map(|shape| shape.as_ref().map_or(0.0, |shape| shape.at(k).value()))
        });
        let mut by_port = vec![0.0; self.links.len()];
        for &(port, weight) in readout.by_force.0.iter().chain(&readout.by_last_force.0) {
            by_port[port] += weight.value();
        }
        let by_random_force = model.pushes.iter().map(|pushes| {
            if sensor.quantity != Quantity::Acceleration {
                return 0.0;
            }
            let shares = self.modes.indices.iter().map(|&mode| sensor.reading.shape[mode].value());
            sensor.gain.value() * shares.zip(pushes).map(|(share, push)| share * push).sum::<f64>()
        });
        by_mode.chain(by_port).chain(by_random_force).collect()
    }

    /// Each mode may swing as far as fills the first sensor's size that it would fill.
    fn first_covariance(&self, gains: &Gains, sizes: &[f64]) -> Covariance {
        let mut deviations = Vec::new();
        for (k, &index) in self.modes.indices.iter().enumerate() {
            let angular_frequency =
                self.model.modes[index].angular_frequency().max(0.01 / self.excitation.step);
            let filling = |(sensor, size): (&SensorGain, &f64)| {
                let [by_displacement, by_velocity] =
                    [2 * k, 2 * k + 1].map(|index| entry(&sensor.observation, index));
                size / by_displacement.hypot(angular_frequency * by_velocity)
            };
            let least = gains.sensors.iter().zip(sizes).map(filling).fold(f64::INFINITY, f64::min);
            let amplitude = if least.is_finite() { least } else { 0.0 };
            deviations.extend([amplitude, amplitude * angular_frequency]);
        }
        let layout = gains.layout;
        deviations.resize(layout.port_forces().end, 0.0);
        deviations.resize(layout.size(), 1.0);
        Covariance::from_fn(layout.packs(), |row, column| match deviations.get(row) {
            Some(deviation) if row == column => deviation * deviation,
            _ => 0.0,
        })
    }

    #[inline(always)]
    fn correct(&mut self, correction: &[T]) {
        let (states, forces) = correction.split_at(2 * self.modes.count());
        for (force, &change) in self.forces.iter_mut().zip(forces) {
            *force += change;
        }
        for (k, changes) in states.as_chunks::<2>().0.iter().enumerate() {
            let [displacement, velocity, force] = self.modes.of_mode(k);
            *displacement += changes[0];
            *velocity += changes[1];
            for (link, &change) in self.links.iter().zip(forces) {
                *force -= link.shape.at(k) * change;
            }
        }
    }
}
