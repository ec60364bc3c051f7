//! The ranking of a search, as a table, a figure, and places on the structure.

use super::answer::{AddedTerm, Answer, Verdict};
use crate::experiment::search::fitter::FittedModel;
use crate::experiment::search::telling_test::{HIGHER, TellingTest};
use crate::experiment::warning::WarningKind;
use crate::identify::model_selection::{Candidate, Criterion, Standing, Term};
use crate::outcome::{
    Axis, Cell, Figure, Outcome, Proposal, Role, Series, Status, Style, Table, Tone,
};
use crate::project::studies::{Fit, Resolution, Study};
use crate::project::tolerances::Tolerances;
use crate::project::{Document, Named, Number};
use crate::signal::notation::listed;
use crate::structure::Port;
use std::sync::Arc;

const SHOWN: usize = 12;
/// This many rivals get a warning each.
const NAMED: usize = 3;

/// A term as the user is told of it.
pub trait Described: Term {
    fn describe(&self) -> String;
    fn place(&self) -> Port;
    /// Without its parameters.
    fn added(&self) -> AddedTerm;
}

pub fn describe<T: Described>(terms: &[T]) -> String {
    if terms.is_empty() { "nothing".into() } else { listed(terms.iter().map(T::describe)) }
}

/// What a search was asked to fit.
#[derive(Clone, Copy)]
pub struct Searched<'l, 'a> {
    pub windows: &'l [&'a String],
    pub resolution: Resolution,
    pub tolerances: Tolerances,
    /// Whether the model that a search for laws began with was nonlinear already.
    pub keeps_laws: bool,
}

impl Searched<'_, '_> {
    /// Offers a model, with a fit like the search's own as its first study.
    pub fn proposal(&self, mut document: Document<Number>) -> Arc<Proposal> {
        if let Some(index) = document
            .studies
            .values()
            .position(|study| matches!(study, Study::Fit(_) | Study::Loop(_)))
        {
            document.studies.move_index(index, 0);
        } else {
            let on = self.windows.iter().map(|&name| name.clone()).collect();
            let fit = Fit { on, resolution: self.resolution, ..Fit::default() };
            document.studies.shift_insert(0, document.unused(Named::Study, "fit"), Study::Fit(fit));
        }
        if let Study::Fit(fit) = &mut document.studies[0] {
            fit.tolerances.get_or_insert(self.tolerances);
        }
        Arc::new(Proposal { action: "Adopt this model", document })
    }
}

pub struct Ranking<'a, T, M> {
    pub searched: Searched<'a, 'a>,
    pub criterion: Criterion,
    /// The first is the model that the search began with.
    pub candidates: &'a [Candidate<T, M>],
}

impl<T: Described, M: AsRef<FittedModel>> Ranking<'_, T, M> {
    pub fn winner(&self) -> &Candidate<T, M> {
        self.criterion.winner(self.candidates)
    }

    pub fn rivals(&self) -> Vec<&Candidate<T, M>> {
        self.criterion.rivals(self.candidates)
    }

    /// Gives the winner's final fit its `model`, its rivals and its verdict. `test` would settle a tie.
    /// A search that was stopped, or whose last fit has diverged, gets no verdict.
    pub fn add_answer(
        &self,
        model: Vec<AddedTerm>,
        test: Option<TellingTest>,
        outcome: &mut Outcome,
    ) -> Option<Verdict> {
        if matches!(outcome.status, Status::Stopped | Status::Diverged) {
            outcome.added = Some(model);
            return None;
        }
        let rivals = self.rivals();
        let verdict = if outcome.is_unexplained {
            Verdict::Unexplained
        } else if self.winner().nonlinear_terms().is_empty() && !self.searched.keeps_laws {
            Verdict::Linear
        } else if rivals.is_empty() {
            Verdict::Identified
        } else {
            Verdict::Ambiguous
        };
        for rival in rivals.iter().take(NAMED) {
            let sentence =
                format!("the data cannot tell this model from one with {}", describe(&rival.terms));
            outcome.warn(WarningKind::Ambiguous, sentence);
        }
        if !rivals.is_empty() {
            let advice = match test {
                Some(TellingTest::Sensor(port)) => {
                    format!("one more sensor, on {port}, would best settle the tie")
                }
                Some(TellingTest::HigherLevel) => {
                    format!("a test at {HIGHER} times this level would best settle the tie")
                }
                Some(TellingTest::TimeRecord) => {
                    "a time record has the higher harmonics too, and may settle the tie".into()
                }
                None => "neither a higher level nor one more sensor would settle the tie".into(),
            };
            outcome.findings.insert(0, advice);
        }
        let rivals =
            rivals.iter().map(|rival| rival.terms.iter().map(T::added).collect()).collect();
        (outcome.added, outcome.answer) = (Some(model), Some(Answer { verdict, rivals }));
        Some(verdict)
    }

    /// Adds the leaderboard, its figure, and the places that it points to.
    pub fn add_to(&self, outcome: &mut Outcome) {
        let winner = self.winner();
        let standing = |candidate| self.criterion.standing(candidate, winner);
        let is_larger = |candidate: &Candidate<T, _>| candidate.terms.len() > winner.terms.len();
        let group = |candidate| {
            let standing = standing(candidate);
            (standing != Standing::Chosen, standing != Standing::Tied, is_larger(candidate))
        };
        let mut ranked = Vec::from_iter(self.candidates);
        ranked.sort_by(|&a, &b| {
            group(a).cmp(&group(b)).then(a.misfit.error.total_cmp(&b.misfit.error))
        });
        let mut table = Table::new("Leaderboard", &["error", "free", "", "adds"]);
        for &candidate in ranked.iter().take(SHOWN) {
            let remark = match standing(candidate) {
                Standing::Chosen => "chosen",
                Standing::Tied => "tied",
                Standing::NoRealGain => "no real gain",
                Standing::Worse => "",
            };
            table.rows.push(vec![
                Cell::Fraction(candidate.misfit.error),
                Cell::Text(candidate.model.as_ref().document.free_names().len().to_string()),
                remark.into(),
                Cell::Text(describe(&candidate.terms)),
            ]);
            table.choices.push(self.searched.proposal(candidate.model.as_ref().document.clone()));
        }
        outcome.tables.insert(0, table);
        outcome.figures.push(self.figure());
        // A place counts by the best model that needs it, on the way from the first model's error to the winner's.
        let gain = |candidate: &Candidate<T, _>| {
            (self.candidates[0].misfit.error / candidate.misfit.error).ln()
        };
        for candidate in ranked.into_iter().filter(|candidate| !is_larger(candidate)) {
            let share = (gain(candidate) / gain(winner)).clamp(0.0, 1.0);
            for place in candidate.terms.iter().map(T::place) {
                if outcome.likely_places.iter().all(|known| known.0 != place) {
                    outcome.likely_places.push((place, share * share));
                }
            }
        }
        outcome.metrics.insert("models".into(), self.candidates.len() as f64);
        outcome.metrics.insert("ties".into(), self.rivals().len() as f64);
    }

    fn figure(&self) -> Figure {
        let winner = self.winner();
        let dots = |name: &str, tone, standings: &[Standing]| {
            let points = self
                .candidates
                .iter()
                .filter(|candidate| standings.contains(&self.criterion.standing(candidate, winner)))
                .map(|candidate| {
                    [
                        candidate.model.as_ref().document.free_names().len() as f64,
                        candidate.misfit.error,
                    ]
                });
            Series::through(name, tone, points).styled(Style::Dots)
        };
        let series = vec![
            dots("others", Tone::Plain, &[Standing::Worse, Standing::NoRealGain]),
            dots("tied", Tone::Item(0), &[Standing::Tied]),
            dots("chosen", Tone::Model, &[Standing::Chosen]),
        ];
        let axes = [Axis::new("free parameters", ""), Axis::new("error", "").log()];
        Figure::new(Role::Ranking, "models", axes, series)
    }
}
