//! From a project's structure, traffic and sensors to a crossing problem that can be run.

use super::bridge::{Builder, Built};
use super::inputs::steady_loads;
use super::stations::Station;
use super::vehicle::{frame_ports, moving_vehicle};
use crate::crossing::{Basis, CrossingProblem, DeadLoad, Instant, MovingVehicle, Scheme};
use crate::dynamics::Quantity;
use crate::experiment::assembly::{LawSource, MOST_LAW_PORTS, law, law_ports};
use crate::experiment::bearings::relief;
use crate::laws::Law;
use crate::project::document::Sensor;
use crate::project::traffic::Crossing;
use crate::project::{Document, ValidationError};
use crate::signal::envelope::Extremes;
use crate::signal::field::steps;
use crate::signal::units::Dimension;
use crate::structure::track::Rail;
use crate::structure::{Direction, Port, Probe, Way};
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
    pub(super) built: Built,
    pub(super) lines: Vec<Line>,
}

/// The line of a wheel.
#[derive(Clone, PartialEq)]
pub(super) struct Line {
    pub lane: String,
    pub way: Way,
    /// To the right of the lane's middle.
    pub lateral: f64,
    pub patch: f64,
    pub rail: Option<Rail>,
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
    /// Of its port's displacement.
    pub quantity: Dimension,
    pub source: Source,
    pub gain: f64,
    /// With what it shows of the dead load.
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

    /// What it shows of these values of its source.
    pub fn shown(&self, values: Extremes) -> Extremes {
        Extremes::of(&[values.min, values.max].map(|value| self.gain * value + self.offset))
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
        let trips = 0..document.crossings[name].traffic.len();
        let mut moving_vehicles: Vec<_> = trips
            .map(|index| moving_vehicle(&document, (name, index), &mut lines, earlier))
            .collect::<Result<_, _>>()?;
        let mut law_ports = law_ports(&document);
        let (loaded, forces) = steady_loads(&document, name)?;
        let on_bridge = document.sensors.values().filter(|sensor| sensor.on.vehicle().is_none());
        let read: Vec<Probe> = on_bridge.map(|sensor| Probe::Port(sensor.on.clone())).collect();
        let built = match earlier.filter(|earlier| earlier.has_modes_of(&document, name)) {
            Some(earlier) if earlier.lines == lines => earlier.built.clone(),
            known => {
                let (law_ports, loaded, read) = (&law_ports, &loaded, &read);
                Builder {
                    document: &document,
                    name,
                    lines: &lines,
                    law_ports,
                    loaded,
                    read,
                    detail,
                }
                .build(known.map(|earlier| &earlier.built))?
            }
        };
        let bridge = built.bridge.clone();
        moving_vehicles.iter_mut().for_each(|vehicle| vehicle.meet(&bridge));
        let mut laws: Vec<Vec<Law<f64>>> = (law_ports.iter())
            .map(|(_, sources)| sources.iter().map(|&source| law(&document, source)).collect())
            .collect();
        for bearing in &built.bearings {
            laws[bearing.port].push(relief(bearing.stiffness));
            law_ports[bearing.port].1.push(LawSource::Relief);
        }
        let dead_load = DeadLoad::new(&bridge, &laws, &forces).ok_or_else(|| {
            ValidationError::new(
                steps!["inputs"],
                "the laws find no equilibrium under the steady inputs",
            )
        })?;
        let by_port = law_ports.iter().enumerate();
        let mut scene = Self {
            name: name.clone(),
            problem: CrossingProblem { bridge, laws, dead_load, moving_vehicles },
            readings: Vec::new(),
            laws: by_port
                .flat_map(|(port, (_, sources))| sources.iter().map(move |&source| (source, port)))
                .collect(),
            built,
            lines,
            document,
        };
        scene.readings = scene.find_readings(law_ports.len() + loaded.len())?;
        scene.check_size()?;
        Ok(scene)
    }

    fn has_modes_of(&self, document: &Document<f64>, name: &String) -> bool {
        self.name == *name
            && self.document.structure == document.structure
            && self.document.corrections() == document.corrections()
            && (self.built.bearings.is_empty() || self.document.supplements == document.supplements)
    }

    pub fn stations(&self) -> &[Station] {
        &self.built.stations
    }

    pub fn station_gauges(&self) -> impl Iterator<Item = usize> {
        self.stations().iter().flat_map(|station| station.gauges).flatten()
    }

    /// Whether some of its laws hold the bridge up.
    pub fn has_bearings(&self) -> bool {
        !self.built.bearings.is_empty()
    }

    /// Of all wheels that couple, each with its vehicle's.
    pub fn wheel_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (index, trip) in self.crossing().traffic.iter().enumerate() {
            let wheels = self.document.vehicles[&trip.vehicle].wheel_names().into_iter();
            names.extend(wheels.map(|wheel| format!("{}.{wheel}", self.vehicle_name(index))));
        }
        names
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
                        + chassis.links.iter().filter(|link| !link.laws.is_empty()).count()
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
    fn find_readings(&self, first_gauge: usize) -> Result<Vec<Reading>, ValidationError> {
        let (mut readings, mut gauges) = (Vec::new(), first_gauge..);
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
            let dead = match source {
                Source::Gauge(gauge, Quantity::Displacement) => {
                    self.problem.dead_load.readings[gauge]
                }
                _ => 0.0,
            };
            readings.push(Reading {
                index,
                name: name.clone(),
                unit: sensor.dimension().to_string(),
                quantity: sensor.on.units().displacement,
                source,
                gain: sensor.gain,
                offset: sensor.offset + sensor.gain * dead,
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
        let chassis = self.problem.moving_vehicles[moving_vehicle].chassis.as_ref()?;
        let freedom = match &sensor.on {
            Port::Body { vehicle, body, direction } => {
                let motion = [Direction::Y, Direction::Rz, Direction::Rx]
                    .iter()
                    .position(|known| known == direction)?;
                chassis.bodies
                    [self.document.vehicles[vehicle].bodies()?.bodies.get_index_of(body)?][motion]?
            }
            Port::Vehicle { vehicle, on } => {
                chassis.mass.len()
                    + frame_ports(&self.document, vehicle).iter().position(|port| port == &**on)?
            }
            Port::Wheel { wheel, .. } => {
                let wheel = chassis.wheel_names.iter().position(|name| name == wheel)?;
                return Some(Source::Wheel { moving_vehicle, wheel });
            }
            _ => return None,
        };
        Some(Source::Body { moving_vehicle, freedom, quantity: sensor.reads })
    }
}

/// A frame without depth has no room beside its nodes.
pub fn way(document: &Document<f64>, lane: &str) -> Way {
    let lane = &document.lanes[lane];
    let Some(frame) = document.structure.frame() else { return Way::new(Vec::new(), 0.0) };
    let nodes = lane.nodes.iter().map(|&node| frame.nodes[node].position()).collect();
    Way::new(nodes, if frame.geometry.has_depth() { lane.offset } else { 0.0 })
}
