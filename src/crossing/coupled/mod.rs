//! Bridge, vehicles and laws in one generalized-α step, solved on their joints alone.
//!
//! A joint is a wheel or a law's port. Its force `p` pushes back along its own motion `d`, so
//! `d = free − give·p` with a symmetric `give`. For a wheel, `d` is how far it sinks into the road.

mod coupling;
mod equations;
mod start;
mod vehicle_stepper;

use super::bridge::{Load, Spot};
use super::problem::{Observer, VehicleState, WheelState};
use super::stepper::Stepper;
use super::{Fault, Index, Instant, Passage, Scheme, Treatment};
use crate::dynamics::generalized_alpha::Alpha;
use crate::laws::Motion;
use coupling::{Joint, Kind};
use equations::Equations;
use vehicle_stepper::Rider;

struct Coupled<'a> {
    passage: &'a Passage,
    scheme: Scheme,
    alpha: Alpha,
    stepper: Stepper<'a>,
    riders: Vec<Option<Rider<'a>>>,
    /// Wheels, then ports and links, then constant forces.
    joints: Vec<Joint>,
    equations: Equations,
    /// The sag of each joint on the bridge under a unit force on each, row by row.
    flexibility: Vec<f64>,
    on_bridge: Vec<usize>,
    loads: Vec<Load>,
    vehicles: Vec<VehicleState>,
    law_forces: Vec<f64>,
}

pub fn run(passage: &Passage, scheme: Scheme, observe: Observer) -> Result<(), Fault> {
    let mut coupled = Coupled::at_rest(passage, scheme).ok_or(Fault::Diverged(0.0))?;
    for step in 0..=scheme.steps {
        let time = step as f64 * scheme.step;
        if step > 0 && !coupled.advance(time) {
            return Err(Fault::Diverged(time));
        }
        coupled.report();
        let Coupled { stepper, loads, vehicles, law_forces, .. } = &coupled;
        if observe(&Instant {
            bridge: &passage.bridge,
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
                weight * self.scheme.basis.read(&self.passage.bridge, form, values)
            })
            .sum()
    }

    /// The road's height under a wheel and its two rates. Central differences over the step add
    /// up to the height again, so a rough road makes no drift.
    fn road(&self, kind: Kind, time: f64) -> [f64; 3] {
        let Kind::Wheel { traveller, wheel, .. } = kind else { return [0.0; 3] };
        let (own, step) = (&self.passage.travellers[traveller], self.scheme.step);
        let [before, now, after] =
            [-step, 0.0, step].map(|shift| own.road_under(&own.wheels[wheel], time + shift));
        [now, (after - before) / (2.0 * step), (after - 2.0 * now + before) / (step * step)]
    }

    fn find_flexibility(&mut self) {
        let count = self.joints.len();
        self.on_bridge.clear();
        self.on_bridge.extend((0..count).filter(|&index| self.joints[index].spot.is_some()));
        for &i in self.on_bridge.iter().filter(|&&i| i < self.equations.unknowns()) {
            for &j in &self.on_bridge {
                let spots = self.joints[i].spot.zip(self.joints[j].spot);
                self.flexibility[i * count + j] = spots.map_or(0.0, |(own, loaded)| {
                    self.passage.bridge.sag(self.scheme.basis.share(), &own, &loaded)
                });
            }
        }
    }

    fn keep_sags(&mut self) {
        let count = self.joints.len();
        for (i, joint) in self.joints.iter_mut().enumerate().take(self.equations.unknowns()) {
            let sag = self
                .on_bridge
                .iter()
                .filter(|_| joint.spot.is_some())
                .map(|&j| self.flexibility[i * count + j] * self.equations.forces[j])
                .sum();
            joint.sags = [sag, joint.sags[0]];
        }
    }

    fn advance(&mut self, time: f64) -> bool {
        self.stepper.predict();
        for (rider, traveller) in self.riders.iter_mut().zip(&self.passage.travellers) {
            rider
                .iter_mut()
                .for_each(|rider| rider.predict(traveller.travel.at(time).acceleration));
        }
        for joint in &mut self.joints {
            joint.move_to(self.passage, time);
            joint.spot.iter().for_each(|spot| self.stepper.respond(spot, &mut joint.response));
        }
        self.find_flexibility();
        (0..self.equations.unknowns()).for_each(|index| self.set_equation(index, time));
        if !self.equations.solve(self.scheme.lift_off) {
            return false;
        }
        for (joint, &force) in self.joints.iter().zip(&self.equations.forces) {
            if joint.spot.is_some() {
                self.stepper
                    .change
                    .iter_mut()
                    .zip(&joint.response)
                    .for_each(|(change, give)| *change -= force * give);
            }
            if let Some((traveller, row)) = joint.kind.on_vehicle(self.passage)
                && let Some(rider) = &mut self.riders[traveller]
            {
                rider.push(row, force);
            }
        }
        self.stepper.finish();
        self.riders.iter_mut().flatten().for_each(Rider::finish);
        self.take_impacts();
        self.keep_sags();
        self.equations.forces.iter().all(|force| force.abs() < 1e30)
    }

    /// A rigid wheel lands with an impulse, and stays down.
    fn take_impacts(&mut self) {
        let Equations { airborne, was_airborne, forces, .. } = &self.equations;
        for (index, joint) in self
            .joints
            .iter()
            .enumerate()
            .take(airborne.len())
            .filter(|&(index, _)| was_airborne[index] && !airborne[index])
        {
            if let Kind::Wheel { traveller, wheel, treatment: Treatment::Velocity } = joint.kind
                && let Some(rider) = self.riders[traveller]
                    .as_mut()
                    .filter(|rider| rider.chassis.indices[wheel] == Index::Three)
            {
                rider.make_impact(wheel, forces[index]);
                joint.spot.iter().for_each(|_| {
                    self.alpha.make_impact(&mut self.stepper.state, &joint.response, -forces[index])
                });
            }
        }
    }

    fn set_equation(&mut self, index: usize, time: f64) {
        let (joint, count, rates) = (&self.joints[index], self.joints.len(), self.alpha.rates());
        let (derivative, [now, last, earlier]) =
            (joint.kind.derivative(), joint.sag_factors(self.scheme.step));
        let (road, mut gives) = (self.road(joint.kind, time), self.equations.take_row());
        let mut free = Motion {
            displacement: road[0],
            velocity: road[derivative] - last * joint.sags[0] - earlier * joint.sags[1],
        };
        gives[index] = Motion { displacement: joint.spring_give(), velocity: joint.spring_give() };
        if let Some(spot) = &joint.spot {
            let by_change = [0, 1, 2, 3].map(|k| {
                (0..3).map(|order| rates[order] * joint.rate_weights[order][k]).sum::<f64>()
            });
            let both = |values: &[f64], sum: &mut Motion| {
                for (k, form) in spot.forms().enumerate() {
                    let value = self.scheme.basis.read(&self.passage.bridge, form, values);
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
                .map(|order| self.read(spot, joint.rate_weights[order], &motion[order]))
                .sum::<f64>();
            for &j in &self.on_bridge {
                both(&self.joints[j].response, &mut gives[j]);
                gives[j].displacement += self.flexibility[index * count + j];
                gives[j].velocity += now * self.flexibility[index * count + j];
            }
        }
        if let Some((traveller, row)) = joint.kind.on_vehicle(self.passage)
            && let Some(rider) = &self.riders[traveller]
        {
            free.displacement += rider.free_motion(row, 0);
            free.velocity += rider.free_motion(row, derivative);
            for (other, give) in self.joints.iter().zip(&mut gives) {
                if let Some((_, column)) =
                    other.kind.on_vehicle(self.passage).filter(|other| other.0 == traveller)
                {
                    give.displacement += rider.give(row, column);
                    give.velocity += rates[derivative] * rider.give(row, column);
                }
            }
        }
        self.equations.set_row(index, free, gives);
    }

    fn report(&mut self) {
        let Self { equations, vehicles, joints, .. } = self;
        self.loads.clear();
        self.loads.extend(
            joints
                .iter()
                .zip(&equations.forces)
                .filter_map(|(joint, &force)| Some(Load { spot: joint.spot?, force })),
        );
        self.law_forces.clear();
        self.law_forces.extend(
            equations.laws.ports[..self.passage.bridge.ports]
                .iter()
                .flat_map(|port| &port.laws)
                .map(|law| law.force),
        );
        for (state, rider) in vehicles.iter_mut().zip(&self.riders) {
            rider.iter().for_each(|rider| rider.describe(state));
        }
        for (index, (joint, &force)) in joints.iter().zip(&equations.forces).enumerate() {
            match joint.kind {
                Kind::Wheel { traveller, wheel, .. } => {
                    vehicles[traveller].wheels[wheel] = WheelState {
                        force,
                        gap: equations.gaps[index],
                        airborne: equations.airborne[index],
                    }
                }
                Kind::Link { traveller, link } => vehicles[traveller].link_forces[link] = force,
                Kind::Axle { .. } | Kind::Port(_) => {}
            }
        }
    }
}
