//! What disturbs a linearised model: the slopes of its tables that are not zero, each with the
//! entry of the tape that it multiplies.

use crate::dynamics::kernel::state_space::StateSpace;
use crate::dynamics::kernel::tape::Columns;
use crate::math::Dual;
use crate::math::lanes::Lanes;

pub struct Term<V> {
    pub slopes: V,
    /// Where the entry stands in a row of the tape.
    pub column: usize,
}

/// The slopes of one port or sensor.
pub struct Sum<const N: usize>(Vec<Term<Lanes<N>>>);

impl<const N: usize> Sum<N> {
    fn new(entries: impl Iterator<Item = (usize, Dual<N>)>) -> Self {
        let terms =
            entries.map(|(column, number)| Term { slopes: Lanes::slopes_of(number), column });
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

/// What pushes on one mode's displacement and velocity in a step. Unless a drive `is_held`, the drives never kick.
pub fn of_mode<const N: usize>(
    space: &StateSpace<Dual<N>>,
    columns: Columns,
    mode: usize,
    is_held: bool,
) -> Vec<Term<[Lanes<N>; 2]>> {
    let (tables, sizes) = (&space.tables, space.sizes);
    let row = &tables.step[mode * (2 + sizes.signals())..][..2 + sizes.signals()];
    let step = [mode, columns.modes + mode].into_iter().chain(columns.signals()..).zip(row);
    let kicks =
        (columns.kicks()..).zip(tables.kicks.iter().skip(mode).step_by(space.indices.len()));
    step.chain(kicks.skip(if is_held { 0 } else { sizes.drives }))
        .map(|(column, pair)| Term { slopes: pair.map(Lanes::slopes_of), column })
        .filter(|term| !term.slopes.iter().all(Lanes::is_zero))
        .collect()
}

/// Of the port's displacement, and of its velocity.
pub fn of_port<const N: usize>(
    space: &StateSpace<Dual<N>>,
    columns: Columns,
    port: usize,
) -> [Sum<N>; 2] {
    let (count, signals) = (space.indices.len(), space.sizes.signals());
    let shapes = || space.tables.port_shapes[port * count..][..count].iter().copied();
    let direct =
        || (columns.signals()..).zip(&space.tables.port_direct[port * signals..][..signals]);
    [
        Sum::new(
            (0..).zip(shapes()).chain(direct().map(|(column, entry)| (column, entry.displacement))),
        ),
        Sum::new(
            (columns.modes..)
                .zip(shapes())
                .chain(direct().map(|(column, entry)| (column, entry.velocity))),
        ),
    ]
}

pub fn of_sensor<const N: usize>(
    space: &StateSpace<Dual<N>>,
    columns: Columns,
    sensor: usize,
) -> Sum<N> {
    let (count, width) = (space.indices.len(), space.sizes.signals() + space.sizes.sampled);
    let shapes = &space.tables.sensor_shapes[sensor * count..][..count];
    let by_state =
        |half: usize| (half * columns.modes..).zip(shapes.iter().map(move |pair| pair[half]));
    let direct = space.tables.sensor_direct[sensor * width..][..width].iter().copied();
    let places = (columns.signals()..columns.motions()).chain(columns.at_samples()..);
    Sum::new(by_state(0).chain(by_state(1)).chain(places.zip(direct)))
}
