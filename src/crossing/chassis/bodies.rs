//! A vehicle of rigid bodies.

use super::{Chassis, ChassisError, ChassisLink, ChassisWheel, Parts};
use crate::crossing::GRAVITY;
use crate::crossing::railway::Tyre;
use crate::crossing::vehicle::Bodies;
use nalgebra::{DMatrix, DVector};

impl Chassis {
    /// The parts' references to bodies must have been checked. `track` is what a wheelset feels of a railway's.
    pub fn of_bodies(vehicle: &Bodies<f64>, track: Option<Tyre>) -> Result<Self, ChassisError> {
        let mut masses = Vec::new();
        let mut add = |mass: f64| {
            masses.push(mass);
            masses.len() - 1
        };
        let bodies: Vec<_> = (vehicle.bodies.values())
            .map(|body| {
                [body.mass, body.pitch_inertia, body.roll_inertia]
                    .map(|mass| (mass > 0.0).then(|| add(mass)))
            })
            .collect();
        let size = masses.len();
        let point = |name: &str, x: f64, z: f64| {
            let mut form = DVector::zeros(size);
            if let Some((index, _, body)) = vehicle.bodies.get_full(name) {
                let arms = bodies[index].into_iter().zip([1.0, x - body.x, body.z - z]);
                arms.filter_map(|(freedom, arm)| Some((freedom?, arm)))
                    .for_each(|(freedom, arm)| form[freedom] = arm);
            }
            form
        };
        let mut parts = Parts::of_masses(masses.into());
        for (name, link) in &vehicle.links {
            let form = point(&link.upper, link.x, link.z) - point(&link.lower, link.x, link.z);
            let (name, stiffness, damping, laws) =
                (name.clone(), link.stiffness, link.damping, link.laws.clone());
            parts.links.push((
                form,
                ChassisLink {
                    name,
                    units: crate::laws::PortUnits::TRANSLATION,
                    stiffness,
                    damping,
                    laws,
                },
            ));
        }
        for (name, wheel) in &vehicle.wheels {
            let tyre = Tyre { stiffness: wheel.stiffness, damping: wheel.damping }
                .on(track, wheel.z != 0.0);
            parts.wheels.push(ChassisWheel {
                name: name.clone(),
                hub: point(&wheel.body, wheel.x, wheel.z),
                tyre,
            });
        }
        for (body, [heave, pitch, _]) in vehicle.bodies.values().zip(&bodies) {
            heave.iter().for_each(|&heave| parts.weight[heave] = GRAVITY * body.mass);
            pitch.iter().for_each(|&pitch| parts.surge[pitch] = body.mass * body.height);
        }
        let loose = |freedom: usize| {
            let mut named = bodies.iter().zip(vehicle.bodies.keys());
            let (body, motion) = named.find_map(|(freedoms, name)| {
                Some((name.clone(), freedoms.iter().position(|&own| own == Some(freedom))?))
            })?;
            Some(ChassisError::Loose { body, motion })
        };
        let chassis = parts.assemble(loose)?;
        let on_tyre = |&heave: &usize| {
            let is_joined = |contact: DMatrix<f64>| {
                contact[heave] == 0.0 && (contact * chassis.stiffness.column(heave))[0] != 0.0
            };
            (0..chassis.contacts.nrows()).any(|row| is_joined(chassis.contacts.rows(row, 1).into()))
        };
        let hopping = bodies.iter().filter_map(|body| body[0]).filter(on_tyre);
        let wheel_hop = hopping
            .map(|heave| (chassis.stiffness[(heave, heave)] / chassis.mass[heave]).sqrt())
            .fold(0.0, f64::max);
        Ok(Self { bodies, wheel_hop, ..chassis })
    }
}
