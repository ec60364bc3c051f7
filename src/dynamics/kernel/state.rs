//! A model between two samples, and the choice of the loop that steps it on.

use super::job::Job;
use super::ports::Ports;
use super::state_space::{Sizes, Tables};
use super::step::{Sliced, Working, write_row};
use super::tape::Columns;
use crate::laws::Motion;
use crate::math::lanes::{Lanes, Wide};
use crate::math::vector::{Pack, WideVectors, vectorised};

/// Two vectors of four hide each other's latency.
pub const LANES: usize = 8;
pub type Wide8 = Lanes<LANES>;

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
        row[self.columns().kicks()..][..self.kicks.len()].copy_from_slice(&self.kicks);
    }

    /// Gives the number of samples that were reached. They are fewer where a step has no solution.
    ///
    /// `MOST` is the most packs that are worth keeping in registers.
    pub fn advance<const MOST: usize, L: Ports<S>>(&mut self, ports: &mut L, job: Job<S>) -> usize {
        for pack in self.modes.as_flattened_mut() {
            (0..P::WIDTH).for_each(|lane| *pack.lane_mut(lane) = pack.lane(lane).flushed());
        }
        self.signals.iter_mut().for_each(|signal| *signal = signal.flushed());
        let is_plain =
            self.sizes.sensors == 1 && self.sizes.sampled == 1 && job.measured.is_empty();
        match (WideVectors::detect(), self.sizes.drives, self.sizes.ports, self.modes.len()) {
            (Some(vectors), 1, 1, 1) if const { MOST == 1 } && is_plain => {
                self.in_registers::<1, true>(vectors, ports, job)
            }
            (Some(vectors), 1, 1, 1) => self.in_registers::<1, false>(vectors, ports, job),
            (Some(vectors), 1, 1, 2) if const { MOST >= 2 } => {
                self.in_registers::<2, false>(vectors, ports, job)
            }
            (Some(vectors), 1, 0, _) if const { MOST >= 2 && L::MAY_BE_ABSENT } => {
                self.with_one_drive::<0>(vectors, ports, job)
            }
            (Some(vectors), 1, 1, _) if const { MOST >= 2 } => {
                self.with_one_drive::<1>(vectors, ports, job)
            }
            _ => self.in_memory(ports, job),
        }
    }

    #[inline(never)]
    fn in_memory(&mut self, ports: &mut impl Ports<S>, job: Job<S>) -> usize {
        vectorised(
            #[inline(always)]
            || {
                let Self { sizes, tables, modes, signals, motions, kicks, older_forces } = self;
                let (sizes, tables) = (*sizes, Sliced::new(tables, *sizes, modes.len()));
                let (signals, motions) =
                    (&mut signals[..sizes.signals()], &mut motions[..sizes.ports]);
                Working {
                    sizes,
                    is_in_memory: true,
                    tables,
                    modes,
                    signals,
                    motions,
                    kicks,
                    older_forces,
                }
                .run(ports, job)
            },
        )
    }

    /// For any number of modes, which stay in memory. The signals do not.
    #[inline(never)]
    fn with_one_drive<const PORTS: usize>(
        &mut self,
        vectors: WideVectors,
        ports: &mut impl Ports<S>,
        job: Job<S>,
    ) -> usize {
        vectors.run(
            #[inline(always)]
            || {
                let sizes = Sizes { drives: 1, ports: PORTS, ..self.sizes };
                let signals = &mut [S::default(); 4][..sizes.signals()];
                signals.copy_from_slice(&self.signals);
                let working = Working {
                    sizes,
                    is_in_memory: true,
                    tables: Sliced::new(&self.tables, sizes, self.modes.len()),
                    modes: &mut self.modes,
                    signals,
                    motions: &mut self.motions[..PORTS],
                    kicks: &mut self.kicks,
                    older_forces: &mut self.older_forces,
                };
                let reached = working.run(ports, job);
                self.signals.copy_from_slice(signals);
                reached
            },
        )
    }

    /// For one drive and one port. A plain run also has one sensor, and no filter.
    #[inline(never)]
    fn in_registers<const PACKS: usize, const IS_PLAIN: bool>(
        &mut self,
        vectors: WideVectors,
        ports: &mut impl Ports<S>,
        job: Job<S>,
    ) -> usize {
        vectors.run(
            #[inline(always)]
            || {
                let (mut sizes, mut job) = (Sizes { drives: 1, ports: 1, ..self.sizes }, job);
                if IS_PLAIN {
                    (sizes.sensors, sizes.sampled, job.measured) = (1, 1, &[]);
                }
                let mut modes = [[P::default(); 2]; PACKS];
                let mut signals = [S::default(); 4];
                let mut motions = [self.motions[0]];
                modes.copy_from_slice(&self.modes);
                signals.copy_from_slice(&self.signals);
                let working = Working {
                    sizes,
                    is_in_memory: false,
                    tables: Sliced::new(&self.tables, sizes, PACKS),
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
