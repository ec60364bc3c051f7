//! The modes of a frame, and what they mean for its ports.

use super::frame::{Correction, Frame};
use super::mesh::{Mesh, freedom};
use super::{Direction, ModalData, Port, Probe, StructureError, mechanism};
use crate::math::eigen::{EigenError, Eigenpairs, Pencil};
use crate::math::sparse::Form;
use nalgebra::DMatrix;
use std::f64::consts::TAU;
use std::ops::Range;

/// Which modes to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ModeCount {
    /// This many, or all that there are.
    Lowest(usize),
    /// Those below a frequency, within limits, and always one that is not a rigid-body mode.
    Below { hertz: f64, at_least: usize, at_most: usize },
}

/// What a degree of freedom does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It has this number among the unknowns.
    Free(usize),
    Supported,
    /// It lies outside the geometry, or nothing acts on it.
    Absent,
}

pub struct Analysis {
    pub mesh: Mesh,
    pub roles: Vec<Role>,
    pub modes: Eigenpairs,
    numbers: Vec<Option<usize>>,
    pencil: Pencil,
}

impl Analysis {
    pub fn new(
        frame: &Frame<f64>,
        corrections: &[Correction<f64>],
        count: ModeCount,
    ) -> Result<Self, StructureError> {
        let mesh = Mesh::new(frame, corrections)?;
        let roles = roles(frame, &mesh);
        let numbers: Vec<_> = roles
            .iter()
            .map(|role| if let Role::Free(number) = role { Some(*number) } else { None })
            .collect();
        let explain = |error| match error {
            EigenError::NoMass => StructureError::NoMass,
            EigenError::NotConverged => StructureError::NotConverged,
            EigenError::Singular(motion) => {
                mechanism::name(&mesh, &spread(&numbers, motion.as_slice()))
            }
        };
        let size = numbers.iter().flatten().count();
        let pencil =
            Pencil::new(mesh.stiffness.renumbered(&numbers), &mesh.mass.renumbered(&numbers), size)
                .map_err(explain)?;
        let modes = select(&pencil, count).map_err(explain)?;
        Ok(Self { mesh, roles, modes, numbers, pencil })
    }

    /// The shape of the mode at `index` on all the mesh's degrees of freedom.
    pub fn shape(&self, index: usize) -> Vec<f64> {
        spread(&self.numbers, self.modes.vectors.column(index).as_slice())
    }

    pub fn can_move(&self, port: &Port) -> bool {
        let form = self.mesh.port(port);
        // A node that only a supplement touches would otherwise pass for a fixed point.
        let dangles = match *port {
            Port::Between(first, second, direction) => [first, second]
                .iter()
                .any(|&node| self.roles[freedom(node, direction)] == Role::Absent),
            _ => false,
        };
        matches!(port, Port::Mode(_))
            || (!dangles && form.renumbered(&self.numbers) != Form::default())
    }

    /// Turns the modes to follow `reference`: their signs, and their mix among modes whose
    /// `eigenvalues` coincide. Without that, modal coordinates would jump as parameters change.
    pub fn align(&mut self, reference: &DMatrix<f64>, eigenvalues: &[f64]) {
        if reference.shape() != self.modes.vectors.shape() {
            return;
        }
        let overlap = self.pencil.mass().times(&self.modes.vectors).tr_mul(reference);
        for Range { start, end } in clusters(eigenvalues) {
            let size = end - start;
            let svd = overlap
                .view((start, start), (size, size))
                .into_owned()
                .try_svd(true, true, 1e-15, 500);
            let Some(turn) = svd.and_then(|svd| Some(svd.u? * svd.v_t?)) else { continue };
            let turned = self.modes.vectors.columns(start, size) * &turn;
            self.modes.vectors.columns_mut(start, size).copy_from(&turned);
            let values = self.modes.values[start..end].to_vec();
            for (value, column) in self.modes.values[start..end].iter_mut().zip(turn.column_iter())
            {
                *value =
                    column.iter().zip(&values).map(|(share, value)| share * share * value).sum();
            }
        }
    }

    /// The undamped modal data at `probes`, with the static flexibility of the modes left out.
    pub fn modal_data(&self, probes: &[Probe]) -> ModalData<f64> {
        let vectors = &self.modes.vectors;
        let mut loads = DMatrix::zeros(vectors.nrows(), probes.len());
        for (index, probe) in probes.iter().enumerate() {
            loads.set_column(
                index,
                &self.mesh.probe(probe).renumbered(&self.numbers).dense(vectors.nrows()),
            );
        }
        let mut shapes = loads.tr_mul(vectors);
        for (index, probe) in probes.iter().enumerate() {
            if let Probe::Port(Port::Mode(mode)) = *probe
                && mode <= shapes.ncols()
            {
                shapes[(index, mode - 1)] = 1.0;
            }
        }
        let flexibility = if vectors.is_square() || probes.is_empty() {
            DMatrix::zeros(probes.len(), probes.len())
        } else {
            loads.tr_mul(&self.pencil.residual_response(vectors, &loads))
        };
        let rows = |matrix: &DMatrix<f64>| {
            matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
        };
        ModalData {
            angular_frequencies: self.modes.values.iter().map(|value| value.sqrt()).collect(),
            damping: vec![0.0; vectors.ncols()],
            shapes: rows(&shapes),
            flexibility: rows(&flexibility),
        }
    }
}

fn roles(frame: &Frame<f64>, mesh: &Mesh) -> Vec<Role> {
    let (stiffness, mass) = (mesh.stiffness.diagonal(mesh.size()), mesh.mass.diagonal(mesh.size()));
    let mut roles = vec![Role::Absent; mesh.size()];
    for support in &frame.supports {
        support
            .fixed
            .iter()
            .for_each(|&direction| roles[freedom(support.node, direction)] = Role::Supported);
    }
    let mut count = 0;
    for (index, role) in roles.iter_mut().enumerate() {
        let moves = frame.geometry.directions().contains(&Direction::ALL[index % 6]);
        if *role == Role::Absent && moves && stiffness[index] + mass[index] > 0.0 {
            *role = Role::Free(count);
            count += 1;
        }
    }
    roles
}

fn spread(numbers: &[Option<usize>], free: &[f64]) -> Vec<f64> {
    numbers.iter().map(|number| number.map_or(0.0, |number| free[number])).collect()
}

/// Runs of equal eigenvalues.
fn clusters(eigenvalues: &[f64]) -> Vec<Range<usize>> {
    let mut start = 0;
    let run = |run: &[f64]| {
        start += run.len();
        start - run.len()..start
    };
    eigenvalues.chunk_by(|low, high| high - low <= 1e-8 * high).map(run).collect()
}

fn select(pencil: &Pencil, count: ModeCount) -> Result<Eigenpairs, EigenError> {
    let (hertz, at_least, at_most) = match count {
        ModeCount::Lowest(count) => (0.0, count, count),
        ModeCount::Below { hertz, at_least, at_most } => (hertz, at_least, at_most.max(at_least)),
    };
    let mut asked = at_least.max(12) + 1;
    loop {
        let Eigenpairs { mut values, vectors } = pencil.lowest(asked)?;
        let below = values.partition_point(|&value| value < (TAU * hertz).powi(2));
        let rigid = values.partition_point(|&value| value == 0.0);
        let wanted = below.clamp(at_least, at_most).max(rigid + 1);
        // Half of a repeated pair would be an arbitrary half.
        let kept = match count {
            ModeCount::Lowest(_) => wanted,
            ModeCount::Below { .. } => {
                clusters(&values).iter().find(|run| run.end >= wanted).map_or(wanted, |run| run.end)
            }
        };
        if kept < values.len() || values.len() < asked || asked > 4 * at_most + 50 {
            values.truncate(kept);
            let mut vectors = vectors.columns(0, values.len()).into_owned();
            for mut shape in vectors.column_iter_mut() {
                // The first large entry, not the largest: symmetric shapes have ties.
                let large = 0.9 * shape.amax();
                shape *= shape
                    .iter()
                    .find(|entry| entry.abs() > large)
                    .map_or(1.0, |entry| entry.signum());
            }
            return Ok(Eigenpairs { values, vectors });
        }
        asked *= 2;
    }
}
