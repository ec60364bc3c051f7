//! The laws that a search may add, and which of them the residual points to.

use super::fitter::{CandidateFitter, FittedModel};
use crate::experiment::assembly::LawSource;
use crate::identify::model_selection::stepwise::{Fitted, Library, Prospect, Term};
use crate::identify::residual::rates;
use crate::identify::{Models, Problem, Screen, filtered_trace};
use crate::laws::catalogue::PortScale;
use crate::laws::{
    self, Backlash, Contact, Coulomb, ExponentialMasing, Law, Polynomial, Prestress,
    QuadraticDamping, Viscous,
};
use crate::math::statistics::deviation;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::searches::LawKind;
use crate::project::{Document, Named, Number};
use crate::signal::field::{Field, Walk};
use crate::structure::Port;
use rayon::prelude::*;
use std::f64::consts::SQRT_2;

/// The filter's strength is this share of the model's error: a poor model needs holding, and a good one shows more without.
const HOLDING: f64 = 0.3;

#[derive(Clone, Debug)]
pub struct AddedLaw {
    pub kind: LawKind,
    pub place: Port,
    /// Its name in the document.
    supplement: String,
}

impl PartialEq for AddedLaw {
    fn eq(&self, other: &Self) -> bool {
        self.has_kind_of(other) && self.has_place_of(other)
    }
}

impl Term for AddedLaw {
    fn has_kind_of(&self, other: &Self) -> bool {
        self.kind == other.kind
    }

    fn has_place_of(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl LawKind {
    /// The shapes that it is screened in, with this strength. The strength is each one's first number.
    fn shapes(self, scale: PortScale, strength: f64) -> Vec<Law<f64>> {
        let size = scale.amplitude;
        let term = |x, v| {
            vec![Law::Polynomial(Polynomial {
                terms: vec![laws::Term { coefficient: strength, x, v }],
            })]
        };
        match self {
            Self::Spring => term(1, 0),
            Self::Cubic => term(3, 0),
            Self::Square => term(2, 0),
            Self::VanDerPol => term(2, 1),
            Self::Viscous => vec![Law::Viscous(Viscous { damping: strength })],
            Self::QuadraticDamping => {
                vec![Law::QuadraticDamping(QuadraticDamping { coefficient: strength })]
            }
            Self::Coulomb => {
                vec![Law::Coulomb(Coulomb { force: strength, transition: 0.08 * scale.speed() })]
            }
            Self::Prestress => {
                vec![Law::Prestress(Prestress { force: strength, transition: 0.08 * size })]
            }
            Self::Masing => [0.15, 0.7]
                .map(|share| {
                    Law::Masing(ExponentialMasing { stiffness: strength, mean_slip: share * size })
                })
                .into(),
            Self::Backlash => [0.4, 1.0]
                .map(|share| Law::Backlash(Backlash { stiffness: strength, gap: share * size }))
                .into(),
            Self::Contact => [false, true]
                .map(|below| {
                    Law::Contact(Contact {
                        stiffness: strength,
                        gap: 0.4 * size,
                        hardening: 0.0,
                        below,
                    })
                })
                .into(),
        }
    }

    fn may_be_negative(self) -> bool {
        matches!(self, Self::Spring | Self::Cubic | Self::Square | Self::VanDerPol)
    }
}

/// Each of these kinds at each of these places.
pub struct LawLibrary<'a> {
    pub fitter: CandidateFitter<'a>,
    pub places: &'a [Port],
    pub kinds: &'a [LawKind],
}

impl Library for LawLibrary<'_> {
    type Term = AddedLaw;
    type Start = Law<f64>;
    type Model = FittedModel;

    /// Gives the best shape of each kind at each place. A place that cannot move has none.
    fn screen(&self, from: &Fitted<Self>) -> Vec<Prospect<Self>> {
        let by_place = self.places.par_iter().filter_map(|place| self.screen_place(from, place));
        let mut all: Vec<_> = by_place.flatten().collect();
        all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        all
    }

    fn fit_with(&self, from: &Fitted<Self>, added: &Prospect<Self>) -> Option<Fitted<Self>> {
        let mut document = from.model.document.clone();
        add_free_law(&mut document, &added.term, &added.start);
        let mut terms = from.terms.clone();
        terms.push(added.term.clone());
        terms.sort_by_cached_key(|term| (term.kind, format!("{:?}", term.place)));
        self.fitter.fit(document, terms)
    }

    fn fit_without(&self, from: &Fitted<Self>, dropped: &AddedLaw) -> Option<Fitted<Self>> {
        let mut document = from.model.document.clone();
        document.remove(Named::Supplement, &dropped.supplement);
        self.fitter
            .fit(document, from.terms.iter().filter(|&term| term != dropped).cloned().collect())
    }
}

impl LawLibrary<'_> {
    fn screen_place(&self, from: &Fitted<Self>, place: &Port) -> Option<Vec<Prospect<Self>>> {
        let filter_strength = (HOLDING * from.misfit.error).clamp(0.003, 0.2);
        let scale = self.scale_at(&from.model, place, filter_strength)?;
        let mut document = from.model.document.clone();
        let known = document.free_names().len();
        let mut shapes = Vec::new();
        for &kind in self.kinds {
            for (index, law) in kind.shapes(scale, 0.0).iter().enumerate() {
                add_screened_law(&mut document, place, law);
                shapes.push((kind, index));
            }
        }
        let screen = self.sensitivities(&from.model, document, filter_strength)?;
        let others: Vec<usize> =
            (0..known).chain(known + shapes.len()..screen.unknowns()).collect();
        let mut prospects = Vec::<Prospect<Self>>::new();
        for (number, (kind, index)) in shapes.into_iter().enumerate() {
            let (gain, strength) = screen.gain_of(known + number, &others);
            if gain > 0.0 && (strength > 0.0 || kind.may_be_negative()) {
                let supplement = from.model.document.unused(Named::Supplement, kind.name());
                let term = AddedLaw { kind, place: place.clone(), supplement };
                prospects.push(Prospect {
                    term,
                    start: kind.shapes(scale, strength).swap_remove(index),
                    gain,
                });
            }
        }
        prospects.sort_by(|a, b| a.term.kind.cmp(&b.term.kind).then(b.gain.total_cmp(&a.gain)));
        prospects.dedup_by_key(|prospect| prospect.term.kind);
        Some(prospects)
    }

    /// `document` is that of `from`, with laws of zero strength added.
    fn sensitivities(
        &self,
        from: &FittedModel,
        document: Document<Number>,
        filter_strength: f64,
    ) -> Option<Screen> {
        let project = self.fitter.project_with(document);
        let experiment = self.fitter.experiment(&project).ok()?;
        let segments = self.fitter.fitted_parts(&experiment);
        let least =
            experiment.build(&experiment.start_values(), 0).ok()?.least_substeps(segments[0].step);
        let problem = Problem {
            substeps: Some(from.substeps.clamp(least, 4 * least)),
            ..self.fitter.problem(&experiment, &segments)
        };
        Screen::new(&problem, &from.starts, filter_strength, self.fitter.stop).ok()?
    }

    /// How the place moves along the measured path.
    fn scale_at(
        &self,
        from: &FittedModel,
        place: &Port,
        filter_strength: f64,
    ) -> Option<PortScale> {
        let mut project = self.fitter.project_with(from.document.clone());
        let name = from.document.unused(Named::Supplement, "probe");
        let (probe, _) =
            project.document.supplements.insert_full(name, Supplement::idle(place.clone()));
        let experiment = self.fitter.experiment(&project).ok()?;
        let segment = &self.fitter.fitted_parts(&experiment)[0];
        let model = experiment.build(&experiment.start_values(), 0).ok()?;
        let law = experiment
            .assembly
            .law_sources()
            .position(|source| source == LawSource::Supplement(probe))?;
        let least = model.least_substeps(segment.step);
        let histories =
            filtered_trace(model, segment, from.substeps.clamp(least, 4 * least), filter_strength);
        let history = histories[law].get(segment.unscored..)?;
        let size = deviation(history);
        let speed = deviation(&rates(history, segment.step));
        let scale =
            PortScale { amplitude: SQRT_2 * size, angular_frequency: speed / size, stiffness: 1.0 };
        (size.is_normal() && speed.is_normal()).then_some(scale)
    }
}

/// Adds a law whose numbers are free parameters.
fn add_free_law(document: &mut Document<Number>, term: &AddedLaw, law: &Law<f64>) {
    let mut freed = |&value: &f64, field: Field| {
        if field.name() == "hardening" {
            return value.into();
        }
        let name =
            document.unused(Named::Parameter, &format!("{}_{}", term.supplement, field.name()));
        // A corner that grew ever sharper would take ever more steps.
        let min = (field.name() == "transition").then_some(value / 40.0);
        document.parameters.insert(name.clone(), Parameter { min, ..Parameter::free_from(value) });
        Number::Named(name)
    };
    let law = law.map(term.place.units(), &mut Walk::new(&mut freed));
    let supplement = Supplement::Law { on: term.place.clone(), law, absolute: false };
    document.supplements.insert(term.supplement.clone(), supplement);
}

/// Adds a law whose strength alone is free, and zero.
fn add_screened_law(document: &mut Document<Number>, place: &Port, law: &Law<f64>) {
    let name = document.unused(Named::Parameter, "screened");
    document.parameters.insert(name.clone(), Parameter::free_from(0.0));
    let mut strength = Some(Number::Named(name));
    let law = law.map(
        place.units(),
        &mut Walk::new(&mut |&value: &f64, _: Field| strength.take().unwrap_or(value.into())),
    );
    let name = document.unused(Named::Supplement, "screened");
    document.supplements.insert(name, Supplement::Law { on: place.clone(), law, absolute: false });
}
