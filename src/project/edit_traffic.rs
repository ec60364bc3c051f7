//! Edits of vehicles, roads, lanes and crossings, with everything that refers to them.

use super::document::{Sensor, Supplement};
use super::edit::{rekey, relist};
use super::fleet::FLEET;
use super::number::Parameter;
use super::studies::{Drive, Study, Sweep, SweepRange};
use super::traffic::{Crossing, Lane, Numerics, Trip};
use super::{Document, Named, Number};
use crate::crossing::road::{Class, Road, Roughness, usual_parting};
use crate::crossing::vehicle::{FlexibleVehicle, NodeWheel, PortLaw, Vehicle};
use crate::dynamics::Quantity;
use crate::signal::field::{Field, Walk};
use crate::structure::{Direction, Port};
use indexmap::IndexMap;

/// The named parts of a vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Body,
    Link,
    Wheel,
}

/// Follows a renaming. False if the name is gone.
fn follow(name: &mut String, old: &str, new: Option<&str>) -> bool {
    name != old || new.map(|new| *name = new.into()).is_some()
}

impl Document<Number> {
    pub(super) fn refer_to_traffic(&mut self, kind: Named, old: &str, new: Option<&str>) {
        match kind {
            Named::Vehicle => {
                rekey(&mut self.vehicles, old, new);
                self.sensors.retain(|_, sensor| match &mut sensor.on {
                    Port::Body { vehicle, .. }
                    | Port::Wheel { vehicle, .. }
                    | Port::Vehicle { vehicle, .. } => follow(vehicle, old, new),
                    _ => true,
                });
                for study in self.studies.values_mut() {
                    if let Study::Sweep(sweep) = study {
                        relist(&mut sweep.vehicles, old, new);
                    }
                }
                self.keep_trips(|trip| follow(&mut trip.vehicle, old, new));
            }
            Named::Road => {
                rekey(&mut self.roads, old, new);
                self.lanes
                    .values_mut()
                    .for_each(|lane| _ = lane.road.take_if(|road| !follow(road, old, new)));
            }
            Named::Lane => {
                rekey(&mut self.lanes, old, new);
                self.keep_trips(|trip| follow(&mut trip.lane, old, new));
            }
            _ => {
                rekey(&mut self.crossings, old, new);
                self.measurements.values_mut().for_each(|measurement| {
                    _ = measurement.crossing.take_if(|crossing| !follow(crossing, old, new))
                });
                for name in self.names(Named::Study) {
                    if let Some(Study::Crossing(Drive { of, .. }) | Study::Sweep(Sweep { of, .. })) =
                        self.studies.get_mut(&name)
                        && !follow(of, old, new)
                    {
                        self.remove(Named::Study, &name);
                    }
                }
            }
        }
    }

    /// A crossing that loses its last vehicle goes too.
    fn keep_trips(&mut self, keep: impl Fn(&mut Trip<Number>) -> bool) {
        for name in self.names(Named::Crossing) {
            self.crossings[&name].traffic.retain_mut(&keep);
            if self.crossings[&name].traffic.is_empty() {
                self.remove(Named::Crossing, &name);
            }
        }
    }

    /// Renames a part of a vehicle, or removes it with what is attached to it.
    pub fn refer_to_part(&mut self, owner: &str, part: Part, old: &str, new: Option<&str>) {
        self.dropping_orphans(|document| {
            let Some(vehicle) = document.vehicles.get_mut(owner) else { return };
            match (&mut *vehicle, part) {
                (Vehicle::Flexible(frame), Part::Wheel) => rekey(&mut frame.wheels, old, new),
                (Vehicle::Bodies(parts), Part::Link) => rekey(&mut parts.links, old, new),
                (Vehicle::Bodies(parts), Part::Wheel) => rekey(&mut parts.wheels, old, new),
                (Vehicle::Bodies(parts), Part::Body) => {
                    rekey(&mut parts.bodies, old, new);
                    parts.links.retain(|_, link| {
                        follow(&mut link.upper, old, new) && follow(&mut link.lower, old, new)
                    });
                    parts.wheels.retain(|_, wheel| follow(&mut wheel.body, old, new));
                }
                _ => return,
            }
            let wheels = vehicle.wheel_names();
            document.sensors.retain(|_, sensor| match &mut sensor.on {
                Port::Body { vehicle, body, .. } if vehicle == owner && part == Part::Body => {
                    follow(body, old, new)
                }
                Port::Wheel { vehicle, wheel } if vehicle == owner => {
                    (part != Part::Wheel || follow(wheel, old, new)) && wheels.contains(&&*wheel)
                }
                _ => true,
            });
        });
    }

    pub fn add_vehicle(&mut self, wanted: &str, vehicle: &Vehicle<f64>) -> String {
        let name = self.unused(Named::Vehicle, wanted);
        self.vehicles.insert(
            name.clone(),
            vehicle.map(&mut Walk::new(&mut |&value: &f64, _: Field| value.into())),
        );
        name
    }

    /// A copy of the structure, with a wheel in place of each support in Y. `None` if it has no such support.
    pub fn add_structure_as_vehicle(&mut self) -> Option<String> {
        let mut frame = self.structure.frame().filter(|frame| frame.matrices.is_none())?.clone();
        let held = (0..frame.nodes.len())
            .filter(|&node| frame.held_directions(node).contains(&Direction::Y));
        let wheel = |node| {
            (format!("wheel{node}"), NodeWheel { node, stiffness: 2e6.into(), damping: 2e3.into() })
        };
        let wheels: IndexMap<_, _> = held.map(wheel).collect();
        if wheels.is_empty() {
            return None;
        }
        frame.supports.clear();
        let law = |(name, supplement): (&String, &Supplement<Number>)| match supplement.clone() {
            Supplement::Law { on, law, .. } => Some((name.clone(), PortLaw { on, law })),
            _ => None,
        };
        let laws = self.supplements.iter().filter_map(law).collect();
        let name = self.unused(Named::Vehicle, "frame");
        self.vehicles.insert(
            name.clone(),
            Vehicle::Flexible(FlexibleVehicle { frame, wheels, laws }.into()),
        );
        Some(name)
    }

    /// Of class A. Lanes that have no road take it.
    pub fn add_road(&mut self) -> String {
        let name = self.unused(Named::Road, "road");
        let roughness = Roughness { class: Class::A, seed: 0, parting: usual_parting() };
        self.roads.insert(
            name.clone(),
            Road { roughness: Some(roughness), patch: 0.2.into(), ..Road::default() },
        );
        self.lanes.values_mut().for_each(|lane| _ = lane.road.get_or_insert(name.clone()));
        name
    }

    /// Along X: down the middle of a deck, or else between the outermost nodes that are level with the first.
    pub fn handy_lane(&self) -> Option<Lane<Number>> {
        let frame = self
            .structure
            .frame()
            .filter(|frame| frame.geometry.directions().contains(&Direction::Y))?;
        let corners = frame.plates.iter().map(|plate| plate.from);
        let anchor = self.position(
            corners.chain(frame.shells.iter().map(|shell| shell.corners[0])).next().unwrap_or(0),
        )?;
        let across = |node: usize| self.position(node).map_or(0.0, |at| at.z - anchor.z);
        let level: Vec<(usize, f64)> = (0..frame.nodes.len())
            .filter_map(|node| {
                Some((node, self.position(node).filter(|at| (at - anchor).yz().norm() < 1e-9)?.x))
            })
            .collect();
        let ends = [
            level.iter().min_by(|a, b| a.1.total_cmp(&b.1))?.0,
            level.iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0,
        ];
        let widest =
            (0..frame.nodes.len()).map(across).max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let lane = Lane {
            nodes: ends.into(),
            offset: (0.5 * widest).into(),
            road: self.roads.keys().next().cloned(),
            track: None,
        };
        (ends[0] != ends[1]).then_some(lane)
    }

    pub fn add_lane(&mut self) -> Option<String> {
        let lane = self.handy_lane()?;
        let name = self.unused(Named::Lane, "lane");
        self.lanes.insert(name.clone(), lane);
        Some(name)
    }

    /// Of the last vehicle on the last lane. It makes whichever of them is missing, and a sensor
    /// if there is none. `None` if there is nothing to drive on.
    pub fn add_crossing(&mut self) -> Option<String> {
        let lane = self.lanes.keys().last().cloned().or_else(|| self.add_lane())?;
        let vehicle = self
            .vehicles
            .keys()
            .last()
            .cloned()
            .unwrap_or_else(|| self.add_vehicle(FLEET[3].name, &(FLEET[3].build)()));
        if self.sensors.is_empty()
            && let Some(node) = self.middle_of(&self.lanes[&lane])
            && self.structure.check_port(&Port::Node(node, Direction::Y)).is_ok()
        {
            self.sensors.insert(
                "deflection".into(),
                Sensor::new(Quantity::Displacement, Port::Node(node, Direction::Y)),
            );
        }
        let name = self.unused(Named::Crossing, "pass");
        let speed = self.unused(Named::Parameter, "speed");
        self.parameters.insert(speed.clone(), Parameter { value: 20.0, ..Parameter::default() });
        let trip = Trip {
            vehicle,
            lane,
            speed: Number::Named(speed),
            start: 0.0.into(),
            reversed: false,
            then: Vec::new(),
        };
        self.crossings.insert(
            name.clone(),
            Crossing {
                traffic: vec![trip],
                linger: 0.5.into(),
                rail: false,
                numerics: Numerics::default(),
            },
        );
        Some(name)
    }

    /// The name of the study that drives a crossing once. It is added if there is none.
    pub fn study_of_crossing(&mut self, crossing: &str) -> String {
        let drives =
            |study: &Study| matches!(study, Study::Crossing(drive) if drive.of == crossing);
        if let Some(name) = self.first_study(drives) {
            return name;
        }
        let name = self.unused(Named::Study, "cross");
        self.studies.insert(
            name.clone(),
            Study::Crossing(Drive { of: crossing.into(), ..Drive::default() }),
        );
        name
    }

    /// From half its value to twice that.
    pub fn sweep_range(&self, parameter: String) -> SweepRange {
        let [from, to] =
            self.usages()[&parameter].range_around(self.parameters[&parameter].value, 2.0);
        SweepRange { parameter, from, to, points: 31 }
    }

    /// Makes the crossing that a new study needs if there is none, and sweeps over its speed.
    /// `None` if there is nothing to drive on.
    pub fn add_study(&mut self, wanted: &str, mut study: Study) -> Option<String> {
        if let Study::Crossing(Drive { of, .. }) | Study::Sweep(Sweep { of, .. }) = &mut study
            && !self.crossings.contains_key(of)
        {
            *of = self.add_crossing()?;
        }
        if let Study::Sweep(sweep) = &mut study
            && let Some(Trip { speed: Number::Named(speed), .. }) =
                self.crossings[&sweep.of].traffic.first()
            && self.parameters.contains_key(speed)
        {
            sweep.over = Some(self.sweep_range(speed.clone()));
        }
        if matches!(study, Study::Loop(_)) && !self.has_model() {
            self.add_a_law_alone();
        }
        let name = self.unused(Named::Study, wanted);
        self.studies.insert(name.clone(), study);
        Some(name)
    }

    /// The node nearest to a lane's middle that no support holds up.
    fn middle_of(&self, lane: &Lane<Number>) -> Option<usize> {
        let frame = self.structure.frame()?;
        let middle = self.position(lane.nodes[0])?.lerp(&self.position(*lane.nodes.last()?)?, 0.5);
        let distance =
            |node: &usize| self.position(*node).map_or(f64::INFINITY, |at| (at - middle).norm());
        // A support may run along a deck's edge, past its corners.
        let is_corner = |node: usize| {
            frame.shells.iter().any(|shell| shell.corners.contains(&node))
                || frame.plates.iter().any(|plate| {
                    [plate.from, plate.to].iter().any(|&corner| {
                        self.position(corner).map(|at| at.x) == self.position(node).map(|at| at.x)
                    })
                })
        };
        (0..frame.nodes.len())
            .filter(|&node| !frame.held_directions(node).contains(&Direction::Y))
            .min_by(|a, b| {
                is_corner(*a).cmp(&is_corner(*b)).then(distance(a).total_cmp(&distance(b)))
            })
    }
}
