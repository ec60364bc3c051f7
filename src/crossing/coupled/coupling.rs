//! A place where a force joins the bridge, a vehicle, or both.

use crate::crossing::bridge::Spot;
use crate::crossing::contact::CONTACT_SPRING;
use crate::crossing::travel::Progress;
use crate::crossing::{CrossingProblem, Scheme, Treatment};

#[derive(Clone, Copy)]
pub enum Kind {
    Wheel {
        moving_vehicle: usize,
        wheel: usize,
        treatment: Treatment,
    },
    /// A constant force.
    Axle {
        moving_vehicle: usize,
        wheel: usize,
    },
    Port(usize),
    Link {
        moving_vehicle: usize,
        link: usize,
    },
}

pub struct Coupling {
    pub kind: Kind,
    /// Where it is on the bridge, if it is.
    pub spot: Option<Spot>,
    /// How its constraint or its velocity reads the spot's displacement, velocity and acceleration.
    pub rate_weights: [[f64; 4]; 3],
    /// The bridge's change under a unit force there.
    pub response: Vec<f64>,
    /// What it gave way beyond the bridge's coordinates, at the last two steps.
    pub sags: [f64; 2],
}

pub fn kinds(problem: &CrossingProblem, scheme: Scheme) -> [Vec<Kind>; 3] {
    let [mut wheels, mut laws, mut axles] =
        [Vec::new(), (0..problem.bridge.ports).map(Kind::Port).collect(), Vec::new()];
    for (moving_vehicle, vehicle) in problem.moving_vehicles.iter().enumerate() {
        let Some(chassis) = &vehicle.chassis else {
            axles.extend(
                (0..vehicle.wheels.len()).map(|wheel| Kind::Axle { moving_vehicle, wheel }),
            );
            continue;
        };
        wheels.extend(chassis.indices.iter().enumerate().map(|(wheel, index)| Kind::Wheel {
            moving_vehicle,
            wheel,
            treatment: scheme.treatment.unwrap_or(index.usual_treatment()),
        }));
        laws.extend(
            (0..chassis.links.len())
                .filter(|&link| !chassis.links[link].laws.is_empty())
                .map(|link| Kind::Link { moving_vehicle, link }),
        );
    }
    [wheels, laws, axles]
}

impl Kind {
    /// Which derivative of its motion its second equation is about.
    pub fn derivative(self) -> usize {
        if let Self::Wheel { treatment, .. } = self { treatment.derivative() } else { 1 }
    }

    /// Its traveller, and its row among that one's wheels and links.
    pub fn on_vehicle(self, problem: &CrossingProblem) -> Option<(usize, usize)> {
        match self {
            Self::Wheel { moving_vehicle, wheel, .. } => Some((moving_vehicle, wheel)),
            Self::Link { moving_vehicle, link } => {
                Some((moving_vehicle, problem.moving_vehicles[moving_vehicle].wheels.len() + link))
            }
            Self::Axle { .. } | Self::Port(_) => None,
        }
    }
}

impl Coupling {
    /// The chain rule along the track gives the convective terms: Coriolis and centripetal.
    pub fn move_to(&mut self, problem: &CrossingProblem, time: f64) {
        let (bridge, mut place) = (&problem.bridge, Progress::default());
        self.spot = match self.kind {
            Kind::Wheel { moving_vehicle, wheel, .. } | Kind::Axle { moving_vehicle, wheel } => {
                let (vehicle, path) = (
                    &problem.moving_vehicles[moving_vehicle],
                    &problem.moving_vehicles[moving_vehicle].wheels[wheel],
                );
                place = vehicle.place(path, vehicle.travel.at(time));
                bridge.spot(path.track, place.distance)
            }
            Kind::Port(port) => Some(bridge.port_spot(port)),
            Kind::Link { .. } => None,
        };
        let Some(spot) = &self.spot else { return };
        let Progress { speed, acceleration, .. } = place;
        let slope = |factor: f64| bridge.along_track(spot, 1).map(|weight| factor * weight);
        self.rate_weights = match self.kind.derivative() {
            0 => [spot.weights, [0.0; 4], [0.0; 4]],
            1 => [slope(speed), spot.weights, [0.0; 4]],
            _ => {
                let (curvature, surge) = (bridge.along_track(spot, 2), slope(acceleration));
                [
                    [0, 1, 2, 3].map(|k| speed * speed * curvature[k] + surge[k]),
                    slope(2.0 * speed),
                    spot.weights,
                ]
            }
        };
    }

    /// The factors of the present sag and of the last two in its second equation. Its rate is a
    /// backward difference of second order; at the acceleration it is left out, as in the source.
    pub fn sag_factors(&self, step: f64) -> [f64; 3] {
        [[1.0, 0.0, 0.0], [1.5 / step, -2.0 / step, 0.5 / step], [0.0; 3]][self.kind.derivative()]
    }

    pub fn spring_compliance(&self) -> f64 {
        if let Kind::Wheel { treatment: Treatment::ContactSpring, .. } = self.kind {
            CONTACT_SPRING.recip()
        } else {
            0.0
        }
    }
}
