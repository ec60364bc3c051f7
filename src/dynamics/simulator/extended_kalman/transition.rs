//! How the filter's covariance `P` goes from one sample to the next.
//!
//! The transition is `D + U·L`. `D` is that of the bare modes: a 2 × 2 block for each, and a column
//! for each random force. `U` has a column for each port's force at the start and after each
//! sub-step. Only `L`, which tells how those forces depend on the state, changes from sample to
//! sample. So `P' = D·P·Dᵀ + U·Wᵀ + W·Uᵀ` with `W = D·P·Lᵀ + ½·U·L·P·Lᵀ`, and no product is cubic.

use super::covariance::{Covariance, ZERO, add_scaled, dot, entry};
use super::layout::Layout;
use crate::dynamics::{PortSolver, StepMatrices};
use crate::laws::Motion;
use crate::math::Real;
use crate::math::vector::{Four, Pack};

/// The linear model over one sub-step. Its inner lists have an entry for each simulated mode.
pub struct LinearModel {
    pub steps: Vec<StepMatrices<f64>>,
    /// By port.
    pub shapes: Vec<Vec<f64>>,
    /// What a port's velocity has of each port's force a sub-step earlier, through the residual flexibility.
    pub by_last_force: Vec<Vec<f64>>,
    /// By random force.
    pub pushes: Vec<Vec<f64>>,
}

/// Each mode's displacement and velocity.
type ModalState = Vec<[f64; 2]>;

impl LinearModel {
    /// The states after no, one, … `count` sub-steps from `start`. `forces(substep)` scales `shape`
    /// at that sub-step's start and end.
    fn response(
        &self,
        start: ModalState,
        shape: &[f64],
        count: usize,
        forces: impl Fn(usize) -> [f64; 2],
    ) -> Vec<ModalState> {
        let mut states = vec![start];
        for substep in 0..count {
            let [before, after] = forces(substep);
            let next = (self.steps.iter().zip(&states[substep]).zip(shape))
                .map(|((step, &state), share)| step.advance(state, share * before, share * after));
            states.push(next.collect());
        }
        states
    }

    fn motion(&self, port: usize, state: &ModalState) -> Motion {
        let read = |i: usize| self.shapes[port].iter().zip(state).map(|(x, y)| x * y[i]).sum();
        Motion { displacement: read(0), velocity: read(1) }
    }

    /// A port's motion from the `states` of another's force, `lag` sub-steps after that acted.
    fn influence(&self, port: usize, other: usize, states: &[ModalState], lag: usize) -> Motion {
        let mut motion = self.motion(port, &states[lag]);
        if lag == 1 {
            motion.velocity += self.by_last_force[port][other];
        }
        motion
    }
}

/// The modes' states after no, one, … all sub-steps, for a unit of each cause.
struct Responses {
    /// To every mode's displacement, and to every mode's velocity.
    free: [Vec<ModalState>; 2],
    /// To each port's force at the start of the sample.
    first: Vec<Vec<ModalState>>,
    /// To each port's force at the end of a sub-step, from there on.
    later: Vec<Vec<ModalState>>,
    random: Vec<Vec<ModalState>>,
}

impl Responses {
    fn new(model: &LinearModel, substeps: usize) -> Self {
        let every = |state: [f64; 2]| vec![state; model.steps.len()];
        let no_shape = vec![0.0; model.steps.len()];
        let fading = |substep: usize| [-f64::from(substep == 0), 0.0];
        let first = |shape: &Vec<f64>| model.response(every([0.0; 2]), shape, substeps, fading);
        let later = |shape: &Vec<f64>| {
            let start = (model.steps.iter().zip(shape))
                .map(|(step, share)| step.advance([0.0; 2], 0.0, -share));
            model.response(start.collect(), shape, substeps, fading)
        };
        let held = |push: &Vec<f64>| model.response(every([0.0; 2]), push, substeps, |_| [1.0; 2]);
        Self {
            free: [[1.0, 0.0], [0.0, 1.0]]
                .map(|start| model.response(every(start), &no_shape, substeps, |_| [0.0; 2])),
            first: model.shapes.iter().map(first).collect(),
            later: model.shapes.iter().map(later).collect(),
            random: model.pushes.iter().map(held).collect(),
        }
    }

    /// A port's motion after `substep`, for a unit of each entry of the state, if no later force acted.
    fn free_motion(&self, model: &LinearModel, port: usize, substep: usize) -> Vec<Motion> {
        let by_modes = model.shapes[port].iter().enumerate().flat_map(|(mode, share)| {
            self.free.each_ref().map(|states| {
                let [displacement, velocity] = states[substep][mode].map(|x| share * x);
                Motion { displacement, velocity }
            })
        });
        let by_ports = (self.first.iter().enumerate())
            .map(|(other, states)| model.influence(port, other, states, substep));
        let by_random = self.random.iter().map(|states| model.motion(port, &states[substep]));
        by_modes.chain(by_ports).chain(by_random).collect()
    }
}

/// Vectors of the state's size are kept one after the other. Those of the ports' forces are in the
/// order of time, then of the ports.
pub struct Transition {
    layout: Layout,
    substeps: usize,
    /// The diagonal of `D`'s blocks, and what each entry takes from the other of its mode.
    blocks: Vec<[Four; 2]>,
    /// `D`'s columns for the random forces, and the sum of their squares.
    random: Vec<Four>,
    process_noise: Covariance,
    /// One for the entries that a sample hands on to the next, and zero for the random forces.
    handed_on: Vec<Four>,
    /// The columns of `U`.
    effects: Vec<Four>,
    /// The displacement and velocity of [`Responses::free_motion`], for each sub-step and port.
    free_motions: Vec<[Four; 2]>,
    /// By the lag less one, then by the port that moves, then by the port whose force moves it.
    influences: Vec<Motion>,
    /// The laws' stiffness and damping, for each sub-step and port.
    tangents: Vec<[f64; 2]>,
    /// For each sub-step, the inverse of the ports' implicit equation, by column.
    inverses: Vec<f64>,
    /// The rows of `L`.
    forces: Vec<Four>,
    /// The columns of `W`.
    couplings: Vec<Four>,
    scratch: Vec<Four>,
}

impl Transition {
    pub fn new(model: &LinearModel, layout: Layout, substeps: usize) -> Self {
        let (responses, ports, packs) =
            (Responses::new(model, substeps), layout.ports, layout.packs());
        let column = |state: &ModalState, unit: Option<usize>| {
            layout.vector(|index| match state.get(index / 2) {
                Some(mode) => mode[index % 2],
                None => f64::from(unit == Some(index)),
            })
        };
        let random: Vec<Vec<Four>> = (responses.random.iter().zip(layout.random_forces()))
            .map(|(states, index)| column(&states[substeps], Some(index)))
            .collect();
        let mut effects: Vec<Four> =
            responses.first.iter().flat_map(|states| column(&states[substeps], None)).collect();
        let mut free_motions = Vec::new();
        let mut influences = Vec::new();
        for substep in 1..=substeps {
            for (port, index) in layout.port_forces().enumerate() {
                let state = &responses.later[port][substeps - substep];
                effects.extend(column(state, if substep == substeps { Some(index) } else { None }));
                let motions = responses.free_motion(model, port, substep);
                let displacements = layout.vector(|index| motions[index].displacement);
                let velocities = layout.vector(|index| motions[index].velocity);
                free_motions.extend(displacements.into_iter().zip(velocities).map(<[_; 2]>::from));
                influences.extend(
                    (responses.later.iter().enumerate())
                        .map(|(other, states)| model.influence(port, other, states, substep)),
                );
            }
        }
        let [diagonal, crossed] = [0, 1].map(|flip| {
            let of_mode =
                |index: usize| responses.free[(index % 2) ^ flip][substeps].get(index / 2);
            layout.vector(|index| of_mode(index).map_or(0.0, |state| state[index % 2]))
        });
        let mut forces: Vec<Four> = (layout.port_forces())
            .flat_map(|unit| layout.vector(|index| f64::from(index == unit)))
            .collect();
        forces.resize(effects.len(), ZERO);
        Self {
            layout,
            substeps,
            blocks: diagonal.into_iter().zip(crossed).map(<[_; 2]>::from).collect(),
            process_noise: Covariance::from_fn(packs, |row, column| {
                random.iter().map(|vector| entry(vector, row) * entry(vector, column)).sum()
            }),
            random: random.concat(),
            handed_on: layout.vector(|index| f64::from(!layout.random_forces().contains(&index))),
            free_motions,
            influences,
            tangents: vec![[0.0; 2]; substeps * ports],
            inverses: vec![0.0; substeps * ports * ports],
            couplings: forces.clone(),
            forces,
            effects,
            scratch: vec![ZERO; 2 * packs],
        }
    }

    /// Keeps the laws' tangents of the sub-step that `solver` has just solved, counted from zero.
    #[inline(always)]
    pub fn record<T: Real>(&mut self, substep: usize, solver: &PortSolver<T>) {
        let ports = solver.ports.len();
        for (index, port) in solver.ports.iter().enumerate() {
            let at = substep * ports + index;
            self.tangents[at] = [port.tangent.stiffness, port.tangent.damping];
            let column = &mut self.inverses[at * ports..][..ports];
            for (row, entry) in column.iter_mut().enumerate() {
                *entry = f64::from(row == index);
            }
            solver.propagate(column);
        }
    }

    /// Carries the covariance over the sample whose sub-steps were recorded. The random forces of
    /// that sample are new: they have unit variance, and are independent of the state.
    #[inline(always)]
    pub fn propagate(&mut self, packs: usize, covariance: &mut Covariance) {
        for substep in 0..self.substeps {
            self.linearise_forces(packs, substep);
        }
        for force in 0..(self.substeps + 1) * self.layout.ports {
            self.couple(packs, force, covariance);
        }
        // The passes stay apart. Fused, they lead the compiler to take the packs to pieces.
        self.carry_through_modes(packs, covariance);
        self.add_forces(packs, covariance);
        covariance.mirror(packs);
    }

    /// Turns the lower tiles of `P` into those of `D·P·Dᵀ`.
    #[inline(always)]
    fn carry_through_modes(&self, packs: usize, covariance: &mut Covariance) {
        let blocks = &self.blocks[..packs];
        for column in 0..packs {
            let [diagonal, crossed] = blocks[column];
            for (row, block) in blocks.iter().enumerate().skip(column) {
                let tile = covariance.tile_mut(packs, row, column);
                let (old, noise) = (*tile, self.process_noise.tile(packs, row, column));
                for j in 0..4 {
                    let mixed = old[j] * Four::splat(diagonal.0[j])
                        + old[j ^ 1] * Four::splat(crossed.0[j]);
                    tile[j] = block_times(block, mixed) + noise[j];
                }
            }
        }
    }

    /// Adds `U·Wᵀ + W·Uᵀ` to the lower tiles.
    #[inline(always)]
    fn add_forces(&self, packs: usize, covariance: &mut Covariance) {
        if self.effects.is_empty() {
            return;
        }
        let pairs = self.effects.chunks_exact(packs).zip(self.couplings.chunks_exact(packs));
        for column in 0..packs {
            for row in column..packs {
                let tile = covariance.tile_mut(packs, row, column);
                let mut sums = *tile;
                for (effect, coupling) in pairs.clone() {
                    for (j, sum) in sums.iter_mut().enumerate() {
                        *sum = *sum
                            + (effect[row] * Four::splat(coupling[column].0[j])
                                + coupling[row] * Four::splat(effect[column].0[j]));
                    }
                }
                *tile = sums;
            }
        }
    }

    /// Sets the rows of `L` for the forces at the end of a sub-step.
    #[inline(always)]
    fn linearise_forces(&mut self, packs: usize, substep: usize) {
        let ports = self.layout.ports;
        let (earlier, rest) = self.forces.split_at_mut((substep + 1) * ports * packs);
        let unresisted = &mut self.scratch[..packs];
        for port in 0..ports {
            let at = substep * ports + port;
            let [stiffness, damping] = self.tangents[at];
            for (sum, motion) in
                unresisted.iter_mut().zip(&self.free_motions[at * packs..][..packs])
            {
                *sum = Four::splat(stiffness) * motion[0] + Four::splat(damping) * motion[1];
            }
            for lag in 1..=substep {
                let influences = &self.influences[((lag - 1) * ports + port) * ports..][..ports];
                let forces = earlier[(substep + 1 - lag) * ports * packs..].chunks_exact(packs);
                for (motion, force) in influences.iter().zip(forces) {
                    let feedback = stiffness * motion.displacement + damping * motion.velocity;
                    add_scaled(unresisted, feedback, force);
                }
            }
            let shares = &self.inverses[at * ports..][..ports];
            for (&share, force) in shares.iter().zip(rest.chunks_exact_mut(packs)) {
                for (sum, &term) in force.iter_mut().zip(&*unresisted) {
                    let term = Four::splat(share) * term;
                    *sum = if port == 0 { term } else { *sum + term };
                }
            }
        }
    }

    /// Sets one column of `W`. It takes `L·P·Lᵀ` as a triangle, which gives the same `U·Wᵀ + W·Uᵀ`.
    #[inline(always)]
    fn couple(&mut self, packs: usize, force: usize, covariance: &Covariance) {
        let row = &self.forces[force * packs..][..packs];
        let (known, shared) = self.scratch[..2 * packs].split_at_mut(packs);
        let (handed_on, blocks) = (&self.handed_on[..packs], &self.blocks[..packs]);
        for pack in 0..packs {
            known[pack] = row[pack] * handed_on[pack];
        }
        if force < self.layout.ports {
            covariance.read_column(self.layout.port_forces().start + force, shared);
        } else {
            covariance.apply(known, shared);
        }
        let coupling = &mut self.couplings[force * packs..][..packs];
        for pack in 0..packs {
            shared[pack] = shared[pack] * handed_on[pack] + (row[pack] - known[pack]);
            coupling[pack] = block_times(&blocks[pack], shared[pack]);
        }
        for (index, column) in self.layout.random_forces().zip(self.random.chunks_exact(packs)) {
            add_scaled(coupling, entry(row, index), column);
        }
        let pairs = self.forces.chunks_exact(packs).zip(self.effects.chunks_exact(packs));
        for (other, (other_row, effect)) in pairs.enumerate().take(force + 1) {
            let share = if other == force { 0.5 } else { 1.0 };
            add_scaled(coupling, share * dot(other_row, shared), effect);
        }
    }
}

#[inline(always)]
fn block_times([diagonal, crossed]: &[Four; 2], pack: Four) -> Four {
    let Four([a, b, c, d]) = pack;
    *diagonal * pack + *crossed * Four([b, a, d, c])
}
