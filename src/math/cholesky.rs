//! Sparse Cholesky factors. faer finds them, in dense blocks.
//!
//! Plain loops solve with them, for most blocks of a structure are too small for a matrix kernel.

use super::vector::{Four, Pack, four_columns_at_once, vectorised};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::supernodal::{SupernodalLltRef, SymbolicSupernodalCholesky};
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::{Par, Side};
use nalgebra::DMatrix;

/// faer's own `FORCE_SUPERNODAL` does not hold for a diagonal matrix.
const ALWAYS_IN_BLOCKS: SupernodalThreshold = SupernodalThreshold(-1.0);

/// It numbers its rows as the matrix does.
#[derive(Default)]
pub struct Cholesky {
    panels: Vec<Panel>,
    /// Of each panel in turn, the rows under its own, and their entries.
    rows: Vec<u32>,
    entries: Vec<Four>,
}

/// Up to four columns of the factor with the same rows under them, filled up with zeros.
struct Panel {
    /// Its own rows. The last is repeated to fill them up.
    pivots: [u32; 4],
    /// The inverse of its own triangle, by column and by row.
    by_column: [Four; 4],
    by_row: [Four; 4],
    below: std::ops::Range<usize>,
}

impl Cholesky {
    /// From the lower triangle. `None` unless the matrix is positive definite.
    pub fn new(lower: &SparseColMat<usize, f64>) -> Option<Self> {
        let blocks_without_zeros = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: ALWAYS_IN_BLOCKS,
            supernodal_params: SymbolicSupernodalParams { relax: Some(&[(4, 0.5)]) },
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(
            lower.symbolic(),
            Side::Lower,
            Default::default(),
            blocks_without_zeros,
        )
        .ok()?;
        let mut values = vec![0.0; symbolic.len_val()];
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        symbolic
            .factorize_numeric_llt(
                &mut values,
                lower.as_ref(),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .ok()?;
        let SymbolicCholeskyRaw::Supernodal(blocks) = symbolic.raw() else { return None };
        Some(Self::in_panels(blocks, &values, symbolic.perm()?.arrays().0))
    }

    fn in_panels(
        blocks: &SymbolicSupernodalCholesky<usize>,
        values: &[f64],
        order: &[usize],
    ) -> Self {
        let (factors, mut factor) = (SupernodalLltRef::new(blocks, values), Self::default());
        for block in (0..blocks.n_supernodes()).map(|index| factors.supernode(index)) {
            let (values, count) = (block.val(), block.val().ncols());
            let row = |index: usize| {
                let at =
                    index.checked_sub(count).map_or(block.start() + index, |i| block.pattern()[i]);
                order[at] as u32
            };
            for first in (0..count).step_by(4) {
                let (width, known) = (4.min(count - first), factor.rows.len());
                for index in first + width..values.nrows() {
                    factor.rows.push(row(index));
                    factor.entries.push(Four::from_fn(|k| {
                        if k < width { values[(index, first + k)] } else { 0.0 }
                    }));
                }
                let mut inverse = [[0.0; 4]; 4];
                for (i, j) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    let earlier: f64 =
                        (j..i).map(|k| values[(first + i, first + k)] * inverse[k][j]).sum();
                    inverse[i][j] = (f64::from(i == j) - earlier) / values[(first + i, first + i)];
                }
                factor.panels.push(Panel {
                    pivots: [0, 1, 2, 3].map(|k| row(first + k.min(width - 1))),
                    by_column: [0, 1, 2, 3].map(|j| Four::from_fn(|i| inverse[i][j])),
                    by_row: inverse.map(|row| Four::from_fn(|j| row[j])),
                    below: known..factor.rows.len(),
                });
            }
        }
        factor
    }

    #[inline(always)]
    fn below(&self, panel: &Panel) -> (&[u32], &[Four]) {
        (&self.rows[panel.below.clone()], &self.entries[panel.below.clone()])
    }

    pub fn solve(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        let height = right.nrows();
        if right.ncols() == 1 {
            self.solve_in_place(right.as_mut_slice());
        } else {
            four_columns_at_once(right.as_mut_slice(), height, |rows| {
                vectorised(
                    #[inline(always)]
                    || self.solve_four(rows),
                );
            });
        }
        right
    }

    #[inline(always)]
    fn solve_four(&self, x: &mut [Four]) {
        for panel in &self.panels {
            let ((rows, entries), block) = (self.below(panel), panel.take(x));
            let solved = mix_each(&panel.by_row, &block);
            panel.put(x, solved);
            for (&row, &entry) in rows.iter().zip(entries) {
                x[row as usize] = x[row as usize] - mix(entry, &solved);
            }
        }
        for panel in self.panels.iter().rev() {
            let ((rows, entries), mut block) = (self.below(panel), panel.take(x));
            for (&row, entry) in rows.iter().zip(entries) {
                for (k, rest) in block.iter_mut().enumerate() {
                    *rest = *rest - Four::splat(entry.lane(k)) * x[row as usize];
                }
            }
            panel.put(x, mix_each(&panel.by_column, &block));
        }
    }

    pub fn solve_in_place(&self, x: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || self.solve_one(x),
        );
    }

    #[inline(always)]
    fn solve_one(&self, x: &mut [f64]) {
        for panel in &self.panels {
            let (rows, entries) = self.below(panel);
            let solved = mix(Four(panel.take(x)), &panel.by_column);
            panel.put(x, solved.0);
            for (&row, &entry) in rows.iter().zip(entries) {
                x[row as usize] -= (entry * solved).sum();
            }
        }
        for panel in self.panels.iter().rev() {
            let ((rows, entries), mut rest) = (self.below(panel), Four(panel.take(x)));
            let ((row_runs, last_rows), (entry_runs, last_entries)) =
                (rows.as_chunks::<4>(), entries.as_chunks::<4>());
            for (rows, entries) in row_runs.iter().zip(entry_runs) {
                rest = rest - mix(Four(gathered(x, rows)), entries);
            }
            for (&row, &entry) in last_rows.iter().zip(last_entries) {
                rest = rest - Four::splat(x[row as usize]) * entry;
            }
            panel.put(x, mix(rest, &panel.by_row).0);
        }
    }
}

impl Panel {
    #[inline(always)]
    fn take<T: Copy>(&self, x: &[T]) -> [T; 4] {
        gathered(x, &self.pivots)
    }

    /// Backwards, so that a repeated row ends with its own value and not with the filling's.
    #[inline(always)]
    fn put<T: Copy>(&self, x: &mut [T], values: [T; 4]) {
        for k in [3, 2, 1, 0] {
            x[self.pivots[k] as usize] = values[k];
        }
    }
}

#[inline(always)]
fn gathered<T: Copy>(x: &[T], rows: &[u32; 4]) -> [T; 4] {
    [x[rows[0] as usize], x[rows[1] as usize], x[rows[2] as usize], x[rows[3] as usize]]
}

#[inline(always)]
fn mix(Four(weights): Four, parts: &[Four; 4]) -> Four {
    (Four::splat(weights[0]) * parts[0] + Four::splat(weights[1]) * parts[1])
        + (Four::splat(weights[2]) * parts[2] + Four::splat(weights[3]) * parts[3])
}

#[inline(always)]
fn mix_each(weights: &[Four; 4], parts: &[Four; 4]) -> [Four; 4] {
    [mix(weights[0], parts), mix(weights[1], parts), mix(weights[2], parts), mix(weights[3], parts)]
}

#[cfg(test)]
mod tests {
    use crate::math::sparse::{Form, SumOfSquares};
    use crate::math::{normal_draws, seeded};
    use nalgebra::DMatrix;

    #[test]
    fn the_solution_satisfies_the_equations_for_any_size_and_any_number_of_columns() {
        for (size, columns) in [(1, 1), (2, 3), (7, 1), (61, 1), (61, 6)] {
            let mut energy = SumOfSquares::default();
            for i in 0..size {
                energy.add(1.0, Form::unit(i));
                energy.add(
                    3.0,
                    Form::unit(i)
                        .plus(0.7, &Form::unit(i * i % size))
                        .plus(-2.0, &Form::unit((i + 9) % size)),
                );
            }
            let matrix = energy.assemble(size);
            let right =
                DMatrix::from_vec(size, columns, normal_draws(&mut seeded(1), size * columns));
            let solution = matrix.cholesky().unwrap().solve(right.clone());
            assert!((matrix.dense() * solution - right).amax() < 1e-12, "{size} by {columns}");
        }
    }
}
