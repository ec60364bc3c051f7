//! The general simulator: it steps any feedback model from sample to sample, on any kind of number.
//! It reads the model as it stands, which makes it plain and slow. The [kernels](super::kernel) must agree with it.

mod extended_kalman;
mod modes;
mod numerov;

pub use extended_kalman::{ExtendedKalman, Innovation, Noise};

use super::excitation::{Chunk, Sampled};
use super::port_solver::{Compliance, PortSolver};
use super::start::Starter;
use super::{Excitation, FeedbackModel, Filter, Quantity, Sensor};
use crate::laws::{Law, Motion};
use crate::math::Real;
use crate::math::real::dot;
use crate::math::vector::vectorised;
use modes::{Modes, Shape};
use numerov::Numerov;
use std::sync::Arc;

/// The entries of a list that are not zero, with their indices.
struct Sparse<T>(Vec<(usize, T)>);

impl<T: Real> Sparse<T> {
    fn new(entries: impl IntoIterator<Item = T>) -> Self {
        Self(entries.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).collect())
    }

    /// `sum` and the entries times the values.
    #[inline(always)]
    fn added(&self, mut sum: T, values: &[T]) -> T {
        for &(index, weight) in &self.0 {
            sum += weight * values[index];
        }
        sum
    }
}

struct PortLink<T: Real> {
    shape: Shape<T>,
    displacement_by_drive: Sparse<T>,
    /// `None` where no law on the port looks at the velocity.
    velocity: Option<VelocityLink<T>>,
}

struct VelocityLink<T> {
    by_drive: Sparse<T>,
    /// The residual flexibility over the step: its share of the velocity is a backward difference.
    by_last_force: Sparse<T>,
}

struct Readout<T: Real> {
    /// By the displacements and by the velocities, where it depends on them.
    by_state: [Option<Shape<T>>; 2],
    by_drive: Sparse<T>,
    by_force: Sparse<T>,
    by_last_force: Sparse<T>,
    offset: T,
}

pub struct Simulator<'a, T: Real> {
    model: FeedbackModel<T>,
    excitation: &'a Excitation,
    chunk: Arc<Chunk>,
    /// For each sensor of a filter, what it measured, and what a unit error adds to the modes.
    corrections: Vec<(&'a [f64], [Shape<T>; 2])>,
    modes: Modes<T>,
    links: Vec<PortLink<T>>,
    readouts: Vec<Readout<T>>,
    compliance: Compliance<T>,
    solver: PortSolver<T>,
    numerov: Option<Numerov<T>>,
    drives: Vec<T>,
    forces: Vec<T>,
    last_forces: Vec<T>,
    sample: usize,
}

impl<'a, T: Real> Simulator<'a, T> {
    #[cfg_attr(not(test), expect(dead_code, reason = "the kernels are tested against it"))]
    pub fn new(
        model: FeedbackModel<T>,
        excitation: &'a Excitation,
        filter: Option<Filter<'a>>,
    ) -> Self {
        let mut simulator = Self::on_straight_lines(model, excitation, filter);
        simulator.numerov = Numerov::new(
            &simulator.model,
            &simulator.modes,
            &simulator.links,
            &mut simulator.compliance,
        );
        simulator
    }

    /// With the ports' forces linear over each step, whatever their laws.
    fn on_straight_lines(
        model: FeedbackModel<T>,
        excitation: &'a Excitation,
        filter: Option<Filter<'a>>,
    ) -> Self {
        let step = excitation.substep();
        let modes = Modes::new(&model, step);
        let gains =
            filter.iter().flat_map(|filter| filter.measured.iter().zip(&filter.gain.by_sensor));
        let corrections = gains
            .map(|(measured, gains)| {
                (&measured[..], [0, 1].map(|i| modes.shape(|mode| gains[mode][i].into())))
            })
            .collect();
        let links: Vec<_> = (model.ports.iter())
            .map(|port| PortLink {
                shape: modes.shape(|mode| port.reading.shape[mode]),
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
                let path = |k: usize| {
                    links[row].shape.at(k)
                        * modes.matrices[k].from_end[i]
                        * links[column].shape.at(k)
                };
                (0..modes.count()).map(path).fold(T::zero(), |sum, x| sum + x)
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
            numerov: None,
            model,
            excitation,
            chunk: excitation.first.clone(),
            corrections,
            modes,
            links,
            compliance,
        }
    }

    /// Writes each sensor's value at the next samples, as predicted before the filter sees that
    /// sample. False once the model has diverged.
    #[cfg_attr(not(test), expect(dead_code, reason = "the kernels are tested against it"))]
    pub fn next_samples(&mut self, outputs: &mut [T]) -> bool {
        let sensors = self.readouts.len().max(1);
        vectorised(
            #[inline(always)]
            || {
                for sample in outputs.chunks_mut(sensors) {
                    if !self.next_sample_watched(sample, |_| {}) {
                        return false;
                    }
                }
                true
            },
        )
    }

    /// `watch` is called after each sub-step.
    #[inline(always)]
    pub(super) fn next_sample_watched(
        &mut self,
        outputs: &mut [T],
        mut watch: impl FnMut(&Self),
    ) -> bool {
        let (substeps, sample) = (self.excitation.substeps, self.sample);
        if sample == self.chunk.samples.end {
            self.chunk = self.excitation.chunk(sample - 1);
        }
        let within = sample - self.chunk.samples.start;
        self.sample += 1;
        let mut solved = sample > 0 || self.begin();
        for substep in 0..if sample > 0 { substeps } else { 0 } {
            solved = solved && self.step((within - 1) * substeps + substep + 1);
            watch(self);
        }
        self.set_drives(|drive| drive.at_samples[within]);
        for (output, readout) in outputs.iter_mut().zip(&self.readouts) {
            let mut sum = readout.by_drive.added(readout.offset, &self.drives);
            sum = readout
                .by_last_force
                .added(readout.by_force.added(sum, &self.forces), &self.last_forces);
            for (derivative, shape) in readout.by_state.iter().enumerate() {
                if let Some(shape) = shape {
                    sum += self.modes.read(shape, derivative);
                }
            }
            *output = sum;
        }
        if self.chunk.drives.iter().any(|drive| drive.held) {
            self.set_drives(|drive| {
                if drive.held {
                    drive.at_samples[within]
                } else {
                    drive.at_substep(within * substeps)
                }
            });
            self.set_modal_forces();
        }
        for ((measured, gains), &output) in self.corrections.iter().zip(outputs.iter()) {
            if !measured[sample].is_nan() {
                self.modes.add_scaled(gains, -output + measured[sample]);
            }
        }
        solved && outputs.iter().all(|output| output.value().abs() < 1e100)
    }

    #[inline(always)]
    fn set_drives(&mut self, value_of: impl Fn(&Sampled) -> f64) {
        for ((value, drive), signal) in
            self.drives.iter_mut().zip(&self.model.drives).zip(&self.chunk.drives)
        {
            *value = drive.gain * (-drive.offset + value_of(signal));
        }
    }

    fn set_modal_forces(&mut self) {
        self.modes.set_forces(
            &self.drives,
            self.links.iter().map(|link| &link.shape).zip(self.forces.iter().copied()),
        );
    }

    #[inline(always)]
    fn set_free_motions(&mut self) {
        for (link, port) in self.links.iter().zip(&mut self.solver.ports) {
            port.free.displacement =
                link.displacement_by_drive.added(self.modes.read(&link.shape, 0), &self.drives);
            if let Some(velocity) = &link.velocity {
                let driven = velocity.by_drive.added(self.modes.read(&link.shape, 1), &self.drives);
                port.free.velocity = velocity.by_last_force.added(driven, &self.forces);
            }
        }
    }

    #[inline(always)]
    fn commit(&mut self) {
        self.solver.commit();
        for ((force, last), port) in
            self.forces.iter_mut().zip(&mut self.last_forces).zip(&self.solver.ports)
        {
            *last = std::mem::replace(force, port.force);
        }
    }

    #[inline(always)]
    fn step(&mut self, index: usize) -> bool {
        self.set_drives(|drive| drive.at_substep(index));
        self.modes.advance(&self.drives);
        if self.links.is_empty() {
            return true;
        }
        self.set_free_motions();
        if let Some(numerov) = &self.numerov {
            numerov.foresee(&mut self.solver, &self.forces, &self.last_forces);
        }
        if !self.solver.solve(&self.compliance) {
            return false;
        }
        if let Some(numerov) = &mut self.numerov {
            numerov.apply(&mut self.modes, &self.solver, &self.forces, &self.last_forces);
        }
        for (link, port) in self.links.iter().zip(&self.solver.ports) {
            self.modes.resist(&link.shape, port.force);
        }
        self.commit();
        true
    }

    #[inline(never)]
    fn begin(&mut self) -> bool {
        let mut starter = Starter::default();
        if !starter.start(&self.model, &self.chunk.drives, &mut self.solver) {
            return false;
        }
        for mode in 0..self.modes.count() {
            let start = starter.modes[self.modes.indices[mode]];
            self.modes
                .of_mode(mode)
                .into_iter()
                .zip(start)
                .for_each(|(state, value)| *state = value);
        }
        self.solver.set_step(self.excitation.substep());
        self.forces = self.solver.ports.iter().map(|port| port.force).collect();
        self.last_forces.clone_from(&self.forces);
        self.set_drives(|drive| drive.at_substep(0));
        self.set_modal_forces();
        true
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
    fn new(model: &FeedbackModel<T>, sensor: &Sensor<T>, modes: &Modes<T>, step: f64) -> Self {
        let Sensor { quantity, ref reading, gain, offset, .. } = *sensor;
        let direct = |load: &[T]| {
            if quantity == Quantity::Acceleration { dot(&reading.shape, load) } else { T::zero() }
        };
        let (now, before) = match quantity {
            Quantity::Displacement => (1.0, 0.0),
            Quantity::Velocity => (step.recip(), step.recip()),
            Quantity::Acceleration => (0.0, 0.0),
        };
        let by_force =
            model.ports.iter().zip(&reading.flexibility).map(|(port, &flexibility)| {
                -gain * (direct(&port.reading.shape) + flexibility * now)
            });
        Self {
            by_state: [(0, Quantity::Velocity), (1, Quantity::Displacement)].map(|(i, blind)| {
                (quantity != blind)
                    .then(|| modes.shape(|mode| sensor.by_state(mode, &model.modes[mode])[i]))
            }),
            by_drive: Sparse::new(
                model
                    .drives
                    .iter()
                    .zip(&sensor.by_drive)
                    .map(|(drive, &through)| gain * (direct(&drive.load) + through)),
            ),
            by_force: Sparse::new(by_force),
            by_last_force: Sparse::new(
                reading.flexibility.iter().map(|&flexibility| gain * flexibility * before),
            ),
            offset,
        }
    }
}
