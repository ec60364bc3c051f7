//! The tangent pass where neither a law nor a filter couples the modes, and each unknown disturbs
//! few of them, as with typed modes. Each lane then follows a mode of its own.

use super::DisturbedMode;
use super::sources::{Sum, Term};
use crate::dynamics::kernel::tape::{Columns, Tape};
use crate::math::lanes::{Lanes, Wide};
use crate::math::vector::{Four, vectorised};

/// For each unknown, one of the modes that it disturbs.
pub struct Layer<const N: usize> {
    state: [Lanes<N>; 2],
    /// Each lane's mode, by its place on the tape.
    modes: [usize; N],
    /// By column.
    transition: [[Lanes<N>; 2]; 2],
    transition_slopes: [[Lanes<N>; 2]; 2],
    by_drives: Vec<Term<[Lanes<N>; 2]>>,
    /// By sensor.
    shapes: Vec<[Lanes<N>; 2]>,
}

/// `None` unless the layers are at most half as many as the modes. `places` are the modes' on the
/// tape, and `shapes` are by sensor and then by mode.
pub fn stack<const N: usize>(
    modes: &[DisturbedMode<N>],
    places: &[usize],
    shapes: &[[f64; 2]],
    columns: Columns,
) -> Option<Vec<Layer<N>>> {
    let mut layers = Vec::new();
    for lane in 0..N {
        let feels = |pair: &[Lanes<N>; 2]| pair.iter().any(|lanes| lanes.0[lane] != 0.0);
        let disturbed = modes.iter().enumerate().filter(|(_, mode)| {
            feels(&mode.state) || mode.sources.iter().any(|term| feels(&term.slopes))
        });
        for (depth, (index, mode)) in disturbed.enumerate() {
            if depth == layers.len() {
                layers.push(Layer::empty(columns.sizes.sensors));
            }
            let shapes = shapes[index..].iter().step_by(modes.len());
            layers[depth].set_lane(lane, mode, places[index], shapes, columns);
        }
    }
    (2 * layers.len() <= modes.len()).then_some(layers)
}

/// As [`Tangent::follow`](super::Tangent::follow), with `slopes` of the right length.
pub fn follow<const N: usize>(
    layers: &mut [Layer<N>],
    sensor_sources: &[Sum<N>],
    tape: &Tape,
    slopes: &mut [Vec<Four>],
) {
    vectorised(
        #[inline(always)]
        || {
            let count = tape.samples.len();
            for (sensor, sources) in sensor_sources.iter().enumerate() {
                for (reached, sample) in tape.samples().enumerate() {
                    let slope = sources.sum(tape.at(sample).entries);
                    for (four, &lanes) in slopes[..N / 4].iter_mut().zip(slope.0.as_chunks().0) {
                        four[sensor * count + reached] = Four(lanes);
                    }
                }
            }
            for layer in layers {
                layer.add_to(tape, slopes);
            }
        },
    );
}

fn put<const N: usize>(pair: &mut [Lanes<N>; 2], lane: usize, values: [f64; 2]) {
    (pair[0].0[lane], pair[1].0[lane]) = values.into();
}

impl<const N: usize> Layer<N> {
    fn empty(sensors: usize) -> Self {
        let zero = [Lanes::default(); 2];
        Self {
            state: zero,
            modes: [0; N],
            transition: [zero; 2],
            transition_slopes: [zero; 2],
            by_drives: Vec::new(),
            shapes: vec![zero; sensors],
        }
    }

    fn set_lane<'a>(
        &mut self,
        lane: usize,
        mode: &DisturbedMode<N>,
        place: usize,
        shapes: impl Iterator<Item = &'a [f64; 2]>,
        columns: Columns,
    ) {
        let own = |pair: &[Lanes<N>; 2]| pair.map(|lanes| lanes.0[lane]);
        self.modes[lane] = place;
        put(&mut self.state, lane, own(&mode.state));
        for (pair, column) in self.transition.iter_mut().zip(mode.transition) {
            put(pair, lane, column);
        }
        self.shapes.iter_mut().zip(shapes).for_each(|(pair, &shape)| put(pair, lane, shape));
        for &Term { ref slopes, column } in &mode.sources {
            let pair = if column < columns.signals() {
                &mut self.transition_slopes[column / columns.modes]
            } else {
                let known = self.by_drives.iter().position(|term| term.column == column);
                let index = known.unwrap_or_else(|| {
                    self.by_drives.push(Term { slopes: [Lanes::default(); 2], column });
                    self.by_drives.len() - 1
                });
                &mut self.by_drives[index].slopes
            };
            put(pair, lane, own(slopes));
        }
    }

    #[inline(always)]
    fn add_to(&mut self, tape: &Tape, slopes: &mut [Vec<Four>]) {
        let (count, width) = (tape.samples.len(), tape.columns.modes);
        let (by_own, by_taped) = (&self.transition, &self.transition_slopes);
        let mut state = self.state.map(Wide::flushed);
        let mut befores = tape.rows();
        for (reached, sample) in tape.samples().enumerate() {
            for _ in 0..if sample > 0 { tape.substeps } else { 0 } {
                let Some(before) = befores.next() else { return };
                let (displacements, velocities) =
                    (&before.entries[..width], &before.entries[width..2 * width]);
                let mut taped = [Lanes::<N>::default(); 2];
                for (lane, &mode) in self.modes.iter().enumerate() {
                    (taped[0].0[lane], taped[1].0[lane]) = (displacements[mode], velocities[mode]);
                }
                let mut pushed = [
                    by_taped[0][0] * taped[0] + by_taped[1][0] * taped[1],
                    by_taped[0][1] * taped[0] + by_taped[1][1] * taped[1],
                ];
                for term in &self.by_drives {
                    let entry = before.entries[term.column];
                    pushed =
                        [pushed[0] + term.slopes[0] * entry, pushed[1] + term.slopes[1] * entry];
                }
                state = [
                    pushed[0] + (by_own[0][0] * state[0] + by_own[1][0] * state[1]),
                    pushed[1] + (by_own[0][1] * state[0] + by_own[1][1] * state[1]),
                ];
            }
            for (sensor, shape) in self.shapes.iter().enumerate() {
                let slope = shape[0] * state[0] + shape[1] * state[1];
                for (four, &lanes) in slopes[..N / 4].iter_mut().zip(slope.0.as_chunks().0) {
                    let sum = &mut four[sensor * count + reached];
                    *sum = *sum + Four(lanes);
                }
            }
        }
        self.state = state;
    }
}
