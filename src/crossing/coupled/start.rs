//! Consistent initial values (Lutzenberger 2002, ch. 4).

use super::Coupled;
use super::coupling::{Coupling, Kind, kinds};
use super::equations::Equations;
use super::vehicle_stepper::VehicleStepper;
use crate::crossing::bridge::{Load, Share};
use crate::crossing::problem::VehicleState;
use crate::crossing::stepper::Stepper;
use crate::crossing::{CrossingProblem, Scheme, Statics};
use crate::dynamics::generalized_alpha::GeneralizedAlpha;
use nalgebra::DVector;

/// A statically indeterminate vehicle and the bridge under it settle in this many exchanges.
const SETTLING: usize = 8;

impl<'a> Coupled<'a> {
    /// In static equilibrium, with each wheel already rising as the road does.
    pub(super) fn at_rest(problem: &'a CrossingProblem, scheme: Scheme) -> Option<Self> {
        let (alpha, [wheels, ports, axles]) =
            (GeneralizedAlpha::new(scheme.step, scheme.radius), kinds(problem, scheme));
        let laws = ports.iter().filter_map(|kind| match *kind {
            Kind::Link { moving_vehicle, link } => {
                Some(&problem.moving_vehicles[moving_vehicle].chassis.as_ref()?.links[link].laws)
            }
            Kind::Port(port) => problem.laws.get(port),
            _ => None,
        });
        let mut statics = Statics::new(&problem.bridge, laws, &problem.dead_load);
        let coupling = |&kind: &Kind| Coupling {
            kind,
            spot: None,
            rate_weights: [[0.0; 4]; 3],
            response: Vec::new(),
            sags: [0.0; 2],
        };
        let mut couplings: Vec<Coupling> =
            wheels.iter().chain(&ports).chain(&axles).map(coupling).collect();
        couplings.iter_mut().for_each(|coupling| coupling.move_to(problem, 0.0));
        let forces = settle(problem, &couplings, &mut statics)?;
        let stepper = Stepper::new(&problem.bridge, scheme.basis, alpha, &statics.loads)?;
        let count = couplings.len();
        let mut coupled = Self {
            equations: Equations::new(
                wheels.len(),
                (statics.solver, &problem.dead_load),
                forces,
                scheme.step,
            ),
            vehicle_steppers: problem.moving_vehicles.iter().map(|_| None).collect(),
            vehicles: vec![VehicleState::default(); problem.moving_vehicles.len()],
            flexibility: vec![0.0; count * count],
            on_bridge: Vec::new(),
            loads: Vec::new(),
            law_forces: Vec::new(),
            problem,
            scheme,
            alpha,
            stepper,
            couplings,
        };
        coupled.start_vehicles()?;
        Some(coupled)
    }

    fn start_vehicles(&mut self) -> Option<()> {
        self.find_flexibility();
        (0..2).for_each(|_| self.keep_sags());
        for (index, moving_vehicle) in self.problem.moving_vehicles.iter().enumerate() {
            let Some(chassis) = &moving_vehicle.chassis else { continue };
            let is_its_wheel = |&i: &usize| matches!(self.couplings[i].kind, Kind::Wheel { moving_vehicle, .. } if moving_vehicle == index);
            let wheels: Vec<usize> = (0..self.equations.wheels).filter(is_its_wheel).collect();
            let [heights, rates] = [0, 1].map(|derivative| {
                DVector::from_iterator(
                    wheels.len(),
                    wheels.iter().zip(&moving_vehicle.wheels).map(|(&i, path)| {
                        let coupling = &self.couplings[i];
                        let deck = coupling.spot.map_or(0.0, |spot| {
                            let speed =
                                moving_vehicle.place(path, moving_vehicle.travel.at(0.0)).speed;
                            let weights = if derivative == 0 {
                                spot.weights
                            } else {
                                self.problem
                                    .bridge
                                    .along_track(&spot, 1)
                                    .map(|weight| weight * speed)
                            };
                            self.read(&spot, weights, &self.stepper.state.motion[0])
                        });
                        let sag = coupling.sags[0]
                            + coupling.spring_compliance() * self.equations.forces[i];
                        self.road(coupling.kind, 0.0)[derivative] + deck
                            - if derivative == 0 { sag } else { 0.0 }
                    }),
                )
            });
            let (vehicle_stepper, wheel_forces) =
                VehicleStepper::new(chassis, self.alpha, heights, &rates)?;
            wheels
                .iter()
                .zip(&wheel_forces)
                .for_each(|(&i, &force)| self.equations.forces[i] = force);
            self.vehicle_steppers[index] = Some(vehicle_stepper);
        }
        Some(())
    }
}

/// Each coupling's force at rest. The statics are left with those loads as their history.
fn settle(
    problem: &CrossingProblem,
    couplings: &[Coupling],
    statics: &mut Statics,
) -> Option<Vec<f64>> {
    let rolls = |coupling: &Coupling| {
        if let Kind::Wheel { moving_vehicle, wheel, .. } | Kind::Axle { moving_vehicle, wheel } =
            coupling.kind
        {
            Some((moving_vehicle, wheel))
        } else {
            None
        }
    };
    let mut forces: Vec<f64> = couplings
        .iter()
        .map(|coupling| {
            rolls(coupling).map_or(0.0, |(moving_vehicle, wheel)| {
                problem.moving_vehicles[moving_vehicle].wheels[wheel].load
            })
        })
        .collect();
    let loads = |forces: &[f64]| -> Vec<Load> {
        couplings
            .iter()
            .zip(forces)
            .filter_map(|(coupling, &force)| {
                rolls(coupling).and(Some(Load { spot: coupling.spot?, force }))
            })
            .collect()
    };
    for _ in 0..SETTLING {
        statics.try_loads(loads(&forces)).then_some(())?;
        for (index, moving_vehicle) in problem.moving_vehicles.iter().enumerate() {
            let Some(chassis) = &moving_vehicle.chassis else { continue };
            let wheels: Vec<usize> = (0..couplings.len())
                .filter(|&i| rolls(&couplings[i]).is_some_and(|(vehicle, _)| vehicle == index))
                .collect();
            let height = |(&i, path): (&usize, _)| {
                moving_vehicle.road_under(path, 0.0)
                    + couplings[i]
                        .spot
                        .map_or(0.0, |spot| statics.deflection(&spot, Share::BeyondMesh))
            };
            let at_rest = chassis.equilibrium(&DVector::from_iterator(
                wheels.len(),
                wheels.iter().zip(&moving_vehicle.wheels).map(height),
            ));
            wheels.iter().zip(&at_rest.wheel_loads).for_each(|(&i, &load)| forces[i] = load);
        }
    }
    statics.carry(loads(&forces)).then_some(())?;
    for (coupling, force) in couplings.iter().zip(&mut forces) {
        if let Kind::Port(port) = coupling.kind {
            *force = statics.solver.ports[port].force - problem.dead_load.forces[port];
        }
    }
    Some(forces)
}
