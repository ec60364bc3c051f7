//! Whether vehicles, lanes and crossings refer to what is there.

use super::frame::check_frame;
use super::{Checked, MOST_MODES, at, is_positive, require};
use crate::crossing::vehicle::{Bodies, FlexibleVehicle, HSLM, NodeWheel, PortLaw, Vehicle};
use crate::project::document::Supplement;
use crate::project::studies::Sweep;
use crate::project::traffic::Crossing;
use crate::project::{Document, Number, UnknownName};
use crate::signal::field::{Step, steps};
use crate::structure::{Direction, Geometry, Port, PortError};
use indexmap::IndexMap;

const MOST_PARTS: usize = 200;
const MOST_RUNS: usize = 100_000;

/// A sensor cannot be where it is put.
#[derive(Debug, thiserror::Error)]
pub enum SensorError {
    #[error(transparent)]
    OnStructure(#[from] PortError),
    #[error(transparent)]
    Name(#[from] UnknownName),
    #[error("`{vehicle}` is made of constant forces, so there is nothing on it to measure")]
    OnForces { vehicle: String },
    #[error("a vehicle's body heaves in Y, pitches in Rz and rolls in Rx")]
    BodyDirection,
    #[error(
        "a vehicle of bodies has `Body` ports. A frame has `Vehicle` ports, on its nodes, members and shells"
    )]
    OtherKind,
}

pub fn find<'a, V>(
    kind: &'static str,
    name: &str,
    entries: &'a IndexMap<String, V>,
) -> Result<&'a V, UnknownName> {
    entries.get(name).ok_or_else(|| UnknownName::new(kind, name, entries.keys()))
}

impl Document<Number> {
    pub(super) fn check_traffic(&self) -> Checked {
        for (name, vehicle) in &self.vehicles {
            let path = steps!["vehicles", name];
            match vehicle {
                Vehicle::Bodies(parts) => check_parts(name, parts)?,
                Vehicle::Forces(axles) => require(!axles.is_empty(), path, "it has no force")?,
                Vehicle::Hslm(number) => require(
                    (1..=HSLM.len()).contains(number),
                    path,
                    "the trains HSLM-A count from 1 to 10",
                )?,
                Vehicle::Flexible(vehicle) => self.check_flexible(name, vehicle)?,
                Vehicle::AxleFile(_) => {}
            }
        }
        for (name, road) in &self.roads {
            require(
                road.roughness.is_none_or(|roughness| roughness.parting >= 0.0),
                steps!["roads", name, "roughness"],
                "`parting` must be zero or more",
            )?;
        }
        for (name, lane) in &self.lanes {
            let path = || steps!["lanes", name];
            let frame = self
                .structure
                .frame()
                .ok_or("typed-in modes have nothing to drive on; a lane needs a frame".to_owned());
            at(
                path(),
                frame.and_then(|frame| {
                    lane.nodes
                        .iter()
                        .try_for_each(|&node| frame.check_node(node))
                        .map_err(|error| error.to_string())
                }),
            )?;
            require(
                lane.nodes.len() > 1,
                path(),
                "it needs two nodes at least: its start and its end",
            )?;
            lane.road.iter().try_for_each(|road| at(path(), find("road", road, &self.roads)))?;
        }
        for (name, measurement) in &self.measurements {
            measurement.crossing.iter().try_for_each(|crossing| {
                at(
                    steps!["measurements", name, "crossing"],
                    find("crossing", crossing, &self.crossings),
                )
            })?;
        }
        self.crossings.iter().try_for_each(|(name, crossing)| self.check_crossing(name, crossing))
    }

    fn check_flexible(
        &self,
        name: &String,
        FlexibleVehicle { frame, wheels, laws }: &FlexibleVehicle<Number>,
    ) -> Checked {
        let path = || steps!["vehicles", name, "frame"];
        check_frame(frame, &|number| self.value(number), path())?;
        require(
            frame.geometry != Geometry::Line,
            path(),
            "a vehicle moves up and down, so it needs another geometry than `Line`",
        )?;
        require(frame.matrices.is_none(), path(), "a vehicle cannot have imported matrices")?;
        let dashpots = frame.dashpots.iter().map(|dashpot| &dashpot.on);
        let mut ports = frame
            .springs
            .iter()
            .map(|spring| &spring.on)
            .chain(dashpots)
            .chain(laws.values().map(|joint| &joint.on));
        let is_held =
            (0..frame.nodes.len()).any(|node| frame.held_directions(node).contains(&Direction::Y));
        require(
            !is_held && !ports.any(|on| matches!(on, Port::Node(_, Direction::Y) | Port::Mode(_))),
            path(),
            "only its wheels may hold it up. Put its springs, dashpots and laws between its nodes, and take its supports in Y away",
        )?;
        require(
            (1..=MOST_PARTS).contains(&wheels.len()),
            steps!["vehicles", name],
            format!("it must have from 1 to {MOST_PARTS} wheels"),
        )?;
        for (wheel, NodeWheel { node, .. }) in wheels {
            at(steps!["vehicles", name, "wheels", wheel], frame.check_node(*node))?;
        }
        laws.iter().try_for_each(|(joint, PortLaw { on, law })| {
            let path = || steps!["vehicles", name, "laws", joint];
            at(
                path(),
                if on.is_gauge() {
                    Err(PortError::OnGauge { port: on.clone() })
                } else {
                    frame.check_port(on)
                },
            )?;
            at(path(), law.check(&|number| self.value(number)))
        })
    }

    fn check_crossing(&self, name: &String, crossing: &Crossing<Number>) -> Checked {
        require(
            (1..=MOST_PARTS).contains(&crossing.traffic.len()),
            steps!["crossings", name],
            format!("its traffic must have from 1 to {MOST_PARTS} vehicles"),
        )?;
        for (index, trip) in crossing.traffic.iter().enumerate() {
            at(
                steps!["crossings", name, "traffic", index],
                find("vehicle", &trip.vehicle, &self.vehicles).and(find(
                    "lane",
                    &trip.lane,
                    &self.lanes,
                )),
            )?;
        }
        let (numerics, path) = (crossing.numerics, || steps!["crossings", name, "numerics"]);
        require(
            (0.0..1.0).contains(&numerics.radius),
            path(),
            "`radius` must be from 0 to below 1: without numerical damping, the contact forces are unstable",
        )?;
        require(numerics.step.is_none_or(is_positive), path(), "`step` must be above zero")?;
        require(
            numerics.modes.is_none_or(|modes| (1..=MOST_MODES).contains(&modes)),
            path(),
            format!("`modes` must be from 1 to {MOST_MODES}"),
        )
    }

    pub(super) fn check_sweep(&self, sweep: &Sweep, path: Vec<Step>) -> Checked {
        at(path.clone(), find("crossing", &sweep.of, &self.crossings))?;
        sweep
            .vehicles
            .iter()
            .try_for_each(|name| at(path.clone(), find("vehicle", name, &self.vehicles)))?;
        let runs = [
            sweep.over.as_ref().map_or(1, |over| over.points),
            sweep.vehicles.len().max(1),
            sweep.seeds,
        ]
        .into_iter()
        .fold(1, usize::saturating_mul);
        require(
            (1..=MOST_RUNS).contains(&runs),
            path.clone(),
            format!("its points, vehicles and seeds must make from 1 to {MOST_RUNS} crossings"),
        )?;
        let Some(over) = &sweep.over else { return Ok(()) };
        at(path.clone(), find("parameter", &over.parameter, &self.parameters))?;
        let domain = self.usages()[&over.parameter].domain;
        require(
            domain.contains(over.from) && domain.contains(over.to),
            path.clone(),
            format!("`{}` must be {} all along", over.parameter, domain.describe()),
        )?;
        require(
            over.from < over.to && over.points > 1,
            path,
            "its range must rise, and have two points or more",
        )
    }

    pub fn check_sensor_port(&self, port: &Port) -> Result<(), SensorError> {
        let mut laws = self.supplements.values().filter_map(Supplement::port);
        if let Port::Reaction(node, direction) = *port
            && laws.any(|on| *on == Port::Node(node, direction))
        {
            return Ok(());
        }
        let Some(name) = port.vehicle() else { return Ok(self.structure.check_reading(port)?) };
        let vehicle = find("vehicle", name, &self.vehicles)?;
        let wheels = vehicle.wheel_names();
        match (port, vehicle) {
            _ if wheels.is_empty() => Err(SensorError::OnForces { vehicle: name.into() }),
            (Port::Wheel { wheel, .. }, _) if wheels.contains(&wheel) => Ok(()),
            (Port::Wheel { wheel, .. }, _) => Err(UnknownName::new("wheel", wheel, wheels).into()),
            (
                Port::Body {
                    body, direction: Direction::Y | Direction::Rz | Direction::Rx, ..
                },
                Vehicle::Bodies(parts),
            ) => Ok(find("body", body, &parts.bodies).map(drop)?),
            (Port::Body { .. }, Vehicle::Bodies(_)) => Err(SensorError::BodyDirection),
            (Port::Vehicle { on, .. }, Vehicle::Flexible(vehicle))
                if !matches!(**on, Port::Reaction(..) | Port::Mode(_)) =>
            {
                Ok(vehicle.frame.check_port(on)?)
            }
            _ => Err(SensorError::OtherKind),
        }
    }
}

fn check_parts(name: &String, Bodies { bodies, links, wheels }: &Bodies<Number>) -> Checked {
    let sizes_suit = !wheels.is_empty()
        && [bodies.len(), links.len(), wheels.len()].iter().all(|&count| count <= MOST_PARTS);
    require(
        sizes_suit,
        steps!["vehicles", name],
        format!("it needs a wheel, and may have {MOST_PARTS} bodies, links and wheels"),
    )?;
    for (link_name, link) in links {
        let path = || steps!["vehicles", name, "links", link_name];
        at(path(), find("body", &link.upper, bodies).and(find("body", &link.lower, bodies)))?;
        require(
            link.upper != link.lower,
            path(),
            format!("link `{link_name}` joins body `{}` to itself", link.upper),
        )?;
    }
    wheels.iter().try_for_each(|(wheel_name, wheel)| {
        at(steps!["vehicles", name, "wheels", wheel_name], find("body", &wheel.body, bodies))
    })
}
