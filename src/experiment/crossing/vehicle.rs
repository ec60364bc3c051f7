//! A vehicle on its trip.

use super::scene::{Line, way};
use crate::crossing::road::Surface;
use crate::crossing::travel::Travel;
use crate::crossing::vehicle::Axle;
use crate::crossing::{Chassis, MovingVehicle, WheelPath};
use crate::project::traffic::Trip;
use crate::project::{Document, ValidationError};
use crate::signal::field::steps;

/// Adds the lines that its wheels follow, unless they are known.
pub(super) fn moving_vehicle(
    document: &Document<f64>,
    trip: &Trip<f64>,
    lines: &mut Vec<Line>,
    known_road: Option<&Surface>,
    invalid: impl Fn(&str) -> ValidationError,
) -> Result<MovingVehicle, ValidationError> {
    let (vehicle, lane) = (&document.vehicles[&trip.vehicle], &document.lanes[&trip.lane]);
    let chassis = vehicle
        .bodies()
        .map(Chassis::new)
        .transpose()
        .map_err(|cause| ValidationError::new(steps!["vehicles", &trip.vehicle], cause))?;
    let loads = chassis.as_ref().map(|chassis| chassis.on_level_ground().wheel_loads);
    if let Some(wheel) = loads
        .iter()
        .flatten()
        .position(|&load| load < 0.0)
        .and_then(|wheel| vehicle.bodies()?.wheels.get_index(wheel))
    {
        return Err(ValidationError::new(
            steps!["vehicles", &trip.vehicle],
            format!("it tips over: wheel `{}` would have to hold on to the road", wheel.0),
        ));
    }
    let has_depth = document.structure.frame().is_some_and(|frame| frame.geometry.has_depth());
    let path = |(index, axle): (usize, Axle<f64>)| {
        let lateral = if trip.reversed { -axle.z } else { axle.z };
        let offset = if has_depth { lane.offset + lateral } else { 0.0 };
        let track = lines
            .iter()
            .position(|line| line.lane == trip.lane && line.offset == offset)
            .unwrap_or_else(|| {
                lines.push(Line { lane: trip.lane.clone(), offset });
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
        travel: Travel::new(trip.start, trip.speed, &trip.then)
            .ok_or_else(|| invalid("the times of its speeds must rise"))?,
        lane_length: way(document, &trip.lane).length(),
        reversed: trip.reversed,
        road: lane
            .road
            .as_ref()
            .filter(|_| chassis.is_some())
            .map(|road| Surface::new(&document.roads[road], known_road))
            .unwrap_or_default(),
        chassis,
    })
}
