//! What is kept of a crossing, step by step.

use super::scene::Scene;
use crate::crossing::{Instant, Scheme, Statics};
use crate::dynamics::Quantity;
use crate::math::real::dot;
use crate::signal::envelope::Extremes;

/// Curves keep about this many samples at most. Extremes see every step.
const MOST_SAMPLES: usize = 20_000;
/// Envelopes and a direct bridge's shape cost more, so they are taken about this often.
const COSTLY_SAMPLES: usize = 1500;

#[derive(Clone, Default)]
pub struct LoggedSignal {
    pub values: Vec<f64>,
    pub extremes: Extremes,
}

#[derive(Clone, Default)]
pub struct WheelLog {
    pub force: LoggedSignal,
    /// The gap while in contact.
    pub drift: LoggedSignal,
    pub road: Vec<f64>,
    pub airborne: Vec<bool>,
    pub airborne_steps: usize,
}

#[derive(Clone, Default)]
pub struct VehicleLog {
    pub wheels: Vec<WheelLog>,
    /// By freedom.
    pub motion: Vec<Vec<f32>>,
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
    pub readings: Vec<[LoggedSignal; 2]>,
    /// By station, then deflection, moment and shear, then in motion and at rest.
    pub envelopes: Vec<[[Extremes; 2]; 3]>,
    pub vehicles: Vec<VehicleLog>,
    /// By law on the bridge.
    pub loops: Vec<[Vec<f64>; 2]>,
    pub coordinates: Vec<Vec<f32>>,
    latest_coordinates: Vec<f64>,
}

impl LoggedSignal {
    fn add(&mut self, value: f64, is_sample: bool) {
        self.extremes = self.extremes.with(value);
        self.values.extend(is_sample.then_some(value));
    }
}

impl<'a> Log<'a> {
    pub fn new(scene: &'a Scene, scheme: Scheme) -> Self {
        let vehicle = |chassis: &crate::crossing::Chassis| VehicleLog {
            wheels: vec![WheelLog::default(); chassis.indices.len()],
            motion: vec![Vec::new(); chassis.mass.len()],
            loops: vec![Default::default(); chassis.laws.len()],
        };
        let problem = &scene.problem;
        Self {
            stride: scheme.steps.div_ceil(MOST_SAMPLES),
            statics: Statics::new(&problem.bridge, &problem.laws),
            readings: vec![Default::default(); scene.readings.len()],
            envelopes: vec![Default::default(); scene.stations.len()],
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
            scene,
            scheme,
        }
    }

    pub fn sample_step(&self) -> f64 {
        self.scheme.step * self.stride as f64
    }

    pub fn add(&mut self, instant: &Instant) {
        let is_sample = instant.step.is_multiple_of(self.stride);
        for (reading, [curve, _]) in self.scene.readings.iter().zip(&mut self.readings) {
            curve.add(reading.at(instant), is_sample);
        }
        for (log, state) in self
            .vehicles
            .iter_mut()
            .zip(instant.vehicles)
            .flat_map(|(log, state)| log.wheels.iter_mut().zip(&state.wheels))
        {
            log.force.add(state.force, is_sample);
            log.drift.add(if state.airborne { 0.0 } else { state.gap }, is_sample);
            log.airborne.extend(is_sample.then_some(state.airborne));
            log.airborne_steps += usize::from(state.airborne);
        }
        if is_sample {
            self.add_bridge(instant);
            self.add_vehicles(instant);
        }
    }

    fn add_bridge(&mut self, instant: &Instant) {
        let mut loads = Vec::new();
        self.scene.problem.add_static_loads(instant.time, &mut loads);
        self.statics.carry(loads);
        for (reading, [_, at_rest]) in self.scene.readings.iter().zip(&mut self.readings) {
            reading.static_gauge().into_iter().for_each(|gauge| {
                at_rest.add(reading.gain * self.statics.reading(gauge) + reading.offset, true)
            });
        }
        for (([path, forces], &(_, port)), &force) in
            self.loops.iter_mut().zip(&self.scene.laws).zip(instant.law_forces)
        {
            path.push(instant.reading(port, Quantity::Displacement));
            forces.push(force);
        }
        if (instant.step / self.stride)
            .is_multiple_of((self.scheme.steps / self.stride).div_ceil(COSTLY_SAMPLES))
        {
            self.latest_coordinates = instant.coordinates();
            for (gauge, extremes) in self
                .scene
                .stations
                .iter()
                .zip(&mut self.envelopes)
                .flat_map(|(station, envelopes)| station.gauges.iter().zip(envelopes))
            {
                let Some(gauge) = *gauge else { continue };
                *extremes = [
                    extremes[0].with(instant.reading(gauge, Quantity::Displacement)),
                    extremes[1].with(self.statics.reading(gauge)),
                ];
            }
        }
        self.coordinates
            .iter_mut()
            .zip(&self.latest_coordinates)
            .for_each(|(history, &value)| history.push(value as f32));
    }

    fn add_vehicles(&mut self, instant: &Instant) {
        let scene = self.scene;
        for (((log, state), moving_vehicle), trip) in self
            .vehicles
            .iter_mut()
            .zip(instant.vehicles)
            .zip(&scene.problem.moving_vehicles)
            .zip(&scene.crossing().traffic)
        {
            let Some((chassis, parts)) = moving_vehicle
                .chassis
                .as_ref()
                .zip(scene.document.vehicles[&trip.vehicle].bodies())
            else {
                continue;
            };
            log.motion
                .iter_mut()
                .zip(&state.motion[0])
                .for_each(|(history, &value)| history.push(value as f32));
            log.wheels.iter_mut().zip(&moving_vehicle.wheels).for_each(|(wheel, path)| {
                wheel.road.push(moving_vehicle.road_under(path, instant.time))
            });
            for (row, ([path, forces], link)) in
                log.loops.iter_mut().zip(parts.links.values()).enumerate()
            {
                let form = chassis.links.row(row).transpose();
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
