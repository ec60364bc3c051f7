//! The crossings of a sweep: over a parameter, over vehicles and over random roads.

use super::scene::{Detail, Scene};
use super::step::Care;
use crate::crossing::Fault;
use crate::dynamics::StopSignal;
use crate::project::studies::Sweep;
use crate::project::{Document, Number, ValidationError};
use crate::signal::envelope::Extremes;
use serde::{Deserialize, Serialize};
use std::ops::ControlFlow;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Case {
    pub point: usize,
    pub vehicle: usize,
    pub seed: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Peaks {
    pub case: Case,
    /// By sensor: in motion, and at rest. They are empty where there are none, or the run diverged.
    pub sensors: Vec<[Extremes; 2]>,
    pub diverged: bool,
}

pub struct SweepPlan<'a> {
    pub document: &'a Document<Number>,
    pub settings: &'a Sweep,
    /// The parameter's values. There is one, of no meaning, if no parameter is varied.
    pub values: Vec<f64>,
}

impl<'a> SweepPlan<'a> {
    pub fn new(document: &'a Document<Number>, settings: &'a Sweep) -> Self {
        let values = settings.over.as_ref().map_or(vec![0.0], |over| {
            let at =
                |point| over.from + (over.to - over.from) * point as f64 / (over.points - 1) as f64;
            (0..over.points).map(at).collect()
        });
        Self { document, settings, values }
    }

    pub fn vehicles(&self) -> usize {
        self.settings.vehicles.len().max(1)
    }

    pub fn cases(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for point in 0..self.values.len() {
            for vehicle in 0..self.vehicles() {
                cases.extend((0..self.settings.seeds).map(|seed| Case { point, vehicle, seed }));
            }
        }
        cases
    }

    pub fn scene(&self, case: Case, earlier: Option<&Scene>) -> Result<Scene, ValidationError> {
        let names = Vec::from_iter(self.settings.over.as_ref().map(|over| &over.parameter));
        let mut document = self.document.resolved_with(&names, &[self.values[case.point]]);
        if let Some(vehicle) = self.settings.vehicles.get(case.vehicle) {
            document.crossings[&self.settings.of].traffic[0].vehicle.clone_from(vehicle);
        }
        for roughness in document.roads.values_mut().filter_map(|road| road.roughness.as_mut()) {
            roughness.seed = roughness.seed.wrapping_add(case.seed as u64);
        }
        Scene::new(document, &self.settings.of, Detail::Lean, earlier)
    }

    /// Runs a case with this `step`, or a shorter one if its contact needs that. `None` if it was stopped.
    pub fn run(
        &self,
        case: Case,
        first: &Scene,
        step: f64,
        stop: StopSignal,
    ) -> Result<Option<Peaks>, ValidationError> {
        let scene = self.scene(case, Some(first))?;
        let step = scene.step(Care::Glance, stop)?.map_or(step, |needed| needed.seconds.min(step));
        let mut sensors = vec![[Extremes::NONE; 2]; scene.document.sensors.len()];
        let ended = scene.problem.run(scene.scheme_for(step)?, &mut |instant| {
            for reading in &scene.readings {
                let [moving, _] = &mut sensors[reading.index];
                *moving = moving.with(reading.at(instant));
            }
            if stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        match ended {
            Err(Fault::Stopped) => return Ok(None),
            Err(Fault::Diverged(_)) => sensors.fill(Default::default()),
            Ok(()) if scene.crossing().rail => {}
            Ok(()) => add_static_peaks(&scene, &mut sensors),
        }
        Ok(Some(Peaks { case, sensors, diverged: ended.is_err() }))
    }
}

fn add_static_peaks(scene: &Scene, sensors: &mut [[Extremes; 2]]) {
    let (readings, gauges): (Vec<_>, Vec<_>) = scene
        .readings
        .iter()
        .filter_map(|reading| Some((reading, reading.static_gauge()?)))
        .unzip();
    let extremes = scene.problem.static_extremes(&gauges, scene.duration());
    for (reading, Extremes { min, max }) in readings.into_iter().zip(extremes) {
        sensors[reading.index][1] =
            Extremes::of(&[min, max].map(|value| reading.gain * value + reading.offset));
    }
}
