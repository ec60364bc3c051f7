//! Bridge, vehicles and laws in one generalized-α step, solved on their couplings alone.
//!
//! A coupling is a wheel or a law's port. Its force `p` pushes back along its own motion `d`, so
//! `d = free − compliance·p` with a symmetric `compliance`. For a wheel, `d` is how far it sinks into the road.

mod coupling;
mod equations;
mod start;
mod vehicle_stepper;

use super::bridge::{Load, Spot};
use super::problem::{Observer, VehicleState, WheelState};
use super::stepper::Stepper;
use super::{CrossingProblem, Fault, Index, Instant, Scheme, Treatment};
use crate::dynamics::generalized_alpha::GeneralizedAlpha;
use crate::laws::Motion;
use coupling::{Coupling, Kind};
use equations::Equations;
use vehicle_stepper::VehicleStepper;

struct Coupled<'a> {
    problem: &'a CrossingProblem,
    scheme: Scheme,
    alpha: GeneralizedAlpha,
    stepper: Stepper<'a>,
    vehicle_steppers: Vec<Option<VehicleStepper<'a>>>,
    /// Wheels, then ports and links, then constant forces.
    couplings: Vec<Coupling>,
    equations: Equations,
    /// The sag of each coupling on the bridge under a unit force on each, row by row.
    flexibility: Vec<f64>,
    on_bridge: Vec<usize>,
    loads: Vec<Load>,
    vehicles: Vec<VehicleState>,
    law_forces: Vec<f64>,
}

pub fn run(problem: &CrossingProblem, scheme: Scheme, observe: Observer) -> Result<(), Fault> {
    let mut coupled = Coupled::at_rest(problem, scheme).ok_or(Fault::Diverged(0.0))?;
    for step in 0..=scheme.steps {
        let time = step as f64 * scheme.step;
        if step > 0 && !coupled.advance(time) {
            return Err(Fault::Diverged(time));
        }
        coupled.report();
        let Coupled { stepper, loads, vehicles, law_forces, .. } = &coupled;
        if observe(&Instant {
            bridge: &problem.bridge,
            basis: scheme.basis,
            motion: &stepper.state.motion,
            step,
            time,
            loads,
            vehicles,
            law_forces,
        })
        .is_break()
        {
            return Err(Fault::Stopped);
        }
    }
    Ok(())
}

impl Coupled<'_> {
    fn read(&self, spot: &Spot, weights: [f64; 4], values: &[f64]) -> f64 {
        spot.forms()
            .zip(weights)
            .map(|(form, weight)| {
                weight * self.scheme.basis.read(&self.problem.bridge, form, values)
            })
            .sum()
    }

    /// The road's height under a wheel and its two rates. Central differences over the step add
    /// up to the height again, so a rough road makes no drift.
    fn road(&self, kind: Kind, time: f64) -> [f64; 3] {
        let Kind::Wheel { moving_vehicle, wheel, .. } = kind else { return [0.0; 3] };
        let (vehicle, step) = (&self.problem.moving_vehicles[moving_vehicle], self.scheme.step);
        let [before, now, after] = [-step, 0.0, step]
            .map(|shift| vehicle.road_under(&vehicle.wheels[wheel], time + shift));
        [now, (after - before) / (2.0 * step), (after - 2.0 * now + before) / (step * step)]
    }

    fn find_flexibility(&mut self) {
        let count = self.couplings.len();
        self.on_bridge.clear();
        self.on_bridge.extend((0..count).filter(|&index| self.couplings[index].spot.is_some()));
        for &i in self.on_bridge.iter().filter(|&&i| i < self.equations.unknowns()) {
            for &j in &self.on_bridge {
                let spots = self.couplings[i].spot.zip(self.couplings[j].spot);
                self.flexibility[i * count + j] = spots.map_or(0.0, |(spot, loaded)| {
                    self.problem.bridge.sag(self.scheme.basis.share(), &spot, &loaded)
                });
            }
        }
    }

    fn keep_sags(&mut self) {
        let count = self.couplings.len();
        for (i, coupling) in self.couplings.iter_mut().enumerate().take(self.equations.unknowns()) {
            let sag = self
                .on_bridge
                .iter()
                .filter(|_| coupling.spot.is_some())
                .map(|&j| self.flexibility[i * count + j] * self.equations.forces[j])
                .sum();
            coupling.sags = [sag, coupling.sags[0]];
        }
    }

    fn advance(&mut self, time: f64) -> bool {
        self.stepper.predict();
        for (vehicle_stepper, moving_vehicle) in
            self.vehicle_steppers.iter_mut().zip(&self.problem.moving_vehicles)
        {
            vehicle_stepper.iter_mut().for_each(|vehicle_stepper| {
                vehicle_stepper.predict(moving_vehicle.travel.at(time).acceleration)
            });
        }
        for coupling in &mut self.couplings {
            coupling.move_to(self.problem, time);
            coupling
                .spot
                .iter()
                .for_each(|spot| self.stepper.respond(spot, &mut coupling.response));
        }
        self.find_flexibility();
        (0..self.equations.unknowns()).for_each(|index| self.set_equation(index, time));
        if !self.equations.solve(self.scheme.lift_off) {
            return false;
        }
        for (coupling, &force) in self.couplings.iter().zip(&self.equations.forces) {
            if coupling.spot.is_some() {
                self.stepper
                    .change
                    .iter_mut()
                    .zip(&coupling.response)
                    .for_each(|(change, compliance)| *change -= force * compliance);
            }
            if let Some((moving_vehicle, row)) = coupling.kind.on_vehicle(self.problem)
                && let Some(vehicle_stepper) = &mut self.vehicle_steppers[moving_vehicle]
            {
                vehicle_stepper.push(row, force);
            }
        }
        self.stepper.finish();
        self.vehicle_steppers.iter_mut().flatten().for_each(VehicleStepper::finish);
        self.take_impacts();
        self.keep_sags();
        self.equations.forces.iter().all(|force| force.abs() < 1e30)
    }

    /// A rigid wheel lands with an impulse, and stays down.
    fn take_impacts(&mut self) {
        let Equations { airborne, was_airborne, forces, .. } = &self.equations;
        for (index, coupling) in self
            .couplings
            .iter()
            .enumerate()
            .take(airborne.len())
            .filter(|&(index, _)| was_airborne[index] && !airborne[index])
        {
            if let Kind::Wheel { moving_vehicle, wheel, treatment: Treatment::Velocity } =
                coupling.kind
                && let Some(vehicle_stepper) =
                    self.vehicle_steppers[moving_vehicle].as_mut().filter(|vehicle_stepper| {
                        vehicle_stepper.chassis.indices[wheel] == Index::Three
                    })
            {
                vehicle_stepper.make_impact(wheel, forces[index]);
                coupling.spot.iter().for_each(|_| {
                    self.alpha.make_impact(
                        &mut self.stepper.state,
                        &coupling.response,
                        -forces[index],
                    )
                });
            }
        }
    }

    fn set_equation(&mut self, index: usize, time: f64) {
        let (coupling, count, rates) =
            (&self.couplings[index], self.couplings.len(), self.alpha.rates());
        let (derivative, [now, last, earlier]) =
            (coupling.kind.derivative(), coupling.sag_factors(self.scheme.step));
        let (road, mut compliances) = (self.road(coupling.kind, time), self.equations.take_row());
        let mut free = Motion {
            displacement: road[0],
            velocity: road[derivative] - last * coupling.sags[0] - earlier * coupling.sags[1],
        };
        compliances[index] = Motion {
            displacement: coupling.spring_compliance(),
            velocity: coupling.spring_compliance(),
        };
        if let Some(spot) = &coupling.spot {
            let by_change = [0, 1, 2, 3].map(|k| {
                (0..3).map(|order| rates[order] * coupling.rate_weights[order][k]).sum::<f64>()
            });
            let both = |values: &[f64], sum: &mut Motion| {
                for (k, form) in spot.forms().enumerate() {
                    let value = self.scheme.basis.read(&self.problem.bridge, form, values);
                    (sum.displacement, sum.velocity) = (
                        sum.displacement + spot.weights[k] * value,
                        sum.velocity + by_change[k] * value,
                    );
                }
            };
            let motion = &self.stepper.state.motion;
            both(&self.stepper.change, &mut free);
            free.displacement += self.read(spot, spot.weights, &motion[0]);
            free.velocity += (0..=derivative)
                .map(|order| self.read(spot, coupling.rate_weights[order], &motion[order]))
                .sum::<f64>();
            for &j in &self.on_bridge {
                both(&self.couplings[j].response, &mut compliances[j]);
                compliances[j].displacement += self.flexibility[index * count + j];
                compliances[j].velocity += now * self.flexibility[index * count + j];
            }
        }
        if let Some((moving_vehicle, row)) = coupling.kind.on_vehicle(self.problem)
            && let Some(vehicle_stepper) = &self.vehicle_steppers[moving_vehicle]
        {
            free.displacement += vehicle_stepper.free_motion(row, 0);
            free.velocity += vehicle_stepper.free_motion(row, derivative);
            for (other, compliance) in self.couplings.iter().zip(&mut compliances) {
                if let Some((_, column)) =
                    other.kind.on_vehicle(self.problem).filter(|other| other.0 == moving_vehicle)
                {
                    compliance.displacement += vehicle_stepper.compliance(row, column);
                    compliance.velocity +=
                        rates[derivative] * vehicle_stepper.compliance(row, column);
                }
            }
        }
        self.equations.set_row(index, free, compliances);
    }

    fn report(&mut self) {
        let Self { equations, vehicles, couplings, .. } = self;
        self.loads.clear();
        self.loads.extend(
            couplings
                .iter()
                .zip(&equations.forces)
                .filter_map(|(coupling, &force)| Some(Load { spot: coupling.spot?, force })),
        );
        self.law_forces.clear();
        self.law_forces.extend(
            equations.laws.ports[..self.problem.bridge.ports]
                .iter()
                .flat_map(|port| &port.laws)
                .map(|law| law.force),
        );
        for (state, vehicle_stepper) in vehicles.iter_mut().zip(&self.vehicle_steppers) {
            vehicle_stepper.iter().for_each(|vehicle_stepper| vehicle_stepper.describe(state));
        }
        for (index, (coupling, &force)) in couplings.iter().zip(&equations.forces).enumerate() {
            match coupling.kind {
                Kind::Wheel { moving_vehicle, wheel, .. } => {
                    vehicles[moving_vehicle].wheels[wheel] = WheelState {
                        force,
                        gap: equations.gaps[index],
                        airborne: equations.airborne[index],
                    }
                }
                Kind::Link { moving_vehicle, link } => {
                    vehicles[moving_vehicle].link_forces[link] = force
                }
                Kind::Axle { .. } | Kind::Port(_) => {}
            }
        }
    }
}
