//! The sensitivities of a run to `N` unknowns, from its tape.
//!
//! They follow the linearised model, so no equation is solved again:
//! `δz' = A·δz + G·δw + δA·z + δG·w`. Most of `δA` and `δG` is zero, and only the rest is kept. A mode
//! that nothing disturbs is left out, so unknowns that only touch the sensors need no stepping at all.

use super::state_space::{Sizes, StateSpace, first_signals};
use super::tape::{Columns, Row, Tape};
use crate::dynamics::numerov::FIRST_WEIGHTS;
use crate::dynamics::start::Starter;
use crate::dynamics::{Excitation, FeedbackModel, Filter, PortSolver};
use crate::laws::{Law, Memory, Motion, Response};
use crate::math::lanes::Lanes;
use crate::math::small_lu::SmallLu;
use crate::math::vector::{Four, WideVectors, vectorised};
use crate::math::{Dual, Real};
use crate::signal::envelope::Samples;

mod sources;

use sources::Sources;

struct TangentLaw<const N: usize> {
    law: Law<Dual<N>>,
    memory: Memory<Dual<N>>,
    response: Response<Dual<N>>,
}

/// The values of the tables, for the modes that are disturbed.
struct Linearised {
    /// By mode, then by column: the state, the last forces and the forces.
    step: Vec<[f64; 2]>,
    /// By sensor, then by mode.
    corrections: Vec<[f64; 2]>,
    port_shapes: Vec<f64>,
    sensor_shapes: Vec<[f64; 2]>,
    /// Of each port's velocity, by each last force.
    released: Vec<f64>,
    compliance: Vec<Motion>,
    /// By sensor, then by last force and by force.
    sensor_direct: Vec<f64>,
}

pub struct Tangent<'a, const N: usize> {
    sizes: Sizes,
    values: Linearised,
    sources: Sources<N>,
    /// Those on each port.
    laws: Vec<Vec<TangentLaw<N>>>,
    remembers: bool,
    measured: &'a [Samples],
    modes: Vec<[Lanes<N>; 2]>,
    /// The last forces, then the forces.
    forces: Vec<Lanes<N>>,
    older_forces: Vec<Lanes<N>>,
    innovations: Vec<Lanes<N>>,
    motions: Vec<Motion<Lanes<N>>>,
    /// Each port's stiffness and damping in this step.
    tangents: Vec<Motion>,
    jacobian: SmallLu,
    duals: Vec<Dual<N>>,
}

impl Linearised {
    fn new<const N: usize>(space: &StateSpace<Dual<N>>, sizes: Sizes, disturbed: &[usize]) -> Self {
        let (tables, count, all) = (&space.tables, space.indices.len(), space.sizes);
        let pair = |pair: &[Dual<N>; 2]| pair.map(Real::value);
        let by_mode = |rows: std::ops::Range<usize>| {
            rows.flat_map(|row| disturbed.iter().map(move |mode| row * count + mode))
        };
        let forces = all.last_forces()..all.last_forces() + 2 * sizes.ports;
        let step = disturbed.iter().flat_map(|mode| {
            let row = &tables.step[mode * (2 + all.signals())..];
            row[..2].iter().chain(&row[2..][forces.clone()]).map(pair)
        });
        let released = tables.port_direct.chunks(all.signals()).flat_map(|row| {
            row[all.last_forces()..all.forces()].iter().map(|entry| entry.velocity.value())
        });
        let sensor_rows = tables.sensor_direct.chunks(all.signals() + all.drives);
        Self {
            step: step.collect(),
            corrections: by_mode(all.drives..all.kicks())
                .filter_map(|index| tables.kicks.get(index).map(pair))
                .collect(),
            port_shapes: by_mode(0..all.ports).map(|at| tables.port_shapes[at].value()).collect(),
            sensor_shapes: by_mode(0..all.sensors)
                .map(|at| pair(&tables.sensor_shapes[at]))
                .collect(),
            released: released.collect(),
            compliance: tables.compliance.iter().map(|entry| entry.value()).collect(),
            sensor_direct: sensor_rows
                .flat_map(|row| &row[forces.clone()])
                .map(|x| x.value())
                .collect(),
        }
    }
}

impl<'a, const N: usize> Tangent<'a, N> {
    /// `indices` are those of the modes that the run steps. `None` if the model has no start.
    pub fn new(
        model: &FeedbackModel<Dual<N>>,
        indices: Vec<usize>,
        excitation: &Excitation,
        filter: Option<Filter<'a>>,
    ) -> Option<Self> {
        let step = excitation.substep();
        let space = StateSpace::new(model, indices, step, filter.map(|filter| filter.gain));
        let mut solver = PortSolver::new(model.ports.iter().map(|port| &port.laws));
        let mut starter = Starter::default();
        if !starter.start(model, &excitation.first.drives, &mut solver) {
            return None;
        }
        solver.set_step(step);
        let mut signals = Vec::new();
        first_signals(&excitation.first, &solver, &mut signals);
        let starts: Vec<[Lanes<N>; 2]> = (space.indices.iter().enumerate())
            .map(|(mode, &index)| space.state_of(mode, starter.modes[index], &signals))
            .map(|state| state.map(Lanes::slopes_of))
            .collect();

        let is_held = excitation.first.drives.iter().any(|drive| drive.held);
        let mut sources = Sources::new(&space, is_held);
        let moves_state = (0..N).any(|lane| model.moves_state(lane));
        let is_coupled = filter.is_some() || (moves_state && space.sizes.ports > 0);
        let is_disturbed = |&mode: &usize| {
            is_coupled || sources.disturb(mode) || !starts[mode].iter().all(Lanes::is_zero)
        };
        let disturbed: Vec<usize> = (0..space.indices.len()).filter(is_disturbed).collect();
        sources.renumber(&disturbed);
        let ports = if is_coupled { space.sizes.ports } else { 0 };
        let sizes = Sizes { ports, ..space.sizes };

        let laws = solver.ports.into_iter().take(ports).map(|port| {
            let laws = port.laws.into_iter();
            laws.map(|state| TangentLaw {
                law: state.law,
                memory: state.memory,
                response: Response::default(),
            })
            .collect()
        });
        let forces = &signals[space.sizes.last_forces()..][..2 * ports];
        Some(Self {
            sizes,
            values: Linearised::new(&space, sizes, &disturbed),
            sources,
            laws: laws.collect(),
            remembers: model.ports.iter().flat_map(|port| &port.laws).any(Law::remembers),
            measured: filter.map_or(&[], |filter| filter.measured),
            modes: disturbed.iter().map(|&mode| starts[mode]).collect(),
            forces: forces.iter().map(|&force| Lanes::slopes_of(force)).collect(),
            older_forces: vec![Lanes::default(); ports],
            innovations: vec![Lanes::default(); sizes.sensors],
            motions: vec![Motion::default(); ports],
            tangents: vec![Motion::default(); ports],
            jacobian: SmallLu::new(ports),
            duals: vec![Dual::zero(); ports],
        })
    }

    /// Follows the next block of a run. `slopes` has a list for each four of the unknowns, which
    /// is filled by sensor and then by sample.
    pub fn follow(&mut self, tape: &Tape, slopes: &mut [Vec<Four>]) {
        let rows = tape.samples.len() * self.sizes.sensors;
        slopes.iter_mut().for_each(|four| four.resize(rows, Four::default()));
        self.sources.address(tape.columns);
        match (WideVectors::detect(), self.sizes.ports) {
            (Some(vectors), 0) => vectors.run(
                #[inline(always)]
                || self.follow_ports(0, tape, slopes),
            ),
            (Some(vectors), 1) => vectors.run(
                #[inline(always)]
                || self.follow_ports(1, tape, slopes),
            ),
            (_, ports) => vectorised(
                #[inline(always)]
                || self.follow_ports(ports, tape, slopes),
            ),
        }
    }

    /// Where the number of `ports` is a constant, their loops are unrolled.
    #[inline(always)]
    fn follow_ports(&mut self, ports: usize, tape: &Tape, slopes: &mut [Vec<Four>]) {
        let is_still = self.modes.is_empty() && ports == 0;
        let width = tape.columns.of_sample();
        let mut before = tape.row(0);
        for (reached, sample) in tape.samples().enumerate() {
            let sample_row = &tape.sample_rows[reached * width..][..width];
            let last = tape.row_of(sample);
            let substeps = if sample == 0 || is_still { 0 } else { tape.substeps };
            for substep in 0..substeps {
                let row = tape.row(last + 1 - substeps + substep);
                self.advance_modes(ports, before);
                if substep == 0 {
                    self.kick(sample_row);
                }
                let earlier = (sample - 1) * substeps + substep;
                if ports > 0 && earlier < FIRST_WEIGHTS.len() {
                    self.first_step(tape.columns, [before, row], earlier);
                } else if ports > 0 {
                    self.step_ports(ports, row, row.entries);
                }
                before = row;
            }
            self.read_sensors(ports, tape, sample, sample_row, slopes);
        }
    }

    #[inline(always)]
    fn advance_modes(&mut self, ports: usize, before: Row) {
        let forces = &self.forces[..2 * ports];
        for (state, row) in self.modes.iter_mut().zip(self.values.step.chunks_exact(2 + 2 * ports))
        {
            let [displacement, velocity] = *state;
            let mut next = [
                displacement * row[0][0] + velocity * row[1][0],
                displacement * row[0][1] + velocity * row[1][1],
            ];
            for (&force, entry) in forces.iter().zip(&row[2..]) {
                next = [next[0] + force * entry[0], next[1] + force * entry[1]];
            }
            *state = next;
        }
        self.sources.step.add_to(&mut self.modes, before.entries);
    }

    #[inline(always)]
    fn kick(&mut self, sample_row: &[f64]) {
        let count = self.modes.len();
        for sensor in 0..self.measured.len() {
            let innovation = self.innovations[sensor];
            let gains = &self.values.corrections[sensor * count..][..count];
            for (state, gain) in self.modes.iter_mut().zip(gains) {
                *state = [state[0] + innovation * gain[0], state[1] + innovation * gain[1]];
            }
        }
        self.sources.kicks.add_to(&mut self.modes, sample_row);
    }

    /// The ports read `entries`, which are those of `row` unless its state was corrected afterwards.
    #[inline(always)]
    fn step_ports(&mut self, ports: usize, row: Row, entries: &[f64]) {
        let count = self.modes.len();
        let (last_forces, forces) = self.forces[..2 * ports].split_at_mut(ports);
        last_forces.copy_from_slice(forces);
        for (port, change) in forces.iter_mut().enumerate() {
            let motion = row.motion(port);
            let mut sum = Response::<Dual<N>>::default();
            for state in &mut self.laws[port] {
                let response = state.law.respond(&state.memory, motion, |number| number);
                sum.add(response);
                if self.remembers {
                    state.response = response;
                }
            }
            let shapes = &self.values.port_shapes[port * count..][..count];
            let mut free = Motion {
                displacement: self.sources.port_displacements[port].sum(entries),
                velocity: Lanes::default(),
            };
            for (state, &shape) in self.modes.iter().zip(shapes) {
                free.displacement = free.displacement + state[0] * shape;
            }
            let mut force = Lanes::slopes_of(sum.force);
            if self.sizes.feels_velocity {
                free.velocity = self.sources.port_velocities[port].sum(entries);
                for (&last, &weight) in
                    last_forces.iter().zip(&self.values.released[port * ports..])
                {
                    free.velocity = free.velocity + last * weight;
                }
                for (state, &shape) in self.modes.iter().zip(shapes) {
                    free.velocity = free.velocity + state[1] * shape;
                }
                force = force + free.velocity * sum.damping;
            }
            *change = force + free.displacement * sum.stiffness;
            self.motions[port] = free;
            self.tangents[port] = Motion { displacement: sum.stiffness, velocity: sum.damping };
        }

        // The implicit function theorem: each force gives way by its own feedback and the others'.
        let (tangents, compliance) = (&self.tangents, &self.values.compliance);
        let slope = |row: usize, column: usize| {
            let (tangent, entry) = (tangents[row], compliance[row * ports + column]);
            f64::from(row == column)
                + (tangent.displacement * entry.displacement + tangent.velocity * entry.velocity)
        };
        if ports == 1 {
            forces[0] = forces[0] * slope(0, 0).recip();
        } else {
            self.jacobian.factor(slope);
            self.duals.iter_mut().zip(&*forces).for_each(|(dual, force)| *dual = force.at(0.0));
            self.jacobian.solve(&mut self.duals);
            forces
                .iter_mut()
                .zip(&self.duals)
                .for_each(|(force, &dual)| *force = Lanes::slopes_of(dual));
        }
        if self.remembers {
            self.commit(ports, row);
        }
    }

    #[inline(always)]
    fn commit(&mut self, ports: usize, row: Row) {
        for port in 0..ports {
            let Motion { mut displacement, mut velocity } = self.motions[port];
            let compliance = &self.values.compliance[port * ports..][..ports];
            for (&force, entry) in self.forces[ports..].iter().zip(compliance) {
                displacement = displacement - force * entry.displacement;
                velocity = velocity - force * entry.velocity;
            }
            let taped = row.motion(port);
            let motion = Motion {
                displacement: displacement.at(taped.displacement),
                velocity: velocity.at(taped.velocity),
            };
            for state in &mut self.laws[port] {
                let Response { force, stiffness, damping } = state.response;
                let moved = displacement * stiffness + velocity * damping;
                state.law.commit(&mut state.memory, motion, force + moved.at(0.0));
            }
        }
    }

    /// A step whose share of Numerov's correction is changed after it is solved.
    #[cold]
    #[inline(never)]
    fn first_step(&mut self, columns: Columns, [before, row]: [Row; 2], earlier: usize) {
        let (ports, share) = (self.sizes.ports, FIRST_WEIGHTS[earlier] - 1.0);
        let last_forces = columns.sizes.last_forces();
        let size = |port: usize| {
            let older = before.signals()[last_forces + port];
            share * (row.force(port) - 2.0 * before.force(port) + older)
        };
        // With ports, all modes are disturbed, so their numbers are those of the tape.
        let mut uncorrected = row.entries.to_vec();
        for (mode, entries) in self.values.step.chunks_exact(2 + 2 * ports).enumerate() {
            for (port, shape) in entries[2..2 + ports].iter().enumerate() {
                uncorrected[mode] -= shape[0] * size(port);
                uncorrected[columns.modes + mode] -= shape[1] * size(port);
            }
        }
        self.older_forces.copy_from_slice(&self.forces[..ports]);
        self.step_ports(ports, row, &uncorrected);

        let mut sizes = vec![0.0; columns.of_step()];
        for port in 0..ports {
            sizes[columns.signals() + last_forces + port] = size(port);
            let (last, force) = (self.forces[port], self.forces[ports + port]);
            let change = (force - last - last + self.older_forces[port]) * share;
            for (state, row) in
                self.modes.iter_mut().zip(self.values.step.chunks_exact(2 + 2 * ports))
            {
                *state =
                    [state[0] + change * row[2 + port][0], state[1] + change * row[2 + port][1]];
            }
        }
        self.sources.step.add_to(&mut self.modes, &sizes);
    }

    #[inline(always)]
    fn read_sensors(
        &mut self,
        ports: usize,
        tape: &Tape,
        sample: usize,
        sample_row: &[f64],
        slopes: &mut [Vec<Four>],
    ) {
        let (row, count) = (tape.at(sample), self.modes.len());
        for sensor in 0..self.sizes.sensors {
            let mut slope = self.sources.sensors[sensor].sum(row.entries)
                + self.sources.sensors_at_sample[sensor].sum(sample_row);
            let direct = &self.values.sensor_direct[sensor * 2 * ports..][..2 * ports];
            for (&force, &weight) in self.forces.iter().zip(direct) {
                slope = slope + force * weight;
            }
            for (state, shape) in
                self.modes.iter().zip(&self.values.sensor_shapes[sensor * count..])
            {
                slope = slope + (state[0] * shape[0] + state[1] * shape[1]);
            }
            if let Some(measured) = self.measured.get(sensor) {
                let is_missing = measured[sample].is_nan();
                self.innovations[sensor] = if is_missing { Lanes::default() } else { -slope };
            }
            let at = sensor * tape.samples.len() + sample - tape.samples.start;
            for (four, &lanes) in slopes.iter_mut().zip(slope.0.as_chunks::<4>().0) {
                four[at] = Four(lanes);
            }
        }
    }
}
