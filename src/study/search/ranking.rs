//! The ranking of a search, as a table, a figure, and places on the structure.

use super::contest::{Candidate, Contest};
use crate::outcome::{Axis, Cell, Figure, Outcome, Proposal, Role, Series, Style, Table, Tone};
use crate::project::studies::{Fit, Study};
use crate::project::{Document, Named, Number};
use crate::structure::Port;
use std::sync::Arc;

const SHOWN: usize = 12;

pub trait Term: PartialEq {
    fn describe(&self) -> String;
    fn place(&self) -> Port;
}

pub fn describe<T: Term>(terms: &[T]) -> String {
    if terms.is_empty() {
        "nothing".into()
    } else {
        terms.iter().map(Term::describe).collect::<Vec<_>>().join(" and ")
    }
}

/// Those as simple as the winner, or simpler, that the data cannot tell from it.
pub fn rivals<'e, T: Term>(
    contest: &Contest,
    candidates: &'e [Candidate<T>],
) -> Vec<&'e Candidate<T>> {
    let winner = contest.winner(candidates);
    candidates
        .iter()
        .filter(|own| {
            own.terms != winner.terms
                && own.terms.len() <= winner.terms.len()
                && contest.ties(own, winner)
        })
        .collect()
}

/// With a fit on the same windows as its first study.
pub fn proposal(contest: &Contest, mut document: Document<Number>) -> Arc<Proposal> {
    let known = document.studies.values().position(|study| matches!(study, Study::Fit(_)));
    let fit = Study::Fit(Fit {
        on: contest.windows.iter().map(|&name| name.clone()).collect(),
        resolution: contest.resolution,
        ..Fit::default()
    });
    match known {
        Some(index) => document.studies.move_index(index, 0),
        None => _ = document.studies.shift_insert(0, document.unused(Named::Study, "fit"), fit),
    }
    Arc::new(Proposal { action: "Adopt this model", document })
}

pub fn add<T: Term>(contest: &Contest, candidates: &[Candidate<T>], outcome: &mut Outcome) {
    let (winner, rivals) = (contest.winner(candidates), rivals(contest, candidates));
    let standing = |own: &Candidate<T>| match own.terms == winner.terms {
        true => "chosen",
        false if rivals.iter().any(|rival| rival.terms == own.terms) => "tied",
        false
            if own.terms.len() > winner.terms.len()
                && (own.error < winner.error || contest.ties(own, winner)) =>
        {
            "no real gain"
        }
        false => "",
    };
    let mut ranked: Vec<&Candidate<T>> = candidates.iter().collect();
    ranked.sort_by(|a, b| {
        (standing(a) != "chosen")
            .cmp(&(standing(b) != "chosen"))
            .then((a.terms.len() > winner.terms.len()).cmp(&(b.terms.len() > winner.terms.len())))
            .then(a.error.total_cmp(&b.error))
    });
    let error = if contest.held_out > 0.0 { "error, held out" } else { "error" };
    let mut table = Table::new("Leaderboard", &[error, "free", "", "adds"]);
    for own in ranked.iter().take(SHOWN) {
        table.rows.push(vec![
            Cell::Fraction(own.error),
            Cell::Text(own.document.free_names().len().to_string()),
            standing(own).into(),
            Cell::Text(describe(&own.terms)),
        ]);
        table.choices.push(proposal(contest, own.document.clone()));
    }
    outcome.tables.insert(0, table);
    let dots = |name: &str, tone, kinds: &[&str]| {
        Series::through(
            name,
            tone,
            candidates
                .iter()
                .filter(|own| kinds.contains(&standing(own)))
                .map(|own| [own.document.free_names().len() as f64, own.error]),
        )
        .styled(Style::Dots)
    };
    let series = vec![
        dots("others", Tone::Plain, &["", "no real gain"]),
        dots("tied", Tone::Item(0), &["tied"]),
        dots("chosen", Tone::Model, &["chosen"]),
    ];
    outcome.figures.push(Figure::new(
        Role::Ranking,
        "models",
        [Axis::new("free parameters", ""), Axis::new(error, "").log()],
        series,
    ));
    // A place counts by the best model that needs it, on the way from the first model's error to the winner's.
    for own in ranked.iter().filter(|own| own.terms.len() <= winner.terms.len()) {
        let share = ((candidates[0].error / own.error).ln()
            / (candidates[0].error / winner.error).ln())
        .clamp(0.0, 1.0);
        for place in own.terms.iter().map(Term::place) {
            if outcome.suspects.iter().all(|known| known.0 != place) {
                outcome.suspects.push((place, share * share));
            }
        }
    }
    outcome
        .metrics
        .extend([("models".into(), candidates.len() as f64), ("ties".into(), rivals.len() as f64)]);
}
