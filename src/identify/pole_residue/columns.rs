//! The columns of the regression on the spectral lines.
//!
//! A pole's columns are `sᵈ/D(s)` for the real part of a residue and the same in quadrature, as a model's sensors read
//! them, with `D = s² + 2ζωs + ω²`. Its transient terms are exact in discrete time.

use super::lines::{InputKind, Lines, Phasor, Window};
use crate::identify::modal::Pole;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::ops::Range;

/// The lines whose columns are made at once.
const CHUNK: usize = 512;

/// The freedom that the residues have beyond real shapes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Freedom {
    pub is_complex: bool,
    pub has_upper: bool,
    pub has_lower: bool,
}

impl Freedom {
    pub const ALL: Self = Self { is_complex: true, has_upper: true, has_lower: true };
    pub const NONE: Self = Self { is_complex: false, has_upper: false, has_lower: false };
}

/// What a column of the regression stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    Forced {
        pole: usize,
        input: usize,
        is_imaginary: bool,
    },
    Upper {
        input: usize,
    },
    Lower {
        input: usize,
    },
    Transient {
        window: usize,
        pole: usize,
        is_second: bool,
    },
    /// An offset under an exponential window and a drift look alike.
    Baseline {
        window: usize,
        is_second: bool,
    },
}

impl Column {
    pub fn pole(self) -> Option<usize> {
        if let Self::Forced { pole, .. } | Self::Transient { pole, .. } = self {
            Some(pole)
        } else {
            None
        }
    }

    fn is_in(self, wanted: usize) -> bool {
        !matches!(self, Self::Transient { window, .. } | Self::Baseline { window, .. } if window != wanted)
    }
}

/// A pole's denominators, each with its slopes by the logarithms of the frequency and the damping ratio.
struct Denominator {
    natural: f64,
    rate: f64,
    /// The trace and the determinant of one step's matrix.
    step: [[f64; 2]; 3],
}

impl Denominator {
    fn new(Pole { frequency, damping }: Pole, step: f64) -> Self {
        let of = |frequency: f64, damping: f64| {
            let (angle, root) =
                (TAU * frequency * step, Phasor::from(damping * damping - 1.0).sqrt());
            [
                ((root - damping) * angle).exp().re + ((-root - damping) * angle).exp().re,
                (-2.0 * damping * angle).exp(),
            ]
        };
        const SHIFT: f64 = 1e-4;
        let slope = |by_frequency: f64, by_damping: f64| {
            let [up, down] = [SHIFT, -SHIFT].map(|shift| {
                of(frequency * (shift * by_frequency).exp(), damping * (shift * by_damping).exp())
            });
            [0, 1].map(|part| (up[part] - down[part]) / (2.0 * SHIFT))
        };
        let natural = TAU * frequency;
        Self {
            natural,
            rate: 2.0 * damping * natural,
            step: [of(frequency, damping), slope(1.0, 0.0), slope(0.0, 1.0)],
        }
    }

    fn forced(&self, s: Phasor) -> [Phasor; 3] {
        let (spring, dashpot) = (self.natural * self.natural, s * self.rate);
        [s * s + dashpot + spring, dashpot + 2.0 * spring, dashpot]
    }

    fn free(&self, delay: Phasor) -> [Phasor; 3] {
        let [own, by_frequency, by_damping] =
            self.step.map(|[trace, determinant]| (delay * determinant - trace) * delay);
        [own + 1.0, by_frequency, by_damping]
    }
}

/// Some lines of one window, with their columns. A complex number takes two rows.
pub struct Block<'a> {
    window: &'a Window,
    lines: Range<usize>,
    /// The places of its columns in the group's list.
    pub places: Vec<usize>,
    pub matrix: DMatrix<f64>,
    denominators: Vec<Denominator>,
}

fn set(matrix: &mut DMatrix<f64>, column: usize, values: impl Iterator<Item = Phasor>) {
    let rows = matrix.nrows();
    let (pairs, _) = matrix.as_mut_slice()[column * rows..][..rows].as_chunks_mut::<2>();
    pairs.iter_mut().zip(values).for_each(|(pair, value)| *pair = [value.re, value.im]);
}

impl<'a> Block<'a> {
    fn new(
        lines: &'a Lines,
        (index, range): (usize, Range<usize>),
        poles: &[Pole],
        columns: &[Column],
        derivative: i32,
    ) -> Self {
        let window = &lines.windows[index];
        let places: Vec<usize> =
            (0..columns.len()).filter(|&place| columns[place].is_in(index)).collect();
        let denominators: Vec<_> =
            poles.iter().map(|&pole| Denominator::new(pole, window.step)).collect();
        let (laplace, delay) = (&window.laplace[range.clone()], &window.delay[range.clone()]);
        let raised = |s: Phasor| [Phasor::ONE, s, s * s][derivative as usize];
        let mut matrix = DMatrix::zeros(2 * range.len(), places.len());
        for (at, &place) in places.iter().enumerate() {
            let loaded = |input: usize| laplace.iter().zip(&window.loads[input][range.clone()]);
            match columns[place] {
                Column::Forced { pole, input, is_imaginary } => {
                    let of = &denominators[pole];
                    let numerator = |s: Phasor| match derivative {
                        _ if !is_imaginary => raised(s),
                        0 => s / of.natural,
                        1 => (-of.natural).into(),
                        _ => -s * of.natural,
                    };
                    set(
                        &mut matrix,
                        at,
                        loaded(input).map(|(&s, load)| numerator(s) * load / of.forced(s)[0]),
                    );
                }
                Column::Upper { input } => {
                    set(&mut matrix, at, loaded(input).map(|(&s, load)| raised(s) * load))
                }
                Column::Lower { input } => {
                    set(&mut matrix, at, loaded(input).map(|(&s, load)| raised(s) * load / (s * s)))
                }
                Column::Transient { pole, is_second, .. } => {
                    let numerator =
                        |delay: Phasor| if is_second { 1.0 - delay } else { Phasor::ONE };
                    set(
                        &mut matrix,
                        at,
                        delay
                            .iter()
                            .map(|&delay| numerator(delay) / denominators[pole].free(delay)[0]),
                    );
                }
                Column::Baseline { is_second, .. } => {
                    set(
                        &mut matrix,
                        at,
                        delay
                            .iter()
                            .map(|delay| if is_second { Phasor::ONE } else { (1.0 - delay).inv() }),
                    );
                }
            }
        }
        Self { window, lines: range, places, matrix, denominators }
    }

    pub fn measured(&self, outputs: &[usize]) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.matrix.nrows(), outputs.len());
        for (at, &output) in outputs.iter().enumerate() {
            set(&mut matrix, at, self.window.outputs[output][self.lines.clone()].iter().copied());
        }
        matrix
    }

    pub fn residuals(&self, outputs: &[usize], weights: &DMatrix<f64>) -> DMatrix<f64> {
        self.measured(outputs)
            - crate::math::dense::product(&self.matrix, &weights.select_rows(&self.places))
    }

    /// Of one output, by both coordinates of each pole, with the residues held.
    pub fn slopes(
        &self,
        columns: &[Column],
        weights: &DMatrix<f64>,
        output: usize,
    ) -> DMatrix<f64> {
        let mut slopes = DMatrix::zeros(self.matrix.nrows(), 2 * self.denominators.len());
        for (index, of) in self.denominators.iter().enumerate() {
            let mut parts = [0; 2].map(|_| DVector::zeros(self.matrix.nrows()));
            for (at, &place) in self
                .places
                .iter()
                .enumerate()
                .filter(|entry| columns[*entry.1].pole() == Some(index))
            {
                let is_free = matches!(columns[place], Column::Transient { .. });
                parts[usize::from(is_free)].axpy(
                    weights[(place, output)],
                    &self.matrix.column(at),
                    1.0,
                );
            }
            for (row, line) in self.lines.clone().enumerate() {
                let mut sums = [Phasor::ZERO; 2];
                for (half, part) in parts.iter().enumerate().filter(|entry| entry.1[2 * row] != 0.0)
                {
                    let [own, by @ ..] = if half == 0 {
                        of.forced(self.window.laplace[line])
                    } else {
                        of.free(self.window.delay[line])
                    };
                    let share = Phasor::new(part[2 * row], part[2 * row + 1]) / own;
                    sums = [sums[0] - share * by[0], sums[1] - share * by[1]];
                }
                for (coordinate, sum) in sums.iter().enumerate() {
                    slopes[(2 * row, 2 * index + coordinate)] = sum.re;
                    slopes[(2 * row + 1, 2 * index + coordinate)] = sum.im;
                }
            }
        }
        slopes
    }
}

impl Lines {
    /// Does `work` on every block, and gives the results in their order.
    pub(super) fn by_blocks<R: Send>(
        &self,
        poles: &[Pole],
        columns: &[Column],
        derivative: i32,
        work: impl Fn(usize, Block) -> R + Sync,
    ) -> Vec<R> {
        let chunks = self.windows.iter().enumerate().flat_map(|(index, window)| {
            let count = window.laplace.len();
            (0..count).step_by(CHUNK).map(move |first| (index, first..count.min(first + CHUNK)))
        });
        let chunks: Vec<_> = chunks.collect();
        chunks
            .into_par_iter()
            .map(|chunk| work(chunk.0, Block::new(self, chunk, poles, columns, derivative)))
            .collect()
    }

    pub(super) fn columns(&self, poles: usize, freedom: Freedom, derivative: i32) -> Vec<Column> {
        let mut columns = Vec::new();
        for (input, &kind) in self.inputs.iter().enumerate() {
            for pole in 0..poles {
                columns.push(Column::Forced { pole, input, is_imaginary: false });
                columns.extend(freedom.is_complex.then_some(Column::Forced {
                    pole,
                    input,
                    is_imaginary: true,
                }));
            }
            columns.extend(freedom.has_upper.then_some(Column::Upper { input }));
            // On a moving base, it tells whether a displacement is measured against that.
            let tells_reference =
                derivative < 2 && matches!(kind, InputKind::Base(order) if order <= derivative);
            columns.extend(
                ((freedom.has_lower && derivative == 2) || tells_reference)
                    .then_some(Column::Lower { input }),
            );
        }
        for (window, own) in self.windows.iter().enumerate() {
            for is_second in [false, true] {
                columns.extend(
                    (own.has_baseline && (!is_second || own.has_transients))
                        .then_some(Column::Baseline { window, is_second }),
                );
                columns.extend(
                    (0..poles).filter(|_| own.has_transients).map(|pole| Column::Transient {
                        window,
                        pole,
                        is_second,
                    }),
                );
            }
        }
        columns
    }
}
