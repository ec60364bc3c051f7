//! Stepwise selection of terms from a library.
//!
//! Each round screens all terms from the best model's residual, and fits the promising ones. It then
//! drops each term in turn and screens again, because an early pick may only have stood in for another.

use super::{Candidate, Criterion};
use crate::dynamics::StopSignal;
use rayon::prelude::*;

/// This many of a screening's terms are fitted.
const FITTED: usize = 6;
/// Each must promise this share of what the best one does.
const PROMISING: f64 = 0.15;
/// Chance alone lets the best of some hundred terms lower the cost by about this.
const CHANCE: f64 = 9.0;
const RUNNERS_UP: usize = 3;

/// A kind of law at a place.
pub trait Term: Clone + PartialEq + Send + Sync {
    fn has_kind_of(&self, other: &Self) -> bool;
    fn has_place_of(&self, other: &Self) -> bool;
}

/// A term with its start values, and the fall of the cost that it promises.
pub struct Prospect<L: Library> {
    pub term: L::Term,
    pub start: L::Start,
    pub gain: f64,
}

pub type Fitted<L> = Candidate<<L as Library>::Term, <L as Library>::Model>;

/// The terms that may be added, and the fit of a model with them. A fit that fails gives `None`.
pub trait Library: Sized + Sync {
    type Term: Term;
    type Start: Send + Sync;
    type Model: Clone + Send + Sync;

    /// The terms that the model's residual points to, best first.
    fn screen(&self, from: &Fitted<Self>) -> Vec<Prospect<Self>>;
    fn fit_with(&self, from: &Fitted<Self>, added: &Prospect<Self>) -> Option<Fitted<Self>>;
    fn fit_without(&self, from: &Fitted<Self>, dropped: &Self::Term) -> Option<Fitted<Self>>;
}

pub struct StepwiseSelection<'a, L: Library> {
    pub library: &'a L,
    pub criterion: Criterion,
    /// The most terms that a model may have.
    pub most: usize,
    pub stop: StopSignal<'a>,
    /// It is told the number of terms that the round began with, and all candidates so far.
    pub reached: &'a dyn Fn(usize, &[Fitted<L>]),
}

/// All candidates so far, and the number of terms that the round began with.
struct Round<L: Library> {
    candidates: Vec<Fitted<L>>,
    size: usize,
}

impl<L: Library> StepwiseSelection<'_, L> {
    /// Every model that was fitted, from `first` on.
    pub fn run(&self, first: Fitted<L>) -> Vec<Fitted<L>> {
        let mut round = Round { candidates: vec![first], size: 0 };
        let mut visited = Vec::new();
        while visited.len() < 2 * self.most + 2 && !(self.stop)() {
            let best = self.criterion.winner(&round.candidates).clone();
            if visited.contains(&best.terms) {
                break;
            }
            round.size = best.terms.len();
            self.reconsider(&mut round, &best);
            if self.still_wins(&round, &best) && best.terms.len() < self.most {
                self.extend(&mut round, &best, None);
            }
            if best.misfit.is_coloured {
                self.extend_runners_up(&mut round, &best);
            }
            visited.push(best.terms);
        }
        round.candidates
    }

    fn still_wins(&self, round: &Round<L>, best: &Fitted<L>) -> bool {
        self.criterion.winner(&round.candidates).terms == best.terms
    }

    /// Two strong laws can hide each other, so that neither helps alone. While much is unexplained,
    /// the runners-up get one more term too.
    fn extend_runners_up(&self, round: &mut Round<L>, best: &Fitted<L>) {
        let sizes = 1..=(best.terms.len() + 1).min(self.most - 1);
        let may_grow =
            |other: &&Fitted<L>| other.terms != best.terms && sizes.contains(&other.terms.len());
        let mut others: Vec<_> = round.candidates.iter().filter(may_grow).cloned().collect();
        others.sort_by(|a, b| a.misfit.error.total_cmp(&b.misfit.error));
        for other in others.iter().take(RUNNERS_UP) {
            if self.still_wins(round, best) {
                self.extend(round, other, None);
            }
        }
    }

    /// Tries the model without each of its terms, and with other terms in its stead.
    fn reconsider(&self, round: &mut Round<L>, best: &Fitted<L>) {
        for dropped in &best.terms {
            let rest: Vec<_> = best.terms.iter().filter(|&term| term != dropped).cloned().collect();
            let known = round.candidates.iter().find(|known| known.terms == rest).cloned();
            if let Some(without) = known.or_else(|| self.library.fit_without(best, dropped)) {
                self.record(round, vec![without.clone()]);
                self.extend(round, &without, Some(dropped));
            }
        }
    }

    /// Fits the terms that promise most. In the stead of another, these are of its kind or at its place, or near the best.
    fn extend(&self, round: &mut Round<L>, from: &Fitted<L>, instead_of: Option<&L::Term>) {
        let mut prospects = self.library.screen(from);
        let best_gain = prospects.first().map_or(0.0, |best| best.gain);
        let least = (PROMISING * best_gain).max(CHANCE);
        let is_promising = |Prospect { term, gain, .. }: &Prospect<L>| match instead_of {
            Some(old) if old.has_place_of(term) => *gain > (least / 5.0).max(CHANCE),
            Some(old) => *gain > least && (old.has_kind_of(term) || *gain > 0.9 * best_gain),
            None => *gain > least,
        };
        let is_new = |term: &L::Term| {
            let is_result = |known: &Fitted<L>| {
                known.terms.len() == from.terms.len() + 1
                    && from.terms.iter().chain([term]).all(|term| known.terms.contains(term))
            };
            !from.terms.contains(term) && !round.candidates.iter().any(is_result)
        };
        prospects.retain(|prospect| is_promising(prospect) && is_new(&prospect.term));
        let library = self.library;
        for batch in varied(prospects).chunks(FITTED / 2) {
            self.record(
                round,
                batch.par_iter().filter_map(|added| library.fit_with(from, added)).collect(),
            );
        }
    }

    fn record(&self, round: &mut Round<L>, new: Vec<Fitted<L>>) {
        for candidate in new {
            if round.candidates.iter().all(|known| known.terms != candidate.terms) {
                round.candidates.push(candidate);
            }
        }
        (self.reached)(round.size, &round.candidates);
    }
}

/// The best few, among which no kind and no place has more than half.
fn varied<L: Library>(prospects: Vec<Prospect<L>>) -> Vec<Prospect<L>> {
    let mut chosen = Vec::<Prospect<L>>::new();
    let mut left = Vec::new();
    for prospect in prospects {
        let of_its_kind =
            chosen.iter().filter(|other| other.term.has_kind_of(&prospect.term)).count();
        let at_its_place =
            chosen.iter().filter(|other| other.term.has_place_of(&prospect.term)).count();
        if of_its_kind.max(at_its_place) >= FITTED / 2 {
            left.push(prospect)
        } else {
            chosen.push(prospect)
        }
    }
    chosen.into_iter().chain(left).take(FITTED).collect()
}
