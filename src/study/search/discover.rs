//! The `Discover` study: which laws the data ask for, and where.
//!
//! Each round screens all terms from the best model's residual, and fits the promising ones. It then
//! drops each term in turn and screens again, because an early pick may only have stood in for another.

use super::candidates::{Addition, Prospect, screen};
use super::contest::{Candidate, Contest};
use super::ranking::{self, describe};
use crate::experiment::warning::{Warning, WarningKind};
use crate::outcome::{Added, Outcome};
use crate::progress::{Progress, Reporter};
use crate::project::searches::{Discover, LawKind};
use crate::project::{Named, Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::percent;
use crate::structure::Port;
use rayon::prelude::*;

const USUAL_MOST: usize = 3;
const MOST_SAMPLES: usize = 8192;
/// How many of a screening's terms are fitted, and the share of the best one's promise that each must have.
const FITTED: usize = 6;
const PROMISING: f64 = 0.15;
/// Chance alone lets the best of some hundred terms lower the cost by about this.
const CHANCE: f64 = 9.0;
const RUNNERS_UP: usize = 3;

struct Search<'a> {
    contest: Contest<'a>,
    places: Vec<Port>,
    kinds: &'a [LawKind],
    candidates: Vec<Candidate<Addition>>,
    reporter: &'a Reporter<'a>,
    progress: Progress,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Discover,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (mut first, windows) =
        (project.document.clone(), project.document.main_windows(&project.document.studies[name]));
    let invalid = |message: &str| ValidationError::new(steps!["studies", name], message);
    if windows.is_empty() || first.inputs.values().any(|input| input.unknown) {
        return Err(invalid("it needs a measurement whose inputs are known"));
    }
    for (own, _) in project
        .document
        .supplements
        .iter()
        .filter(|entry| !settings.keep && entry.1.port().is_some())
    {
        first.remove(Named::Supplement, own);
    }
    let contest = Contest {
        project,
        windows: &windows,
        resolution: settings.resolution,
        most_samples: MOST_SAMPLES,
        held_out: 0.3,
        least_gain: 0.03,
        stop: &|| reporter.is_stopped(),
    };
    contest.experiment(&contest.with(first.clone()))?;
    let Some(candidate) = contest.enter(first.clone(), Vec::new()) else {
        return if reporter.is_stopped() {
            Ok(Outcome::of(&first, &[], &[]))
        } else {
            Err(invalid("the model to start from diverges"))
        };
    };
    let (most, kinds) = (
        settings.most.unwrap_or(USUAL_MOST).max(1),
        if settings.laws.is_empty() { &LawKind::ALL[..] } else { &settings.laws },
    );
    let places =
        if settings.places.is_empty() { first.likely_places() } else { settings.places.clone() };
    let mut search = Search {
        contest,
        places,
        kinds,
        candidates: vec![candidate],
        reporter,
        progress: Progress::new(1, most + 1, 0),
    };
    search.explore(most);
    let winner = contest.winner(&search.candidates);
    let mut outcome =
        contest.final_fit(winner.document.clone(), name, &settings.validate, reporter)?;
    let mut document = winner.document.clone();
    outcome
        .parameters
        .iter()
        .for_each(|own| document.parameters[&own.name].set_within_bounds(own.value));
    (outcome.proposal, outcome.path) =
        (Some(ranking::proposal(&contest, document)), Default::default());
    outcome.added = Some(
        winner
            .terms
            .iter()
            .map(|term| Added {
                law: term.kind.name().into(),
                place: crate::project::dialect()
                    .to_string(&term.place)
                    .unwrap_or_default()
                    .replace(',', ", "),
            })
            .collect(),
    );
    search.conclude(most, &mut outcome);
    Ok(outcome)
}

impl Search<'_> {
    fn winner(&self) -> Candidate<Addition> {
        self.contest.winner(&self.candidates).clone()
    }

    fn explore(&mut self, most: usize) {
        let mut visited = Vec::new();
        while let Some(best) = Some(self.winner()).filter(|best| {
            !visited.contains(&best.terms)
                && visited.len() < 2 * most + 2
                && !self.reporter.is_stopped()
        }) {
            visited.push(best.terms.clone());
            self.progress.stage = (best.terms.len() + 1).min(most + 1);
            self.reconsider(&best);
            if self.winner().terms == best.terms && best.terms.len() < most {
                self.extend(&self.winner(), None);
            }
            if self.winner().terms == best.terms {
                self.look_further(&best, most);
            }
        }
    }

    /// Two strong laws can hide each other, so that neither helps alone. While much is unexplained,
    /// the runners-up get one more term too.
    fn look_further(&mut self, best: &Candidate<Addition>, most: usize) {
        let mut others: Vec<_> = self
            .candidates
            .iter()
            .filter(|own| {
                own.terms != best.terms
                    && (1..=(best.terms.len() + 1).min(most - 1)).contains(&own.terms.len())
            })
            .cloned()
            .collect();
        others.sort_by(|a, b| a.error.total_cmp(&b.error));
        for other in others.iter().take(if best.is_coloured { RUNNERS_UP } else { 0 }) {
            if self.winner().terms == best.terms {
                self.extend(other, None);
            }
        }
    }

    /// Tries the model without each of its terms, and with other terms in its stead.
    fn reconsider(&mut self, best: &Candidate<Addition>) {
        for dropped in &best.terms {
            let (mut document, rest) = (
                best.document.clone(),
                best.terms.iter().filter(|&term| term != dropped).cloned().collect::<Vec<_>>(),
            );
            document.remove(Named::Supplement, &dropped.name);
            let known = self.candidates.iter().find(|own| own.terms == rest).cloned();
            let Some(without) = known.or_else(|| self.contest.enter(document, rest)) else {
                continue;
            };
            self.record([without.clone()]);
            self.extend(&without, Some(dropped));
        }
    }

    /// Fits the terms that promise most. In the stead of another, only those of its kind or at its place.
    fn extend(&mut self, from: &Candidate<Addition>, instead_of: Option<&Addition>) {
        let mut prospects = screen(&self.contest, from, &self.places, self.kinds);
        let least = prospects.first().map_or(0.0, |best| PROMISING * best.gain).max(CHANCE);
        let is_new = |own: &Prospect| {
            let terms = own.added_to(from.document.clone(), &from.terms).1;
            terms.windows(2).all(|pair| pair[0] != pair[1])
                && self.candidates.iter().all(|known| known.terms != terms)
        };
        let best = prospects.first().cloned();
        prospects.retain(|own| {
            own.gain
                > if instead_of.is_some_and(|old| old.place == own.place) {
                    (least / 5.0).max(CHANCE)
                } else {
                    least
                }
                && instead_of.is_none_or(|old| {
                    old.kind == own.kind
                        || old.place == own.place
                        || best.as_ref().is_some_and(|best| own.gain > 0.9 * best.gain)
                })
                && is_new(own)
        });
        for batch in varied(prospects).chunks(FITTED / 2) {
            let fit = |own: &Prospect| {
                let (document, terms) = own.added_to(from.document.clone(), &from.terms);
                self.contest.enter(document, terms)
            };
            self.record(batch.par_iter().filter_map(fit).collect::<Vec<_>>());
        }
    }

    fn record(&mut self, new: impl IntoIterator<Item = Candidate<Addition>>) {
        for candidate in new {
            if self.candidates.iter().all(|known| known.terms != candidate.terms) {
                self.candidates.push(candidate);
            }
        }
        self.progress.iteration = self.candidates.len();
        self.reporter.reached(self.progress, || {
            let mut outcome = Outcome {
                proposal: Some(ranking::proposal(&self.contest, self.winner().document)),
                ..Outcome::default()
            };
            outcome
                .findings
                .push(format!("so far, the data ask for {}", describe(&self.winner().terms)));
            ranking::add(&self.contest, &self.candidates, &mut outcome);
            Some(outcome)
        });
    }

    fn conclude(&self, most: usize, outcome: &mut Outcome) {
        let (winner, rivals) = (self.winner(), ranking::rivals(&self.contest, &self.candidates));
        let [before, after] = [&self.candidates[0], &winner].map(|own| percent(own.error));
        outcome.findings.push(match winner.terms.is_empty() {
            true => format!("the data ask for nothing: no law lowers the error of {after} on data that it was not fitted to"),
            false => format!("the data ask for {}. On data that it was not fitted to, the error falls from {before} to {after}", describe(&winner.terms)),
        });
        outcome.typed_warnings.extend(rivals.iter().take(3).map(|rival| {
            Warning::new(
                WarningKind::Ambiguous,
                format!("the data cannot tell this model from one with {}", describe(&rival.terms)),
            )
        }));
        if winner.terms.len() == most {
            outcome.warn(
                WarningKind::Incomplete,
                format!("the search ends at {most} terms. Raise `most` to let it go on"),
            );
        }
        ranking::add(&self.contest, &self.candidates, outcome);
    }
}

/// The best few, among which no kind and no place has more than half.
fn varied(prospects: Vec<Prospect>) -> Vec<Prospect> {
    let (mut chosen, mut left) = (Vec::<Prospect>::new(), Vec::new());
    for own in prospects {
        let alike =
            |is: &dyn Fn(&Prospect) -> bool| chosen.iter().filter(|other| is(other)).count();
        let crowded = alike(&|other| other.kind == own.kind)
            .max(alike(&|other| other.place == own.place))
            >= FITTED / 2;
        if crowded { left.push(own) } else { chosen.push(own) }
    }
    chosen.into_iter().chain(left).take(FITTED).collect()
}
