//! The modes of a frame, and what they mean for its ports.

use super::error::MatricesError;
use super::frame::{Correction, Frame};
use super::freedom::freedom;
use super::mesh::Mesh;
use super::surface::SurfaceElement;
use super::{Direction, Gauge, ModalData, Port, Probe, StructureError, mechanism};
use crate::math::dense::{inner, product};
use crate::math::eigen::{EigenError, Eigenpairs, Pencil};
use crate::math::sparse::{Form, Symmetric};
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

    /// Fails for a mechanism that the `restraints` do not hold, or a probe that cannot move.
    pub fn check(
        &self,
        frame: &Frame<f64>,
        restraints: &[Port],
        probes: &[Probe],
    ) -> Result<(), StructureError> {
        mechanism::check(frame, self, restraints)?;
        self.check_probes(probes)
    }

    /// Drops the modes beyond `count`, but not half of a repeated pair.
    pub fn keep_lowest(&mut self, count: usize) {
        let Eigenpairs { values, vectors } = &mut self.modes;
        let count = clusters(values)
            .iter()
            .find(|run| run.end >= count)
            .map_or(values.len(), |run| run.end);
        values.truncate(count);
        vectors.resize_horizontally_mut(count, 0.0);
    }

    pub fn check_probes(&self, probes: &[Probe]) -> Result<(), StructureError> {
        let count = self.modes.values.len();
        probes.iter().try_for_each(|probe| match probe {
            Probe::Port(Port::Mode(mode)) if *mode > count => {
                Err(StructureError::NoSuchMode { mode: *mode, count })
            }
            Probe::Port(port @ (Port::ShellStrain(spot) | Port::ShellStress(spot)))
                if let Err(cause) = self.mesh.on_shell(spot, SurfaceElement::strain) =>
            {
                Err(StructureError::Unreadable { port: port.clone(), cause })
            }
            Probe::Inertia(_) if self.mesh.imported.has_nameless_rows => {
                Err(MatricesError::Nameless.into())
            }
            &Probe::Port(Port::Reaction(node, direction))
                if self.is_lost(freedom(node, direction), probes) =>
            {
                Err(MatricesError::LostRow { node, direction }.into())
            }
            Probe::Port(port) if !self.can_move(port) => {
                Err(StructureError::Immobile { port: port.clone() })
            }
            &Probe::Bearing(node, direction) if !self.can_move(&Port::Node(node, direction)) => {
                Err(StructureError::Immobile { port: Port::Node(node, direction) })
            }
            _ => Ok(()),
        })
    }

    /// Whether imported matrices lack what the reaction on a freedom needs. Under the base's motion, that is its mass.
    fn is_lost(&self, held: usize, probes: &[Probe]) -> bool {
        let has_inertia = probes.iter().any(|probe| matches!(probe, Probe::Inertia(_)));
        self.mesh
            .imported
            .reactions
            .iter()
            .any(|(freedom, row)| *freedom == held && (row.is_none() || has_inertia))
    }

    /// How many degrees of freedom can move.
    pub fn size(&self) -> usize {
        self.modes.vectors.nrows()
    }

    /// A form of the mesh, on the degrees of freedom that can move.
    pub fn on_free(&self, form: &Form) -> Form {
        form.renumbered(&self.numbers)
    }

    pub fn mass(&self) -> &Symmetric {
        self.pencil.mass()
    }

    pub fn stiffness(&self) -> Symmetric {
        self.pencil.stiffness()
    }

    /// The mass matrix times each mode: the forms that read the modal coordinates.
    pub fn inertia(&self) -> DMatrix<f64> {
        self.mass().times(&self.modes.vectors)
    }

    /// The static response of the modes left out, to each column of `loads`.
    pub fn residual_response(&self, inertia: &DMatrix<f64>, loads: &DMatrix<f64>) -> DMatrix<f64> {
        if self.modes.vectors.is_square() || loads.is_empty() {
            return loads * 0.0;
        }
        self.pencil.residual_response(&self.modes.vectors, inertia, loads)
    }

    /// The same, and free of the eigensolver's shift even on a very fine mesh.
    pub fn exact_residual_response(
        &self,
        inertia: &DMatrix<f64>,
        loads: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        if self.modes.vectors.is_square() || loads.is_empty() {
            return loads * 0.0;
        }
        let highest = self.modes.values.last().copied().unwrap_or_default();
        self.pencil.unshifted_residual_response((&self.modes.vectors, inertia), highest, loads)
    }

    /// The whole static response to each column of `loads`, but for the modes without stiffness.
    pub fn static_response(&self, loads: &DMatrix<f64>) -> DMatrix<f64> {
        let Eigenpairs { values, vectors } = &self.modes;
        let coordinates = inner(vectors, loads).map_with_location(|mode, _, force| {
            if values[mode] > 0.0 { force / values[mode] } else { 0.0 }
        });
        product(vectors, &coordinates) + self.exact_residual_response(&self.inertia(), loads)
    }

    /// How many modes have no stiffness. They come first.
    pub fn loose_modes(&self) -> usize {
        self.modes.values.partition_point(|&value| value == 0.0)
    }

    /// What a form of the mesh reads of each mode.
    pub fn modal_shape(&self, form: &Form) -> Vec<f64> {
        let form = self.on_free(form);
        self.modes.vectors.column_iter().map(|mode| form.of(mode.as_slice())).collect()
    }

    /// A motion of the freedoms that can move, on all those of the mesh.
    pub fn on_mesh(&self, motion: &[f64]) -> Vec<f64> {
        spread(&self.numbers, motion)
    }

    /// Each mode's effective mass along an axis, and the mass of the whole structure. `None` if it has none that way.
    pub fn effective_masses(&self, direction: Direction) -> Option<(Vec<f64>, f64)> {
        let inertia = self.mesh.gauge(&Probe::Inertia(direction)).form;
        let participations = self.modal_shape(&inertia);
        let whole = inertia.of(&self.mesh.carried_along(direction));
        (whole > 0.0 && !self.mesh.imported.has_nameless_rows)
            .then(|| (participations.iter().map(|factor| factor * factor).collect(), whole))
    }

    /// The share of the mass that the kept modes move along an axis. It is one where that is not known.
    pub fn mass_share(&self, direction: Direction) -> f64 {
        self.effective_masses(direction)
            .map_or(1.0, |(masses, whole)| masses.iter().sum::<f64>() / whole)
    }

    /// The static flexibility of the modes left out, between the columns of `loads`.
    ///
    /// The response `x` comes from factors of a shifted stiffness, and on a fine mesh the shift
    /// shows. The stationary form `2·pᵀx − xᵀKx` has only the square of that error.
    fn residual_flexibility(&self, loads: &DMatrix<f64>) -> DMatrix<f64> {
        let responses = self.residual_response(&self.inertia(), loads);
        let mut unbalanced = loads.clone();
        for (response, mut rest) in responses.column_iter().zip(unbalanced.column_iter_mut()) {
            let forces = self.mesh.stiffness.apply(&spread(&self.numbers, response.as_slice()));
            for (number, force) in self.numbers.iter().zip(&forces) {
                if let Some(number) = *number {
                    rest[number] -= force;
                }
            }
        }
        inner(loads, &responses) + inner(&responses, &unbalanced)
    }

    pub fn gauge(&self, probe: &Probe) -> Gauge {
        match *probe {
            Probe::Port(Port::Mode(mode)) if mode <= self.modes.values.len() => {
                Gauge::of(Form::from_dense(self.mesh.mass.apply(&self.shape(mode - 1)).as_slice()))
            }
            _ => self.mesh.gauge(probe),
        }
    }

    fn can_move(&self, port: &Port) -> bool {
        let form = self.mesh.port(port);
        // A node that only a supplement touches would otherwise pass for a fixed point.
        matches!(port, Port::Mode(_) | Port::Reaction(..))
            || (!self.dangles(port) && form.renumbered(&self.numbers) != Form::default())
    }

    /// Whether the port ends on a node that has neither mass nor stiffness in its direction.
    pub fn dangles(&self, port: &Port) -> bool {
        let Port::Between(first, second, direction) = *port else { return false };
        [first, second].iter().any(|&node| self.roles[freedom(node, direction)] == Role::Absent)
    }

    /// Turns the modes to follow `reference`: their signs, and their mix among modes whose
    /// eigenvalues coincide. Without that, modal coordinates would jump as parameters change.
    pub fn align(&mut self, reference: &DMatrix<f64>) {
        if reference.shape() != self.modes.vectors.shape() {
            return;
        }
        let overlap = self.pencil.mass().times(&self.modes.vectors).tr_mul(reference);
        for Range { start, end } in clusters(&self.modes.values) {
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

    /// The gauges of `probes`. That of a mode's port is empty: it reads its mode alone, exactly.
    pub fn gauges(&self, probes: &[Probe]) -> Vec<Gauge> {
        let gauge = |probe: &Probe| match probe {
            Probe::Port(Port::Mode(_)) => Gauge::default(),
            _ => self.gauge(probe),
        };
        probes.iter().map(gauge).collect()
    }

    /// Each gauge's form in a column, on the degrees of freedom that can move.
    pub fn loads(&self, gauges: &[Gauge]) -> DMatrix<f64> {
        let mut loads = DMatrix::zeros(self.size(), gauges.len());
        for (index, gauge) in gauges.iter().enumerate() {
            loads.set_column(index, &self.on_free(&gauge.form).dense(self.size()));
        }
        loads
    }

    /// The undamped modal data at `probes`, with the static flexibility of the modes left out.
    pub fn modal_data(&self, probes: &[Probe]) -> ModalData<f64> {
        let vectors = &self.modes.vectors;
        let gauges = self.gauges(probes);
        let loads = self.loads(&gauges);
        let mut shapes = loads.tr_mul(vectors);
        for (index, probe) in probes.iter().enumerate() {
            if let Probe::Port(Port::Mode(mode)) = *probe
                && mode <= shapes.ncols()
            {
                shapes[(index, mode - 1)] = 1.0;
            }
        }
        let flexibility = self
            .residual_flexibility(&loads)
            .map_with_location(|row, column, value| value + gauges[row].direct(&gauges[column]));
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
    mesh.held.iter().for_each(|&held| roles[held] = Role::Supported);
    let mut is_imported = vec![false; mesh.size()];
    mesh.imported.freedoms.iter().for_each(|&freedom| is_imported[freedom] = true);
    let mut count = 0;
    for (index, role) in roles.iter_mut().enumerate() {
        let moves =
            is_imported[index] || frame.geometry.directions().contains(&Direction::ALL[index % 6]);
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
pub fn clusters(eigenvalues: &[f64]) -> Vec<Range<usize>> {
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
