//! The loop over time steps. It is written once, on slices. For the usual sizes those are slices
//! of local arrays, so that the compiler unrolls their loops and keeps the state in registers.

use super::ports::Ports;
use super::state_space::{Sizes, Tables};
use super::tape::Columns;
use crate::dynamics::excitation::Chunk;
use crate::dynamics::numerov::FIRST_WEIGHTS;
use crate::laws::Motion;
use crate::math::lanes::Wide;
use crate::math::vector::{Pack, WideVectors, vectorised};
use crate::signal::envelope::Samples;
use std::ops::Range;

/// A model between two samples.
#[derive(Clone, Default)]
pub struct State<P, S> {
    pub sizes: Sizes,
    pub tables: Tables<P, S>,
    pub modes: Vec<[P; 2]>,
    pub signals: Vec<S>,
    /// Those that the next step begins with.
    pub kicks: Vec<S>,
    /// Of each port.
    pub motions: Vec<Motion<S>>,
    /// Each port's force two steps ago. It is only kept for the first steps.
    pub older_forces: Vec<S>,
}

/// Some samples of one chunk of the drives, and where their results go. An empty slice takes none.
pub struct Job<'a, S> {
    pub chunk: &'a Chunk,
    pub substeps: usize,
    pub samples: Range<usize>,
    /// Each lane is this many samples ahead of the one before it.
    pub lead: usize,
    /// By sensor, if there is a filter.
    pub measured: &'a [Samples],
    /// By sample, then by sensor.
    pub outputs: &'a mut [S],
    /// By step, then by port.
    pub forces: &'a mut [S],
    pub step_rows: &'a mut [S],
    pub sample_rows: &'a mut [S],
}

impl<'a, S: Wide> Job<'a, S> {
    pub fn new(chunk: &'a Chunk, substeps: usize, samples: Range<usize>) -> Self {
        Self {
            chunk,
            substeps,
            samples,
            lead: 0,
            measured: &[],
            outputs: &mut [],
            forces: &mut [],
            step_rows: &mut [],
            sample_rows: &mut [],
        }
    }
}

/// The state as the loop sees it.
struct Working<'a, P, S> {
    sizes: Sizes,
    tables: &'a Tables<P, S>,
    modes: &'a mut [[P; 2]],
    signals: &'a mut [S],
    motions: &'a mut [Motion<S>],
    kicks: &'a mut [S],
    older_forces: &'a mut [S],
}

impl<P: Pack<S>, S: Wide> State<P, S> {
    /// Makes room for these sizes, and for `packs` of modes.
    pub fn resize(&mut self, sizes: Sizes, packs: usize) {
        self.sizes = sizes;
        self.modes.resize(packs, Default::default());
        self.signals.resize(sizes.signals(), S::default());
        self.kicks.clear();
        self.kicks.resize(sizes.kicks(), S::default());
        self.motions.resize(sizes.ports, Motion::default());
        self.older_forces.resize(sizes.ports, S::default());
    }

    pub fn columns(&self) -> Columns {
        Columns { modes: self.modes.len() * P::WIDTH, sizes: self.sizes }
    }

    pub fn write_row(&self, row: &mut [S]) {
        write_row(row, &self.modes, &self.signals, &self.motions);
    }

    /// Gives the number of samples that were reached. They are fewer where a step has no solution.
    ///
    /// `MOST` is the most packs that are worth keeping in registers.
    pub fn advance<const MOST: usize>(&mut self, ports: &mut impl Ports<S>, job: Job<S>) -> usize {
        match (WideVectors::detect(), self.sizes.drives, self.sizes.ports, self.modes.len()) {
            (Some(vectors), 1, 1, 1) => self.in_registers::<1>(vectors, ports, job),
            (Some(vectors), 1, 1, 2) if const { MOST >= 2 } => {
                self.in_registers::<2>(vectors, ports, job)
            }
            _ => self.in_memory(ports, job),
        }
    }

    #[inline(never)]
    fn in_memory(&mut self, ports: &mut impl Ports<S>, job: Job<S>) -> usize {
        let Self { sizes, tables, modes, signals, motions, kicks, older_forces } = self;
        vectorised(
            #[inline(always)]
            || {
                Working { sizes: *sizes, tables, modes, signals, motions, kicks, older_forces }
                    .run(ports, job)
            },
        )
    }

    /// For one drive and one port.
    #[inline(never)]
    fn in_registers<const PACKS: usize>(
        &mut self,
        vectors: WideVectors,
        ports: &mut impl Ports<S>,
        job: Job<S>,
    ) -> usize {
        vectors.run(
            #[inline(always)]
            || {
                let mut modes = [[P::default(); 2]; PACKS];
                let mut signals = [S::default(); 4];
                let mut motions = [self.motions[0]];
                modes.copy_from_slice(&self.modes);
                signals.copy_from_slice(&self.signals);
                let working = Working {
                    sizes: Sizes { drives: 1, ports: 1, ..self.sizes },
                    tables: &self.tables,
                    modes: &mut modes,
                    signals: &mut signals,
                    motions: &mut motions,
                    kicks: &mut self.kicks,
                    older_forces: &mut self.older_forces,
                };
                let reached = working.run(ports, job);
                self.modes.copy_from_slice(&modes);
                self.signals.copy_from_slice(&signals);
                self.motions[0] = motions[0];
                reached
            },
        )
    }
}

#[inline(always)]
fn write_row<P: Pack<S>, S: Wide>(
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

/// The value at `index` in the first lane, and `lead` further on in each next one.
#[inline(always)]
fn gather<S: Wide>(values: &[f64], index: usize, lead: usize) -> S {
    if lead == 0 {
        S::all(values[index])
    } else {
        S::from_fn(
            #[inline(always)]
            |lane| values[index + lane * lead],
        )
    }
}

#[expect(clippy::needless_range_loop, reason = "a constant range is what gets unrolled")]
#[expect(clippy::manual_memcpy, reason = "a call would put the registers aside")]
impl<P: Pack<S>, S: Wide> Working<'_, P, S> {
    #[inline(always)]
    fn run(mut self, ports: &mut impl Ports<S>, mut job: Job<S>) -> usize {
        let sizes = self.sizes;
        let columns = Columns { modes: self.modes.len() * P::WIDTH, sizes };
        let is_held = job.chunk.drives.iter().any(|drive| drive.held);
        let kicking = if is_held { 0 } else { sizes.drives }..sizes.drives + job.measured.len();
        let (substeps, lead) = (job.substeps, job.lead * job.substeps);
        let mut taken = 0;
        for (reached, sample) in job.samples.clone().enumerate() {
            let within = sample - job.chunk.samples.start;
            for substep in 0..if sample > 0 { substeps } else { 0 } {
                self.advance_modes();
                if substep == 0 {
                    self.kick(kicking.clone());
                }
                let earlier = (sample - 1) * substeps + substep;
                self.shift_forces(earlier < FIRST_WEIGHTS.len());
                for drive in 0..sizes.drives {
                    let values = &job.chunk.drives[drive].at_substeps;
                    self.signals[1 + drive] =
                        gather(values, (within - 1) * substeps + substep + 1, lead);
                }
                if !self.solve_ports(ports) {
                    return reached;
                }
                if let Some(weight) = FIRST_WEIGHTS.get(earlier) {
                    self.reweigh_correction(weight - 1.0);
                }
                if !job.forces.is_empty() {
                    for port in 0..sizes.ports {
                        job.forces[taken * sizes.ports + port] =
                            self.signals[sizes.forces() + port];
                    }
                }
                if !job.step_rows.is_empty() {
                    let row = &mut job.step_rows[taken * columns.of_step()..][..columns.of_step()];
                    write_row(row, self.modes, self.signals, self.motions);
                }
                taken += 1;
            }
            self.end_sample(&mut job, reached, is_held);
        }
        job.samples.len()
    }

    #[inline(always)]
    fn advance_modes(&mut self) {
        let columns = 2 + self.signals.len();
        let table = &self.tables.step[..self.modes.len() * columns];
        for pack in 0..self.modes.len() {
            let row = &table[pack * columns..][..columns];
            let [displacement, velocity] = self.modes[pack];
            let mut next = [
                (row[0][0] * displacement + row[1][0] * velocity) + row[2][0],
                (row[0][1] * displacement + row[1][1] * velocity) + row[2][1],
            ];
            // The newest forces come last, because they are known last.
            for index in 1..self.signals.len() {
                let signal = P::splat(self.signals[index]);
                next = [next[0] + row[2 + index][0] * signal, next[1] + row[2 + index][1] * signal];
            }
            self.modes[pack] = next;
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
        }
        sum.sum()
    }

    #[inline(always)]
    fn solve_ports(&mut self, ports: &mut impl Ports<S>) -> bool {
        let (sizes, packs) = (self.sizes, self.modes.len());
        for port in 0..sizes.ports {
            let shape = &self.tables.port_shapes[port * packs..][..packs];
            let direct = &self.tables.port_direct[port * sizes.signals()..][..sizes.forces()];
            let mut free = direct[0];
            for index in 1..sizes.last_forces() {
                free.displacement =
                    free.displacement + direct[index].displacement * self.signals[index];
            }
            free.displacement = free.displacement + self.read(shape, 0);
            if sizes.feels_velocity {
                for index in 1..sizes.forces() {
                    free.velocity = free.velocity + direct[index].velocity * self.signals[index];
                }
                free.velocity = free.velocity + self.read(shape, 1);
            }
            self.motions[port] = free;
        }
        let compliance = &self.tables.compliance[..sizes.ports * sizes.ports];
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

    /// Reads the sensors, and sets the kicks that follow the sample.
    #[inline(always)]
    fn end_sample(&mut self, job: &mut Job<S>, reached: usize, is_held: bool) {
        let (sizes, packs) = (self.sizes, self.modes.len());
        let sample = job.samples.start + reached;
        let at_sample = |drive: usize| -> S {
            gather(&job.chunk.drives[drive].at_samples, sample - job.chunk.samples.start, job.lead)
        };
        if !job.sample_rows.is_empty() {
            let width = sizes.kicks() + sizes.drives;
            let row = &mut job.sample_rows[reached * width..][..width];
            for kick in 0..if is_held { sizes.drives } else { 0 } {
                row[kick] = self.kicks[kick];
            }
            for kick in sizes.drives..sizes.drives + job.measured.len() {
                row[kick] = self.kicks[kick];
            }
            for drive in 0..sizes.drives {
                row[sizes.kicks() + drive] = at_sample(drive);
            }
        }
        for drive in 0..sizes.drives {
            if is_held && job.chunk.drives[drive].held {
                self.kicks[drive] = at_sample(drive) - self.signals[1 + drive];
            }
        }
        let width = sizes.signals() + sizes.drives;
        for sensor in 0..if job.outputs.is_empty() { 0 } else { sizes.sensors } {
            let shape = &self.tables.sensor_shapes[sensor * packs..][..packs];
            let direct = &self.tables.sensor_direct[sensor * width..][..width];
            let mut output = direct[0];
            for drive in 0..sizes.drives {
                output = output + direct[sizes.signals() + drive] * at_sample(drive);
            }
            for index in 1..self.signals.len() {
                output = output + direct[index] * self.signals[index];
            }
            let mut sum = shape[0][0] * self.modes[0][0] + shape[0][1] * self.modes[0][1];
            for pack in 1..packs {
                let [displacement, velocity] = self.modes[pack];
                sum = sum + (shape[pack][0] * displacement + shape[pack][1] * velocity);
            }
            output = output + sum.sum();
            job.outputs[reached * sizes.sensors + sensor] = output;
            if let Some(measured) = job.measured.get(sensor) {
                let is_missing = measured[sample].is_nan();
                self.kicks[sizes.drives + sensor] =
                    if is_missing { S::default() } else { S::all(measured[sample]) - output };
            }
        }
    }
}
