//! Which laws a model's residual points to, and where their fits begin.

use super::added_law::AddedLaw;
use super::fitter::{FittedModel, with_signals_of};
use super::laws::LawLibrary;
use super::shapes::{Stroke, self_excited};
use crate::experiment::assembly::LawSource;
use crate::experiment::parameters::with_priors;
use crate::experiment::{Compare, Experiment};
use crate::identify::measuring_chain::{ChainFit, State};
use crate::identify::model_selection::stepwise::Prospect;
use crate::identify::screening::{Probed, Promise, STRENGTHS, Screen, scaled};
use crate::identify::{Held, Segment};
use crate::laws::{Coulomb, Law};
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::searches::LawKind;
use crate::project::{Document, LawPlace, Named, Number};
use crate::structure::Structure;
use nalgebra::DVector;
use rayon::prelude::*;
use std::sync::Arc;

/// The filter's strength is this share of the model's error: a poor model needs holding, and a good one shows more without.
const HOLDING: f64 = 0.3;

/// A slider is stiff if it slips within this share of its port's largest displacement.
const STIFF: f64 = 0.25;

const UNDAMPED: f64 = 1e-6;

/// A model that is screened.
pub struct Parent {
    pub model: FittedModel,
    pub error: f64,
    /// The terms that stay.
    pub terms: Vec<AddedLaw>,
    /// The one that a new law is to take the place of.
    pub dropped: Option<AddedLaw>,
}

/// Where the fit of a law begins.
pub struct LawStart {
    pub parent: Arc<Parent>,
    law: Law<f64>,
    stroke: Stroke,
    /// What the coordinates of the parent's own parameters move by, to make room for it.
    shift: DVector<f64>,
}

/// A mode that the `old` model has left undamped stays so. Its damping could not be told from a negative one that feeds it.
fn hold_undamped_modes(old: &Document<Number>, document: &mut Document<Number>) {
    let Structure::Modes(modes) = &old.structure else { return };
    for mode in modes.iter().filter(|mode| old.value(&mode.damping) < UNDAMPED) {
        if let Number::Named(name) = &mode.damping {
            document.parameters[name] = Parameter { free: false, ..old.parameters[name].clone() };
        }
    }
}

impl LawStart {
    /// The parent's document with the `term`, each step taken as far as it may be trusted.
    pub fn document(&self, term: &AddedLaw) -> Document<Number> {
        let old = &self.parent.model.document;
        let mut document = old.clone();
        for ((name, parameter), &step) in
            old.free_names().into_iter().zip(with_priors(old)).zip(&self.shift)
        {
            let value = if parameter.logarithmic {
                parameter.start * step.clamp(-1.0, 1.0).exp()
            } else {
                // Half the way to a bound at most, for a model may fail there.
                let [least, most] =
                    [parameter.lower, parameter.upper].map(|bound| 0.5 * (parameter.start + bound));
                (parameter.start + step).max(least).min(most)
            };
            document.parameters[name].set_within_bounds(value);
        }
        if let Some(dropped) = &self.parent.dropped {
            document.remove(Named::Supplement, &dropped.supplement);
        }
        term.add_to(&mut document, &self.law, self.stroke);
        if term.kind == LawKind::VanDerPol && term.parameters(&document).len() > 1 {
            hold_undamped_modes(old, &mut document);
        }
        document
    }
}

struct Screening<'s, 'a> {
    library: &'s LawLibrary<'a>,
    parent: Arc<Parent>,
    fit: &'s ChainFit<'s, Experiment<'s>>,
    state: &'s State,
    straightened: &'s [Segment],
    screen: &'s Screen,
    /// The parent's document without the law that is dropped, in which a new one gets its name.
    rest: Document<Number>,
}

impl<'a> LawLibrary<'a> {
    /// The best shape of each kind at each place, best first. A place that cannot move has none.
    pub(super) fn prospects(&self, parent: Parent) -> Vec<Prospect<Self>> {
        let parent = Arc::new(parent);
        let all = self.fitter.with_fit(&parent.model, |fit, state| {
            let straightened = &fit.straightened(&state);
            let least = fit.models.least_substeps(&state.parameters)?;
            let substeps = self.fitter.resolution.substeps.unwrap_or(state.substeps.max(least));
            let problem = &fit.plain_problem(&state, straightened);
            let mut rest = parent.model.document.clone();
            let mut removed = Vec::new();
            if let Some(dropped) = &parent.dropped {
                for (field, name) in dropped.parameters(&rest) {
                    let index = fit.models.free.iter().position(|&free| *free == name)?;
                    let parameter = problem.parameters[index];
                    let whole = if parameter.logarithmic { 1.0 } else { parameter.start };
                    removed.push((
                        index,
                        if STRENGTHS.contains(&field.as_str()) { whole } else { 0.0 },
                    ));
                }
                rest.remove(Named::Supplement, &dropped.supplement);
            }
            let strength = (HOLDING * parent.error).clamp(0.02, 0.2);
            let screen =
                &Screen::new(problem, (&state.starts, substeps), strength, &removed, fit.stop)?;
            let screening = Screening {
                library: self,
                parent: parent.clone(),
                fit,
                state: &state,
                straightened,
                screen,
                rest,
            };
            let each =
                self.places.par_iter().with_max_len(1).filter_map(|place| screening.at(place));
            Some(each.flatten().collect::<Vec<_>>())
        });
        let mut all = all.unwrap_or_default();
        all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        all
    }
}

impl<'a> Screening<'_, 'a> {
    fn at(&self, place: &LawPlace) -> Option<Vec<Prospect<LawLibrary<'a>>>> {
        let LawLibrary { fitter, kinds: wanted, .. } = self.library;
        let mut document = self.parent.model.document.clone();
        let Supplement::Law { on, law, .. } = Supplement::idle(place.on.clone()) else {
            return None;
        };
        let name = document.unused(Named::Supplement, "probe");
        let (probe, _) = document
            .supplements
            .insert_full(name, Supplement::Law { on, law, absolute: place.absolute });
        let experiment = &fitter.experiment(&document, Compare::Always)?;
        let own = ChainFit { segments: &fitter.segments(experiment), ..*self.fit };
        let probed = &Probed {
            model: Held { models: experiment, values: &self.state.parameters },
            port: experiment.assembly.port_of(LawSource::Supplement(probe))?,
            segments: &with_signals_of(&own, self.state, self.straightened),
            stop: self.fit.stop,
        };
        let stroke = Stroke::of(&self.screen.motions(probed)?)?;
        let screened = LawKind::ALL
            .into_iter()
            .filter(|kind| wanted.contains(kind) || *kind == LawKind::Viscous);
        let (kinds, shapes): (Vec<LawKind>, Vec<Law<f64>>) = screened
            .flat_map(|kind| kind.shapes(stroke).into_iter().map(move |law| (kind, law)))
            .unzip();
        let promises = self.screen.promises(probed, &shapes)?;
        let dashpot = kinds.iter().position(|&kind| kind == LawKind::Viscous)?;

        let mut prospects = Vec::<Prospect<LawLibrary>>::new();
        for (index, &kind) in kinds.iter().enumerate().filter(|entry| wanted.contains(entry.1)) {
            let mut promise = promises.of(&[index]);
            let mut law = scaled(&shapes[index], promise.strengths[0]);
            if kind == LawKind::VanDerPol && self.parent.model.document.inputs.is_empty() {
                let fed = promises.of(&[index, dashpot]);
                if fed.strengths[1] < 0.0 && fed.gain > 1.5 * promise.gain {
                    law = self_excited(fed.strengths[0], fed.strengths[1]);
                    promise = fed;
                }
            }
            let Promise { gain, strengths, shift } = promise;
            if gain > 0.0 && (strengths[0] > 0.0 || kind.may_be_negative()) {
                let start = LawStart { parent: self.parent.clone(), law, stroke, shift };
                prospects.push(Prospect {
                    term: AddedLaw::new(kind, place, &self.rest),
                    start,
                    gain,
                });
            }
        }
        prospects.extend(self.as_dry_friction(place, stroke, &prospects));
        prospects.sort_by(|a, b| a.term.kind.cmp(&b.term.kind).then(b.gain.total_cmp(&a.gain)));
        prospects.dedup_by_key(|prospect| prospect.term.kind);
        Some(prospects)
    }

    /// Dry friction in the stead of a stiff slider. On a port that mostly sticks, its own screening says nothing.
    fn as_dry_friction(
        &self,
        place: &LawPlace,
        stroke: Stroke,
        others: &[Prospect<LawLibrary>],
    ) -> Option<Prospect<LawLibrary<'a>>> {
        let dropped = self.parent.dropped.as_ref().filter(|dropped| dropped.place == *place)?;
        let document = &self.parent.model.document;
        let values: Vec<f64> = dropped
            .parameters(document)
            .iter()
            .map(|(_, name)| document.parameters[name].value)
            .collect();
        let (force, slip) = match (dropped.kind, &values[..]) {
            (LawKind::Masing, &[stiffness, slip]) => (stiffness * slip, slip),
            (LawKind::Jenkins, &[stiffness, force]) => (force, force / stiffness),
            _ => return None,
        };
        if !self.library.kinds.contains(&LawKind::Coulomb) || slip > STIFF * stroke.peak {
            return None;
        }
        let transition = (slip * stroke.speed / stroke.amplitude).min(0.1 * stroke.peak_speed);
        let law = Law::Coulomb(Coulomb { force, transition });
        Some(Prospect {
            term: AddedLaw::new(LawKind::Coulomb, place, &self.rest),
            start: LawStart { parent: self.parent.clone(), law, stroke, shift: DVector::zeros(0) },
            gain: others.iter().map(|other| other.gain).fold(0.0, f64::max).next_up(),
        })
    }
}
