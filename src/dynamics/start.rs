//! The state of a model at its first sample.

use super::excitation::Sampled;
use super::{Compliance, FeedbackModel, PortSolver, Reading, Start};
use crate::laws::Motion;
use crate::math::Real;
use crate::math::real::dot;

/// Its lists are kept, so that a second start of a model of the same sizes allocates nothing.
#[derive(Default)]
pub struct Starter<T> {
    /// The displacement and velocity of each of the model's modes.
    pub modes: Vec<[T; 2]>,
    drives: Vec<T>,
    compliance: Compliance<T>,
    /// Each mode's displacement under a unit force.
    static_compliance: Vec<T>,
    /// How far each port moves under a unit holding force.
    under_hold: Vec<T>,
}

impl<T: Real> Starter<T> {
    /// Sets the modes, and commits `solver`, whose laws must be virgin, at the first forces.
    /// False if there are none to be found.
    pub fn start(
        &mut self,
        model: &FeedbackModel<T>,
        signals: &[Sampled],
        solver: &mut PortSolver<T>,
    ) -> bool {
        self.modes.clear();
        let mut preloads: &[T] = &[];
        match model.start {
            Start::Moving { ref modes, preloads: ref given } => {
                self.modes.extend(modes);
                preloads = given;
            }
            Start::Released { ref held, held_flexibility, displacement, velocity } => {
                self.set_drives(model, signals, |signal| {
                    signal.steady.then(|| signal.at_samples[0])
                });
                if !self.hold(
                    model,
                    solver,
                    held,
                    held_flexibility,
                    Motion { displacement, velocity },
                ) {
                    return false;
                }
            }
        }
        self.modes.resize(model.modes.len(), [T::zero(); 2]);
        self.set_drives(model, signals, |signal| Some(signal.at_substep(0)));
        self.compliance.clear();
        for (index, (port, state)) in model.ports.iter().zip(&mut solver.ports).enumerate() {
            state.free = Motion {
                displacement: self.read(&port.reading, 0)
                    + dot(&port.displacement_by_drive, &self.drives),
                velocity: self.read(&port.reading, 1) + dot(&port.velocity_by_drive, &self.drives),
            };
            if let Some(&preload) = preloads.get(index) {
                let origin = state.free.displacement - preload;
                state.laws.iter_mut().for_each(|law| law.memory.origin = origin);
            }
            self.compliance.extend(
                port.reading
                    .flexibility
                    .iter()
                    .map(|&displacement| Motion { displacement, velocity: T::zero() }),
            );
        }
        let is_solved = solver.solve_together(&self.compliance);
        solver.commit();
        is_solved
    }

    /// A signal with no value does not act.
    fn set_drives(
        &mut self,
        model: &FeedbackModel<T>,
        signals: &[Sampled],
        value_of: impl Fn(&Sampled) -> Option<f64>,
    ) {
        self.drives.clear();
        self.drives.extend(model.drives.iter().zip(signals).map(|(drive, signal)| {
            value_of(signal).map_or(T::zero(), |value| drive.gain * (-drive.offset + value))
        }));
    }

    fn read(&self, reading: &Reading<T>, derivative: usize) -> T {
        let shares = reading.shape.iter().zip(&self.modes);
        shares.fold(T::zero(), |sum, (&share, state)| sum + share * state[derivative])
    }

    /// The displacement of one shape under a unit force on another, through the modes.
    fn between(&self, first: &[T], second: &[T]) -> T {
        let paths = first.iter().zip(second).zip(&self.static_compliance);
        paths.fold(T::zero(), |sum, ((&first, &second), &mode)| sum + first * second * mode)
    }

    /// Adds the modes' static answer to a force on this shape.
    fn push(&mut self, shape: &[T], derivative: usize, force: T) {
        for ((state, &share), &mode) in
            self.modes.iter_mut().zip(shape).zip(&self.static_compliance)
        {
            state[derivative] += share * mode * force;
        }
    }

    /// The static equilibrium of modes and laws under the drives, with the holding force eliminated.
    fn hold(
        &mut self,
        model: &FeedbackModel<T>,
        solver: &mut PortSolver<T>,
        held: &Reading<T>,
        held_flexibility: T,
        motion: Motion<T>,
    ) -> bool {
        // A rigid mode gets a spring too weak to matter, so that it can be inverted.
        let stiffnesses = || model.modes.iter().map(|mode| mode.stiffness);
        let softest = stiffnesses().map(T::value).filter(|&k| k > 0.0).reduce(f64::min);
        let weak = T::from(1e-7 * softest.unwrap_or(1.0));
        self.static_compliance.clear();
        self.static_compliance
            .extend(stiffnesses().map(|k| T::from(1.0) / if k.value() > 0.0 { k } else { weak }));

        self.modes.resize(model.modes.len(), [T::zero(); 2]);
        for (index, drive) in model.drives.iter().enumerate() {
            self.push(&drive.load, 0, self.drives[index]);
        }
        let displacement = motion.displacement - self.read(held, 0);
        let stiffness = T::from(1.0) / (self.between(&held.shape, &held.shape) + held_flexibility);
        self.under_hold.clear();
        for (port, &residual) in model.ports.iter().zip(&held.flexibility) {
            self.under_hold.push(self.between(&held.shape, &port.reading.shape) + residual);
        }

        self.compliance.clear();
        for (row, (port, state)) in model.ports.iter().zip(&mut solver.ports).enumerate() {
            let carried = self.under_hold[row] * stiffness;
            state.free = Motion {
                displacement: carried * displacement
                    + self.read(&port.reading, 0)
                    + dot(&port.displacement_by_drive, &self.drives),
                velocity: T::zero(),
            };
            for (column, other) in model.ports.iter().enumerate() {
                let unheld = self.between(&port.reading.shape, &other.reading.shape)
                    + port.reading.flexibility[column];
                let displacement = unheld - carried * self.under_hold[column];
                self.compliance.push(Motion { displacement, velocity: T::zero() });
            }
        }
        if !solver.solve_together(&self.compliance) {
            return false;
        }

        let mut to_hold = displacement;
        for (index, (port, state)) in model.ports.iter().zip(&solver.ports).enumerate() {
            to_hold += self.under_hold[index] * state.force;
            self.push(&port.reading.shape, 0, -state.force);
        }
        self.push(&held.shape, 0, to_hold * stiffness);
        self.push(&held.shape, 1, motion.velocity * stiffness);
        true
    }
}
