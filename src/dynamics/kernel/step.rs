//! The loop over time steps. It is written once, on slices. For the usual sizes those are slices
//! of local arrays, so that the compiler unrolls their loops and keeps the state in registers.

use super::job::{DrivesAt, Job, gather};
use super::ports::Ports;
use super::state_space::{Sizes, Tables};
use super::tape::Columns;
use crate::dynamics::numerov::FIRST_WEIGHTS;
use crate::laws::Motion;
use crate::math::lanes::Wide;
use crate::math::vector::{Pack, one_round_at_a_time};
use std::ops::Range;

/// The tables, cut to their lengths once, so that the loop neither looks them up nor checks them again.
#[derive(Clone, Copy)]
pub struct Sliced<'a, P, S> {
    step: &'a [[P; 2]],
    kicks: &'a [[P; 2]],
    port_shapes: &'a [P],
    sensor_shapes: &'a [[P; 2]],
    port_direct: &'a [Motion<S>],
    sensor_direct: &'a [S],
    compliance: &'a [Motion<S>],
    carried: &'a [Motion<S>],
}

impl<'a, P, S> Sliced<'a, P, S> {
    #[inline(always)]
    pub fn new(tables: &'a Tables<P, S>, sizes: Sizes, packs: usize) -> Self {
        Self {
            step: &tables.step[..packs * (2 + sizes.signals())],
            kicks: &tables.kicks,
            port_shapes: &tables.port_shapes[..sizes.ports * packs],
            sensor_shapes: &tables.sensor_shapes,
            port_direct: &tables.port_direct[..sizes.ports * sizes.signals()],
            sensor_direct: &tables.sensor_direct,
            compliance: &tables.compliance[..sizes.ports * sizes.ports],
            carried: &tables.carried[..sizes.ports * sizes.ports],
        }
    }
}

/// The state as the loop sees it.
pub struct Working<'a, P, S> {
    pub sizes: Sizes,
    pub is_in_memory: bool,
    pub tables: Sliced<'a, P, S>,
    pub modes: &'a mut [[P; 2]],
    pub signals: &'a mut [S],
    pub motions: &'a mut [Motion<S>],
    pub kicks: &'a mut [S],
    pub older_forces: &'a mut [S],
}

#[inline(always)]
pub fn write_row<P: Pack<S>, S: Wide>(
    row: &mut [S],
    modes: &[[P; 2]],
    signals: &[S],
    motions: &[Motion<S>],
) {
    let (displacements, rest) = row.split_at_mut(modes.len() * P::WIDTH);
    let (velocities, rest) = rest.split_at_mut(modes.len() * P::WIDTH);
    let (signal_entries, motion_entries) = rest.split_at_mut(signals.len());
    for (pack, [displacement, velocity]) in modes.iter().enumerate() {
        for lane in 0..P::WIDTH {
            displacements[pack * P::WIDTH + lane] = displacement.lane(lane);
            velocities[pack * P::WIDTH + lane] = velocity.lane(lane);
        }
    }
    for (index, &signal) in signals.iter().enumerate() {
        signal_entries[index] = signal;
    }
    for (port, motion) in motions.iter().enumerate() {
        motion_entries[2 * port] = motion.displacement;
        motion_entries[2 * port + 1] = motion.velocity;
    }
}

#[inline(always)]
fn part<S>(motion: Motion<S>, derivative: usize) -> S {
    if derivative == 0 { motion.displacement } else { motion.velocity }
}

#[expect(clippy::needless_range_loop, reason = "a constant range is what gets unrolled")]
impl<P: Pack<S>, S: Wide> Working<'_, P, S> {
    #[inline(always)]
    pub fn run(mut self, ports: &mut impl Ports<S>, job: Job<S>) -> usize {
        let Job { chunk, substeps, samples, lead, measured, outputs, mut forces, mut rows } = job;
        let sizes = self.sizes;
        let columns = Columns { modes: self.modes.len() * P::WIDTH, sizes };
        let (drives, is_taped) = (&chunk.drives[..sizes.sampled], !rows.is_empty());
        let first_drive = &drives[0].at_substeps[..];
        let is_held = drives[..sizes.drives].iter().any(|drive| drive.held);
        let kicking = if is_held { 0 } else { sizes.drives }..sizes.drives + measured.len();
        let mut outputs = outputs.chunks_exact_mut(sizes.sensors.max(1));
        let chunk_start = chunk.samples.start * substeps;
        for sample in samples.clone() {
            let mut is_kicked = !kicking.is_empty();
            // Steps are numbered by their end, from 1.
            for step in
                (sample * substeps + 1).saturating_sub(substeps).max(1)..sample * substeps + 1
            {
                self.advance_modes();
                if std::mem::take(&mut is_kicked) {
                    self.kick(kicking.clone());
                }
                let first_weight = FIRST_WEIGHTS.get(step - 1);
                self.shift_forces(first_weight.is_some());
                for drive in 0..sizes.drives {
                    let values = if drive == 0 { first_drive } else { &drives[drive].at_substeps };
                    self.signals[1 + drive] = gather(values, step - chunk_start, lead * substeps);
                }
                if !self.solve_ports(ports) {
                    return sample - samples.start;
                }
                if let Some(weight) = first_weight {
                    self.reweigh_correction(weight - 1.0);
                }
                if forces.len() >= sizes.ports {
                    let now;
                    (now, forces) = forces.split_at_mut(sizes.ports);
                    for port in 0..sizes.ports {
                        now[port] = self.signals[sizes.forces() + port];
                    }
                }
                if is_taped {
                    rows = &mut rows[columns.width()..];
                    write_row(&mut rows[..columns.kicks()], self.modes, self.signals, self.motions);
                }
            }

            let drives_now = DrivesAt { drives, index: sample - chunk.samples.start, lead };
            for drive in 0..if is_held { sizes.drives } else { 0 } {
                if drives[drive].held {
                    self.kicks[drive] = drives_now.get::<S>(drive) - self.signals[1 + drive];
                }
            }
            if let Some(outputs) = outputs.next() {
                self.read_sensors(drives_now, outputs);
                for (sensor, measured) in measured.iter().enumerate() {
                    let is_missing = measured[sample].is_nan();
                    self.kicks[sizes.drives + sensor] = if is_missing {
                        S::default()
                    } else {
                        S::all(measured[sample]) - outputs[sensor]
                    };
                }
            }
            if is_taped {
                for kick in kicking.clone() {
                    one_round_at_a_time();
                    rows[columns.kicks() + kick] = self.kicks[kick];
                }
                for drive in 0..sizes.sampled {
                    rows[columns.at_samples() + drive] = drives_now.get(drive);
                }
            }
        }
        samples.len()
    }

    /// All of a step but the share of the newest forces, which are known last.
    #[inline(always)]
    fn advance_modes(&mut self) {
        let columns = 2 + self.sizes.signals();
        for pack in 0..self.modes.len() {
            let row = &self.tables.step[pack * columns..][..columns];
            let [displacement, velocity] = self.modes[pack];
            let mut next = row[2];
            for index in 1..self.sizes.forces() {
                let signal = P::splat(self.signals[index]);
                next = [next[0] + row[2 + index][0] * signal, next[1] + row[2 + index][1] * signal];
                self.keep_packs_whole();
            }
            self.modes[pack] = [
                next[0] + (row[0][0] * displacement + row[1][0] * velocity),
                next[1] + (row[0][1] * displacement + row[1][1] * velocity),
            ];
        }
    }

    /// The rest of the step, once the newest forces have become the last ones.
    #[inline(always)]
    fn add_last_forces(&mut self) {
        let sizes = self.sizes;
        for port in 0..sizes.ports {
            let force = P::splat(self.signals[sizes.last_forces() + port]);
            for pack in 0..self.modes.len() {
                let shape =
                    self.tables.step[pack * (2 + sizes.signals()) + 2 + sizes.forces() + port];
                let [displacement, velocity] = self.modes[pack];
                self.modes[pack] = [displacement + shape[0] * force, velocity + shape[1] * force];
                self.keep_packs_whole();
            }
        }
    }

    #[inline(always)]
    fn kick(&mut self, kicking: Range<usize>) {
        let packs = self.modes.len();
        for kick in kicking {
            let shape = &self.tables.kicks[kick * packs..][..packs];
            let size = P::splat(self.kicks[kick]);
            for pack in 0..packs {
                let [displacement, velocity] = self.modes[pack];
                self.modes[pack] =
                    [displacement + shape[pack][0] * size, velocity + shape[pack][1] * size];
                self.keep_packs_whole();
            }
        }
    }

    /// Leaves a guess in the place of each new force.
    #[inline(always)]
    fn shift_forces(&mut self, keep_older: bool) {
        for port in 0..self.sizes.ports {
            let older = self.signals[self.sizes.last_forces() + port];
            let last = self.signals[self.sizes.forces() + port];
            if keep_older {
                self.older_forces[port] = older;
            }
            self.signals[self.sizes.last_forces() + port] = last;
            self.signals[self.sizes.forces() + port] = last + (last - older);
        }
    }

    #[inline(always)]
    fn read(&self, shape: &[P], derivative: usize) -> S {
        let mut sum = shape[0] * self.modes[0][derivative];
        for pack in 1..self.modes.len() {
            sum = sum + shape[pack] * self.modes[pack][derivative];
            self.keep_packs_whole();
        }
        sum.sum()
    }

    /// A port's displacement or velocity without the new forces.
    ///
    /// It reads the modes before those have the last forces, and takes these by a short cut.
    /// So the next equation need not wait for the modes.
    #[inline(always)]
    fn free_motion(&self, port: usize, derivative: usize) -> S {
        let (sizes, packs) = (self.sizes, self.modes.len());
        let direct = &self.tables.port_direct[port * sizes.signals()..][..sizes.last_forces()];
        let carried = &self.tables.carried[port * sizes.ports..][..sizes.ports];
        let mut sum = part(direct[0], derivative);
        for index in 1..sizes.last_forces() {
            sum = sum + part(direct[index], derivative) * self.signals[index];
        }
        sum = sum + self.read(&self.tables.port_shapes[port * packs..][..packs], derivative);
        for other in 0..sizes.ports {
            let force = self.signals[sizes.last_forces() + other];
            sum = sum + part(carried[other], derivative) * force;
        }
        sum
    }

    #[inline(always)]
    fn solve_ports(&mut self, ports: &mut impl Ports<S>) -> bool {
        let sizes = self.sizes;
        for port in 0..sizes.ports {
            let velocity = if ports.may_feel_velocity() && sizes.feels_velocity {
                self.free_motion(port, 1)
            } else {
                S::default()
            };
            self.motions[port] = Motion { displacement: self.free_motion(port, 0), velocity };
        }
        self.add_last_forces();
        let compliance = self.tables.compliance;
        let forces = &mut self.signals[sizes.forces()..];
        if sizes.ports > 0 && !ports.solve(self.motions, compliance, forces) {
            return false;
        }
        for port in 0..sizes.ports {
            for other in 0..sizes.ports {
                let Motion { displacement, velocity } = self.motions[port];
                let entry = compliance[port * sizes.ports + other];
                self.motions[port] = Motion {
                    displacement: displacement - entry.displacement * forces[other],
                    velocity: velocity - entry.velocity * forces[other],
                };
            }
        }
        true
    }

    /// Adds this share of Numerov's correction to the step that was just solved.
    #[inline(always)]
    fn reweigh_correction(&mut self, share: f64) {
        let sizes = self.sizes;
        for port in 0..sizes.ports {
            let column = sizes.last_forces() + port;
            let (last, force) = (self.signals[column], self.signals[sizes.forces() + port]);
            let size = P::splat((force - last - last + self.older_forces[port]) * S::all(share));
            for pack in 0..self.modes.len() {
                let shape = self.tables.step[pack * (2 + sizes.signals()) + 2 + column];
                let [displacement, velocity] = self.modes[pack];
                self.modes[pack] = [displacement + shape[0] * size, velocity + shape[1] * size];
            }
        }
    }

    #[inline(always)]
    fn read_sensors(&self, drives_now: DrivesAt, outputs: &mut [S]) {
        let (sizes, packs) = (self.sizes, self.modes.len());
        let width = sizes.signals() + sizes.sampled;
        for sensor in 0..outputs.len() {
            let shape = &self.tables.sensor_shapes[sensor * packs..][..packs];
            let (direct, sampled) =
                self.tables.sensor_direct[sensor * width..][..width].split_at(sizes.signals());
            let mut output = direct[0];
            for drive in 0..sampled.len() {
                output = output + sampled[drive] * drives_now.get::<S>(drive);
            }
            for index in 1..sizes.signals() {
                output = output + direct[index] * self.signals[index];
            }
            let mut sum = shape[0][0] * self.modes[0][0] + shape[0][1] * self.modes[0][1];
            for pack in 1..packs {
                let [displacement, velocity] = self.modes[pack];
                sum = sum + (shape[pack][0] * displacement + shape[pack][1] * velocity);
                self.keep_packs_whole();
            }
            outputs[sensor] = output + sum.sum();
        }
    }

    /// For the loops over packs that are too long to be unrolled.
    #[inline(always)]
    fn keep_packs_whole(&self) {
        if self.is_in_memory {
            one_round_at_a_time();
        }
    }
}
