//! A feedback model over one time step, as flat tables.
//!
//! The *signals* of a step are `w = [1, drives, last forces, forces]`, at its end. The state `z`
//! is the modes' displacements and velocities, less what `w` adds to them: `x = z + E·w`. Then
//!
//! ```text
//! z' = A·z + G·w + K·kicks        port = C·z + D·w        sensor = C·z + D·w + D·drives at the sample
//! ```
//!
//! with `A` block diagonal. Gains, offsets, residual flexibility and Numerov's correction are all
//! inside these tables. *Kicks* act once after a sample: the jumps of held drives, and the
//! innovations of a Kalman filter.

use crate::dynamics::excitation::Chunk;
use crate::dynamics::numerov;
use crate::dynamics::{
    Excitation, FeedbackModel, KalmanGain, Mode, PortSolver, Quantity, Sensor, StepMatrices,
};
use crate::laws::{Law, Motion};
use crate::math::Real;
use crate::math::lanes::Lanes;
use crate::math::real::dot;
use crate::math::vector::Pack;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sizes {
    /// Those that are stepped. A model with no drive gets a silent one.
    pub drives: usize,
    /// All drives, with those that only reach the sensors.
    pub sampled: usize,
    pub ports: usize,
    pub sensors: usize,
    /// Whether any law looks at its port's velocity.
    pub feels_velocity: bool,
}

impl Sizes {
    #[inline(always)]
    pub fn signals(self) -> usize {
        1 + self.drives + 2 * self.ports
    }

    /// Where the last forces begin among the signals.
    #[inline(always)]
    pub fn last_forces(self) -> usize {
        1 + self.drives
    }

    #[inline(always)]
    pub fn forces(self) -> usize {
        1 + self.drives + self.ports
    }

    #[inline(always)]
    pub fn kicks(self) -> usize {
        self.drives + self.sensors
    }
}

/// `P` is a pack of modes, and `S` a number. A pair is for a displacement and a velocity.
#[derive(Clone, Default)]
pub struct Tables<P, S> {
    /// `[A, G]`, by pack and then by column.
    pub step: Vec<[P; 2]>,
    /// `K`, by kick and then by pack.
    pub kicks: Vec<[P; 2]>,
    /// By port, then by pack.
    pub port_shapes: Vec<P>,
    /// By sensor, then by pack.
    pub sensor_shapes: Vec<[P; 2]>,
    /// By port, then by signal.
    pub port_direct: Vec<Motion<S>>,
    /// By sensor, then by signal and by drive.
    pub sensor_direct: Vec<S>,
    /// How each port gives way under each port's force. Row-major.
    pub compliance: Vec<Motion<S>>,
    /// All that each port's last force adds to each port's motion, through the modes and directly. Row-major.
    pub carried: Vec<Motion<S>>,
}

#[derive(Default)]
pub struct StateSpace<T> {
    pub sizes: Sizes,
    /// Of each simulated mode in the model's list.
    pub indices: Vec<usize>,
    pub tables: Tables<T, T>,
    /// `E`, by mode and then by signal.
    pub feedthrough: Vec<[T; 2]>,
    /// They are kept for as long as their mode and the step stay the same.
    matrices: Vec<(Mode<T>, StepMatrices<T>)>,
    step: f64,
}

/// The signals at the first sample, where `solver` has found the forces.
pub fn first_signals<T: Real>(chunk: &Chunk, solver: &PortSolver<T>, signals: &mut Vec<T>) {
    let forces = || solver.ports.iter().map(|port| port.force);
    signals.clear();
    signals.push(T::from(1.0));
    signals.extend(chunk.stepped().iter().map(|drive| T::from(drive.at_substeps[0])));
    signals.extend(forces().chain(forces()));
}

fn scaled<T: Real>(pair: [T; 2], factor: T) -> [T; 2] {
    [pair[0] * factor, pair[1] * factor]
}

fn added<T: Real>(first: [T; 2], second: [T; 2]) -> [T; 2] {
    [first[0] + second[0], first[1] + second[1]]
}

impl<T: Real> StateSpace<T> {
    /// Of the modes with these indices.
    pub fn new(
        model: &FeedbackModel<T>,
        indices: Vec<usize>,
        excitation: &Excitation,
        gain: Option<&KalmanGain>,
    ) -> Self {
        let mut space = Self { indices, ..Self::default() };
        space.set(model, excitation, gain);
        space
    }

    /// Takes another model of the same sizes, and allocates nothing.
    pub fn set(
        &mut self,
        model: &FeedbackModel<T>,
        excitation: &Excitation,
        gain: Option<&KalmanGain>,
    ) {
        self.sizes = Sizes {
            drives: excitation.first.stepped().len(),
            sampled: excitation.first.drives.len(),
            ports: model.ports.len(),
            sensors: model.sensors.len(),
            feels_velocity: model.ports.iter().flat_map(|port| &port.laws).any(Law::feels_velocity),
        };
        self.set_matrices(model, excitation.substep());
        self.set_step(model);
        self.set_kicks(model, gain);
        self.set_ports(model);
        self.tables.sensor_shapes.clear();
        self.tables.sensor_direct.clear();
        model.sensors.iter().for_each(|sensor| self.add_sensor(model, sensor));
    }

    fn set_matrices(&mut self, model: &FeedbackModel<T>, step: f64) {
        if step != self.step || T::LANES > 0 {
            self.matrices.clear();
            self.step = step;
        }
        for (slot, &index) in self.indices.iter().enumerate() {
            let mode = model.modes[index];
            match self.matrices.get_mut(slot) {
                None => self.matrices.push((mode, StepMatrices::new(&mode, step))),
                Some((known, _))
                    if known.stiffness.value() == mode.stiffness.value()
                        && known.damping.value() == mode.damping.value() => {}
                Some(entry) => *entry = (mode, StepMatrices::new(&mode, step)),
            }
        }
    }

    /// Of one port under its own force, with that force linear over the step.
    fn plain_compliance(&self, model: &FeedbackModel<T>, port: usize) -> Motion {
        let reading = &model.ports[port].reading;
        let residual = reading.flexibility[port].value();
        let mut compliance = Motion { displacement: residual, velocity: residual / self.step };
        for (&index, (_, matrices)) in self.indices.iter().zip(&self.matrices) {
            let square = reading.shape[index].value() * model.ports[port].push_on(index)[0].value();
            compliance.displacement += square * matrices.from_end[0].value();
            compliance.velocity += square * matrices.from_end[1].value();
        }
        compliance
    }

    fn set_step(&mut self, model: &FeedbackModel<T>) {
        let is_corrected = numerov::suits(model, |port| self.plain_compliance(model, port));
        let twelfth = T::from(if is_corrected { 1.0 / 12.0 } else { 0.0 });
        let (zero, one) = (T::zero(), T::from(1.0));
        let (step, feedthrough) = (&mut self.tables.step, &mut self.feedthrough);
        step.clear();
        feedthrough.clear();
        for (&index, (mode, matrices)) in self.indices.iter().zip(&self.matrices) {
            let StepMatrices { transition, from_start, from_end } = *matrices;
            step.extend([0, 1].map(|column| [transition[0][column], transition[1][column]]));

            // A force acts at the end of one step and at the start of the next.
            let carried = matrices.advance(from_end, one, zero);
            let mut add_load = |load: [T; 2]| {
                step.push(mode.under(load, carried));
                feedthrough.push(mode.under(load, from_end));
            };
            let loads = model.drives.iter().map(|drive| drive.load_on(index));
            let offsets =
                loads.clone().zip(&model.drives).map(|(load, drive)| scaled(load, -drive.offset));
            add_load(offsets.fold([zero; 2], added));
            loads.chain([[zero; 2]]).take(self.sizes.drives).for_each(add_load);

            let correction = scaled(carried, twelfth);
            let at_once = added(correction, scaled(from_end, -one));
            let later = added(
                matrices.advance(at_once, zero, zero),
                added(scaled(from_start, -one), scaled(correction, T::from(-2.0))),
            );
            let shapes = model.ports.iter().map(|port| port.push_on(index));
            step.extend(shapes.clone().map(|shape| mode.under(shape, correction)));
            step.extend(shapes.clone().map(|shape| mode.under(shape, later)));
            feedthrough.extend(shapes.clone().map(|_| [zero; 2]));
            feedthrough.extend(shapes.map(|shape| mode.under(shape, at_once)));
        }
    }

    fn set_kicks(&mut self, model: &FeedbackModel<T>, gain: Option<&KalmanGain>) {
        let modes = || self.indices.iter().zip(self.matrices.iter().map(|entry| &entry.1));
        let kicks = &mut self.tables.kicks;
        kicks.clear();
        for drive in model.drives.iter().take(self.sizes.drives) {
            kicks.extend(modes().map(|(&index, matrices)| {
                model.modes[index].under(drive.load_on(index), matrices.from_start)
            }));
        }
        kicks.resize(self.sizes.drives * self.indices.len(), [T::zero(); 2]);
        for by_mode in gain.iter().flat_map(|gain| &gain.by_sensor) {
            kicks.extend(modes().map(|(&index, matrices)| {
                matrices.advance(by_mode[index].map(T::from), T::zero(), T::zero())
            }));
        }
    }

    fn set_ports(&mut self, model: &FeedbackModel<T>) {
        let (sizes, per_step) = (self.sizes, self.step.recip());
        let Tables { port_shapes, port_direct, compliance, carried, step, .. } = &mut self.tables;
        port_shapes.clear();
        port_direct.clear();
        compliance.clear();
        carried.clear();
        for port in &model.ports {
            let first = port_direct.len();
            port_direct.resize(first + sizes.signals(), Motion::default());
            let direct = &mut port_direct[first..];
            for (&index, row) in self.indices.iter().zip(self.feedthrough.chunks(sizes.signals())) {
                let shape = port.reading.shape[index];
                port_shapes.push(shape);
                for (sum, entry) in direct.iter_mut().zip(row) {
                    sum.displacement += shape * entry[0];
                    sum.velocity += shape * entry[1];
                }
            }
            for (index, drive) in model.drives.iter().enumerate().take(sizes.drives) {
                let displacement = port.displacement_by_drive[index] * drive.gain;
                let velocity = port.velocity_by_drive[index] * drive.gain;
                direct[1 + index].displacement += displacement;
                direct[1 + index].velocity += velocity;
                direct[0].displacement -= displacement * drive.offset;
                direct[0].velocity -= velocity * drive.offset;
            }
            // The residual flexibility's share of the velocity is a backward difference.
            for (other, &flexibility) in port.reading.flexibility.iter().enumerate() {
                direct[sizes.last_forces() + other].velocity += flexibility * per_step;
                direct[sizes.forces() + other].displacement -= flexibility;
                direct[sizes.forces() + other].velocity -= flexibility * per_step;
            }
            compliance.extend(direct[sizes.forces()..].iter().map(|entry| Motion {
                displacement: -entry.displacement,
                velocity: -entry.velocity,
            }));
            for other in 0..sizes.ports {
                let mut sum = direct[sizes.last_forces() + other];
                for (&index, row) in self.indices.iter().zip(step.chunks(2 + sizes.signals())) {
                    let [displacement, velocity] =
                        scaled(row[2 + sizes.forces() + other], port.reading.shape[index]);
                    sum.displacement += displacement;
                    sum.velocity += velocity;
                }
                carried.push(sum);
            }
        }
    }

    /// Accelerations come from the modes' equations of motion (Renker's eq. 4.9). They leave out
    /// the dropped modes' answer to the laws' forces, which has no second derivative at a kink.
    fn add_sensor(&mut self, model: &FeedbackModel<T>, sensor: &Sensor<T>) {
        let Sensor { quantity, ref reading, gain, offset, .. } = *sensor;
        let sizes = self.sizes;
        let Tables { sensor_shapes, sensor_direct, .. } = &mut self.tables;
        let first = sensor_direct.len();
        sensor_direct.resize(first + sizes.signals() + sizes.sampled, T::zero());
        let direct = &mut sensor_direct[first..];
        for (&index, row) in self.indices.iter().zip(self.feedthrough.chunks(sizes.signals())) {
            let shape = sensor.by_state(index, &model.modes[index]);
            sensor_shapes.push(shape);
            for (sum, entry) in direct.iter_mut().zip(row) {
                *sum += shape[0] * entry[0] + shape[1] * entry[1];
            }
        }
        let accelerated = |load: &[T]| {
            if quantity == Quantity::Acceleration { dot(&reading.shape, load) } else { T::zero() }
        };
        direct[0] += offset;
        for (index, (drive, &through)) in model.drives.iter().zip(&sensor.by_drive).enumerate() {
            let weight = gain * (accelerated(&drive.load) + through) * drive.gain;
            direct[sizes.signals() + index] = weight;
            direct[0] -= weight * drive.offset;
        }
        let (now, before) = match quantity {
            Quantity::Displacement => (1.0, 0.0),
            Quantity::Velocity => (self.step.recip(), self.step.recip()),
            Quantity::Acceleration => (0.0, 0.0),
        };
        for (index, (port, &flexibility)) in
            model.ports.iter().zip(&reading.flexibility).enumerate()
        {
            let pushed = if port.push.is_empty() {
                accelerated(&port.reading.shape)
            } else if quantity == Quantity::Acceleration {
                let paths = reading.shape.iter().zip(&port.push);
                paths.fold(T::zero(), |sum, (&read, push)| sum + read * push[0])
            } else {
                T::zero()
            };
            direct[sizes.last_forces() + index] += gain * flexibility * before;
            direct[sizes.forces() + index] -= gain * (pushed + flexibility * now);
        }
    }

    /// The state `z` of one mode, given its displacement and velocity and the signals.
    pub fn state_of(&self, mode: usize, motion: [T; 2], signals: &[T]) -> [T; 2] {
        let row = &self.feedthrough[mode * signals.len()..];
        let less = |state, (&entry, &signal): (_, &T)| added(state, scaled(entry, -signal));
        row.iter().zip(signals).fold(motion, less)
    }
}

impl StateSpace<f64> {
    /// With the modes side by side. The last pack is filled up with modes that never move.
    pub fn packed<P: Pack<f64>>(&self) -> Tables<P, f64> {
        let modes = self.indices.len();
        let packs = modes.div_ceil(P::WIDTH).max(1);
        let pack = |number: usize, entry: &dyn Fn(usize) -> f64| {
            let mut pack = P::default();
            for mode in number * P::WIDTH..modes.min((number + 1) * P::WIDTH) {
                *pack.lane_mut(mode % P::WIDTH) = entry(mode);
            }
            pack
        };
        let each = |rows: usize| (0..rows).flat_map(move |row| (0..packs).map(move |at| (row, at)));
        let pairs = |table: &[[f64; 2]], rows: usize| {
            let entry = |index: usize, half: usize| table.get(index).map_or(0.0, |pair| pair[half]);
            each(rows)
                .map(|(row, at)| {
                    [0, 1].map(|half| pack(at, &|mode| entry(row * modes + mode, half)))
                })
                .collect()
        };
        let tables = &self.tables;
        let columns = 2 + self.sizes.signals();
        let step = (0..packs * columns).map(|index| {
            let entry = |mode: usize| tables.step[mode * columns + index % columns];
            [0, 1].map(|half| pack(index / columns, &|mode| entry(mode)[half]))
        });
        Tables {
            step: step.collect(),
            kicks: pairs(&tables.kicks, self.sizes.kicks()),
            port_shapes: each(self.sizes.ports)
                .map(|(port, at)| pack(at, &|mode| tables.port_shapes[port * modes + mode]))
                .collect(),
            sensor_shapes: pairs(&tables.sensor_shapes, self.sizes.sensors),
            port_direct: tables.port_direct.clone(),
            sensor_direct: tables.sensor_direct.clone(),
            compliance: tables.compliance.clone(),
            carried: tables.carried.clone(),
        }
    }
}

impl<const N: usize> Tables<Lanes<N>, Lanes<N>> {
    pub fn set_lane(&mut self, lane: usize, tables: &Tables<f64, f64>) {
        fn copy<A: Copy + Default, B>(to: &mut Vec<A>, from: &[B], set: impl Fn(&mut A, &B)) {
            to.resize(from.len(), A::default());
            to.iter_mut().zip(from).for_each(|(to, from)| set(to, from));
        }
        let number = |to: &mut Lanes<N>, from: &f64| to.0[lane] = *from;
        let pair = |to: &mut [Lanes<N>; 2], from: &[f64; 2]| {
            (to[0].0[lane], to[1].0[lane]) = (from[0], from[1])
        };
        let motion = |to: &mut Motion<Lanes<N>>, from: &Motion| {
            (to.displacement.0[lane], to.velocity.0[lane]) = (from.displacement, from.velocity)
        };
        copy(&mut self.step, &tables.step, pair);
        copy(&mut self.kicks, &tables.kicks, pair);
        copy(&mut self.port_shapes, &tables.port_shapes, number);
        copy(&mut self.sensor_shapes, &tables.sensor_shapes, pair);
        copy(&mut self.port_direct, &tables.port_direct, motion);
        copy(&mut self.sensor_direct, &tables.sensor_direct, number);
        copy(&mut self.compliance, &tables.compliance, motion);
        copy(&mut self.carried, &tables.carried, motion);
    }
}
