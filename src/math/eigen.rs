//! The lowest eigenpairs of `K·x = λ·M·x`, with `K` and `M` sparse and positive semi-definite.
//!
//! Both paths work on the inverse of `K + σ·M`, so either matrix may be singular. Small problems
//! are solved in full; large ones by a block Lanczos process.

use super::dense::{inner, product, view};
use super::sparse::{Cholesky, SumOfSquares, Symmetric};
use super::{lanczos, normal_draws, seeded};
use nalgebra::{DMatrix, DVector};

const DENSE_SIZE: usize = 160;
const MOST_REFINEMENTS: i32 = 60;
/// An energy below this share of its terms' sizes is zero.
const NO_ENERGY: f64 = 1e-17;

#[derive(Debug)]
pub enum EigenError {
    NoMass,
    /// A motion with neither stiffness nor mass.
    Singular(DVector<f64>),
    NotConverged,
}

pub struct Pencil {
    stiffness: SumOfSquares,
    stiffness_diagonal: DVector<f64>,
    mass: Symmetric,
    shift: f64,
    shifted: Symmetric,
    factors: Cholesky,
}

/// Ascending eigenvalues, and vectors of unit mass in columns. A zero eigenvalue is exactly zero.
#[derive(Clone, Debug)]
pub struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: DMatrix<f64>,
}

impl Pencil {
    pub fn new(
        stiffness: SumOfSquares,
        mass: &SumOfSquares,
        size: usize,
    ) -> Result<Self, EigenError> {
        let (k, m) = (stiffness.diagonal(size), mass.diagonal(size));
        if m.sum() <= 0.0 {
            return Err(EigenError::NoMass);
        }
        let shift = if k.sum() > 0.0 { 1e-10 * k.sum() / m.sum() } else { 1.0 };
        let mass_matrix = mass.assemble(size);
        let shifted = stiffness.assemble(size).plus(shift, &mass_matrix);
        let diagonal = &k + m * shift;
        let factors = shifted.cholesky();
        let nudged = || shifted.plus(1e-12, &Symmetric::from_diagonal(&diagonal)).cholesky();
        let softest = match &factors {
            Some(factors) => softest_motion(factors, &diagonal),
            None => softest_motion(&nudged().ok_or(EigenError::NotConverged)?, &diagonal),
        };
        let energy = stiffness.of(softest.as_slice()) + shift * mass.of(softest.as_slice());
        match factors {
            Some(factors)
                if energy > NO_ENERGY * weighted_square(&diagonal, softest.as_slice()) =>
            {
                Ok(Self {
                    stiffness,
                    stiffness_diagonal: k,
                    mass: mass_matrix,
                    shift,
                    shifted,
                    factors,
                })
            }
            _ => Err(EigenError::Singular(softest)),
        }
    }

    pub fn mass(&self) -> &Symmetric {
        &self.mass
    }

    /// Up to `count` pairs: a problem has only as many as it has degrees of freedom with mass.
    pub fn lowest(&self, count: usize) -> Result<Eigenpairs, EigenError> {
        let size = self.mass.size();
        let vectors = if size <= DENSE_SIZE.max(3 * count) {
            self.dense_vectors(count)
        } else {
            lanczos::lowest_vectors(&self.factors, &self.mass, count)
        };
        vectors.map(|vectors| self.pairs(&vectors)).ok_or(EigenError::NotConverged)
    }

    pub fn stiffness(&self) -> Symmetric {
        self.stiffness.assemble(self.mass.size())
    }

    /// The static response to `loads` of all modes but the `kept` ones. `inertia` is the mass times those.
    pub fn residual_response(
        &self,
        kept: &DMatrix<f64>,
        inertia: &DMatrix<f64>,
        loads: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let response = self.factors.solve(loads - product(inertia, &inner(kept, loads)));
        &response - product(kept, &inner(inertia, &response))
    }

    /// The same, with the shift iterated away. The modes left out must lie above `eigenvalue`.
    pub fn unshifted_residual_response(
        &self,
        (kept, inertia): (&DMatrix<f64>, &DMatrix<f64>),
        eigenvalue: f64,
        loads: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let contraction = self.shift / (self.shift + eigenvalue);
        let mut response = self.residual_response(kept, inertia, loads);
        for _ in (1..MOST_REFINEMENTS).take_while(|&done| contraction.powi(done) > 1e-5) {
            let corrected = loads + self.mass.times(&response) * self.shift;
            response = self.residual_response(kept, inertia, &corrected);
        }
        response
    }

    fn dense_vectors(&self, count: usize) -> Option<DMatrix<f64>> {
        let lower = self.shifted.dense().cholesky()?.unpack();
        let half = lower.solve_lower_triangular(&self.mass.dense())?;
        let (values, vectors) = descending(&lower.solve_lower_triangular(&half.transpose())?)?;
        let with_mass = values.iter().take_while(|&&value| value > 1e-15 * values[0]).count();
        lower.tr_solve_lower_triangular(&vectors.columns(0, count.min(with_mass)))
    }

    /// Takes each eigenvalue from its vector's strain energy, which does not suffer from the shift.
    fn pairs(&self, vectors: &DMatrix<f64>) -> Eigenpairs {
        let inertia = self.mass.times(vectors);
        let mut pairs: Vec<(f64, DVector<f64>)> = (0..vectors.ncols())
            .map(|i| {
                let vector = vectors.column(i) / vectors.column(i).dot(&inertia.column(i)).sqrt();
                let energy = self.stiffness.of(vector.as_slice());
                // The shift counts too, for a mass that moves where it has no stiffness at all.
                let terms = weighted_square(&self.stiffness_diagonal, vector.as_slice());
                let floor = NO_ENERGY * (terms + self.shift);
                (if energy > floor { energy } else { 0.0 }, vector)
            })
            .collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Eigenpairs {
            values: pairs.iter().map(|pair| pair.0).collect(),
            vectors: DMatrix::from_fn(vectors.nrows(), pairs.len(), |row, i| pairs[i].1[row]),
        }
    }
}

fn weighted_square(weights: &DVector<f64>, x: &[f64]) -> f64 {
    weights.iter().zip(x).map(|(weight, x)| weight * x * x).sum()
}

/// Inverse iteration towards the motion of least energy.
fn softest_motion(factors: &Cholesky, diagonal: &DVector<f64>) -> DVector<f64> {
    let start = DVector::from_vec(normal_draws(&mut seeded(0), diagonal.len()));
    (0..3).fold(start, |motion, _| {
        let load = DMatrix::from_fn(diagonal.len(), 1, |i, _| diagonal[i] * motion[i]);
        factors.solve(load).column(0).normalize()
    })
}

/// All eigenpairs of a dense symmetric matrix, largest first. Only its lower triangle is read.
pub fn descending(matrix: &DMatrix<f64>) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let size = matrix.nrows();
    let eigen = view(matrix).self_adjoint_eigen(faer::Side::Lower).ok()?;
    let values = (0..size).rev().map(|i| eigen.S()[i]).collect();
    Some((values, DMatrix::from_fn(size, size, |row, i| eigen.U()[(row, size - 1 - i)])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sparse::Form;
    use std::f64::consts::PI;

    /// Unconnected copies of a free chain of unit masses and springs.
    fn chains(copies: usize, masses: usize) -> Pencil {
        let (mut stiffness, mut mass) = (SumOfSquares::default(), SumOfSquares::default());
        for i in 0..copies * masses {
            mass.add(1.0, Form::unit(i));
            if i % masses > 0 {
                stiffness.add(1.0, Form::unit(i).plus(-1.0, &Form::unit(i - 1)));
            }
        }
        Pencil::new(stiffness, &mass, copies * masses).unwrap()
    }

    #[test]
    fn both_paths_find_every_copy_of_a_free_chains_eigenvalues() {
        for masses in [20, 400] {
            let pairs = chains(3, masses).lowest(15).unwrap();
            assert_eq!(pairs.values.len(), 15);
            for (index, value) in pairs.values.iter().enumerate() {
                let exact = (2.0 * ((index / 3) as f64 * PI / (2 * masses) as f64).sin()).powi(2);
                assert!((value - exact).abs() <= 1e-8 * exact, "{masses}: {value} for {exact}");
            }
        }
    }

    #[test]
    fn a_large_problem_with_two_masses_has_two_modes() {
        let (mut stiffness, mut mass) = (SumOfSquares::default(), SumOfSquares::default());
        stiffness.add(200.0, Form::unit(0));
        (1..400).for_each(|i| stiffness.add(200.0, Form::unit(i).plus(-1.0, &Form::unit(i - 1))));
        mass.add(1.0, Form::unit(199));
        mass.add(1.0, Form::unit(399));
        let values = Pencil::new(stiffness, &mass, 400).unwrap().lowest(10).unwrap().values;
        assert_eq!(values.len(), 2);
        assert!((values[0] - (3.0 - 5.0_f64.sqrt()) / 2.0).abs() < 1e-9);
        assert!((values[1] - (3.0 + 5.0_f64.sqrt()) / 2.0).abs() < 1e-9);
    }
}
