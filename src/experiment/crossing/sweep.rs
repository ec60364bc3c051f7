//! The crossings of a sweep: over a parameter, over vehicles and over random roads.

use super::peaks::{PeakMeter, Peaks, StaticPeaks};
use super::scene::{Detail, Scene};
use super::step::{Care, Step};
use crate::crossing::Fault;
use crate::dynamics::{StopSignal, Stopped};
use crate::project::studies::Sweep;
use crate::project::{Document, Number, ValidationError};
use serde::{Deserialize, Serialize};
use std::ops::ControlFlow;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Case {
    pub point: usize,
    pub vehicle: usize,
    pub seed: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Swept {
    pub case: Case,
    /// `None` if the run diverged.
    pub peaks: Option<Peaks>,
}

pub struct SweepPlan<'a> {
    pub document: &'a Document<Number>,
    pub settings: &'a Sweep,
    /// The parameter's values. There is one, of no meaning, if no parameter is varied.
    pub values: Vec<f64>,
}

/// What all the crossings of one vehicle share.
pub struct VehicleSetup {
    /// Its scenes at both ends of the range.
    pub ends: [Scene; 2],
    /// That of the end which needs more halvings.
    pub step: Step,
    /// Where the sweep changes nothing that loads at rest would feel.
    statics: Option<StaticPeaks>,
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

    /// Whether at most the steady speed of a lone vehicle changes.
    fn keeps_statics(&self) -> bool {
        let Some(over) = &self.settings.over else { return true };
        let is_lone = matches!(&self.document.crossings[&self.settings.of].traffic[..], [trip] if trip.then.is_empty());
        let usages = self.document.usages();
        let mut places = usages[&over.parameter].places.iter();
        is_lone
            && places.all(|place| {
                place[0] == "crossings".into() && place.last() == Some(&"speed".into())
            })
    }

    /// Settles a vehicle's step at both ends of the range. `known` is any scene of this sweep.
    pub fn set_up(
        &self,
        vehicle: usize,
        known: &Scene,
        stop: StopSignal,
    ) -> Result<Result<VehicleSetup, Stopped>, ValidationError> {
        let first = self.scene(Case { vehicle, ..Case::default() }, Some(known))?;
        let last =
            self.scene(Case { vehicle, point: self.values.len() - 1, seed: 0 }, Some(&first))?;
        // Exact steps need only be fine enough to find the peaks.
        let is_exact = first.problem.is_uncoupled(first.crossing().numerics.basis);
        let care = if is_exact { Care::Peaks } else { Care::Histories };
        let (low, high) = rayon::join(|| first.step(care, stop), || last.step(care, stop));
        let (Ok(low), Ok(high)) = (low?, high?) else { return Ok(Err(Stopped)) };
        let need = |step: &Step| (step.halvings, step.unsettled.is_some());
        let step = if need(&low) > need(&high) { low } else { high };
        let statics = self.keeps_statics().then(|| StaticPeaks::of(&first));
        Ok(Ok(VehicleSetup { ends: [first, last], step, statics }))
    }

    /// `None` if it was stopped.
    pub fn run(
        &self,
        case: Case,
        setup: &VehicleSetup,
        stop: StopSignal,
    ) -> Result<Option<Swept>, ValidationError> {
        let scene = self.scene(case, Some(&setup.ends[0]))?;
        let scheme = scene.halved_scheme(setup.step.halvings)?;
        let mut meter = PeakMeter::new(&scene, scheme);
        let ended = scene.problem.run(scheme, &mut |instant| {
            meter.add(instant);
            if stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let peaks = match (ended, &setup.statics) {
            (Err(Fault::Stopped), _) => return Ok(None),
            (Err(Fault::Diverged(_)), _) => None,
            (Ok(()), Some(statics)) => Some(meter.peaks(statics)),
            (Ok(()), None) => Some(meter.peaks(&StaticPeaks::of(&scene))),
        };
        Ok(Some(Swept { case, peaks }))
    }
}
