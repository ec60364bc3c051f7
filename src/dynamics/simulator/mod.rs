//! Steps a feedback model from sample to sample. Nothing is allocated in a step, except when a
//! law's memory grows deeper than it has been.

mod release;
mod tracker;

pub use tracker::{Innovation, Noise, Tracker};

use super::port_solver::{Compliance, LawState, PortSolver};
use super::step_matrices::StepMatrices;
use super::{Excitation, FeedbackModel, Filter, Quantity, Sensor, Start};
use crate::laws::{Law, Motion};
use crate::math::Real;
use crate::math::real::dot;

/// The entries of a list that are not zero, with their indices.
struct Sparse<T>(Vec<(usize, T)>);

impl<T: Real> Sparse<T> {
    fn new(entries: impl IntoIterator<Item = T>) -> Self {
        Self(entries.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).collect())
    }

    #[inline]
    fn dot(&self, values: &[T]) -> T {
        self.0.iter().fold(T::zero(), |sum, &(index, weight)| sum + weight * values[index])
    }
}

struct ModeState<T> {
    /// In the model's list of modes.
    index: usize,
    matrices: StepMatrices<T>,
    load: Sparse<T>,
    state: [T; 2],
    /// From the drives and the ports, at the end of the last step.
    force: T,
}

struct PortLink<T> {
    /// By simulated mode.
    shape: Vec<T>,
    displacement_by_drive: Sparse<T>,
    /// `None` where no law on the port looks at the velocity.
    velocity: Option<VelocityLink<T>>,
}

struct VelocityLink<T> {
    by_drive: Sparse<T>,
    /// The residual flexibility over the step: its share of the velocity is a backward difference.
    by_last_force: Sparse<T>,
}

struct Readout<T> {
    by_state: Vec<[T; 2]>,
    by_drive: Sparse<T>,
    by_force: Sparse<T>,
    by_last_force: Sparse<T>,
    offset: T,
}

pub struct Simulator<'a, T> {
    model: FeedbackModel<T>,
    excitation: &'a Excitation,
    filter: Option<Filter<'a>>,
    modes: Vec<ModeState<T>>,
    links: Vec<PortLink<T>>,
    readouts: Vec<Readout<T>>,
    compliance: Compliance<T>,
    solver: PortSolver<T>,
    drives: Vec<T>,
    forces: Vec<T>,
    last_forces: Vec<T>,
    sample: usize,
}

impl<'a, T: Real> Simulator<'a, T> {
    pub fn new(
        model: FeedbackModel<T>,
        excitation: &'a Excitation,
        filter: Option<Filter<'a>>,
    ) -> Self {
        let step = excitation.step / excitation.substeps as f64;
        let mode = |index: usize| ModeState {
            index,
            matrices: StepMatrices::new(&model.modes[index], step),
            load: Sparse::new(model.drives.iter().map(|drive| drive.load[index])),
            state: [T::zero(); 2],
            force: T::zero(),
        };
        let modes: Vec<_> = model.felt_modes().into_iter().map(mode).collect();
        let links: Vec<_> = (model.ports.iter())
            .map(|port| PortLink {
                shape: modes.iter().map(|mode| port.reading.shape[mode.index]).collect(),
                displacement_by_drive: Sparse::new(port.displacement_by_drive.iter().copied()),
                velocity: port.laws.iter().any(Law::feels_velocity).then(|| VelocityLink {
                    by_drive: Sparse::new(port.velocity_by_drive.iter().copied()),
                    by_last_force: Sparse::new(
                        port.reading.flexibility.iter().map(|&x| x * step.recip()),
                    ),
                }),
            })
            .collect();
        let compliance = port_pairs(&model, |row, column| {
            let through_modes = |i: usize| {
                let path = |(k, mode): (usize, &ModeState<T>)| {
                    links[row].shape[k] * mode.matrices.from_end[i] * links[column].shape[k]
                };
                modes.iter().enumerate().map(path).fold(T::zero(), |sum, x| sum + x)
            };
            let residual = model.ports[row].reading.flexibility[column];
            Motion {
                displacement: through_modes(0) + residual,
                velocity: through_modes(1) + residual * step.recip(),
            }
        });
        Self {
            readouts: model
                .sensors
                .iter()
                .map(|sensor| Readout::new(&model, sensor, &modes, step))
                .collect(),
            solver: PortSolver::new(model.ports.iter().map(|port| &port.laws)),
            drives: vec![T::zero(); model.drives.len()],
            forces: vec![T::zero(); model.ports.len()],
            last_forces: vec![T::zero(); model.ports.len()],
            sample: 0,
            model,
            excitation,
            filter,
            modes,
            links,
            compliance,
        }
    }

    /// Writes each sensor's value at the next sample, as predicted before the filter sees that
    /// sample. False once the model has diverged.
    pub fn next_sample(&mut self, outputs: &mut [T]) -> bool {
        self.next_sample_watched(outputs, |_| {})
    }

    /// `watch` is called after each sub-step.
    #[inline]
    pub(super) fn next_sample_watched(
        &mut self,
        outputs: &mut [T],
        mut watch: impl FnMut(&Self),
    ) -> bool {
        let Excitation { substeps, ref drives, .. } = *self.excitation;
        let sample = self.sample;
        self.sample += 1;
        let solved = match sample {
            0 => self.begin(),
            _ => (1..=substeps).all(|substep| {
                let solved = self.step((sample - 1) * substeps + substep);
                watch(self);
                solved
            }),
        };
        self.set_drives(|drive| drives[drive].at_samples[sample]);
        for (output, readout) in outputs.iter_mut().zip(&self.readouts) {
            *output = readout.offset
                + readout.by_drive.dot(&self.drives)
                + readout.by_force.dot(&self.forces)
                + readout.by_last_force.dot(&self.last_forces);
            for (mode, weights) in self.modes.iter().zip(&readout.by_state) {
                *output += weights[0] * mode.state[0] + weights[1] * mode.state[1];
            }
        }
        if drives.iter().any(|drive| drive.held) {
            self.set_drives(|i| {
                if drives[i].held {
                    drives[i].at_samples[sample]
                } else {
                    drives[i].at_substeps[sample * substeps]
                }
            });
            self.set_modal_forces();
        }
        if let Some(filter) = &self.filter {
            for ((gains, measured), &output) in
                filter.gain.by_sensor.iter().zip(filter.measured).zip(outputs.iter())
            {
                if measured[sample].is_nan() {
                    continue;
                }
                let innovation = -output + measured[sample];
                for mode in &mut self.modes {
                    mode.state[0] += innovation * gains[mode.index][0];
                    mode.state[1] += innovation * gains[mode.index][1];
                }
            }
        }
        solved && outputs.iter().all(|output| output.value().abs() < 1e100)
    }

    /// Each law in the order of the ports, with its port's displacement.
    pub fn laws(&self) -> impl Iterator<Item = (&LawState<T>, f64)> {
        self.solver
            .ports
            .iter()
            .flat_map(|port| port.laws.iter().map(|law| (law, port.motion.displacement.value())))
    }

    /// Each simulated mode's index and displacement.
    pub(super) fn coordinates(&self) -> impl Iterator<Item = (usize, f64)> {
        self.modes.iter().map(|mode| (mode.index, mode.state[0].value()))
    }

    #[inline]
    fn set_drives(&mut self, signal: impl Fn(usize) -> f64) {
        for (index, (value, drive)) in self.drives.iter_mut().zip(&self.model.drives).enumerate() {
            *value = drive.gain * (-drive.offset + signal(index));
        }
    }

    fn set_modal_forces(&mut self) {
        for (k, mode) in self.modes.iter_mut().enumerate() {
            let fed_back = self
                .links
                .iter()
                .zip(&self.forces)
                .fold(T::zero(), |sum, (link, &force)| sum + link.shape[k] * force);
            mode.force = mode.load.dot(&self.drives) - fed_back;
        }
    }

    #[inline]
    fn set_free_motions(&mut self) {
        for (link, port) in self.links.iter().zip(&mut self.solver.ports) {
            let modal = |i: usize| {
                self.modes
                    .iter()
                    .zip(&link.shape)
                    .fold(T::zero(), |sum, (mode, &share)| sum + share * mode.state[i])
            };
            port.free.displacement = modal(0) + link.displacement_by_drive.dot(&self.drives);
            if let Some(velocity) = &link.velocity {
                port.free.velocity = modal(1)
                    + velocity.by_drive.dot(&self.drives)
                    + velocity.by_last_force.dot(&self.forces);
            }
        }
    }

    #[inline]
    fn commit(&mut self) {
        self.solver.commit();
        std::mem::swap(&mut self.forces, &mut self.last_forces);
        self.forces
            .iter_mut()
            .zip(&self.solver.ports)
            .for_each(|(force, port)| *force = port.force);
    }

    #[inline]
    fn step(&mut self, index: usize) -> bool {
        let drives = &self.excitation.drives;
        self.set_drives(|drive| drives[drive].at_substeps[index]);
        for mode in &mut self.modes {
            let load = mode.load.dot(&self.drives);
            mode.state = mode.matrices.advance(mode.state, mode.force, load);
            mode.force = load;
        }
        if self.links.is_empty() {
            return true;
        }
        self.set_free_motions();
        if !self.solver.solve(&self.compliance) {
            return false;
        }
        self.commit();
        for (link, &force) in self.links.iter().zip(&self.forces) {
            for (mode, &share) in self.modes.iter_mut().zip(&link.shape) {
                let fed_back = share * force;
                mode.state[0] -= mode.matrices.from_end[0] * fed_back;
                mode.state[1] -= mode.matrices.from_end[1] * fed_back;
                mode.force -= fed_back;
            }
        }
        true
    }

    fn begin(&mut self) -> bool {
        let (states, preloads) = match self.model.start.clone() {
            Start::Moving { modes, preloads } => (Some(modes), preloads),
            Start::Released { held, own_flexibility, displacement, velocity } => (
                self.held_state(&held, own_flexibility, Motion { displacement, velocity }),
                Vec::new(),
            ),
        };
        let Some(states) = states else { return false };
        for mode in &mut self.modes {
            mode.state = states.get(mode.index).copied().unwrap_or_default();
        }
        let drives = &self.excitation.drives;
        self.set_drives(|drive| drives[drive].at_substeps[0]);
        self.set_free_motions();
        for (port, preload) in self.solver.ports.iter_mut().zip(preloads) {
            port.laws
                .iter_mut()
                .for_each(|law| law.memory.origin = port.free.displacement - preload);
        }
        let residual = port_pairs(&self.model, |row, column| Motion {
            displacement: self.model.ports[row].reading.flexibility[column],
            velocity: T::zero(),
        });
        let solved = self.solver.solve(&residual);
        self.commit();
        self.solver.set_step(self.excitation.step / self.excitation.substeps as f64);
        self.last_forces.clone_from(&self.forces);
        self.set_modal_forces();
        solved
    }
}

fn port_pairs<T>(
    model: &FeedbackModel<T>,
    entry: impl Fn(usize, usize) -> Motion<T>,
) -> Compliance<T> {
    let count = model.ports.len();
    (0..count * count).map(|index| entry(index / count, index % count)).collect()
}

impl<T: Real> Readout<T> {
    /// Accelerations come from the modes' equations of motion (Renker's eq. 4.9). They leave out
    /// the dropped modes' answer to the laws' forces, which has no second derivative at a kink.
    fn new(
        model: &FeedbackModel<T>,
        sensor: &Sensor<T>,
        modes: &[ModeState<T>],
        step: f64,
    ) -> Self {
        let Sensor { quantity, ref reading, gain, offset, .. } = *sensor;
        let direct = |load: &[T]| {
            if quantity == Quantity::Acceleration { dot(&reading.shape, load) } else { T::zero() }
        };
        let (now, before) = match quantity {
            Quantity::Displacement => (1.0, 0.0),
            Quantity::Velocity => (step.recip(), step.recip()),
            Quantity::Acceleration => (0.0, 0.0),
        };
        let by_force = model
            .ports
            .iter()
            .zip(&reading.flexibility)
            .map(|(port, &give)| -gain * (direct(&port.reading.shape) + give * now));
        Self {
            by_state: modes
                .iter()
                .map(|mode| sensor.by_state(mode.index, &model.modes[mode.index]))
                .collect(),
            by_drive: Sparse::new(
                model
                    .drives
                    .iter()
                    .zip(&sensor.by_drive)
                    .map(|(drive, &through)| gain * (direct(&drive.load) + through)),
            ),
            by_force: Sparse::new(by_force),
            by_last_force: Sparse::new(
                reading.flexibility.iter().map(|&give| gain * give * before),
            ),
            offset,
        }
    }
}
