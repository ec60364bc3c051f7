//! From a project's structure, traffic and sensors to a crossing problem that can be run.

use super::bridge::Builder;
use super::vehicle::moving_vehicle;
use crate::crossing::{Basis, CrossingProblem, Instant, MovingVehicle, Scheme, Way};
use crate::dynamics::Quantity;
use crate::experiment::assembly::{LawSource, MOST_LAW_PORTS, law, law_ports};
use crate::project::document::Sensor;
use crate::project::traffic::{Crossing, Trip};
use crate::project::{Document, ValidationError};
use crate::signal::field::steps;
use crate::structure::{Direction, Port, Probe};
use std::f64::consts::TAU;

/// A modal bridge keeps the static flexibility between all pieces that coupled wheels touch.
const MOST_COUPLED_PIECES: usize = 1500;

pub struct Scene {
    pub document: Document<f64>,
    pub name: String,
    pub problem: CrossingProblem,
    pub readings: Vec<Reading>,
    /// Of each law on the bridge: where it comes from, and its port.
    pub laws: Vec<(LawSource, usize)>,
    pub stations: Vec<Station>,
    lines: Vec<Line>,
}

/// A track: a lane's nodes, and how far to their right it runs.
#[derive(Clone, PartialEq)]
pub(super) struct Line {
    pub lane: String,
    pub offset: f64,
}

/// A place on the first track, with the gauges for its envelopes.
#[derive(Clone)]
pub struct Station {
    pub along: f64,
    /// Deflection, moment and shear.
    pub gauges: [Option<usize>; 3],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Sensors alone.
    Lean,
    Envelopes,
}

pub struct Reading {
    /// Its place among the document's sensors.
    pub index: usize,
    pub name: String,
    pub unit: String,
    pub source: Source,
    pub gain: f64,
    pub offset: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Gauge(usize, Quantity),
    Body { moving_vehicle: usize, freedom: usize, quantity: Quantity },
    Wheel { moving_vehicle: usize, wheel: usize },
}

impl Source {
    #[inline]
    pub fn at(self, instant: &Instant) -> f64 {
        match self {
            Self::Gauge(gauge, quantity) => instant.reading(gauge, quantity),
            Self::Body { moving_vehicle, freedom, quantity } => {
                instant.vehicles[moving_vehicle].motion[quantity as usize][freedom]
            }
            Self::Wheel { moving_vehicle, wheel } => {
                instant.vehicles[moving_vehicle].wheels[wheel].force
            }
        }
    }
}

impl Reading {
    #[inline]
    pub fn at(&self, instant: &Instant) -> f64 {
        self.gain * self.source.at(instant) + self.offset
    }

    /// Its gauge, if it shows anything under a load at rest.
    pub fn static_gauge(&self) -> Option<usize> {
        if let Source::Gauge(gauge, Quantity::Displacement) = self.source {
            Some(gauge)
        } else {
            None
        }
    }
}

impl Scene {
    /// The document must have been checked. What an `earlier` scene of the same study and detail
    /// has computed is taken over, as far as it still holds.
    pub fn new(
        document: Document<f64>,
        name: &String,
        detail: Detail,
        earlier: Option<&Self>,
    ) -> Result<Self, ValidationError> {
        let mut lines = Vec::new();
        let moving_vehicle = |(index, trip): (usize, &Trip<f64>)| {
            let road = earlier
                .and_then(|earlier| earlier.problem.moving_vehicles.get(index))
                .map(|known| &known.road);
            moving_vehicle(&document, trip, &mut lines, road, |cause| {
                ValidationError::new(steps!["crossings", name, "traffic", index], cause)
            })
        };
        let moving_vehicles: Vec<_> = document.crossings[name]
            .traffic
            .iter()
            .enumerate()
            .map(moving_vehicle)
            .collect::<Result<_, _>>()?;
        let ports = law_ports(&document);
        let laws = ports
            .iter()
            .map(|(_, sources)| sources.iter().map(|&source| law(&document, source)).collect())
            .collect();
        let sensors = document
            .sensors
            .values()
            .filter(|sensor| sensor.on.vehicle().is_none())
            .map(|sensor| Probe::Port(sensor.on.clone()));
        let probes: Vec<Probe> =
            ports.iter().map(|(place, _)| place.probe.clone()).chain(sensors).collect();
        let same_modes = earlier.filter(|earlier| {
            earlier.document.structure == document.structure
                && earlier.document.corrections() == document.corrections()
                && earlier.name == *name
        });
        let (bridge, stations) = match same_modes {
            Some(earlier) if earlier.lines == lines => {
                (earlier.problem.bridge.clone(), earlier.stations.clone())
            }
            _ => Builder {
                document: &document,
                name,
                lines: &lines,
                probes: &probes,
                ports: ports.len(),
                detail,
            }
            .build(same_modes.map(|earlier| earlier.problem.bridge.analysis.clone()))?,
        };
        let laws_by_port = ports
            .iter()
            .enumerate()
            .flat_map(|(port, (_, sources))| sources.iter().map(move |&source| (source, port)))
            .collect();
        let mut scene = Self {
            name: name.clone(),
            problem: CrossingProblem { bridge, laws, moving_vehicles },
            readings: Vec::new(),
            laws: laws_by_port,
            stations,
            lines,
            document,
        };
        scene.readings = scene.find_readings()?;
        scene.check_size()?;
        Ok(scene)
    }

    pub fn crossing(&self) -> &Crossing<f64> {
        &self.document.crossings[&self.name]
    }

    pub fn invalid(&self, message: impl ToString) -> ValidationError {
        ValidationError::new(steps!["crossings", &self.name], message)
    }

    pub fn duration(&self) -> f64 {
        self.problem.moving_vehicles.iter().map(MovingVehicle::duration).fold(0.0, f64::max)
            + self.crossing().linger
    }

    pub fn scheme(&self, step: f64, steps: usize) -> Scheme {
        let numerics = self.crossing().numerics;
        Scheme {
            basis: numerics.basis,
            step,
            steps,
            radius: numerics.radius,
            treatment: numerics.treatment,
            lift_off: numerics.lift_off,
        }
    }

    /// In hertz.
    pub fn frequency(&self, mode: usize) -> f64 {
        self.problem.bridge.eigenvalues()[mode].sqrt() / TAU
    }

    /// A vehicle that drives more than once is numbered.
    pub fn vehicle_name(&self, index: usize) -> String {
        let traffic = &self.crossing().traffic;
        match traffic[..index]
            .iter()
            .filter(|other| other.vehicle == traffic[index].vehicle)
            .count()
        {
            0 => traffic[index].vehicle.clone(),
            earlier => format!("{}{}", traffic[index].vehicle, earlier + 1),
        }
    }

    fn check_size(&self) -> Result<(), ValidationError> {
        let CrossingProblem { bridge, moving_vehicles, .. } = &self.problem;
        let chassis =
            || moving_vehicles.iter().filter_map(|moving_vehicle| moving_vehicle.chassis.as_ref());
        let couplings = bridge.ports
            + chassis()
                .map(|chassis| {
                    chassis.indices.len()
                        + chassis.laws.iter().filter(|laws| !laws.is_empty()).count()
                })
                .sum::<usize>();
        if couplings > 2 * MOST_LAW_PORTS {
            return Err(self.invalid(format!(
                "its wheels and its laws make {couplings} joints, and {} is the most",
                2 * MOST_LAW_PORTS
            )));
        }
        if chassis().next().is_some()
            && bridge.pieces.len() > MOST_COUPLED_PIECES
            && self.crossing().numerics.basis == Basis::Modal
        {
            return Err(self.invalid(format!("its wheels run over more than {MOST_COUPLED_PIECES} elements. Use a coarser mesh, or the direct bridge")));
        }
        if self.duration() > 0.0 {
            Ok(())
        } else {
            Err(self.invalid("every vehicle starts beyond the end of its lane"))
        }
    }

    /// A sensor on a vehicle that is not in the traffic is left out.
    fn find_readings(&self) -> Result<Vec<Reading>, ValidationError> {
        let (mut readings, mut gauges) = (Vec::new(), self.problem.bridge.ports..);
        for (index, (name, sensor)) in self.document.sensors.iter().enumerate() {
            let source = match sensor.on.vehicle() {
                None => Source::Gauge(gauges.next().unwrap_or_default(), sensor.reads),
                Some(vehicle)
                    if let Some(moving_vehicle) = self
                        .crossing()
                        .traffic
                        .iter()
                        .position(|trip| trip.vehicle == *vehicle) =>
                {
                    self.on_vehicle(moving_vehicle, sensor).ok_or_else(|| {
                        ValidationError::new(
                            steps!["sensors", name],
                            format!(
                                "{} has no inertia for that turn, so it does not make it",
                                sensor.on
                            ),
                        )
                    })?
                }
                Some(_) => continue,
            };
            readings.push(Reading {
                index,
                name: name.clone(),
                unit: sensor.dimension().to_string(),
                source,
                gain: sensor.gain,
                offset: sensor.offset,
            });
        }
        if readings.is_empty() {
            Err(ValidationError::new(
                steps!["sensors"],
                "a crossing needs a sensor, on the bridge or on a vehicle",
            ))
        } else {
            Ok(readings)
        }
    }

    fn on_vehicle(&self, moving_vehicle: usize, sensor: &Sensor<f64>) -> Option<Source> {
        let (parts, chassis) = (
            self.document.vehicles[sensor.on.vehicle()?].bodies()?,
            self.problem.moving_vehicles[moving_vehicle].chassis.as_ref()?,
        );
        match &sensor.on {
            Port::Body { body, direction, .. } => {
                let motion = [Direction::Y, Direction::Rz, Direction::Rx]
                    .iter()
                    .position(|known| known == direction)?;
                Some(Source::Body {
                    moving_vehicle,
                    freedom: chassis.bodies[parts.bodies.get_index_of(body)?][motion]?,
                    quantity: sensor.reads,
                })
            }
            Port::Wheel { wheel, .. } => {
                Some(Source::Wheel { moving_vehicle, wheel: parts.wheels.get_index_of(wheel)? })
            }
            _ => None,
        }
    }
}

pub fn way(document: &Document<f64>, lane: &str) -> Way {
    Way(document
        .structure
        .frame()
        .iter()
        .flat_map(|frame| {
            document.lanes[lane].nodes.iter().map(|&node| frame.nodes[node].position())
        })
        .collect())
}
