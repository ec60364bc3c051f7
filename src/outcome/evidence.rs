//! What a fit or a posterior hands on to a prediction: its model, its uncertainty, and how far its data went.

use super::Outcome;
use super::uncertain::samples::Samples;
use crate::experiment::draws::Draws;
use crate::experiment::resonance::Excited;
use crate::experiment::warning::{Rank, Warning};
use crate::identify::Uncertainty;
use crate::project::{Document, Number, is_same};
use indexmap::IndexMap;
use std::sync::{Arc, OnceLock};

/// Of all the parameters that a fit has moved, updates included.
#[derive(Debug)]
pub struct JointUncertainty {
    pub names: Vec<String>,
    pub uncertainty: Uncertainty,
}

#[derive(Debug)]
pub struct Evidence {
    pub study: String,
    /// With the values that the study found.
    pub document: Document<Number>,
    samples: Option<Arc<Samples>>,
    joint: Option<Arc<JointUncertainty>>,
    /// A posterior has no free runs, so its model must be run for this.
    pub reach: OnceLock<Reach>,
    /// The study's most serious warning, if that puts its result in doubt.
    pub doubt: Option<Warning>,
}

/// The largest amplitudes in the measurements.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// Of each supplement's port, as the model has it.
    pub supplements: IndexMap<String, f64>,
    pub sensors: IndexMap<String, f64>,
    /// Of each modal coordinate.
    pub modes: Vec<f64>,
    /// Of stepped sines: their levels.
    pub levels: Vec<f64>,
    /// Of FRFs: their lowest and their highest angular frequency.
    pub range: Option<[f64; 2]>,
}

impl Reach {
    pub fn of(outcome: &Outcome) -> Self {
        let mut reach = Self { modes: outcome.modal_amplitudes(), ..Self::default() };
        let widen = |all: &mut IndexMap<String, f64>,
                     name: &String,
                     values: &crate::signal::envelope::Samples| {
            let (swing, known) = (values.extremes(), all.entry(name.clone()).or_default());
            *known = known.max(0.5 * (swing.max - swing.min));
        };
        outcome
            .ports
            .iter()
            .for_each(|port| widen(&mut reach.supplements, &port.supplement, &port.displacement));
        for comparison in
            outcome.comparisons.iter().filter(|comparison| !comparison.measured.is_empty())
        {
            widen(&mut reach.sensors, &comparison.sensor.name, &comparison.measured);
        }
        reach
    }

    /// The mode with the most energy, of a model with these angular frequencies.
    pub fn strongest(&self, angular_frequencies: &[f64]) -> Option<Excited> {
        let speed = |mode: usize| self.modes[mode] * angular_frequencies[mode];
        let modes =
            (0..self.modes.len().min(angular_frequencies.len())).filter(|&mode| speed(mode) > 0.0);
        let mode = modes.max_by(|&a, &b| speed(a).total_cmp(&speed(b)))?;
        Some(Excited { mode, amplitude: self.modes[mode] })
    }
}

impl Evidence {
    /// `document` has the outcome's values.
    pub fn new(study: &str, outcome: &Outcome, document: Document<Number>) -> Self {
        let reach = OnceLock::new();
        if let Some(known) = &outcome.reach {
            reach.get_or_init(|| Reach::clone(known));
        } else if !outcome.animations.is_empty() {
            reach.get_or_init(|| Reach::of(outcome));
        }
        let doubts = outcome.typed_warnings.iter().filter(|warning| warning.rank() < Rank::Notice);
        Self {
            study: study.into(),
            document,
            samples: outcome.samples.clone(),
            joint: outcome.joint_uncertainty.clone(),
            reach,
            doubt: doubts.min_by_key(|warning| (warning.rank(), warning.kind)).cloned(),
        }
    }

    /// Whether a document's model is the one that was found, number for number.
    pub fn holds_for(&self, document: &Document<Number>) -> bool {
        let model = |document: &Document<Number>| Document {
            measurements: IndexMap::new(),
            ..document.map_model(|number, _| document.value(number))
        };
        is_same(&model(&self.document), &model(document))
    }

    /// `None` if the study gave no uncertainty.
    pub fn draws(&self, count: usize) -> Option<Draws> {
        match (&self.samples, &self.joint) {
            (Some(samples), _) => Some(
                Draws { names: samples.names.clone(), rows: samples.chains.concat() }
                    .thinned(count),
            ),
            (None, Some(joint)) => {
                Draws::of_fit(&self.document, &joint.names, &joint.uncertainty, count)
            }
            (None, None) => None,
        }
    }

    /// The parameters that the data do not fix, and that the draws therefore hold still.
    pub fn unfixed(&self) -> Vec<&String> {
        let each = self
            .joint
            .iter()
            .flat_map(|joint| joint.names.iter().zip(&joint.uncertainty.deviations));
        each.filter(|entry| self.samples.is_none() && !entry.1.is_finite())
            .map(|entry| entry.0)
            .collect()
    }
}
