//! A vehicle's matrices. A tyre's contact point is a degree of freedom without mass, as in
//! Lutzenberger's chapter 4, so that every wheel has the same kind of constraint.

mod bodies;
mod flexible;

use super::Index;
use super::railway::Tyre;
use crate::laws::{Law, Memory, Motion, PortUnits};
use crate::structure::StructureError;
use nalgebra::{DMatrix, DVector, Dyn, LU};

#[derive(Clone, Debug)]
pub struct Chassis {
    pub mass: DVector<f64>,
    pub damping: DMatrix<f64>,
    pub stiffness: DMatrix<f64>,
    /// A row for the height of each wheel's contact point.
    pub contacts: DMatrix<f64>,
    pub wheel_names: Vec<String>,
    pub indices: Vec<Index>,
    /// A row for the extension of each link.
    pub extensions: DMatrix<f64>,
    pub links: Vec<ChassisLink>,
    /// A row for each reading of a frame, on its first freedoms. In a vehicle's motion, they follow the freedoms.
    pub gauges: DMatrix<f64>,
    /// So many freedoms count for the rates of those readings. The rest are static corrections.
    pub moving_freedoms: usize,
    /// The places in that motion of each body's heave, pitch and roll, or of the height of each node of a frame.
    pub bodies: Vec<[Option<usize>; 3]>,
    /// In rad/s: that of the fastest wheel on its tyre.
    pub wheel_hop: f64,
    /// The moments of a unit forward acceleration.
    pub(super) surge: DVector<f64>,
    weight: DVector<f64>,
    /// Of the equilibrium on given heights, with the contact forces over `scale` as further unknowns.
    statics: LU<f64, Dyn, Dyn>,
    scale: f64,
}

#[derive(Clone, Debug)]
pub struct ChassisLink {
    pub name: String,
    pub units: PortUnits,
    pub stiffness: f64,
    pub damping: f64,
    pub laws: Vec<Law<f64>>,
}

struct ChassisWheel {
    name: String,
    hub: DVector<f64>,
    tyre: Tyre,
}

/// A vehicle on its own freedoms, before its links and its tyres are joined to it.
struct Parts {
    mass: DVector<f64>,
    damping: DMatrix<f64>,
    stiffness: DMatrix<f64>,
    weight: DVector<f64>,
    surge: DVector<f64>,
    /// Each with its extension.
    links: Vec<(DVector<f64>, ChassisLink)>,
    wheels: Vec<ChassisWheel>,
}

pub struct Equilibrium {
    pub position: DVector<f64>,
    pub wheel_loads: DVector<f64>,
}

#[derive(Debug, thiserror::Error)]
pub enum ChassisError {
    #[error(
        "its rigid wheels hold a body in more ways than it can move. Give them tyres, or give the body an inertia"
    )]
    Overconstrained,
    /// `motion` counts heave, pitch and roll from zero.
    #[error(
        "nothing holds body `{body}` in {}. Add a link or a wheel{}",
        ["heave", "pitch", "roll"][*.motion],
        if *.motion > 0 { ", or leave that inertia out" } else { "" }
    )]
    Loose { body: String, motion: usize },
    #[error(
        "its wheels and springs do not hold all of its frame. It needs wheels ahead of and behind its centre, \
         and in space on both sides"
    )]
    LooseFrame,
    #[error(
        "its frame is held against the ground, and cannot ride on its wheels. Take its supports away"
    )]
    Grounded,
    #[error(transparent)]
    Frame(#[from] StructureError),
}

impl Parts {
    fn of_masses(mass: DVector<f64>) -> Self {
        let (vector, matrix) = (DVector::zeros(mass.len()), DMatrix::zeros(mass.len(), mass.len()));
        let (links, wheels) = Default::default();
        Self {
            mass,
            damping: matrix.clone(),
            stiffness: matrix,
            weight: vector.clone(),
            surge: vector,
            links,
            wheels,
        }
    }

    /// `loose` gives the error for one of its own freedoms that nothing holds.
    fn assemble(
        self,
        loose: impl Fn(usize) -> Option<ChassisError>,
    ) -> Result<Chassis, ChassisError> {
        let own = self.mass.len();
        let size = own + self.wheels.iter().filter(|wheel| wheel.tyre.stiffness > 0.0).count();
        let padded = |vector: &DVector<f64>| vector.clone().resize_vertically(size, 0.0);
        let [mut stiffness, mut damping] =
            [self.stiffness, self.damping].map(|matrix| matrix.resize(size, size, 0.0));
        let mut join = |form: &DVector<f64>, spring: f64, dashpot: f64| {
            stiffness.ger(spring, form, form, 1.0);
            damping.ger(dashpot, form, form, 1.0);
        };
        let (mut extensions, mut held) =
            (DMatrix::zeros(self.links.len(), size), DMatrix::zeros(size, size));
        for (row, (form, link)) in self.links.iter().enumerate() {
            let form = padded(form);
            join(&form, link.stiffness, link.damping);
            // An air spring carries its share of the weight. Friction has shaken down, and carries none.
            let carrying = link.laws.iter().filter(|law| !law.remembers()).map(|law| {
                law.respond(&Memory::default(), Motion::default(), |number| number).stiffness
            });
            held.ger(carrying.sum(), &form, &form, 1.0);
            extensions.set_row(row, &form.transpose());
        }
        let (mut contacts, mut tyres) = (DMatrix::zeros(self.wheels.len(), size), own..);
        for (row, ChassisWheel { hub, tyre, .. }) in self.wheels.iter().enumerate() {
            let freedom = if tyre.stiffness > 0.0 { tyres.next() } else { None };
            let contact = freedom.map_or(padded(hub), |freedom| {
                DVector::from_fn(size, |i, _| f64::from(i == freedom))
            });
            join(&(padded(hub) - &contact), tyre.stiffness, tyre.damping);
            contacts.set_row(row, &contact.transpose());
        }
        let (statics, scale) = equilibrium_matrix(&(held + &stiffness), &contacts);
        if let Some(unknown) = loose_unknown(&statics) {
            return Err(Some(unknown)
                .filter(|&unknown| unknown < own)
                .and_then(loose)
                .unwrap_or(ChassisError::Overconstrained));
        }
        Ok(Chassis {
            mass: padded(&self.mass),
            damping,
            stiffness,
            contacts,
            indices: self
                .wheels
                .iter()
                .map(|wheel| Index::of(wheel.tyre.stiffness, wheel.tyre.damping))
                .collect(),
            wheel_names: self.wheels.into_iter().map(|wheel| wheel.name).collect(),
            extensions,
            links: self.links.into_iter().map(|(_, link)| link).collect(),
            gauges: DMatrix::zeros(0, own),
            moving_freedoms: own,
            bodies: Vec::new(),
            wheel_hop: 0.0,
            surge: padded(&self.surge),
            weight: padded(&self.weight),
            statics: statics.lu(),
            scale,
        })
    }
}

impl Chassis {
    /// At rest, with its wheels at these heights.
    pub fn equilibrium(&self, heights: &DVector<f64>) -> Equilibrium {
        let size = self.mass.len();
        let right = DVector::from_iterator(
            size + heights.len(),
            self.weight
                .iter()
                .map(|weight| -weight)
                .chain(heights.iter().map(|height| -height * self.scale)),
        );
        let solution = self.statics.solve(&right).unwrap_or(right * f64::NAN);
        Equilibrium {
            position: solution.rows(0, size).into(),
            wheel_loads: solution.rows(size, heights.len()) * self.scale,
        }
    }

    pub fn on_level_ground(&self) -> Equilibrium {
        self.equilibrium(&DVector::zeros(self.contacts.nrows()))
    }

    /// The impulses at the wheels that change their rates by `wanted`, and what they do to every freedom.
    pub(super) fn impulse(&self, wanted: &DVector<f64>) -> [DVector<f64>; 2] {
        let lightest = 1e-9 * self.mass.max();
        let yielding = self
            .contacts
            .transpose()
            .map_with_location(|row, _, share| share / self.mass[row].max(lightest));
        let impulses = (&self.contacts * &yielding).lu().solve(wanted).unwrap_or(wanted * 0.0);
        [yielding * &impulses, impulses]
    }
}

fn equilibrium_matrix(stiffness: &DMatrix<f64>, contacts: &DMatrix<f64>) -> (DMatrix<f64>, f64) {
    let (size, wheels, scale) = (stiffness.nrows(), contacts.nrows(), stiffness.amax().max(1.0));
    let mut matrix = stiffness.clone().resize(size + wheels, size + wheels, 0.0);
    matrix.view_mut((size, 0), (wheels, size)).copy_from(&(contacts * -scale));
    matrix.view_mut((0, size), (size, wheels)).copy_from(&(contacts.transpose() * -scale));
    (matrix, scale)
}

/// The unknown that moves most in a direction that the symmetric matrix does not resist.
fn loose_unknown(matrix: &DMatrix<f64>) -> Option<usize> {
    let Some((values, vectors)) = crate::math::eigen::descending(matrix) else { return Some(0) };
    let flat = values.iter().position(|value| value.abs() < 1e-13 * values[0].abs())?;
    Some(vectors.column(flat).iamax())
}
