//! The derivatives of a frame's modal data, by the modal sums of Fox and Kapoor (1968) in a Ritz basis.
//!
//! The derivatives of the stiffness, the mass and the probes are differences between two meshes of
//! only the parts that change. They are exact for moduli, densities, springs, masses and corrections.
//!
//! Modes of one frequency keep their mix, as [`Analysis::align`] makes them. What a parameter
//! couples among them is lost, for modal data cannot hold it. A rigid-body mode keeps its frequency
//! of zero, where the root of the eigenvalue has no derivative.

use super::analysis::{Analysis, Role, clusters};
use super::elastic::Elastic;
use super::mesh::{Mesh, Selection};
use super::ritz::RitzBasis;
use super::{Gauge, Probe, StructureError};
use crate::math::Real;
use crate::math::dense::{inner, multiply, product, view};
use crate::math::sparse::{Form, SumOfSquares};
use crate::signal::field::Domain;
use nalgebra::DMatrix;

/// The step of the meshes' difference, as a share of the number that changes.
const RELATIVE_STEP: f64 = 1e-5;
/// A residual vector whose eigenvalue is relatively as near as this to a kept one repeats it.
const REPEATED: f64 = 1e-7;

/// The derivatives of the modal data with respect to one parameter.
pub struct ModalSlopes {
    pub angular_frequencies: Vec<f64>,
    /// A row for each probe, and a column for each mode.
    pub shapes: DMatrix<f64>,
    pub flexibility: DMatrix<f64>,
}

/// How far a parameter is moved for the difference of the meshes.
#[derive(Clone, Copy)]
pub struct Stencil {
    step: f64,
    /// Whether a step back would leave some number's domain.
    forward_only: bool,
}

impl Stencil {
    /// One for each lane; `None` where the modes do not depend on that lane's parameter.
    pub fn of_lanes<T: Real>(elastic: &Elastic<T>) -> Vec<Option<Self>> {
        let mut stencils: Vec<Option<Self>> = vec![None; T::LANES];
        if T::LANES == 0 {
            return stencils;
        }
        elastic.map(|number, field| {
            let size = match field.domain {
                Domain::Any | Domain::Change => number.value().abs().max(0.1),
                _ if number.value() == 0.0 => 0.1,
                _ => number.value(),
            };
            for lane in (0..T::LANES).filter(|&lane| number.slope(lane) != 0.0) {
                let step = RELATIVE_STEP * size / number.slope(lane).abs();
                let stencil = stencils[lane].get_or_insert(Self { step, forward_only: false });
                stencil.step = stencil.step.min(step);
                stencil.forward_only |=
                    !field.domain.contains(number.value() - RELATIVE_STEP * size);
            }
        });
        stencils
    }
}

/// What all parameters share at one set of values.
pub struct Sensitivity<'a> {
    pub elastic: &'a Elastic<f64>,
    pub analysis: &'a Analysis,
    pub probes: &'a [Probe],
    pub gauges: &'a [Gauge],
    pub basis: &'a RitzBasis,
}

/// The parts that a parameter changes, meshed on either side of its value.
struct Difference {
    parts: Selection,
    high: Mesh,
    low: Mesh,
    width: f64,
}

/// The derivatives of the matrices and of the probes. Each has a row for each vector of the basis.
struct Projected {
    /// A column for each of the basis's `motions`.
    stiffness: DMatrix<f64>,
    /// A column for each kept mode.
    mass: DMatrix<f64>,
    /// A column for each probe.
    readings: DMatrix<f64>,
    /// Between the probes: what a load adds to a gauge with no motion of the mesh.
    direct: DMatrix<f64>,
}

impl Sensitivity<'_> {
    /// `moved` gives the numbers for a change of the parameter.
    pub fn slopes(
        &self,
        stencil: Stencil,
        moved: impl Fn(f64) -> Elastic<f64>,
    ) -> Result<ModalSlopes, StructureError> {
        let projected = self.project(&self.difference(stencil, moved)?);
        let frequency = |(mode, &eigenvalue): (usize, &f64)| {
            let slope = projected.dynamic_stiffness(mode, mode, eigenvalue);
            if eigenvalue > 0.0 { 0.5 * slope / eigenvalue.sqrt() } else { 0.0 }
        };
        let eigenvalues = &self.analysis.modes.values;
        Ok(ModalSlopes {
            angular_frequencies: eigenvalues.iter().enumerate().map(frequency).collect(),
            shapes: inner(&self.basis.readings, &self.mode_slopes(&projected))
                + projected.readings.rows(0, eigenvalues.len()).transpose(),
            flexibility: self.flexibility_slopes(&projected),
        })
    }

    /// The difference is central, unless one side has no mesh like the present one.
    fn difference(
        &self,
        Stencil { step, forward_only }: Stencil,
        moved: impl Fn(f64) -> Elastic<f64>,
    ) -> Result<Difference, StructureError> {
        let ahead = moved(step);
        let mut parts = self.elastic.changed_parts(&ahead);
        for (spring, selected) in self.elastic.frame.springs.iter().zip(&mut parts.springs) {
            // A node that only this spring touches would follow it without resistance.
            *selected &= !self.analysis.dangles(&spring.on);
        }
        let mesh = |elastic: &Elastic<f64>| {
            let mesh = Mesh::of_parts(&elastic.frame, &elastic.corrections, &parts)?;
            if parts.surfaces && !mesh.has_grid_of(&self.analysis.mesh) {
                return Err(StructureError::GridChanges);
            }
            Ok(mesh)
        };
        let (high, low, width) = if forward_only {
            (mesh(&ahead)?, mesh(self.elastic)?, step)
        } else {
            match (mesh(&ahead), mesh(&moved(-step))) {
                (Ok(high), Ok(low)) => (high, low, 2.0 * step),
                (Ok(high), Err(_)) => (high, mesh(self.elastic)?, step),
                (Err(_), low) => (mesh(self.elastic)?, low?, step),
            }
        };
        Ok(Difference { parts, high, low, width })
    }

    fn project(&self, Difference { parts, high, low, width }: &Difference) -> Projected {
        let count = self.probes.len();
        let mut readings = DMatrix::zeros(self.basis.vectors.nrows(), count);
        let mut direct = DMatrix::zeros(count, count);
        for (column, probe) in self.probes.iter().enumerate() {
            if !parts.carries(probe) {
                continue;
            }
            let gauges = [high, low].map(|mesh| mesh.gauge(probe));
            if !gauges[0].cuts.is_empty() {
                for (other, load) in self.gauges.iter().enumerate() {
                    direct[(column, other)] =
                        (gauges[0].direct(load) - gauges[1].direct(load)) / width;
                }
            }
            let forms = gauges.map(|gauge| gauge.form);
            if forms[0] == forms[1] {
                continue;
            }
            let slope = Form::from_dense(
                ((forms[0].dense(high.size()) - forms[1].dense(high.size())) / *width).as_slice(),
            );
            for (freedom, weight) in self.analysis.on_free(&slope).terms() {
                readings.column_mut(column).axpy(weight, &self.basis.vectors.column(freedom), 1.0);
            }
            for (row, gauge) in self.gauges.iter().enumerate() {
                direct[(row, column)] += gauge.on_support(&slope);
            }
        }
        let (motions, modes) = (self.basis.motions.nrows(), self.analysis.modes.values.len());
        Projected {
            stiffness: self.project_change([&high.stiffness, &low.stiffness], motions) / *width,
            mass: self.project_change([&high.mass, &low.mass], modes) / *width,
            readings,
            direct,
        }
    }

    /// The first matrix less the second, between the basis and its first `count` motions.
    fn project_change(&self, matrices: [&SumOfSquares; 2], count: usize) -> DMatrix<f64> {
        let roles = &self.analysis.roles;
        let diagonal = matrices[0].diagonal(roles.len()) + matrices[1].diagonal(roles.len());
        let mut touched = Vec::new();
        let mut numbers = vec![None; roles.len()];
        for (index, role) in roles.iter().enumerate() {
            if let (Role::Free(freedom), true) = (role, diagonal[index] != 0.0) {
                numbers[index] = Some(touched.len());
                touched.push(*freedom);
            }
        }
        // Applied as squares, the matrices lose fewer digits to a smooth motion than assembled.
        let [high, low] = matrices.map(|matrix| matrix.renumbered(&numbers));
        let mut forces = self.basis.motions.rows(0, count).select_columns(&touched).transpose();
        for mut motion in forces.column_iter_mut() {
            let force = high.apply(motion.as_slice()) - low.apply(motion.as_slice());
            motion.copy_from(&force);
        }
        product(&self.basis.vectors.select_columns(&touched), &forces)
    }

    /// The derivative of each kept mode in a column, as shares of the basis.
    fn mode_slopes(&self, projected: &Projected) -> DMatrix<f64> {
        let eigenvalues = &self.analysis.modes.values;
        let mut shares = DMatrix::zeros(self.basis.vectors.nrows(), eigenvalues.len());
        for cluster in clusters(eigenvalues) {
            for mode in cluster.clone() {
                let eigenvalue = eigenvalues[mode];
                let force = |row| projected.dynamic_stiffness(row, mode, eigenvalue);
                for (row, other) in eigenvalues.iter().enumerate() {
                    shares[(row, mode)] = if cluster.contains(&row) {
                        -0.5 * projected.mass[(row, mode)]
                    } else {
                        force(row) / (eigenvalue - other)
                    };
                }
                for (row, &mass) in (eigenvalues.len()..).zip(&self.basis.residual_masses) {
                    shares[(row, mode)] = -force(row) * amplification(mass, eigenvalue);
                }
            }
        }
        shares
    }

    /// The flexibility is `Σ (pᵀψ)·(ψᵀq)` over the residual vectors `ψ`. It changes with their
    /// stiffness, with the probes `p` and `q`, and as the `ψ` take up shares of the kept modes.
    fn flexibility_slopes(&self, projected: &Projected) -> DMatrix<f64> {
        let (eigenvalues, masses) = (&self.analysis.modes.values, &self.basis.residual_masses);
        let (kept, count) = (eigenvalues.len(), self.probes.len());
        let shares = DMatrix::from_fn(masses.len(), kept, |vector, mode| {
            let at = (kept + vector, mode);
            (masses[vector] * projected.stiffness[at] - projected.mass[at])
                * amplification(masses[vector], eigenvalues[mode])
        });
        let (of_modes, of_residual) = view(&self.basis.readings).split_at_row(kept);
        let changes = multiply(view(&shares), of_modes)
            + projected.readings.rows(kept, masses.len())
            - projected.stiffness.view((kept, kept), (masses.len(), count)) * 0.5;
        let half = multiply(of_residual.transpose(), view(&changes));
        half.transpose() + half + &projected.direct
    }
}

impl Projected {
    /// An entry of `dK − λ·dM`.
    fn dynamic_stiffness(&self, row: usize, mode: usize, eigenvalue: f64) -> f64 {
        self.stiffness[(row, mode)] - eigenvalue * self.mass[(row, mode)]
    }
}

/// How a residual vector of this `mass` answers a unit force at a kept mode's frequency.
/// One that repeats that frequency keeps its mix with the mode.
fn amplification(mass: f64, eigenvalue: f64) -> f64 {
    let dynamic_stiffness = 1.0 - eigenvalue * mass;
    if dynamic_stiffness.abs() > REPEATED { dynamic_stiffness.recip() } else { 0.0 }
}
