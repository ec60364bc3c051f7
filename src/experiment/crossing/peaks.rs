//! The extremes of one crossing. A single crossing and each of a sweep's take them from here.

use super::scene::{Reading, Scene};
use crate::crossing::{Corners, Instant, Scheme};
use crate::signal::envelope::Extremes;
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

/// A static peak of this share of what such a quantity may be is large enough for any amplification.
const SUBSTANTIAL: f64 = 1e-2;
/// One below this share is a rounding error.
const ROUNDING: f64 = 1e-6;
/// Between the two, a greater factor only says that the sensor is at a node of the static shape.
const PLAUSIBLE_FACTOR: f64 = 2.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Peaks {
    /// By the document's sensors. One on a vehicle that does not drive has none.
    pub sensors: Vec<Option<SensorPeaks>>,
    pub wheels: Vec<WheelPeaks>,
    /// Whether the laws found no equilibrium under the loads at rest.
    pub lacks_statics: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct SensorPeaks {
    pub extremes: Extremes,
    /// Under the same loads at rest.
    pub static_peak: Option<f64>,
    /// Of what the traffic adds to a dead load and an offset.
    pub amplification: Option<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WheelPeaks {
    /// With its vehicle's.
    pub name: String,
    pub force: Extremes,
    /// The largest gap while in contact.
    pub drift: f64,
    pub drifts_far: bool,
    /// In seconds.
    pub airborne: f64,
}

/// The static extremes of a scene's readings, of those that have any. `None` if there was no equilibrium.
pub struct StaticPeaks(Option<Vec<Option<Extremes>>>);

/// Follows a run.
pub struct PeakMeter<'a> {
    scene: &'a Scene,
    step: f64,
    /// By reading, before its gain and its offset.
    readings: Vec<Extremes>,
    /// The readings that have corners.
    cornered: Vec<usize>,
    corners: Corners<'a>,
    wheels: Vec<WheelPeaks>,
}

impl StaticPeaks {
    pub fn of(scene: &Scene) -> Self {
        let gauges: Vec<usize> = scene.readings.iter().filter_map(Reading::static_gauge).collect();
        Self(scene.problem.static_extremes(&gauges, scene.duration()).map(|extremes| {
            let mut extremes = extremes.into_iter();
            let of_reading =
                |reading: &Reading| reading.static_gauge().and_then(|_| extremes.next());
            scene.readings.iter().map(of_reading).collect()
        }))
    }
}

impl<'a> PeakMeter<'a> {
    pub fn new(scene: &'a Scene, scheme: Scheme) -> Self {
        let cornered = |(index, reading): (usize, &Reading)| {
            let is_motion = [Dimension::LENGTH, Dimension::ANGLE].contains(&reading.quantity);
            Some((index, reading.static_gauge().filter(|_| !is_motion)?))
        };
        let (cornered, gauges) = scene.readings.iter().enumerate().filter_map(cornered).unzip();
        let wheel = |name| WheelPeaks { name, ..WheelPeaks::default() };
        Self {
            scene,
            step: scheme.step,
            readings: vec![Extremes::NONE; scene.readings.len()],
            cornered,
            corners: Corners::new(&scene.problem, gauges, scheme),
            wheels: scene.wheel_names().into_iter().map(wheel).collect(),
        }
    }

    #[inline]
    pub fn add(&mut self, instant: &Instant) {
        for (extremes, reading) in self.readings.iter_mut().zip(&self.scene.readings) {
            *extremes = extremes.with(reading.source.at(instant));
        }
        while let Some((index, value)) = self.corners.next_at(instant) {
            let extremes = &mut self.readings[self.cornered[index]];
            *extremes = extremes.with(value);
        }
        let states = instant.vehicles.iter().flat_map(|vehicle| &vehicle.wheels);
        for (wheel, state) in self.wheels.iter_mut().zip(states) {
            wheel.force = wheel.force.with(state.force);
            if state.airborne {
                wheel.airborne += self.step;
            } else {
                wheel.drift = wheel.drift.max(state.gap.abs());
            }
        }
    }

    pub fn peaks(&self, StaticPeaks(at_rest): &StaticPeaks) -> Peaks {
        let scene = self.scene;
        let deflection = scene.problem.static_reach();
        let mut sensors = vec![None; scene.document.sensors.len()];
        for (index, (reading, &moving)) in scene.readings.iter().zip(&self.readings).enumerate() {
            let at_rest = at_rest.as_ref().and_then(|all| all[index]);
            let amplification = at_rest.and_then(|at_rest| {
                amplification(
                    moving.peak(),
                    at_rest.peak(),
                    scene.usual_size(reading.quantity, deflection),
                )
            });
            sensors[reading.index] = Some(SensorPeaks {
                extremes: reading.shown(moving),
                static_peak: at_rest.map(|at_rest| reading.shown(at_rest).peak()),
                amplification,
            });
        }
        let mut wheels = self.wheels.clone();
        if !wheels.is_empty() {
            let allowed = (0.1 * deflection.max(scene.highest_road())).max(1e-5);
            wheels.iter_mut().for_each(|wheel| wheel.drifts_far = wheel.drift > allowed);
        }
        Peaks { sensors, wheels, lacks_statics: at_rest.is_none() }
    }
}

fn amplification(moving: f64, at_rest: f64, usual: f64) -> Option<f64> {
    let factor = moving / at_rest;
    let least = usual * if factor <= PLAUSIBLE_FACTOR { ROUNDING } else { SUBSTANTIAL };
    (at_rest > least && factor.is_finite()).then_some(factor)
}

impl Scene {
    /// The order of size of a quantity under this traffic, on a bridge that sags by `deflection`.
    fn usual_size(&self, quantity: Dimension, deflection: f64) -> f64 {
        let vehicles = &self.problem.moving_vehicles;
        let load = vehicles
            .iter()
            .flat_map(|vehicle| &vehicle.wheels)
            .map(|wheel| wheel.load)
            .fold(0.0, f64::max);
        let length = vehicles.iter().map(|vehicle| vehicle.lane_length).fold(0.0, f64::max);
        let materials =
            self.document.structure.frame().into_iter().flat_map(|frame| frame.materials.values());
        let modulus = materials.map(|material| material.modulus).fold(f64::INFINITY, f64::min);
        // A girder is about a twentieth as deep as it is long.
        let strain = 0.3 * deflection / length;
        match quantity {
            Dimension::LENGTH => deflection,
            Dimension::FORCE => load,
            Dimension::MOMENT => 0.1 * load * length,
            Dimension::PRESSURE => strain * modulus,
            _ => strain,
        }
    }

    /// About the largest height of the road under any wheel.
    fn highest_road(&self) -> f64 {
        let times = (0..=2000).map(|index| self.duration() * f64::from(index) / 2000.0);
        let mut highest: f64 = 0.0;
        for vehicle in
            self.problem.moving_vehicles.iter().filter(|vehicle| vehicle.chassis.is_some())
        {
            let heights =
                times.clone().map(|time| vehicle.road_under(&vehicle.wheels[0], time).abs());
            highest = heights.fold(highest, f64::max);
        }
        highest
    }
}
