//! What is kept of a crossing, step by step.

use super::peaks::PeakMeter;
use super::scene::Scene;
use super::stresses::{StressFrames, StressLog};
use crate::crossing::{Corners, Instant, Scheme, Statics};
use crate::dynamics::Quantity;
use crate::math::real::dot;
use crate::signal::envelope::Extremes;

/// Curves keep about this many samples at most. Extremes see every step.
const MOST_SAMPLES: usize = 20_000;
/// Envelopes and a direct bridge's shape cost more, so they are taken about this often.
const COSTLY_SAMPLES: usize = 1500;

#[derive(Clone, Default)]
pub struct WheelLog {
    pub force: Vec<f64>,
    /// The gap while in contact.
    pub drift: Vec<f64>,
    pub road: Vec<f64>,
    pub airborne: Vec<bool>,
}

#[derive(Clone, Default)]
pub struct VehicleLog {
    pub wheels: Vec<WheelLog>,
    /// By body or node, then heave, pitch and roll. Empty for a motion that it has not.
    pub motion: Vec<[Vec<f32>; 3]>,
    /// Each link's extension and its whole force.
    pub loops: Vec<[Vec<f64>; 2]>,
}

pub struct Log<'a> {
    pub scene: &'a Scene,
    pub scheme: Scheme,
    /// Steps from one sample to the next.
    pub stride: usize,
    statics: Statics<'a>,
    /// By reading: in motion, and under the same loads at rest.
    pub readings: Vec<[Vec<f64>; 2]>,
    pub meter: PeakMeter<'a>,
    /// By the stations' gauges, in their order, beyond the dead load.
    pub envelopes: Vec<Extremes>,
    corners: Corners<'a>,
    pub vehicles: Vec<VehicleLog>,
    /// By law on the bridge.
    pub loops: Vec<[Vec<f64>; 2]>,
    pub coordinates: Vec<Vec<f32>>,
    latest_coordinates: Vec<f64>,
    stresses: Option<StressLog>,
}

impl<'a> Log<'a> {
    pub fn new(scene: &'a Scene, scheme: Scheme) -> Self {
        let vehicle = |chassis: &crate::crossing::Chassis| VehicleLog {
            wheels: vec![WheelLog::default(); chassis.indices.len()],
            motion: vec![Default::default(); chassis.bodies.len()],
            loops: vec![Default::default(); chassis.links.len()],
        };
        let problem = &scene.problem;
        Self {
            stride: scheme.steps.div_ceil(MOST_SAMPLES),
            statics: problem.statics(),
            readings: vec![Default::default(); scene.readings.len()],
            meter: PeakMeter::new(scene, scheme),
            envelopes: vec![Extremes::NONE; scene.station_gauges().count()],
            corners: Corners::new(problem, scene.station_gauges().collect(), scheme),
            vehicles: problem
                .moving_vehicles
                .iter()
                .map(|moving_vehicle| {
                    moving_vehicle.chassis.as_ref().map(vehicle).unwrap_or_default()
                })
                .collect(),
            loops: vec![Default::default(); scene.laws.len()],
            coordinates: vec![Vec::new(); problem.bridge.eigenvalues().len()],
            latest_coordinates: Vec::new(),
            // A fit runs often, and is about its sensors alone.
            stresses: if scene.stations().is_empty() {
                None
            } else {
                StressLog::new(&problem.bridge.analysis, scheme)
            },
            scene,
            scheme,
        }
    }

    pub fn sample_step(&self) -> f64 {
        self.scheme.step * self.stride as f64
    }

    pub fn stresses(&self) -> StressFrames {
        self.stresses.as_ref().map(|log| log.stresses.clone()).unwrap_or_default()
    }

    pub fn add(&mut self, instant: &Instant) {
        self.stresses.iter_mut().for_each(|log| log.add(instant));
        self.meter.add(instant);
        while let Some((index, value)) = self.corners.next_at(instant) {
            self.envelopes[index] = self.envelopes[index].with(value);
        }
        if instant.step.is_multiple_of(self.stride) {
            self.add_bridge(instant);
            self.add_vehicles(instant);
        }
    }

    fn add_bridge(&mut self, instant: &Instant) {
        let mut loads = Vec::new();
        self.scene.problem.add_static_loads(instant.time, &mut loads);
        self.statics.carry(loads);
        for (reading, [moving, at_rest]) in self.scene.readings.iter().zip(&mut self.readings) {
            moving.push(reading.at(instant));
            let gauge = reading.static_gauge();
            at_rest.extend(
                gauge.map(|gauge| reading.gain * self.statics.reading(gauge) + reading.offset),
            );
        }
        for (([path, forces], &(_, port)), &force) in
            self.loops.iter_mut().zip(&self.scene.laws).zip(instant.law_forces)
        {
            path.push(
                self.scene.problem.dead_load.readings[port]
                    + instant.reading(port, Quantity::Displacement),
            );
            forces.push(force);
        }
        if (instant.step / self.stride)
            .is_multiple_of((self.scheme.steps / self.stride).div_ceil(COSTLY_SAMPLES))
        {
            self.latest_coordinates = instant.coordinates();
            for (gauge, extremes) in self.scene.station_gauges().zip(&mut self.envelopes) {
                *extremes = extremes.with(instant.reading(gauge, Quantity::Displacement));
            }
        }
        self.coordinates
            .iter_mut()
            .zip(&self.latest_coordinates)
            .for_each(|(history, &value)| history.push(value as f32));
    }

    fn add_vehicles(&mut self, instant: &Instant) {
        let vehicles = self.vehicles.iter_mut().zip(instant.vehicles);
        for ((log, state), moving_vehicle) in vehicles.zip(&self.scene.problem.moving_vehicles) {
            let Some(chassis) = &moving_vehicle.chassis else { continue };
            for (history, place) in
                log.motion.iter_mut().flatten().zip(chassis.bodies.iter().flatten())
            {
                history.extend(place.map(|place| state.motion[0][place] as f32));
            }
            for ((wheel, state), path) in
                log.wheels.iter_mut().zip(&state.wheels).zip(&moving_vehicle.wheels)
            {
                wheel.force.push(state.force);
                wheel.drift.push(if state.airborne { 0.0 } else { state.gap });
                wheel.airborne.push(state.airborne);
                wheel.road.push(moving_vehicle.road_under(path, instant.time));
            }
            for (row, ([path, forces], link)) in
                log.loops.iter_mut().zip(&chassis.links).enumerate()
            {
                let form = chassis.extensions.row(row).transpose();
                let [extension, rate] =
                    [0, 1].map(|order| dot(form.as_slice(), &state.motion[order]));
                path.push(extension);
                forces.push(
                    link.stiffness * extension + link.damping * rate + state.link_forces[row],
                );
            }
        }
    }
}
