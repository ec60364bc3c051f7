//! The tangent pass over one block of a tape.

use super::{Tangent, layers};
use crate::dynamics::kernel::tape::{Row, Tape};
use crate::dynamics::numerov::FIRST_WEIGHTS;
use crate::laws::Motion;
use crate::math::lanes::{Lanes, Wide};
use crate::math::vector::{Four, WideVectors, one_round_at_a_time, vectorised};

/// How many ports and innovations there are. Where these are constants, their loops are unrolled.
#[derive(Clone, Copy)]
struct Counts {
    ports: usize,
    innovations: usize,
}

impl Counts {
    #[inline(always)]
    fn inputs(self) -> usize {
        2 * self.ports + self.innovations
    }
}

impl<const N: usize> Tangent<'_, N> {
    /// Follows the next block of a run. `slopes` has a list for each four of the unknowns, which
    /// is filled by sensor and then by sample.
    pub fn follow(&mut self, tape: &Tape, slopes: &mut [Vec<Four>]) {
        let rows = tape.samples.len() * self.sizes.sensors;
        slopes.iter_mut().for_each(|four| four.resize(rows, Four::default()));
        if let Some(layers) = &mut self.layers {
            return layers::follow(layers, &self.sensor_sources, tape, slopes);
        }
        let states = self.modes.iter_mut().flat_map(|mode| &mut mode.state);
        states.chain(&mut self.inputs).for_each(|lanes| *lanes = lanes.flushed());
        let counts = Counts { ports: self.sizes.ports, innovations: self.measured.len() };
        match (WideVectors::detect(), counts.ports, counts.innovations) {
            (Some(vectors), 0, 0) => self.follow_few::<0, 0, 0>(vectors, tape, slopes),
            (Some(vectors), 0, 1) => self.follow_few::<0, 1, 1>(vectors, tape, slopes),
            (Some(vectors), 1, 0) => self.follow_few::<1, 0, 2>(vectors, tape, slopes),
            _ => {
                let mut inputs = std::mem::take(&mut self.inputs);
                vectorised(
                    #[inline(always)]
                    || self.follow_with(counts, &mut inputs, tape, slopes),
                );
                self.inputs = inputs;
            }
        }
    }

    /// With the inputs in registers.
    #[inline(never)]
    fn follow_few<const PORTS: usize, const INNOVATIONS: usize, const INPUTS: usize>(
        &mut self,
        vectors: WideVectors,
        tape: &Tape,
        slopes: &mut [Vec<Four>],
    ) {
        vectors.run(
            #[inline(always)]
            || {
                let mut inputs = [Lanes::default(); INPUTS];
                inputs.copy_from_slice(&self.inputs);
                self.follow_with(
                    Counts { ports: PORTS, innovations: INNOVATIONS },
                    &mut inputs,
                    tape,
                    slopes,
                );
                self.inputs.copy_from_slice(&inputs);
            },
        );
    }

    #[inline(always)]
    fn follow_with(
        &mut self,
        counts: Counts,
        inputs: &mut [Lanes<N>],
        tape: &Tape,
        slopes: &mut [Vec<Four>],
    ) {
        let inputs = &mut inputs[..counts.inputs()];
        let (substeps, count) = (tape.substeps, tape.samples.len());
        let mut rows = tape.rows();
        let Some(mut before) = rows.next() else { return };
        for (reached, sample) in tape.samples().enumerate() {
            let mut first = [Lanes::default(); 2];
            for substep in 0..if sample > 0 { substeps } else { 0 } {
                let Some(row) = rows.next() else { return };
                first = self.advance_modes(inputs, before);
                for innovation in &mut inputs[2 * counts.ports..] {
                    *innovation = Lanes::default();
                }
                let earlier = (sample - 1) * substeps + substep;
                if counts.ports > 0 && earlier < FIRST_WEIGHTS.len() {
                    let corrected = self.first_step(inputs.to_vec(), first, [before, row], earlier);
                    inputs.copy_from_slice(&corrected);
                } else if counts.ports > 0 {
                    self.step_ports(counts.ports, inputs, first, row, row.entries);
                }
                before = row;
            }
            for sensor in 0..self.sizes.sensors {
                let is_read = sensor == 0 && counts.ports == 0 && sample > 0;
                let by_modes = if is_read { first[0] + first[1] } else { self.read_sensor(sensor) };
                let mut slope = self.sensor_sources[sensor].sum(before.entries) + by_modes;
                let direct =
                    &self.values.sensor_direct[sensor * 2 * counts.ports..][..2 * counts.ports];
                for (&force, &weight) in inputs.iter().zip(direct) {
                    slope = slope + force * weight;
                }
                if sensor < counts.innovations && !self.measured[sensor][sample].is_nan() {
                    inputs[2 * counts.ports + if counts.innovations == 1 { 0 } else { sensor }] =
                        -slope;
                }
                for (four, &lanes) in slopes[..N / 4].iter_mut().zip(slope.0.as_chunks::<4>().0) {
                    four[sensor * count + reached] = Four(lanes);
                }
            }
        }
    }

    /// Gives what the displacements and the velocities add to the first port or sensor.
    #[inline(always)]
    fn advance_modes(&mut self, inputs: &[Lanes<N>], before: Row) -> [Lanes<N>; 2] {
        let mut first = [Lanes::default(); 2];
        let mut table = &self.values.inputs[..];
        for mode in &mut self.modes {
            let ([displacement, velocity], [by_displacement, by_velocity]) =
                (mode.state, mode.transition);
            let mut next = [
                displacement * by_displacement[0] + velocity * by_velocity[0],
                displacement * by_displacement[1] + velocity * by_velocity[1],
            ];
            for term in &mode.sources {
                let entry = before.entries[term.column];
                next = [next[0] + term.slopes[0] * entry, next[1] + term.slopes[1] * entry];
            }
            let by_input;
            (by_input, table) = table.split_at(inputs.len());
            for (&input, entry) in inputs.iter().zip(by_input) {
                next = [next[0] + input * entry[0], next[1] + input * entry[1]];
                if inputs.len() > 2 {
                    one_round_at_a_time();
                }
            }
            mode.state = next;
            first = [
                first[0] + next[0] * mode.first_shape[0],
                first[1] + next[1] * mode.first_shape[1],
            ];
        }
        first
    }

    #[inline(always)]
    fn read_sensor(&self, sensor: usize) -> Lanes<N> {
        let mut sum = Lanes::default();
        for (mode, shape) in
            self.modes.iter().zip(&self.values.sensor_shapes[sensor * self.modes.len()..])
        {
            one_round_at_a_time();
            sum = sum + (mode.state[0] * shape[0] + mode.state[1] * shape[1]);
        }
        sum
    }

    #[inline(always)]
    fn read_port(&self, port: usize) -> [Lanes<N>; 2] {
        let mut sums = [Lanes::default(); 2];
        for (mode, &shape) in
            self.modes.iter().zip(&self.values.port_shapes[port * self.modes.len()..])
        {
            one_round_at_a_time();
            sums = [sums[0] + mode.state[0] * shape, sums[1] + mode.state[1] * shape];
        }
        sums
    }

    /// The ports read `entries`, which are those of `row` unless its state was corrected afterwards.
    #[inline(always)]
    fn step_ports(
        &mut self,
        ports: usize,
        inputs: &mut [Lanes<N>],
        first: [Lanes<N>; 2],
        row: Row,
        entries: &[f64],
    ) {
        let (last_forces, forces) = inputs[..2 * ports].split_at_mut(ports);
        last_forces.copy_from_slice(forces);
        for (port, change) in forces.iter_mut().enumerate() {
            let response = self.laws.respond(port, row);
            let by_modes = if port == 0 { first } else { self.read_port(port) };
            let [displacements, velocities] = &self.port_sources[port];
            let mut free = Motion {
                displacement: displacements.sum(entries) + by_modes[0],
                velocity: Lanes::default(),
            };
            *change = response.force;
            if self.sizes.feels_velocity {
                free.velocity = velocities.sum(entries);
                for (&last, &weight) in
                    last_forces.iter().zip(&self.values.released[port * ports..][..ports])
                {
                    free.velocity = free.velocity + last * weight;
                }
                free.velocity = free.velocity + by_modes[1];
                *change = *change + free.velocity * response.damping;
            }
            *change = *change + free.displacement * response.stiffness;

            // The implicit function theorem: each force gives way by its own feedback and the others'.
            let tangent = Motion { displacement: response.stiffness, velocity: response.damping };
            if ports == 1 {
                *change = *change * (1.0 + feedback(tangent, self.values.compliance[0])).recip();
                return self.commit(0, row, free, &[*change]);
            }
            (self.motions[port], self.tangents[port]) = (free, tangent);
        }
        let (tangents, compliance) = (&self.tangents, &self.values.compliance);
        self.jacobian.factor(|row, column| {
            f64::from(row == column) + feedback(tangents[row], compliance[row * ports + column])
        });
        self.duals.iter_mut().zip(&*forces).for_each(|(dual, force)| *dual = force.at(0.0));
        self.jacobian.solve(&mut self.duals);
        forces
            .iter_mut()
            .zip(&self.duals)
            .for_each(|(force, &dual)| *force = Lanes::slopes_of(dual));
        for port in 0..ports {
            self.commit(port, row, self.motions[port], forces);
        }
    }

    #[inline(always)]
    fn commit(&mut self, port: usize, row: Row, mut moved: Motion<Lanes<N>>, forces: &[Lanes<N>]) {
        if !self.remembers {
            return;
        }
        let compliance = &self.values.compliance[port * forces.len()..][..forces.len()];
        for (&force, entry) in forces.iter().zip(compliance) {
            moved.displacement = moved.displacement - force * entry.displacement;
            moved.velocity = moved.velocity - force * entry.velocity;
        }
        self.laws.commit(port, row, moved, forces[port]);
    }

    /// A step whose share of Numerov's correction is changed after it is solved. It gives the inputs back.
    #[cold]
    #[inline(never)]
    fn first_step(
        &mut self,
        mut inputs: Vec<Lanes<N>>,
        first: [Lanes<N>; 2],
        [before, row]: [Row; 2],
        earlier: usize,
    ) -> Vec<Lanes<N>> {
        let (ports, share, columns) = (self.sizes.ports, FIRST_WEIGHTS[earlier] - 1.0, row.columns);
        let last_forces = columns.sizes.last_forces();
        let size = |port: usize| {
            let older = before.signals()[last_forces + port];
            share * (row.force(port) - 2.0 * before.force(port) + older)
        };
        // With ports, all modes are disturbed, so their numbers are those of the tape.
        let mut uncorrected = row.entries.to_vec();
        for (mode, by_input) in self.values.inputs.chunks_exact(inputs.len()).enumerate() {
            for (port, shape) in by_input[..ports].iter().enumerate() {
                uncorrected[mode] -= shape[0] * size(port);
                uncorrected[columns.modes + mode] -= shape[1] * size(port);
            }
        }
        let older = inputs[..ports].to_vec();
        self.step_ports(ports, &mut inputs, first, row, &uncorrected);

        for (mode, by_input) in
            self.modes.iter_mut().zip(self.values.inputs.chunks_exact(inputs.len()))
        {
            for port in 0..ports {
                let change = (inputs[ports + port] - inputs[port] * 2.0 + older[port]) * share;
                let column = columns.signals() + last_forces + port;
                let source = mode.sources.iter().find(|term| term.column == column);
                for (half, state) in mode.state.iter_mut().enumerate() {
                    let pushed =
                        source.map_or(Lanes::default(), |term| term.slopes[half] * size(port));
                    *state = *state + change * by_input[port][half] + pushed;
                }
            }
        }
        inputs
    }
}

/// How much a port's force drops for a unit force that moves it by `compliance`.
#[inline(always)]
fn feedback(tangent: Motion, compliance: Motion) -> f64 {
    tangent.displacement * compliance.displacement + tangent.velocity * compliance.velocity
}
