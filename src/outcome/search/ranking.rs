//! The ranking of a search, as a table, a figure, and places on the structure.

use crate::experiment::search::fitter::{CandidateFitter, FittedModel};
use crate::identify::model_selection::{Candidate, Criterion, Standing};
use crate::outcome::{Axis, Cell, Figure, Outcome, Proposal, Role, Series, Style, Table, Tone};
use crate::project::studies::{Fit, Study};
use crate::project::{Document, Named, Number};
use crate::structure::Port;
use std::sync::Arc;

const SHOWN: usize = 12;

/// A term as the user is told of it.
pub trait Described: PartialEq {
    fn describe(&self) -> String;
    fn place(&self) -> Port;
}

pub fn describe<T: Described>(terms: &[T]) -> String {
    if terms.is_empty() {
        "nothing".into()
    } else {
        terms.iter().map(T::describe).collect::<Vec<_>>().join(" and ")
    }
}

pub struct Ranking<'a, T> {
    pub fitter: &'a CandidateFitter<'a>,
    pub criterion: Criterion,
    /// The first is the model that the search began with.
    pub candidates: &'a [Candidate<T, FittedModel>],
}

impl<T: Described> Ranking<'_, T> {
    pub fn winner(&self) -> &Candidate<T, FittedModel> {
        self.criterion.winner(self.candidates)
    }

    pub fn rivals(&self) -> Vec<&Candidate<T, FittedModel>> {
        self.criterion.rivals(self.candidates)
    }

    /// Offers a model, with a fit on the same windows as its first study.
    pub fn proposal(&self, mut document: Document<Number>) -> Arc<Proposal> {
        if let Some(index) =
            document.studies.values().position(|study| matches!(study, Study::Fit(_)))
        {
            document.studies.move_index(index, 0);
        } else {
            let on = self.fitter.windows.iter().map(|&name| name.clone()).collect();
            let fit = Fit { on, resolution: self.fitter.resolution, ..Fit::default() };
            document.studies.shift_insert(0, document.unused(Named::Study, "fit"), Study::Fit(fit));
        }
        Arc::new(Proposal { action: "Adopt this model", document })
    }

    /// Adds the leaderboard, its figure, and the places that it points to.
    pub fn add_to(&self, outcome: &mut Outcome) {
        let winner = self.winner();
        let standing = |candidate| self.criterion.standing(candidate, winner);
        let is_larger = |candidate: &Candidate<T, _>| candidate.terms.len() > winner.terms.len();
        let group = |candidate| (standing(candidate) != Standing::Chosen, is_larger(candidate));
        let mut ranked = Vec::from_iter(self.candidates);
        ranked.sort_by(|&a, &b| {
            group(a).cmp(&group(b)).then(a.misfit.error.total_cmp(&b.misfit.error))
        });
        let mut table = Table::new("Leaderboard", &[self.error_name(), "free", "", "adds"]);
        for &candidate in ranked.iter().take(SHOWN) {
            let remark = match standing(candidate) {
                Standing::Chosen => "chosen",
                Standing::Tied => "tied",
                Standing::NoRealGain => "no real gain",
                Standing::Worse => "",
            };
            table.rows.push(vec![
                Cell::Fraction(candidate.misfit.error),
                Cell::Text(candidate.model.document.free_names().len().to_string()),
                remark.into(),
                Cell::Text(describe(&candidate.terms)),
            ]);
            table.choices.push(self.proposal(candidate.model.document.clone()));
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

    fn error_name(&self) -> &'static str {
        if self.fitter.held_out > 0.0 { "error, held out" } else { "error" }
    }

    fn figure(&self) -> Figure {
        let winner = self.winner();
        let dots = |name: &str, tone, standings: &[Standing]| {
            let points = self
                .candidates
                .iter()
                .filter(|candidate| standings.contains(&self.criterion.standing(candidate, winner)))
                .map(|candidate| {
                    [candidate.model.document.free_names().len() as f64, candidate.misfit.error]
                });
            Series::through(name, tone, points).styled(Style::Dots)
        };
        let series = vec![
            dots("others", Tone::Plain, &[Standing::Worse, Standing::NoRealGain]),
            dots("tied", Tone::Item(0), &[Standing::Tied]),
            dots("chosen", Tone::Model, &[Standing::Chosen]),
        ];
        let axes = [Axis::new("free parameters", ""), Axis::new(self.error_name(), "").log()];
        Figure::new(Role::Ranking, "models", axes, series)
    }
}
