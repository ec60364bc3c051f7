//! What disturbs a linearised model: the slopes of its tables that are not zero, each with the
//! entry of the tape that it multiplies.

use crate::dynamics::kernel::state_space::StateSpace;
use crate::dynamics::kernel::tape::Columns;
use crate::math::Dual;
use crate::math::lanes::Lanes;

/// An entry of a row of the tape.
#[derive(Clone, Copy)]
enum Entry {
    State {
        mode: usize,
        derivative: usize,
    },
    Signal(usize),
    /// Of a sample's row.
    Sample(usize),
}

struct Term<V> {
    slopes: V,
    entry: Entry,
    /// Where that entry stands.
    column: usize,
}

/// The slopes of one port or sensor.
#[derive(Default)]
pub struct Sum<const N: usize>(Vec<Term<Lanes<N>>>);

/// The slopes of some modes' displacement and velocity, each list with its mode.
#[derive(Default)]
pub struct Pushes<const N: usize>(Vec<(usize, Vec<Term<[Lanes<N>; 2]>>)>);

#[derive(Default)]
pub struct Sources<const N: usize> {
    pub step: Pushes<N>,
    pub kicks: Pushes<N>,
    pub port_displacements: Vec<Sum<N>>,
    pub port_velocities: Vec<Sum<N>>,
    pub sensors: Vec<Sum<N>>,
    pub sensors_at_sample: Vec<Sum<N>>,
    is_addressed: bool,
}

impl<const N: usize> Sum<N> {
    fn new(entries: impl Iterator<Item = (Entry, Dual<N>)>) -> Self {
        let terms = entries.map(|(entry, number)| Term {
            slopes: Lanes::slopes_of(number),
            entry,
            column: 0,
        });
        Self(terms.filter(|term| !term.slopes.is_zero()).collect())
    }

    #[inline(always)]
    pub fn sum(&self, row: &[f64]) -> Lanes<N> {
        let mut sum = Lanes::default();
        for term in &self.0 {
            sum = sum + term.slopes * row[term.column];
        }
        sum
    }
}

impl<const N: usize> Pushes<N> {
    fn push(&mut self, mode: usize, entries: impl Iterator<Item = (Entry, [Dual<N>; 2])>) {
        let terms: Vec<_> = entries
            .map(|(entry, pair)| Term { slopes: pair.map(Lanes::slopes_of), entry, column: 0 })
            .filter(|term| !term.slopes.iter().all(Lanes::is_zero))
            .collect();
        if !terms.is_empty() {
            self.0.push((mode, terms));
        }
    }

    #[inline(always)]
    pub fn add_to(&self, modes: &mut [[Lanes<N>; 2]], row: &[f64]) {
        for (mode, terms) in &self.0 {
            let mut sum = [Lanes::default(); 2];
            for Term { slopes, column, .. } in terms {
                sum = [sum[0] + slopes[0] * row[*column], sum[1] + slopes[1] * row[*column]];
            }
            let state = &mut modes[*mode];
            *state = [state[0] + sum[0], state[1] + sum[1]];
        }
    }
}

impl<const N: usize> Sources<N> {
    /// Unless a drive `is_held`, the drives never kick.
    pub fn new(space: &StateSpace<Dual<N>>, is_held: bool) -> Self {
        let (tables, sizes, count) = (&space.tables, space.sizes, space.indices.len());
        let state = |derivative: usize| (0..).map(move |mode| Entry::State { mode, derivative });
        let signals = || (0..).map(Entry::Signal);
        let mut sources = Self::default();
        for (mode, row) in tables.step.chunks(2 + sizes.signals()).enumerate() {
            let entries = [0, 1].map(|derivative| Entry::State { mode, derivative });
            sources.step.push(mode, entries.into_iter().chain(signals()).zip(row.iter().copied()));
            let kicks = tables.kicks.iter().skip(mode).step_by(count).copied();
            let kicks = (0..).map(Entry::Sample).zip(kicks);
            sources.kicks.push(mode, kicks.skip(if is_held { 0 } else { sizes.drives }));
        }
        for (port, direct) in tables.port_direct.chunks(sizes.signals()).enumerate() {
            let shapes = || tables.port_shapes[port * count..][..count].iter().copied();
            let displacements = signals().zip(direct.iter().map(|entry| entry.displacement));
            let velocities = signals().zip(direct.iter().map(|entry| entry.velocity));
            sources.port_displacements.push(Sum::new(state(0).zip(shapes()).chain(displacements)));
            sources.port_velocities.push(Sum::new(state(1).zip(shapes()).chain(velocities)));
        }
        for (sensor, row) in tables.sensor_direct.chunks(sizes.signals() + sizes.drives).enumerate()
        {
            let shapes = &tables.sensor_shapes[sensor * count..][..count];
            let by_state = |half: usize| state(half).zip(shapes.iter().map(move |pair| pair[half]));
            let (direct, at_sample) = row.split_at(sizes.signals());
            let direct = signals().zip(direct.iter().copied());
            sources.sensors.push(Sum::new(by_state(0).chain(by_state(1)).chain(direct)));
            let drives = (sizes.kicks()..).map(Entry::Sample);
            sources.sensors_at_sample.push(Sum::new(drives.zip(at_sample.iter().copied())));
        }
        sources
    }

    /// Whether anything pushes on this mode.
    pub fn disturb(&self, mode: usize) -> bool {
        self.step.0.iter().chain(&self.kicks.0).any(|push| push.0 == mode)
    }

    /// Lets each push name its mode by its place in this rising list.
    pub fn renumber(&mut self, disturbed: &[usize]) {
        for (mode, _) in self.step.0.iter_mut().chain(&mut self.kicks.0) {
            *mode = disturbed.partition_point(|other| other < mode);
        }
    }

    /// Finds each entry on a tape with these columns.
    pub fn address(&mut self, columns: Columns) {
        if std::mem::replace(&mut self.is_addressed, true) {
            return;
        }
        let column = |entry: Entry| match entry {
            Entry::State { mode, derivative } => derivative * columns.modes + mode,
            Entry::Signal(index) => columns.signals() + index,
            Entry::Sample(index) => index,
        };
        for (_, terms) in self.step.0.iter_mut().chain(&mut self.kicks.0) {
            terms.iter_mut().for_each(|term| term.column = column(term.entry));
        }
        let ports = self.port_displacements.iter_mut().chain(&mut self.port_velocities);
        for sum in ports.chain(&mut self.sensors).chain(&mut self.sensors_at_sample) {
            sum.0.iter_mut().for_each(|term| term.column = column(term.entry));
        }
    }
}
