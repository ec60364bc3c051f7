//! Resonance and backbone curves, and what is made of them.

mod backbones;
mod figures;
mod numbers;
mod period;
mod words;

pub use period::StatePlace;

use super::evidence::{Evidence, Reach};
use super::{Axis, Outcome, Status, Tone};
use crate::dynamics::harmonic_balance::{FirstHarmonic, ResonanceCurve};
use crate::experiment::assembly::LawSource;
use crate::experiment::resonance::{SineTest, Spread, Sweeps, TracedMode};
use crate::signal::notation::engineering;
use std::sync::Arc;

/// An amplitude counts as measured up to this factor.
const SLACK: f64 = 1.05;

pub struct Resonances {
    pub test: SineTest,
    pub sweeps: Sweeps,
    /// By level.
    pub curves: Vec<ResonanceCurve>,
    pub modes: Vec<TracedMode>,
    pub evidence: Option<Arc<Evidence>>,
    /// Whether the model is still the one that the evidence is of.
    pub is_as_found: bool,
}

/// They are made once and shared, so their address tells them apart.
impl PartialEq for Resonances {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl std::fmt::Debug for Resonances {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Resonances at {self:p}")
    }
}

impl Resonances {
    /// The period that is shown lies `at` this frequency in hertz, or else at the peak.
    pub fn outcome(self, spread: Option<&Spread>, at: Option<f64>) -> Outcome {
        let mut outcome =
            Outcome { status: Status::Done, ..Outcome::of(&self.test.document, &[], &[]) };
        for sensor in 0..self.test.model.sensors.len() {
            outcome.figures.extend(self.figures(sensor, spread));
        }
        for mode in 0..self.modes.len() {
            outcome.figures.extend(self.backbone_figures(mode, spread));
        }
        outcome
            .figures
            .extend(self.usual_place(at).into_iter().flat_map(|place| self.period(place)));
        self.add_numbers(spread, &mut outcome);
        self.add_words(spread, &mut outcome);
        Outcome { resonances: Some(self.into()), ..outcome }
    }

    /// The name and the unit of one of the model's sensors.
    fn sensor(&self, sensor: usize) -> Axis {
        let (document, index) = (&self.test.document, self.test.wiring.sensors[sensor]);
        Axis::new(
            &document.sensors.keys()[index],
            document.units.name(document.sensors[index].dimension()),
        )
    }

    fn input(&self) -> Axis {
        let (document, index) = (&self.test.document, self.test.input);
        Axis::new(
            &document.inputs.keys()[index],
            document.units.name(document.inputs[index].acts.dimension()),
        )
    }

    fn level_name(&self, level: usize) -> String {
        engineering(self.curves[level].level, &self.input().unit, 3)
    }

    fn tone(&self, level: usize) -> Tone {
        if self.curves.len() > 1 { Tone::Item(level) } else { Tone::Model }
    }

    fn reach(&self) -> Option<&Reach> {
        self.evidence.as_ref()?.reach.get()
    }

    /// How many times the measured amplitude a motion has where it goes furthest, and the name of that place.
    /// Laws are known as far as their ports have moved, and a model with none as far as its sensors.
    fn excess(&self, motion: &FirstHarmonic) -> Option<(f64, &String)> {
        let (reach, SineTest { document, assembly, wiring, .. }) = (self.reach()?, &self.test);
        let at_ports = reach.supplements.iter().filter_map(|(name, measured)| {
            let port = assembly
                .port_of(LawSource::Supplement(document.supplements.get_index_of(name)?))?;
            Some((motion.ports[port] / measured, name))
        });
        let at_sensors =
            wiring.sensors.iter().zip(&motion.sensors).filter_map(|(&index, shown)| {
                let (name, measured) =
                    reach.sensors.get_key_value(&document.sensors.keys()[index])?;
                Some((shown.norm() / measured, name))
            });
        let furthest = |a: &(f64, &String), b: &(f64, &String)| a.0.total_cmp(&b.0);
        at_ports
            .max_by(furthest)
            .or_else(|| at_sensors.max_by(furthest))
            .filter(|excess| excess.0 > SLACK)
    }
}
