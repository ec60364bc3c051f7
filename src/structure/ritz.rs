//! A Ritz basis that holds the kept modes and, as far as the probes see them, all the others.
//!
//! The others are spanned by the block Krylov sequence `R·p, R·M·R·p, …` of the residual
//! flexibility `R` at the probes `p` (Wilson, Yuan and Dickens 1982). It is made orthonormal in the
//! stiffness, because a freedom may have no mass.

use super::StructureError;
use super::analysis::Analysis;
use crate::math::dense::{inner, multiply, product, view, whitening};
use crate::math::eigen::descending;
use crate::math::sparse::Symmetric;
use faer::linalg::solvers::Solve;
use nalgebra::DMatrix;

/// The sequence ends once its last block has no larger share in the probes' harmonic response.
const TOLERANCE: f64 = 1e-7;
const MOST_BLOCKS: usize = 40;

/// Both the stiffness and the mass are diagonal in it.
pub struct RitzBasis {
    /// A row for each kept mode, of unit mass, then for each residual vector, of unit stiffness.
    /// A column for each freedom that can move.
    pub vectors: DMatrix<f64>,
    /// Each residual vector's mass is the inverse of its eigenvalue, and may be zero.
    pub residual_masses: Vec<f64>,
    /// What each probe reads of each vector, with a column for each probe.
    pub readings: DMatrix<f64>,
    /// A row for each kept mode, then for the residual static response to each probe's load.
    pub motions: DMatrix<f64>,
}

impl RitzBasis {
    /// `loads` has each probe's form in a column.
    pub fn new(analysis: &Analysis, loads: &DMatrix<f64>) -> Result<Self, StructureError> {
        let krylov = Krylov::converged(analysis, loads);
        let (residual_masses, mixes) = if krylov.mass.is_empty() {
            (Vec::new(), DMatrix::zeros(0, 0))
        } else {
            descending(&krylov.mass).ok_or(StructureError::NotConverged)?
        };
        let residual = product(&krylov.vectors, &mixes);
        let responses = product(&residual, &inner(&residual, loads));
        let vectors = beside(analysis.modes.vectors.clone(), &residual);
        Ok(Self {
            readings: inner(&vectors, loads),
            vectors: vectors.transpose(),
            residual_masses,
            motions: beside(analysis.modes.vectors.clone(), &responses).transpose(),
        })
    }
}

/// Columns of unit stiffness that are orthogonal to each other and to the kept modes.
struct Krylov<'a> {
    analysis: &'a Analysis,
    stiffness: Symmetric,
    /// The mass times the kept modes.
    inertia: DMatrix<f64>,
    vectors: DMatrix<f64>,
    /// The stiffness times `vectors`.
    forces: DMatrix<f64>,
    /// The lower triangle of the mass in this basis.
    mass: DMatrix<f64>,
}

impl<'a> Krylov<'a> {
    fn converged(analysis: &'a Analysis, loads: &DMatrix<f64>) -> Self {
        let mut krylov = Self {
            analysis,
            stiffness: analysis.stiffness(),
            inertia: analysis.inertia(),
            vectors: DMatrix::zeros(analysis.size(), 0),
            forces: DMatrix::zeros(analysis.size(), 0),
            mass: DMatrix::zeros(0, 0),
        };
        let mut inertia = krylov.extend(loads);
        let first_width = inertia.ncols();
        for _ in 1..MOST_BLOCKS {
            if inertia.is_empty() || krylov.is_enough(first_width, inertia.ncols()) {
                break;
            }
            inertia = krylov.extend(&inertia);
        }
        krylov
    }

    /// Adds what is new in the residual response to `loads`, and gives the mass times that.
    fn extend(&mut self, loads: &DMatrix<f64>) -> DMatrix<f64> {
        let response = self.analysis.residual_response(&self.inertia, loads);
        // The second pass removes the rounding errors that the first has scaled up.
        let block = self.orthonormal(self.orthonormal(response, 1e-20), 0.25);
        let (known, added) = (self.vectors.ncols(), block.ncols());
        let inertia = self.analysis.mass().times(&block);
        self.vectors = beside(std::mem::take(&mut self.vectors), &block);
        self.forces = beside(std::mem::take(&mut self.forces), &self.stiffness.times(&block));
        self.mass.resize_mut(known + added, known + added, 0.0);
        self.mass.rows_mut(known, added).copy_from(&inner(&inertia, &self.vectors));
        inertia
    }

    /// A column is dropped unless it keeps more than the share `floor` of its strain energy.
    fn orthonormal(&self, mut block: DMatrix<f64>, floor: f64) -> DMatrix<f64> {
        let energies = block.component_mul(&self.stiffness.times(&block)).row_sum();
        block -= product(&self.analysis.modes.vectors, &inner(&self.inertia, &block));
        block -= product(&self.vectors, &inner(&self.forces, &block));
        let mut gram = inner(&block, &self.stiffness.times(&block));
        for (index, energy) in energies.iter().enumerate() {
            if gram[(index, index)] <= floor * energy {
                gram[(index, index)] = 0.0;
            }
        }
        multiply(view(&block), view(&whitening(&gram, 0.0)).transpose())
    }

    /// The response converges slowest at the highest kept frequency, so it is judged there.
    fn is_enough(&self, first_width: usize, last_width: usize) -> bool {
        // Just below it, because the first mode that was left out may have the same frequency.
        let eigenvalue = 0.9999 * self.analysis.modes.values.last().unwrap_or(&0.0);
        let size = self.mass.nrows();
        let dynamic_stiffness = DMatrix::identity(size, size) - &self.mass * eigenvalue;
        let Ok(factors) = view(&dynamic_stiffness).llt(faer::Side::Lower) else { return false };
        let response = factors.solve(faer::Mat::<f64>::identity(size, first_width));
        response.subrows(size - last_width, last_width).norm_max() <= TOLERANCE
    }
}

fn beside(left: DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    let known = left.ncols();
    let mut both = left.resize_horizontally(known + right.ncols(), 0.0);
    both.columns_mut(known, right.ncols()).copy_from(right);
    both
}
