//! Consistent initial values (Lutzenberger 2002, ch. 4).

use super::Coupled;
use super::coupling::{Joint, Kind, kinds};
use super::equations::Equations;
use super::vehicle_stepper::Rider;
use crate::crossing::bridge::{Load, Share};
use crate::crossing::problem::VehicleState;
use crate::crossing::stepper::Stepper;
use crate::crossing::{Passage, Scheme, Statics};
use crate::dynamics::generalized_alpha::Alpha;
use nalgebra::DVector;

/// A statically indeterminate vehicle and the bridge under it settle in this many exchanges.
const SETTLING: usize = 8;

impl<'a> Coupled<'a> {
    /// In static equilibrium, with each wheel already rising as the road does.
    pub(super) fn at_rest(passage: &'a Passage, scheme: Scheme) -> Option<Self> {
        let (alpha, [wheels, ports, axles]) =
            (Alpha::new(scheme.step, scheme.radius), kinds(passage, scheme));
        let laws = ports.iter().filter_map(|kind| match *kind {
            Kind::Link { traveller, link } => {
                Some(&passage.travellers[traveller].chassis.as_ref()?.laws[link])
            }
            Kind::Port(port) => passage.laws.get(port),
            _ => None,
        });
        let mut statics = Statics::new(&passage.bridge, laws);
        let joint = |&kind: &Kind| Joint {
            kind,
            spot: None,
            rate_weights: [[0.0; 4]; 3],
            response: Vec::new(),
            sags: [0.0; 2],
        };
        let mut joints: Vec<Joint> = wheels.iter().chain(&ports).chain(&axles).map(joint).collect();
        joints.iter_mut().for_each(|joint| joint.move_to(passage, 0.0));
        let forces = settle(passage, &joints, &mut statics)?;
        let stepper = Stepper::new(&passage.bridge, scheme.basis, alpha, &statics.loads)?;
        let count = joints.len();
        let mut coupled = Self {
            equations: Equations::new(wheels.len(), statics.solver, forces, scheme.step),
            riders: passage.travellers.iter().map(|_| None).collect(),
            vehicles: vec![VehicleState::default(); passage.travellers.len()],
            flexibility: vec![0.0; count * count],
            on_bridge: Vec::new(),
            loads: Vec::new(),
            law_forces: Vec::new(),
            passage,
            scheme,
            alpha,
            stepper,
            joints,
        };
        coupled.mount_riders()?;
        Some(coupled)
    }

    fn mount_riders(&mut self) -> Option<()> {
        self.find_flexibility();
        (0..2).for_each(|_| self.keep_sags());
        for (index, traveller) in self.passage.travellers.iter().enumerate() {
            let Some(chassis) = &traveller.chassis else { continue };
            let own: Vec<usize> = (0..self.equations.wheels).filter(|&i| matches!(self.joints[i].kind, Kind::Wheel { traveller, .. } if traveller == index)).collect();
            let [heights, rates] = [0, 1].map(|derivative| {
                DVector::from_iterator(
                    own.len(),
                    own.iter().zip(&traveller.wheels).map(|(&i, path)| {
                        let joint = &self.joints[i];
                        let deck = joint.spot.map_or(0.0, |spot| {
                            let speed = traveller.place(path, traveller.travel.at(0.0)).speed;
                            let weights = if derivative == 0 {
                                spot.weights
                            } else {
                                self.passage
                                    .bridge
                                    .along_track(&spot, 1)
                                    .map(|weight| weight * speed)
                            };
                            self.read(&spot, weights, &self.stepper.state.motion[0])
                        });
                        let sag = joint.sags[0] + joint.spring_give() * self.equations.forces[i];
                        self.road(joint.kind, 0.0)[derivative] + deck
                            - if derivative == 0 { sag } else { 0.0 }
                    }),
                )
            });
            let (rider, wheel_forces) = Rider::new(chassis, self.alpha, heights, &rates)?;
            own.iter().zip(&wheel_forces).for_each(|(&i, &force)| self.equations.forces[i] = force);
            self.riders[index] = Some(rider);
        }
        Some(())
    }
}

/// Each joint's force at rest. The statics are left with those loads as their history.
fn settle(passage: &Passage, joints: &[Joint], statics: &mut Statics) -> Option<Vec<f64>> {
    let rolls = |joint: &Joint| {
        if let Kind::Wheel { traveller, wheel, .. } | Kind::Axle { traveller, wheel } = joint.kind {
            Some((traveller, wheel))
        } else {
            None
        }
    };
    let mut forces: Vec<f64> = joints
        .iter()
        .map(|joint| {
            rolls(joint)
                .map_or(0.0, |(traveller, wheel)| passage.travellers[traveller].wheels[wheel].load)
        })
        .collect();
    let loads = |forces: &[f64]| -> Vec<Load> {
        joints
            .iter()
            .zip(forces)
            .filter_map(|(joint, &force)| rolls(joint).and(Some(Load { spot: joint.spot?, force })))
            .collect()
    };
    for _ in 0..SETTLING {
        statics.try_loads(loads(&forces)).then_some(())?;
        for (index, traveller) in passage.travellers.iter().enumerate() {
            let Some(chassis) = &traveller.chassis else { continue };
            let own: Vec<usize> = (0..joints.len())
                .filter(|&i| rolls(&joints[i]).is_some_and(|own| own.0 == index))
                .collect();
            let height = |(&i, path): (&usize, _)| {
                traveller.road_under(path, 0.0)
                    + joints[i]
                        .spot
                        .map_or(0.0, |spot| statics.deflection(&spot, Share::BeyondMesh))
            };
            let at_rest = chassis.equilibrium(&DVector::from_iterator(
                own.len(),
                own.iter().zip(&traveller.wheels).map(height),
            ));
            own.iter().zip(&at_rest.wheel_loads).for_each(|(&i, &load)| forces[i] = load);
        }
    }
    statics.carry(loads(&forces)).then_some(())?;
    for (joint, force) in joints.iter().zip(&mut forces) {
        if let Kind::Port(port) = joint.kind {
            *force = statics.solver.ports[port].force;
        }
    }
    Some(forces)
}
