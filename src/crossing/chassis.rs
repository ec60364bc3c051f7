//! A vehicle's matrices. A tyre's contact point is a degree of freedom without mass, as in
//! Lutzenberger's chapter 4, so that every wheel has the same kind of constraint.

use super::vehicle::Bodies;
use super::{GRAVITY, Index};
use crate::laws::{Law, Memory, Motion};
use nalgebra::{DMatrix, DVector, Dyn, LU};

#[derive(Clone, Debug)]
pub struct Chassis {
    pub mass: DVector<f64>,
    pub damping: DMatrix<f64>,
    pub stiffness: DMatrix<f64>,
    /// A row for the height of each wheel's contact point.
    pub contacts: DMatrix<f64>,
    pub indices: Vec<Index>,
    /// A row for the extension of each link.
    pub links: DMatrix<f64>,
    pub laws: Vec<Vec<Law<f64>>>,
    /// Each body's heave, pitch and roll, where it has them.
    pub bodies: Vec<[Option<usize>; 3]>,
    /// The moments of a unit forward acceleration.
    pub(super) surge: DVector<f64>,
    weight: DVector<f64>,
    /// Of the equilibrium on given heights, with the contact forces over `scale` as further unknowns.
    statics: LU<f64, Dyn, Dyn>,
    scale: f64,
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
}

impl Chassis {
    /// The parts' references to bodies must have been checked.
    pub fn new(parts: &Bodies<f64>) -> Result<Self, ChassisError> {
        let mut masses = Vec::new();
        let mut add = |mass: f64| {
            masses.push(mass);
            masses.len() - 1
        };
        let bodies: Vec<_> = parts
            .bodies
            .values()
            .map(|body| {
                [body.mass, body.pitch_inertia, body.roll_inertia]
                    .map(|mass| (mass > 0.0).then(|| add(mass)))
            })
            .collect();
        let tyres: Vec<_> =
            parts.wheels.values().map(|wheel| (wheel.stiffness > 0.0).then(|| add(0.0))).collect();
        let size = masses.len();
        let point = |name: &str, x: f64, z: f64| {
            let mut form = DVector::zeros(size);
            if let Some((index, _, body)) = parts.bodies.get_full(name) {
                bodies[index]
                    .into_iter()
                    .zip([1.0, x - body.x, body.z - z])
                    .filter_map(|(freedom, arm)| Some((freedom?, arm)))
                    .for_each(|(freedom, arm)| form[freedom] = arm);
            }
            form
        };
        let [mut stiffness, mut damping, mut held] = [(); 3].map(|()| DMatrix::zeros(size, size));
        let mut join = |form: &DVector<f64>, spring: f64, dashpot: f64| {
            stiffness.ger(spring, form, form, 1.0);
            damping.ger(dashpot, form, form, 1.0);
        };
        let (mut links, mut contacts) =
            (DMatrix::zeros(parts.links.len(), size), DMatrix::zeros(tyres.len(), size));
        for (row, link) in parts.links.values().enumerate() {
            let form = point(&link.upper, link.x, link.z) - point(&link.lower, link.x, link.z);
            join(&form, link.stiffness, link.damping);
            // An air spring carries its share of the weight. Friction has shaken down, and carries none.
            let carrying = link.laws.iter().filter(|law| !law.remembers()).map(|law| {
                law.respond(&Memory::default(), Motion::default(), |number| number).stiffness
            });
            held.ger(carrying.sum(), &form, &form, 1.0);
            links.set_row(row, &form.transpose());
        }
        for (row, (wheel, tyre)) in parts.wheels.values().zip(&tyres).enumerate() {
            let hub = point(&wheel.body, wheel.x, wheel.z);
            let contact = tyre
                .map_or(hub.clone(), |tyre| DVector::from_fn(size, |i, _| f64::from(i == tyre)));
            join(&(hub - &contact), wheel.stiffness, wheel.damping);
            contacts.set_row(row, &contact.transpose());
        }
        let (mut weight, mut surge) = (DVector::zeros(size), DVector::zeros(size));
        for (body, [heave, pitch, _]) in parts.bodies.values().zip(&bodies) {
            heave.iter().for_each(|&heave| weight[heave] = GRAVITY * body.mass);
            pitch.iter().for_each(|&pitch| surge[pitch] = body.mass * body.height);
        }
        let (statics, scale) = equilibrium_matrix(&(held + &stiffness), &contacts);
        if let Some(loose) = loose_unknown(&statics) {
            let body = bodies.iter().zip(parts.bodies.keys()).find_map(|(freedoms, name)| {
                Some((name, freedoms.iter().position(|&freedom| freedom == Some(loose))?))
            });
            return Err(match body {
                Some((name, motion)) => ChassisError::Loose { body: name.clone(), motion },
                None => ChassisError::Overconstrained,
            });
        }
        let indices =
            parts.wheels.values().map(|wheel| Index::of(wheel.stiffness, wheel.damping)).collect();
        let laws = parts.links.values().map(|link| link.laws.clone()).collect();
        Ok(Self {
            mass: masses.into(),
            damping,
            stiffness,
            contacts,
            indices,
            links,
            laws,
            bodies,
            surge,
            weight,
            statics: statics.lu(),
            scale,
        })
    }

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

    /// In rad/s: that of the fastest wheel on its tyre, or of its body on the links if it is rigid.
    pub fn wheel_hop(&self) -> f64 {
        let on_tyre = |freedom: usize| {
            self.contacts.row_iter().any(|contact| {
                (contact * self.stiffness.column(freedom))[0] != 0.0 && contact[freedom] == 0.0
            })
        };
        let hopping = self.bodies.iter().filter_map(|body| body[0]).filter(|&heave| on_tyre(heave));
        hopping
            .map(|heave| (self.stiffness[(heave, heave)] / self.mass[heave]).sqrt())
            .fold(0.0, f64::max)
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
