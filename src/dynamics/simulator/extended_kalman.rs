//! An extended Kalman filter: its covariance is stepped with the laws' tangents, so that it trusts
//! the model where a joint sticks and the sensors where it slips (Renker 1989, 4.2.3).
//!
//! Dry friction is averaged over what the filter does not know of its velocity. Its bare tangent
//! is zero or huge by chance, and a filter that follows that one finds no friction at all.
//!
//! Its state is each mode's displacement and velocity, each port's force, and the random forces,
//! which are held over a sample.

use super::{Excitation, FeedbackModel, Motion, Real, Simulator};
use crate::math::dense::product;
use nalgebra::{DMatrix, DVector};

/// Deviations of white noise.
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
    covariance: DMatrix<f64>,
    /// How the state after a sample depends on the state before it.
    transition: DMatrix<f64>,
    /// A column for each sensor.
    observation: DMatrix<f64>,
    outputs: Vec<T>,
    /// Of each port's velocity, before the last sample was seen.
    foreseen_variances: Vec<f64>,
    /// What the last sample added to the state. It ends with the estimate of the random forces, in deviations.
    pub correction: Vec<T>,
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
        let (observation, size) =
            (simulator.observation(&noise), simulator.state_size() + noise.forces.len());
        let mut covariance = DMatrix::zeros(size, size);
        for (k, &index) in simulator.modes.indices.iter().enumerate() {
            let rate = simulator.model.modes[index].angular_frequency().max(0.01 / excitation.step);
            let filling = |(sensor, size): (usize, &f64)| {
                size / observation[(2 * k, sensor)].hypot(rate * observation[(2 * k + 1, sensor)])
            };
            let reach = Some(sizes.iter().enumerate().map(filling).fold(f64::INFINITY, f64::min))
                .filter(|reach| reach.is_finite())
                .unwrap_or(0.0);
            (covariance[(2 * k, 2 * k)], covariance[(2 * k + 1, 2 * k + 1)]) =
                (reach.powi(2), (reach * rate).powi(2));
        }
        Self {
            outputs: vec![T::zero(); sizes.len()],
            correction: vec![T::zero(); size],
            transition: covariance.clone(),
            foreseen_variances: vec![0.0; simulator.links.len()],
            simulator,
            noise,
            covariance,
            observation,
        }
    }

    /// Goes on from the same state with another model of the same family. False if that feels other modes.
    pub fn move_to(&mut self, model: FeedbackModel<T>) -> bool {
        let mut new = Simulator::on_straight_lines(model, self.simulator.excitation, None);
        let old = &mut self.simulator;
        if new.modes.count() != old.modes.count() {
            return false;
        }
        for k in 0..new.modes.count() {
            new.modes
                .of_mode(k)
                .into_iter()
                .zip(old.modes.of_mode(k))
                .for_each(|(new, old)| *new = *old);
        }
        for (state, law) in old
            .solver
            .ports
            .iter_mut()
            .flat_map(|port| &mut port.laws)
            .zip(new.model.ports.iter().flat_map(|port| &port.laws))
        {
            state.law = law.clone();
        }
        std::mem::swap(&mut new.solver, &mut old.solver);
        (new.forces, new.last_forces, new.sample) =
            (old.forces.clone(), old.last_forces.clone(), old.sample);
        new.stretch = old.stretch.clone();
        (self.observation, self.simulator) = (new.observation(&self.noise), new);
        true
    }

    /// Each sensor's innovation, given the sensors before it too. False once the model has diverged.
    pub fn next_sample(
        &mut self,
        measured: impl Fn(usize) -> f64,
        innovations: &mut [Innovation<T>],
    ) -> bool {
        let (known, size) = (self.simulator.state_size(), self.covariance.nrows());
        self.covariance.rows_range_mut(known..).fill(0.0);
        self.covariance.columns_range_mut(known..).fill(0.0);
        (known..size).for_each(|index| self.covariance[(index, index)] = 1.0);
        self.transition.fill_with_identity();
        self.blur_laws();
        let (transition, noise, mut forces) =
            (&mut self.transition, &self.noise, vec![0.0; self.simulator.forces.len()]);
        let step_each = |simulator: &Simulator<T>| {
            transition
                .as_mut_slice()
                .chunks_mut(size)
                .for_each(|change| simulator.step_change(change, noise, &mut forces))
        };
        if !self.simulator.next_sample_watched(&mut self.outputs, step_each) {
            return false;
        }
        self.covariance =
            product(&product(&self.transition, &self.covariance), &self.transition.transpose());
        for (port, variance) in self.foreseen_variances.iter_mut().enumerate() {
            *variance = self.simulator.velocity_variance(port, &self.covariance);
        }
        self.correction.fill(T::zero());
        for (sensor, innovation) in innovations.iter_mut().enumerate() {
            let seen = self.observation.column(sensor);
            let shared: DVector<f64> = &self.covariance * seen;
            let foreseen = seen
                .iter()
                .zip(&self.correction)
                .fold(self.outputs[sensor], |sum, (&weight, &change)| sum + change * weight);
            *innovation = Innovation {
                value: -foreseen + measured(sensor),
                variance: seen.dot(&shared).max(0.0) + self.noise.sensors[sensor].powi(2),
            };
            if !measured(sensor).is_nan() {
                self.correction.iter_mut().zip(&shared).for_each(|(change, share)| {
                    *change += innovation.value * (share / innovation.variance)
                });
                self.covariance.ger(-innovation.variance.recip(), &shared, &shared, 1.0);
            }
        }
        self.covariance.fill_upper_triangle_with_lower_triangle();
        self.simulator.correct(&self.correction);
        true
    }

    /// Over a sample, the doubt grows from what it is now to what it was before the last correction.
    fn blur_laws(&mut self) {
        for (port, foreseen) in self.foreseen_variances.iter().enumerate() {
            let now = self.simulator.velocity_variance(port, &self.covariance);
            let Simulator { solver, model, .. } = &mut self.simulator;
            for (state, sharp) in solver.ports[port].laws.iter_mut().zip(&model.ports[port].laws) {
                state.law.blur(sharp, (0.5 * (now + foreseen)).sqrt());
            }
        }
    }
}

impl<T: Real> Simulator<'_, T> {
    fn state_size(&self) -> usize {
        2 * self.modes.count() + self.forces.len()
    }

    fn velocity_variance(&self, port: usize, covariance: &DMatrix<f64>) -> f64 {
        let share = |k: usize| self.links[port].shape.at(k).value();
        let with = |i: usize| -> f64 {
            (0..self.modes.count()).map(|j| covariance[(2 * j + 1, 2 * i + 1)] * share(j)).sum()
        };
        (0..self.modes.count()).map(|i| share(i) * with(i)).sum::<f64>().max(0.0)
    }

    fn observation(&self, noise: &Noise) -> DMatrix<f64> {
        let column = |(readout, sensor): (&super::Readout<T>, &super::Sensor<T>)| {
            let mut by_force = vec![0.0; self.forces.len()];
            readout
                .by_force
                .0
                .iter()
                .chain(&readout.by_last_force.0)
                .for_each(|&(port, weight)| by_force[port] += weight.value());
            let is_direct =
                f64::from(sensor.quantity == super::Quantity::Acceleration) * sensor.gain.value();
            let direct = |pushes: &Vec<f64>| {
                is_direct
                    * self
                        .modes
                        .indices
                        .iter()
                        .map(|&mode| sensor.reading.shape[mode].value() * pushes[mode])
                        .sum::<f64>()
            };
            DVector::from_vec(
                (0..self.modes.count())
                    .flat_map(|k| {
                        readout.by_state.iter().map(move |shape| {
                            shape.as_ref().map_or(0.0, |shape| shape.at(k).value())
                        })
                    })
                    .chain(by_force)
                    .chain(noise.forces.iter().map(direct))
                    .collect(),
            )
        };
        DMatrix::from_columns(
            &self.readouts.iter().zip(&self.model.sensors).map(column).collect::<Vec<_>>(),
        )
    }

    /// Carries a small change of the state through the sub-step that was just taken.
    fn step_change(&self, change: &mut [f64], noise: &Noise, forces: &mut [f64]) {
        let (states, rest) = change.split_at_mut(2 * self.modes.count());
        let (states, (before, random)) =
            (states.as_chunks_mut::<2>().0, rest.split_at_mut(forces.len()));
        let fed_back = |k: usize, forces: &[f64]| {
            self.links
                .iter()
                .zip(forces)
                .map(|(link, force)| link.shape.at(k).value() * force)
                .sum::<f64>()
        };
        for (k, state) in states.iter_mut().enumerate() {
            let (push, step) = (
                noise
                    .forces
                    .iter()
                    .zip(&*random)
                    .map(|(pushes, size)| pushes[self.modes.indices[k]] * size)
                    .sum::<f64>(),
                &self.modes.matrices[k],
            );
            let start = push - fed_back(k, before);
            *state = [0, 1].map(|i| {
                step.transition[i][0].value() * state[0]
                    + step.transition[i][1].value() * state[1]
                    + step.from_start[i].value() * start
                    + step.from_end[i].value() * push
            });
        }
        for ((link, port), force) in
            self.links.iter().zip(&self.solver.ports).zip(forces.iter_mut())
        {
            let [displacement, velocity] = [0, 1].map(|i| {
                states
                    .iter()
                    .enumerate()
                    .map(|(k, state)| link.shape.at(k).value() * state[i])
                    .sum::<f64>()
            });
            let released: f64 = link
                .velocity
                .iter()
                .flat_map(|own| &own.by_last_force.0)
                .map(|&(other, weight)| weight.value() * before[other])
                .sum();
            *force = port.feedback(Motion {
                displacement: displacement.into(),
                velocity: (velocity + released).into(),
            });
        }
        if !forces.is_empty() {
            self.solver.propagate(forces);
            before.copy_from_slice(forces);
            for (k, (matrices, state)) in self.modes.matrices.iter().zip(states).enumerate() {
                let force = fed_back(k, forces);
                (0..2).for_each(|i| state[i] -= matrices.from_end[i].value() * force);
            }
        }
    }

    fn correct(&mut self, correction: &[T]) {
        let (states, forces) = correction.split_at(2 * self.modes.count());
        self.forces.iter_mut().zip(forces).for_each(|(force, &change)| *force += change);
        for k in 0..self.modes.count() {
            let [displacement, velocity, force] = self.modes.of_mode(k);
            *displacement += states[2 * k];
            *velocity += states[2 * k + 1];
            self.links
                .iter()
                .zip(forces)
                .for_each(|(link, &change)| *force -= link.shape.at(k) * change);
        }
    }
}
