//! A vehicle on its trip.

use super::scene::{Line, Scene, way};
use crate::crossing::railway::Tyre;
use crate::crossing::road::Surface;
use crate::crossing::travel::Travel;
use crate::crossing::vehicle::{Axle, Vehicle};
use crate::crossing::{Chassis, MovingVehicle, WheelPath};
use crate::project::document::Sensor;
use crate::project::{Document, ValidationError};
use crate::signal::field::steps;
use crate::structure::Port;

/// The ports that sensors read on a vehicle that is a frame, in the sensors' order.
pub(super) fn frame_ports(document: &Document<f64>, name: &String) -> Vec<Port> {
    let on_it = |sensor: &Sensor<f64>| match &sensor.on {
        Port::Vehicle { vehicle, on } if vehicle == name => Some(*on.clone()),
        _ => None,
    };
    document.sensors.values().filter_map(on_it).collect()
}

/// `None` for constant forces.
fn chassis(
    document: &Document<f64>,
    name: &String,
    track: Option<Tyre>,
) -> Result<Option<Chassis>, ValidationError> {
    let invalid = |cause: String| ValidationError::new(steps!["vehicles", name], cause);
    let chassis = match &document.vehicles[name] {
        Vehicle::Bodies(parts) => Chassis::of_bodies(parts, track),
        Vehicle::Flexible(vehicle) => {
            Chassis::of_frame(vehicle, track, &frame_ports(document, name))
        }
        Vehicle::Forces(_) | Vehicle::Hslm(_) | Vehicle::AxleFile(_) => return Ok(None),
    };
    let chassis = chassis.map_err(|cause| invalid(cause.to_string()))?;
    match chassis.on_level_ground().wheel_loads.iter().position(|&load| load < 0.0) {
        Some(wheel) => Err(invalid(format!(
            "it tips over: wheel `{}` would have to hold on to the road",
            chassis.wheel_names[wheel]
        ))),
        None => Ok(Some(chassis)),
    }
}

/// That of the trip at `index` of a crossing. It adds the lines that its wheels follow, unless they are known.
pub(super) fn moving_vehicle(
    document: &Document<f64>,
    (crossing, index): (&String, usize),
    lines: &mut Vec<Line>,
    earlier: Option<&Scene>,
) -> Result<MovingVehicle, ValidationError> {
    let trip = &document.crossings[crossing].traffic[index];
    let (vehicle, lane) = (&document.vehicles[&trip.vehicle], &document.lanes[&trip.lane]);
    let too_stiff = || {
        let cause = "its rails are so stiff against their supports that a wheel would load over 100 sleepers. Check the units";
        ValidationError::new(steps!["lanes", &trip.lane, "track"], cause)
    };
    let (rail, track) =
        lane.track.as_ref().map(|track| track.rail().ok_or_else(too_stiff)).transpose()?.unzip();
    let known = earlier.and_then(|earlier| earlier.problem.moving_vehicles.get(index));
    let is_same = |earlier: &Scene| {
        earlier
            .crossing()
            .traffic
            .get(index)
            .is_some_and(|other| other.vehicle == trip.vehicle && other.lane == trip.lane)
            && earlier.document.vehicles[&trip.vehicle] == *vehicle
            && earlier.document.lanes[&trip.lane].track == lane.track
    };
    let chassis = match known.filter(|_| earlier.is_some_and(is_same)) {
        Some(known) => known.chassis.clone(),
        None => chassis(document, &trip.vehicle, track)?,
    };
    let loads = chassis.as_ref().map(|chassis| chassis.on_level_ground().wheel_loads);
    let has_depth = document.structure.frame().is_some_and(|frame| frame.geometry.has_depth());
    let way = way(document, &trip.lane);
    let path = |(index, axle): (usize, Axle<f64>)| {
        let lateral = if trip.reversed { -axle.z } else { axle.z };
        let line = Line {
            lane: trip.lane.clone(),
            way: way.clone(),
            lateral: if has_depth { lateral } else { 0.0 },
            patch: lane.road.as_ref().map_or(0.0, |road| document.roads[road].patch),
            rail: rail.clone(),
        };
        let track = lines.iter().position(|known| *known == line).unwrap_or_else(|| {
            lines.push(line);
            lines.len() - 1
        });
        WheelPath {
            behind: axle.behind,
            track,
            side: usize::from(lateral > 0.0),
            load: loads.as_ref().map_or(axle.load, |loads| loads[index]),
        }
    };
    Ok(MovingVehicle {
        wheels: vehicle.axles().into_iter().enumerate().map(path).collect(),
        travel: Travel::new(trip.start, trip.speed, &trip.then).ok_or_else(|| {
            ValidationError::new(
                steps!["crossings", crossing, "traffic", index],
                "the times of its speeds must rise",
            )
        })?,
        lane_length: way.length(),
        on_bridge: [0.0, way.length()],
        reversed: trip.reversed,
        road: lane
            .road
            .as_ref()
            .filter(|_| chassis.is_some())
            .map(|road| Surface::new(&document.roads[road], known.map(|known| &known.road)))
            .unwrap_or_default(),
        chassis,
    })
}
