//! The block Lanczos process on `(K + σ·M)⁻¹·M`, with full reorthogonalisation.

use super::dense::{inner, multiply, view};
use super::eigen::descending;
use super::sparse::{Cholesky, Symmetric};
use super::vector::{eightfold_dot, long_dot, vectorised};
use super::{normal_draws, seeded};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

/// More than the six rigid-body modes, so that every copy of a repeated eigenvalue is found.
const BLOCK: usize = 8;
/// Of a pair's residual, as a share of its eigenvalue.
const TOLERANCE: f64 = 1e-9;

/// Vectors in columns, and the mass times each.
struct Block {
    vectors: DMatrix<f64>,
    inertia: DMatrix<f64>,
}

/// Columns of unit mass that are orthogonal to each other.
struct Basis<'a> {
    mass: &'a Symmetric,
    columns: Vec<f64>,
}

/// Up to `count` eigenvectors in columns, the lowest first. `None` if they do not converge.
pub fn lowest_vectors(factors: &Cholesky, mass: &Symmetric, count: usize) -> Option<DMatrix<f64>> {
    let (size, mut basis) = (mass.size(), Basis { mass, columns: Vec::new() });
    let image = |inertia| Block::new(mass, factors.solve(inertia));
    let random = DMatrix::from_vec(size, BLOCK, normal_draws(&mut seeded(0), size * BLOCK));
    let (mut block, _) = basis.news_in(image(mass.times(&random)), 0);
    let (mut projected, mut recent) = (DMatrix::zeros(0, 0), 0);
    while basis.count() < 12 * count + 40 * BLOCK {
        let (known, added) = (basis.count(), block.vectors.ncols());
        basis.columns.extend_from_slice(block.vectors.as_slice());
        let (next, coupling) = (image(block.inertia), known + added - recent);
        let inertia = next.inertia.clone();
        let shares;
        (block, shares) = basis.news_in(next, recent);
        projected = projected.resize(known + added, known + added, 0.0);
        projected.view_mut((known, recent), (added, coupling)).copy_from(&shares.transpose());
        recent = known;
        if basis.count() < 2 * count + 2 * BLOCK && block.vectors.ncols() > 0 {
            continue;
        }
        let (values, vectors) = descending(&projected)?;
        let wanted = count.min(values.len());
        let residuals = inner(&block.vectors, &inertia) * vectors.rows(known, added);
        if (0..wanted).all(|i| residuals.column(i).norm() <= TOLERANCE * values[i]) {
            return Some(multiply(basis.from(0), view(&vectors).subcols(0, wanted)));
        }
    }
    None
}

impl Basis<'_> {
    fn count(&self) -> usize {
        self.columns.len() / self.mass.size()
    }

    fn from(&self, first: usize) -> MatRef<'_, f64> {
        let size = self.mass.size();
        MatRef::from_column_major_slice(&self.columns[first * size..], size, self.count() - first)
    }

    /// What is new in `block`, and its shares of the columns from `recent` on. But for rounding it
    /// has none of the earlier ones, which a second pass removes.
    fn news_in(&self, block: Block, recent: usize) -> (Block, DMatrix<f64>) {
        let noise: Vec<f64> = block.squares().map(|square| 1e-28 * square).collect();
        let (rest, shares) = self.without(block, recent);
        let (rest, _) = self.without(rest.orthonormal(&noise), 0);
        (rest.orthonormal(&[1e-4; BLOCK]), shares)
    }

    fn without(&self, block: Block, first: usize) -> (Block, DMatrix<f64>) {
        let Block { mut vectors, inertia } = block;
        let (known, (size, width)) = (self.from(first), vectors.shape());
        let shares = multiply(known.transpose(), view(&inertia));
        let rest = MatMut::from_column_major_slice_mut(vectors.as_mut_slice(), size, width);
        matmul(rest, Accum::Add, known, view(&shares), -1.0, Par::Seq);
        (Block::new(self.mass, vectors), shares)
    }
}

impl Block {
    fn new(mass: &Symmetric, vectors: DMatrix<f64>) -> Self {
        Self { inertia: mass.times(&vectors), vectors }
    }

    fn squares(&self) -> impl Iterator<Item = f64> {
        let pairs = self.vectors.column_iter().zip(self.inertia.column_iter());
        pairs.map(|(vector, inertia)| long_dot(vector.as_slice(), inertia.as_slice()))
    }

    /// By Gram and Schmidt. A column is dropped if no more of its mass is left than its `floor`.
    fn orthonormal(mut self, floors: &[f64]) -> Self {
        let ((size, width), mut kept) = (self.vectors.shape(), 0);
        let mut both = [self.vectors.as_mut_slice(), self.inertia.as_mut_slice()];
        let column = |index: usize| index * size..(index + 1) * size;
        vectorised(
            #[inline(always)]
            || {
                for (index, &floor) in floors.iter().enumerate().take(width) {
                    if index > kept {
                        both.iter_mut()
                            .for_each(|matrix| matrix.copy_within(column(index), kept * size));
                    }
                    for earlier in 0..kept {
                        let share =
                            eightfold_dot(&both[1][column(earlier)], &both[0][column(kept)]);
                        for matrix in &mut both {
                            let (done, rest) = matrix.split_at_mut(kept * size);
                            for (x, other) in rest.iter_mut().zip(&done[column(earlier)]) {
                                *x -= share * other;
                            }
                        }
                    }
                    let square = eightfold_dot(&both[1][column(kept)], &both[0][column(kept)]);
                    if square > floor {
                        let scale = square.sqrt().recip();
                        for matrix in &mut both {
                            matrix[column(kept)].iter_mut().for_each(|x| *x *= scale);
                        }
                        kept += 1;
                    }
                }
            },
        );
        let [vectors, inertia] =
            [self.vectors, self.inertia].map(|matrix| matrix.remove_columns(kept, width - kept));
        Self { vectors, inertia }
    }
}
