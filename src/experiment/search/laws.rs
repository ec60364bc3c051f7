//! The laws that a search may add to a project's model, as the stepwise selection takes them.

use super::added_law::AddedLaw;
use super::fitted_port::drop_idle_ports;
use super::fitter::{Assessed, CandidateFitter, Course, FittedModel};
use super::prospects::{LawStart, Parent};
use super::shapes::Stroke;
use crate::identify::measuring_chain::{Flaw, InputFlaw, SensorFlaw};
use crate::identify::model_selection::stepwise::{Fitted, Library, Prospect};
use crate::identify::model_selection::{Candidate, Term};
use crate::identify::screening::scaled;
use crate::project::searches::LawKind;
use crate::project::{Document, LawPlace, Named, Number};

/// The data do not fix a number whose standard error is more than this share of it.
const LOOSE: f64 = 1.0;
/// A model with less error than this is too near its minimum to need the strongest filter.
const NEAR: f64 = 0.45;

/// Each of these kinds at each of these places.
pub struct LawLibrary<'a> {
    pub fitter: CandidateFitter<'a>,
    pub places: Vec<LawPlace>,
    pub kinds: &'a [LawKind],
    /// The model that the search begins with, before it is fitted.
    pub drawn: &'a Document<Number>,
}

fn is_near(value: f64, bound: Option<f64>) -> bool {
    bound.is_some_and(|bound| (value / bound).ln().abs() < 0.05)
}

/// `kinds` are those that the search may choose from.
pub fn candidate(
    mut terms: Vec<AddedLaw>,
    (model, misfit): Assessed,
    kinds: &[LawKind],
) -> Candidate<AddedLaw, FittedModel> {
    terms.sort_by_cached_key(|term| (term.kind, format!("{:?}", term.place)));
    let is_fixed =
        terms.iter().flat_map(|term| term.parameters(&model.document)).all(|(field, name)| {
            let parameter = &model.document.parameters[&name];
            match field.as_str() {
                // A corner that is rounded as far as it may be stands in for a smooth law.
                "transition" => !is_near(parameter.value, parameter.max),
                // A slip that is as short as it may be stands in for dry friction.
                "mean_slip" if is_near(parameter.value, parameter.min) => {
                    !kinds.contains(&LawKind::Coulomb)
                }
                _ => model.looseness[&name] < LOOSE,
            }
        });
    Candidate { terms, model, misfit, is_fixed }
}

/// A rounding that rests on its bound is no finding, and needs no warning.
pub fn with_roundings_held(candidate: &Candidate<AddedLaw, FittedModel>) -> FittedModel {
    let mut model = candidate.model.clone();
    for (field, name) in
        candidate.terms.iter().flat_map(|term| term.parameters(&candidate.model.document))
    {
        let parameter = &mut model.document.parameters[&name];
        if field == "transition" && is_near(parameter.value, parameter.min) {
            parameter.free = false;
        }
    }
    model
}

impl Library for LawLibrary<'_> {
    type Term = AddedLaw;
    type Start = LawStart;
    type Model = FittedModel;

    fn breadth(&self) -> usize {
        if self.fitter.is_small() { 2 } else { 1 }
    }

    fn screen(&self, from: &Fitted<Self>, instead_of: Option<&AddedLaw>) -> Vec<Prospect<Self>> {
        self.prospects(Parent {
            model: from.model.clone(),
            error: from.misfit.error,
            terms: from.terms.iter().filter(|&term| Some(term) != instead_of).cloned().collect(),
            dropped: instead_of.cloned(),
        })
    }

    fn screen_as_drawn(&self, first: &Fitted<Self>) -> Vec<Prospect<Self>> {
        self.prospects(Parent {
            model: self.as_drawn(&first.model),
            error: NEAR,
            terms: Vec::new(),
            dropped: None,
        })
    }

    fn fit(&self, added: &Prospect<Self>, useful_level: f64) -> Option<Fitted<Self>> {
        let Parent { model, error, terms, .. } = &*added.start.parent;
        let course = Course { first_stage: usize::from(*error < NEAR), useful_level };
        let terms = [&terms[..], std::slice::from_ref(&added.term)].concat();
        self.fit_document(model, added.start.document(&added.term), terms, course)
    }

    fn fit_without(&self, from: &Fitted<Self>, dropped: &AddedLaw) -> Option<Fitted<Self>> {
        let mut document = from.model.document.clone();
        document.remove(Named::Supplement, &dropped.supplement);
        let terms = from.terms.iter().filter(|&term| term != dropped).cloned().collect();
        self.fit_document(&from.model, document, terms, Course::WHOLE)
    }

    fn fit_with_linear(&self, from: &Fitted<Self>, other: &AddedLaw) -> Option<Fitted<Self>> {
        let (mut document, mut terms) = (from.model.document.clone(), from.terms.clone());
        for kind in [LawKind::Spring, LawKind::Viscous] {
            let term = AddedLaw::new(kind, &other.place, &document);
            if !terms.contains(&term) {
                term.add_to(&mut document, &scaled(&kind.shapes(Stroke::ANY)[0], 0.0), Stroke::ANY);
                terms.push(term);
            }
        }
        let fitted = self.fit_document(
            &from.model,
            document,
            terms,
            Course { first_stage: 1, ..Course::WHOLE },
        )?;
        // It only sets the bar. A spring or a dashpot that is needed comes in by itself, if the user allows it.
        Some(Candidate { is_fixed: false, ..fitted })
    }

    fn recalibrate(&mut self, best: &Fitted<Self>) -> Option<Fitted<Self>> {
        // The linear model was bent to do without these laws, and may have kept a false minimum.
        let drawn = &self.as_drawn(&best.model);
        let course = Course { useful_level: best.misfit.level + 0.1, ..Course::WHOLE };
        let afresh = self
            .fitter
            .fit(drawn, drawn.document.clone(), course)
            .filter(|afresh| afresh.1.level < best.misfit.level);
        let found =
            self.fitter.recalibrate(afresh.as_ref().map_or(&best.model, |afresh| &afresh.0))?;
        Some(candidate(best.terms.clone(), found, self.kinds))
    }

    fn reassess(&self, old: &Fitted<Self>, may_win: bool) -> Option<Fitted<Self>> {
        if may_win {
            let new = candidate(
                old.terms.clone(),
                self.fitter.polish(&old.model, old.misfit.is_coloured)?,
                self.kinds,
            );
            let is_bar = !old.is_fixed && old.terms.iter().any(Term::is_linear);
            return Some(Candidate { is_fixed: new.is_fixed && !is_bar, ..new });
        }
        let (model, misfit) = self.fitter.reassess(&old.model)?;
        Some(Candidate { model, misfit, ..old.clone() })
    }
}

impl LawLibrary<'_> {
    /// With its linear model and its gains as they were drawn. Its laws, delays and offsets stay.
    fn as_drawn(&self, model: &FittedModel) -> FittedModel {
        let mut document = model.document.clone();
        for (name, drawn) in &self.drawn.parameters {
            document.parameters[name].value = drawn.value;
        }
        let mut model = model.with_document(document);
        for (flaw, value) in self.fitter.chain.flaws.keys().zip(&mut model.state.flaws) {
            if let Flaw::Input { kind: InputFlaw::Gain | InputFlaw::Coupling, .. }
            | Flaw::Sensor {
                kind: SensorFlaw::Gain | SensorFlaw::Coupling | SensorFlaw::Charge,
                ..
            } = flaw
            {
                *value = 0.0;
            }
        }
        model
    }

    pub fn fit_document(
        &self,
        parent: &FittedModel,
        mut document: Document<Number>,
        terms: Vec<AddedLaw>,
        course: Course,
    ) -> Option<Fitted<Self>> {
        drop_idle_ports(&mut document, &self.places);
        Some(candidate(terms, self.fitter.fit(parent, document, course)?, self.kinds))
    }
}
