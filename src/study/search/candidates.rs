//! The terms that a search may add, and which of them the residual points to.

use super::contest::{Candidate, Contest};
use super::ranking::Term;
use crate::experiment::assembly::LawSource;
use crate::identify::residual::rates;
use crate::identify::{Models, Problem, Screen, filtered_trace};
use crate::laws::catalogue::PortScale;
use crate::laws::{
    Backlash, Contact, Coulomb, ExponentialMasing, Law, Polynomial, Prestress, QuadraticDamping,
    Viscous,
};
use crate::math::statistics::deviation;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::searches::LawKind;
use crate::project::{Document, Named, Number};
use crate::signal::field::{Field, Walk};
use crate::structure::Port;
use rayon::prelude::*;

/// The filter's strength is this share of the model's error: a poor model needs holding, and a good one shows more without.
const HOLDING: f64 = 0.3;

#[derive(Clone, Debug)]
pub struct Addition {
    pub kind: LawKind,
    pub place: Port,
    /// The supplement's.
    pub name: String,
}

/// A term with its start values, and the fall of the cost that it promises.
#[derive(Clone)]
pub struct Prospect {
    pub kind: LawKind,
    pub place: Port,
    pub law: Law<f64>,
    pub gain: f64,
}

impl PartialEq for Addition {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.place == other.place
    }
}

impl Term for Addition {
    fn describe(&self) -> String {
        format!("{} on {}", self.kind.name().replace('_', " "), self.place)
    }

    fn place(&self) -> Port {
        self.place.clone()
    }
}

impl LawKind {
    /// The shapes that it is screened in, with this strength. The strength is each one's first number.
    fn shapes(self, scale: PortScale, strength: f64) -> Vec<Law<f64>> {
        let (term, size) = (
            |x, v| {
                vec![Law::Polynomial(Polynomial {
                    terms: vec![crate::laws::Term { coefficient: strength, x, v }],
                })]
            },
            scale.amplitude,
        );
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

impl Prospect {
    /// The model with this term too. Its numbers are free.
    pub fn added_to(
        &self,
        mut document: Document<Number>,
        terms: &[Addition],
    ) -> (Document<Number>, Vec<Addition>) {
        let name = document.unused(Named::Supplement, self.kind.name());
        let law = self.law.map(
            self.place.units(),
            &mut Walk::new(&mut |&value: &f64, field: Field| {
                if field.name() == "hardening" {
                    return value.into();
                }
                // A corner that grew ever sharper would take ever more steps.
                let (own, min) = (
                    document.unused(Named::Parameter, &format!("{name}_{}", field.name())),
                    (field.name() == "transition").then_some(value / 40.0),
                );
                document
                    .parameters
                    .insert(own.clone(), Parameter { min, ..Parameter::free_from(value) });
                Number::Named(own)
            }),
        );
        document
            .supplements
            .insert(name.clone(), Supplement::Law { on: self.place.clone(), law, absolute: false });
        let mut terms =
            [terms, &[Addition { kind: self.kind, place: self.place.clone(), name }]].concat();
        terms.sort_by_cached_key(|term| (term.kind, format!("{:?}", term.place)));
        (document, terms)
    }
}

/// The best shape of each kind at each place, best first. A place that cannot move has none.
pub fn screen(
    contest: &Contest,
    candidate: &Candidate<Addition>,
    places: &[Port],
    kinds: &[LawKind],
) -> Vec<Prospect> {
    let mut all: Vec<Prospect> = places
        .par_iter()
        .filter_map(|place| screen_place(contest, candidate, place, kinds))
        .flatten()
        .collect();
    all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    all
}

fn screen_place(
    contest: &Contest,
    candidate: &Candidate<Addition>,
    place: &Port,
    kinds: &[LawKind],
) -> Option<Vec<Prospect>> {
    let (strength, known) =
        ((HOLDING * candidate.error).clamp(0.003, 0.2), candidate.document.free_names().len());
    let (scale, mut document, mut shapes) =
        (scale_at(contest, candidate, place, strength)?, candidate.document.clone(), Vec::new());
    for (kind, index, law) in kinds.iter().flat_map(|&kind| {
        kind.shapes(scale, 0.0).into_iter().enumerate().map(move |(index, law)| (kind, index, law))
    }) {
        let name = document.unused(Named::Parameter, "screened");
        document.parameters.insert(name.clone(), Parameter::free_from(0.0));
        let mut first = Some(Number::Named(name));
        let law = law.map(
            place.units(),
            &mut Walk::new(&mut |&value: &f64, _: Field| first.take().unwrap_or(value.into())),
        );
        document.supplements.insert(
            document.unused(Named::Supplement, "screened"),
            Supplement::Law { on: place.clone(), law, absolute: false },
        );
        shapes.push((kind, index));
    }
    let project = contest.with(document);
    let experiment = contest.experiment(&project).ok()?;
    let segments = contest.fitted_parts(&experiment);
    let least =
        experiment.build(&experiment.start_values(), 0).ok()?.least_substeps(segments[0].step);
    let screen = Screen::new(
        &Problem {
            substeps: Some(candidate.substeps.min(4 * least).max(least)),
            ..contest.problem(&experiment, &segments)
        },
        &candidate.starts,
        strength,
        contest.stop,
    )
    .ok()??;
    let others: Vec<usize> = (0..known).chain(known + shapes.len()..screen.unknowns()).collect();
    let prospect = |(number, &(kind, index)): (usize, &(LawKind, usize))| {
        let (gain, strength) = screen.gain_of(known + number, &others);
        (gain > 0.0 && (strength > 0.0 || kind.may_be_negative())).then(|| Prospect {
            kind,
            place: place.clone(),
            law: kind.shapes(scale, strength).swap_remove(index),
            gain,
        })
    };
    let mut found: Vec<Prospect> = shapes.iter().enumerate().filter_map(prospect).collect();
    found.sort_by(|a, b| a.kind.cmp(&b.kind).then(b.gain.total_cmp(&a.gain)));
    found.dedup_by_key(|own| own.kind);
    Some(found)
}

/// How the place moves along the measured path.
fn scale_at(
    contest: &Contest,
    candidate: &Candidate<Addition>,
    place: &Port,
    strength: f64,
) -> Option<PortScale> {
    let mut project = contest.with(candidate.document.clone());
    let (index, _) = project.document.supplements.insert_full(
        candidate.document.unused(Named::Supplement, "probe"),
        Supplement::idle(place.clone()),
    );
    let experiment = contest.experiment(&project).ok()?;
    let (segment, model) = (
        &contest.fitted_parts(&experiment)[0],
        experiment.build(&experiment.start_values(), 0).ok()?,
    );
    let (own, substeps) = (
        experiment
            .assembly
            .law_sources()
            .position(|source| source == LawSource::Supplement(index))?,
        model.least_substeps(segment.step),
    );
    let history = filtered_trace(
        model,
        segment,
        substeps.max(candidate.substeps.min(4 * substeps)),
        strength,
    )
    .swap_remove(own);
    let (size, speed) = (deviation(&history), deviation(&rates(&history, segment.step)));
    (size.is_normal() && speed.is_normal()).then(|| PortScale {
        amplitude: std::f64::consts::SQRT_2 * size,
        rate: speed / size,
        stiffness: 1.0,
    })
}
