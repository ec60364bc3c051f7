//! Sparse Cholesky factors, by faer.

use super::vector::{eightfold_dot, vectorised};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymbolicCholeskyRaw,
    factorize_symbolic_cholesky,
};
use faer::{Conj, MatMut, Par, Side};
use nalgebra::DMatrix;

pub struct Cholesky {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Cholesky {
    /// From the lower triangle. `None` unless the matrix is positive definite.
    pub fn new(lower: &SparseColMat<usize, f64>) -> Option<Self> {
        let dense_blocks = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold(20.0),
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(
            lower.symbolic(),
            Side::Lower,
            Default::default(),
            dense_blocks,
        )
        .ok()?;
        let (mut values, mut scratch) = (
            vec![0.0; symbolic.len_val()],
            MemBuffer::new(
                symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
            ),
        );
        symbolic
            .factorize_numeric_llt(
                &mut values,
                lower.as_ref(),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut scratch),
                Default::default(),
            )
            .ok()?;
        Some(Self { symbolic, values })
    }

    pub fn solve(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        let (rows, columns) = right.shape();
        self.solve_columns(MatMut::from_column_major_slice_mut(
            right.as_mut_slice(),
            rows,
            columns,
        ));
        right
    }

    fn solve_columns(&self, right: MatMut<f64>) {
        let mut scratch =
            MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(right.ncols(), Par::Seq));
        LltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            right,
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }

    /// For one vector, step after step. Plain loops over the blocks beat a matrix kernel for each, which is made for many.
    pub fn solve_in_place(&self, right: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || self.solve_one(right),
        );
    }

    #[inline(always)]
    fn solve_one(&self, right: &mut [f64]) {
        let (SymbolicCholeskyRaw::Supernodal(blocks), Some(order)) =
            (self.symbolic.raw(), self.symbolic.perm())
        else {
            let rows = right.len();
            return self.solve_columns(MatMut::from_column_major_slice_mut(right, rows, 1));
        };
        let (factors, order) = (SupernodalLltRef::new(blocks, &self.values), order.arrays().0);
        let (mut x, mut local): (Vec<f64>, _) =
            (order.iter().map(|&row| right[row]).collect(), Vec::new());
        for (index, is_forward) in (0..blocks.n_supernodes())
            .map(|index| (index, true))
            .chain((0..blocks.n_supernodes()).rev().map(|index| (index, false)))
        {
            let block = factors.supernode(index);
            let (own, height) =
                (block.start()..block.start() + block.val().ncols(), block.val().nrows());
            let columns = self.values[blocks.col_ptr_for_val()[index]..]
                .chunks(height)
                .take(own.len())
                .enumerate();
            local.clear();
            local.extend(x[own.clone()].iter().chain(block.pattern().iter().map(|&row| &x[row])));
            if is_forward {
                for (k, column) in columns {
                    let solved = local[k] / column[k];
                    local[k] = solved;
                    local[k + 1..]
                        .iter_mut()
                        .zip(&column[k + 1..])
                        .for_each(|(rest, factor)| *rest -= factor * solved);
                }
                block
                    .pattern()
                    .iter()
                    .zip(&local[own.len()..])
                    .for_each(|(&row, &rest)| x[row] = rest);
            } else {
                for (k, column) in columns.rev() {
                    local[k] =
                        (local[k] - eightfold_dot(&column[k + 1..], &local[k + 1..])) / column[k];
                }
            }
            x[own.clone()].copy_from_slice(&local[..own.len()]);
        }
        order.iter().zip(x).for_each(|(&row, value)| right[row] = value);
    }
}
