//! The filter against a plain one with dense matrices, which follows the textbook line by line.

use super::*;
use crate::dynamics::{LawPort, Mode, Reading, Start};
use crate::laws::{Coulomb, KelvinVoigt, Law, Memory, Motion};
use crate::math::{Dual, normal_draws, seeded};
use nalgebra::{DMatrix, DVector};

const STEP: f64 = 0.2;
const SAMPLES: usize = 60;

/// Three sensors, one of each quantity, and a port for each law.
fn model<T: Real>(modes: usize, laws: &[Law<T>]) -> FeedbackModel<T> {
    let reading = |place: usize, flexibility: f64| Reading {
        shape: (0..modes).map(|k| T::from(((k + 1) as f64 * (0.4 + place as f64)).sin())).collect(),
        flexibility: (0..laws.len())
            .map(|port| T::from(flexibility / (1 + port.abs_diff(place)) as f64))
            .collect(),
    };
    let port = |(place, law): (usize, &Law<T>)| LawPort {
        push: Vec::new(),
        reading: reading(place, 0.004),
        displacement_by_drive: Vec::new(),
        velocity_by_drive: Vec::new(),
        laws: vec![law.clone()],
    };
    let sensor = |(quantity, place, flexibility)| Sensor {
        quadrature: Vec::new(),
        quantity,
        reading: reading(place, flexibility),
        by_drive: Vec::new(),
        gain: T::from(1.0),
        offset: T::zero(),
    };
    let mode = |k: usize| Mode { stiffness: T::from(3.0 * (k * k) as f64), damping: T::from(0.1) };
    FeedbackModel {
        modes: (0..modes).map(mode).collect(),
        drives: Vec::new(),
        ports: laws.iter().enumerate().map(port).collect(),
        sensors: [
            (Quantity::Displacement, 3, 0.01),
            (Quantity::Velocity, 4, 0.0),
            (Quantity::Acceleration, 5, 0.0),
        ]
        .map(sensor)
        .into(),
        start: Start::at(Vec::new()),
    }
}

fn noise(modes: usize, random: usize) -> Noise {
    let pushes = |force: usize| (0..modes).map(|k| ((k * (force + 1)) as f64).cos()).collect();
    Noise { forces: (0..random).map(pushes).collect(), sensors: vec![0.05, 0.1, 0.3] }
}

/// Some samples are missing.
fn record() -> Vec<[f64; 3]> {
    let mut values = normal_draws(&mut seeded(3), 3 * SAMPLES);
    values.iter_mut().for_each(|value| *value *= 0.1);
    values.iter_mut().skip(5).step_by(17).for_each(|value| *value = f64::NAN);
    values.as_chunks::<3>().0.into()
}

/// The state is all displacements, all velocities, the ports' forces and the random forces.
struct Dense {
    model: FeedbackModel<f64>,
    /// The sub-step without the forces at its end, and what those add.
    free: DMatrix<f64>,
    by_force: DMatrix<f64>,
    /// The ports' displacements and velocities, from the state after and before a sub-step.
    displacement: DMatrix<f64>,
    velocity: DMatrix<f64>,
    velocity_before: DMatrix<f64>,
    observation: DMatrix<f64>,
}

impl Dense {
    fn new(model: FeedbackModel<f64>, noise: &Noise, step: f64) -> Self {
        let (m, p) = (model.modes.len(), model.ports.len());
        let size = 2 * m + p + noise.forces.len();
        let mut free = DMatrix::from_fn(size, size, |i, j| f64::from(i == j && i >= 2 * m + p));
        let mut by_force = DMatrix::from_fn(size, p, |i, port| f64::from(i == 2 * m + port));
        for (k, i) in (0..m).flat_map(|k| [(k, 0), (k, 1)]) {
            let StepMatrices { transition, from_start, from_end } =
                StepMatrices::new(&model.modes[k], step);
            (0..2).for_each(|j| free[(i * m + k, j * m + k)] = transition[i][j]);
            for (port, LawPort { reading, .. }) in model.ports.iter().enumerate() {
                free[(i * m + k, 2 * m + port)] = -from_start[i] * reading.shape[k];
                by_force[(i * m + k, port)] = -from_end[i] * reading.shape[k];
            }
            for (force, pushes) in noise.forces.iter().enumerate() {
                free[(i * m + k, 2 * m + p + force)] = (from_start[i] + from_end[i]) * pushes[k];
            }
        }
        let acceleration = DMatrix::from_fn(m, size, |k, j| match j.checked_sub(2 * m) {
            None if j == k => -model.modes[k].stiffness,
            None if j == m + k => -model.modes[k].damping,
            None => 0.0,
            Some(port) if port < p => -model.ports[port].reading.shape[k],
            Some(force) => noise.forces[force - p][k],
        });
        let placed = |values: &[f64], first: usize, j: usize| {
            j.checked_sub(first).and_then(|index| values.get(index)).copied().unwrap_or(0.0)
        };
        let of_ports = |entry: &dyn Fn(&Reading<f64>, usize) -> f64| {
            DMatrix::from_fn(p, size, |port, j| entry(&model.ports[port].reading, j))
        };
        let displacement = |reading: &Reading<f64>, j| {
            placed(&reading.shape, 0, j) - placed(&reading.flexibility, 2 * m, j)
        };
        let observation = DMatrix::from_fn(3, size, |sensor, j| {
            let reading = &model.sensors[sensor].reading;
            match sensor {
                0 => displacement(reading, j),
                1 => placed(&reading.shape, m, j),
                _ => (0..m).map(|k| reading.shape[k] * acceleration[(k, j)]).sum(),
            }
        });
        let velocity_before = of_ports(&|reading, j| placed(&reading.flexibility, 2 * m, j) / step);
        Self {
            displacement: of_ports(&displacement),
            velocity: of_ports(&|reading, j| placed(&reading.shape, m, j)) - &velocity_before,
            velocity_before,
            free,
            by_force,
            observation,
            model,
        }
    }

    /// Gives the sub-step's Jacobian.
    fn substep(&self, laws: &[Law<f64>], state: &mut DVector<f64>) -> DMatrix<f64> {
        let p = laws.len();
        if p == 0 {
            *state = &self.free * &*state;
            return self.free.clone();
        }
        let (before, mut forces) = (state.clone(), DVector::zeros(p));
        let mut jacobian = self.free.clone();
        for iteration in 0..60 {
            *state = &self.free * &before + &self.by_force * &forces;
            let displacements = &self.displacement * &*state;
            let velocities = &self.velocity * &*state + &self.velocity_before * &before;
            let [force, stiffness, damping] = [0, 1, 2].map(|part| {
                DVector::from_fn(p, |i, _| {
                    let motion = Motion { displacement: displacements[i], velocity: velocities[i] };
                    let response = laws[i].respond(&Memory::default(), motion, |number| number);
                    [response.force, response.stiffness, response.damping][part]
                })
            });
            let [stiffness, damping] = [&stiffness, &damping].map(DMatrix::from_diagonal);
            let tangent = stiffness * &self.displacement + &damping * &self.velocity;
            let inverse =
                (DMatrix::identity(p, p) - &tangent * &self.by_force).try_inverse().unwrap();
            let relaxation = if iteration < 50 { 0.3 } else { 1.0 };
            forces += &inverse * (force - &forces) * relaxation;
            let by_state = inverse * (tangent * &self.free + damping * &self.velocity_before);
            jacobian = &self.free + &self.by_force * by_state;
        }
        jacobian
    }

    fn first_covariance(&self) -> DMatrix<f64> {
        let (m, size) = (self.model.modes.len(), self.free.nrows());
        let mut covariance = DMatrix::zeros(size, size);
        for (k, mode) in self.model.modes.iter().enumerate() {
            let frequency = mode.angular_frequency().max(0.01 / STEP);
            let seen = self.observation.row_iter().map(|row| row[k].hypot(frequency * row[m + k]));
            let amplitude = seen.fold(0.0, f64::max).recip();
            covariance[(k, k)] = amplitude.powi(2);
            covariance[(m + k, m + k)] = (amplitude * frequency).powi(2);
        }
        covariance
    }

    fn velocity_variances(&self, covariance: &DMatrix<f64>) -> DVector<f64> {
        let modal = &self.velocity + &self.velocity_before;
        (&modal * covariance * modal.transpose()).diagonal()
    }

    /// For each sample, each sensor's innovation and its variance, then the random forces.
    fn filter(&self, noise: &Noise, substeps: usize) -> Vec<f64> {
        let (size, random) = (self.free.nrows(), noise.forces.len());
        let (mut state, mut covariance) = (DVector::zeros(size), self.first_covariance());
        let mut predicted = DVector::zeros(self.model.ports.len());
        let mut results = Vec::new();
        for (sample, measured) in record().into_iter().enumerate() {
            state.rows_mut(size - random, random).fill(0.0);
            covariance.rows_mut(size - random, random).fill(0.0);
            covariance.columns_mut(size - random, random).fill(0.0);
            (size - random..size).for_each(|index| covariance[(index, index)] = 1.0);
            let variances = (&predicted + self.velocity_variances(&covariance)) * 0.5;
            let blurred = |(port, variance): (&LawPort<f64>, &f64)| {
                let mut law = port.laws[0].clone();
                law.blur(&port.laws[0], variance.sqrt());
                law
            };
            let laws: Vec<_> = self.model.ports.iter().zip(&variances).map(blurred).collect();
            for _ in 0..if sample > 0 { substeps } else { 0 } {
                let jacobian = self.substep(&laws, &mut state);
                covariance = &jacobian * covariance * jacobian.transpose();
            }
            predicted = self.velocity_variances(&covariance);
            for (sensor, row) in self.observation.row_iter().enumerate() {
                let shared = &covariance * row.transpose();
                let variance = (row * &shared)[0] + noise.sensors[sensor].powi(2);
                let innovation = measured[sensor] - (row * &state)[0];
                results.extend([innovation, variance]);
                if !innovation.is_nan() {
                    state += &shared * (innovation / variance);
                    covariance -= &shared * shared.transpose() / variance;
                }
            }
            results.extend(state.rows(size - random, random).iter());
        }
        results
    }
}

/// In the order of [`Dense::filter`]. Halfway it moves to the same model, which must change nothing.
fn filter<T: Real>(model: FeedbackModel<T>, noise: &Noise, substeps: usize) -> Vec<T> {
    let excitation = Excitation::new(&[], 0..SAMPLES, STEP, substeps);
    let mut filter = ExtendedKalman::new(model.clone(), &excitation, noise.clone(), &[1.0; 3]);
    let mut innovations = [Innovation::default(); 3];
    let mut results = Vec::new();
    for (sample, measured) in record().into_iter().enumerate() {
        assert!(sample != SAMPLES / 2 || filter.move_to(model.clone()));
        assert!(filter.next_sample(|sensor| measured[sensor], &mut innovations));
        results.extend(innovations.iter().flat_map(|x| [x.value, T::from(x.variance)]));
        results.extend(filter.random_forces());
    }
    results
}

/// The counts of modes reach every unrolled size, and the general one.
#[track_caller]
fn assert_matches_dense(laws: &[Law<f64>], tolerance: f64) {
    for (modes, random, substeps) in
        [(1, 1, 1), (2, 2, 3), (4, 1, 2), (3, 3, 8), (6, 1, 4), (8, 1, 4), (9, 3, 2), (13, 2, 4)]
    {
        let (model, noise) = (model(modes, laws), noise(modes, random));
        let dense = Dense::new(model.clone(), &noise, STEP / substeps as f64);
        let (found, expected) = (filter(model, &noise, substeps), dense.filter(&noise, substeps));
        assert_eq!(found.len(), expected.len());
        for (index, (found, expected)) in found.into_iter().zip(expected).enumerate() {
            assert!(
                (found - expected).abs() <= tolerance * expected.abs().max(0.1)
                    || (found.is_nan() && expected.is_nan()),
                "{modes} modes, entry {index}: {found} for {expected}"
            );
        }
    }
}

fn spring_and_dashpot(stiffness: f64, damping: f64) -> Law<f64> {
    Law::KelvinVoigt(KelvinVoigt { stiffness, damping })
}

#[test]
fn without_laws_it_is_the_plain_kalman_filter() {
    assert_matches_dense(&[], 1e-10);
}

#[test]
fn with_linear_laws_it_is_the_plain_kalman_filter() {
    let laws = [(4.0, 0.5), (30.0, 0.0), (0.0, 8.0)].map(|(k, c)| spring_and_dashpot(k, c));
    assert_matches_dense(&laws[..1], 1e-10);
    assert_matches_dense(&laws, 1e-10);
}

/// The tolerance is that of the ports' implicit equation.
#[test]
fn with_dry_friction_it_is_the_plain_extended_kalman_filter() {
    let friction = Law::Coulomb(Coulomb { force: 0.2, transition: 0.01 });
    assert_matches_dense(std::slice::from_ref(&friction), 1e-5);
    assert_matches_dense(&[spring_and_dashpot(4.0, 0.5), friction], 1e-5);
}

/// An offset changes no gain, so the derivative at fixed gains is the whole one.
#[test]
fn the_innovations_carry_their_derivatives() {
    fn with_offset<T: Real>(offset: T) -> Vec<T> {
        let law = KelvinVoigt { stiffness: T::from(4.0), damping: T::from(0.5) };
        let mut model = model(3, &[Law::KelvinVoigt(law)]);
        model.sensors[0].offset = offset;
        filter(model, &noise(3, 1), 2)
    }
    let found = with_offset(Dual::<1>::with_slopes(0.0, |_| 1.0));
    for ((found, low), high) in found.iter().zip(with_offset(0.0)).zip(with_offset(1.0)) {
        assert!(low.is_nan() || (found.slope(0) - (high - low)).abs() < 1e-9);
    }
}
