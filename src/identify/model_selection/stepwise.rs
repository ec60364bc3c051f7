//! Stepwise selection of terms from a library.
//!
//! Each round screens all terms from the best model's residual, and fits the promising ones. It then
//! drops each term in turn and screens again, because an early pick may only have stood in for another.

use super::{Candidate, Criterion, Term, best_linear_error};
use crate::dynamics::StopSignal;
use rayon::prelude::*;

/// This many of a screening's terms are fitted.
const FITTED: usize = 6;
/// Each must promise this share of what the best one does.
const PROMISING: f64 = 0.15;
/// And this share of the squared error. A screening tries few shapes, so it promises less than a fit gains.
const LEAST_PROMISE: f64 = 0.02;
/// One that is to replace a term must promise this share of what the best one does.
const ALIKE: f64 = 0.45;
/// A term that lowers the error by less than this share is not looked at closely.
const USEFUL_GAIN: f64 = 0.025;
/// One that lowers it by this share is at least tried in the stead of the others.
const NOTICEABLE_GAIN: f64 = 0.008;
/// So many runners-up get one more term, while the best model leaves this share of the linear one's error.
const RUNNERS_UP: usize = 3;
const MUCH_LEFT: f64 = 0.45;
/// So do those within this factor of the best one's error, while the winner's is so many noise floors.
const CLOSE_BEHIND: f64 = 1.25;
const FAR_ABOVE_FLOOR: f64 = 1.6;
/// After so many fits, it only follows the winner.
const MOST_FITS: usize = 45;
/// A model that cannot win is followed up if it has less than this share of the winner's error.
const FAR_BETTER: f64 = 0.66;
/// A model whose error is within this share of the noise floor leaves no other start worth trying.
const AT_FLOOR: f64 = 0.12;
/// The noise is looked at again once the best model has less than this share of the error that it was seen with.
const STALE: f64 = 0.9;
/// After that, this many of the best candidates are fitted again, if they are within this factor of the winner's error.
const CONTENDERS: usize = 6;
const WITHIN_REACH: f64 = 1.8;

/// A kind of law at a place.
pub trait Placed: Term {
    fn has_kind_of(&self, other: &Self) -> bool;
    fn has_place_of(&self, other: &Self) -> bool;
}

/// A term with its start values, and the share of the squared error that it promises to explain.
pub struct Prospect<L: Library> {
    pub term: L::Term,
    pub start: L::Start,
    pub gain: f64,
}

pub type Fitted<L> = Candidate<<L as Library>::Term, <L as Library>::Model>;

/// The terms that may be added, and the fit of a model with them. A fit that fails gives `None`.
pub trait Library: Sized + Sync {
    type Term: Placed;
    type Start: Send + Sync;
    type Model: Clone + Send + Sync;

    /// How many times the usual number of fits it can afford.
    fn breadth(&self) -> usize;
    /// The terms that the model's residual points to, beside its own or `instead_of` one of them. The best comes first.
    fn screen(&self, from: &Fitted<Self>, instead_of: Option<&Self::Term>) -> Vec<Prospect<Self>>;
    /// The same for the `first` model as it was before its fit, which bent it to do without any term.
    fn screen_as_drawn(&self, first: &Fitted<Self>) -> Vec<Prospect<Self>>;
    /// A model that ends above the `useful_level` has lost, and needs no care.
    fn fit(&self, added: &Prospect<Self>, useful_level: f64) -> Option<Fitted<Self>>;
    fn fit_without(&self, from: &Fitted<Self>, dropped: &Self::Term) -> Option<Fitted<Self>>;
    /// Adds a spring and a dashpot at the place of `other`.
    fn fit_with_linear(&self, from: &Fitted<Self>, other: &Self::Term) -> Option<Fitted<Self>>;
    /// Learns of the noise and the instruments from this model, and fits it again. Earlier misfits no longer compare then.
    fn recalibrate(&mut self, best: &Fitted<Self>) -> Option<Fitted<Self>>;
    /// Gives a model its misfit after a recalibration, by a new fit if it `may_win`.
    fn reassess(&self, candidate: &Fitted<Self>, may_win: bool) -> Option<Fitted<Self>>;
}

pub struct StepwiseSelection<'a, L: Library> {
    pub library: &'a mut L,
    pub criterion: Criterion,
    /// The most terms that a model may have.
    pub most: usize,
    /// After so many fits it ends with what it has.
    pub most_fits: usize,
    pub stop: StopSignal<'a>,
    /// It is told the number of terms that the round began with, and all candidates so far.
    pub reached: &'a dyn Fn(usize, &[Fitted<L>]),
}

/// All candidates so far, and the number of terms that the round began with.
struct Round<L: Library> {
    candidates: Vec<Fitted<L>>,
    size: usize,
    /// The terms of the model that was winning then.
    winner: Vec<L::Term>,
    /// Those that were not fitted again at the last calibration, and so may be tried afresh.
    stale: Vec<Vec<L::Term>>,
    /// Those that were fitted from a winner, with another term in the stead of one.
    swapped: Vec<Vec<L::Term>>,
    fits: usize,
}

impl<L: Library> Round<L> {
    /// The one that fits best, however many terms it has.
    fn leader(&self) -> &Fitted<L> {
        self.candidates
            .iter()
            .min_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level))
            .unwrap_or(&self.candidates[0])
    }
}

impl<L: Library> StepwiseSelection<'_, L> {
    /// Every model that was fitted, with the `known` ones. The first of those has no terms.
    pub fn run(&mut self, known: Vec<Fitted<L>>) -> Vec<Fitted<L>> {
        let mut calibrated = known[0].misfit.error;
        let mut round = Round {
            candidates: known,
            size: 0,
            winner: Vec::new(),
            stale: Vec::new(),
            swapped: Vec::new(),
            fits: 0,
        };
        let mut visited = Vec::new();
        for _ in 0..2 * self.most + 3 {
            let leader = round.leader().clone();
            if leader.misfit.error < STALE * calibrated {
                self.recalibrate(&mut round, &leader);
                calibrated = round.leader().misfit.error.min(leader.misfit.error);
            }
            let mut best = self.criterion.winner(&round.candidates).clone();
            // A model that is far better and still cannot win may have the wrong law at the right place.
            let leader = round.leader().clone();
            if visited.contains(&best.terms)
                && leader.misfit.error < FAR_BETTER * best.misfit.error
                && !visited.contains(&leader.terms)
                && self.may_explore(&round)
            {
                best = leader;
            }
            round.winner = self.criterion.winner(&round.candidates).terms.clone();
            if visited.contains(&best.terms) || round.fits >= self.most_fits || (self.stop)() {
                break;
            }
            round.size = best.terms.len();
            self.reconsider(&mut round, &best);
            if self.still_wins(&round) && best.terms.len() < self.most {
                self.extend(&mut round, &best);
                self.try_newcomer_alone(&mut round, &best);
            }
            self.extend_runners_up(&mut round, &best);
            // A round that a new winner has cut short may be taken up again.
            if self.still_wins(&round) {
                visited.push(best.terms);
            }
        }
        round.candidates
    }

    fn recalibrate(&mut self, round: &mut Round<L>, best: &Fitted<L>) {
        let Some(better) = self.library.recalibrate(best) else { return };
        let mut levels: Vec<f64> =
            round.candidates.iter().map(|other| other.misfit.level).collect();
        levels.sort_by(f64::total_cmp);
        let reach =
            levels[CONTENDERS.min(levels.len() - 1)].min(best.misfit.level + WITHIN_REACH.ln());
        let library = &*self.library;
        let reassess = |old: &Fitted<L>| {
            if old.terms == best.terms {
                return better.clone();
            }
            // One that fails now has lost, but is still known to have been tried.
            let lost = super::Misfit { level: f64::INFINITY, ..old.misfit };
            library
                .reassess(old, old.misfit.level <= reach)
                .unwrap_or(Candidate { misfit: lost, ..old.clone() })
        };
        let reassessed: Vec<_> = round.candidates.par_iter().map(reassess).collect();
        if !(self.stop)() {
            let left = round
                .candidates
                .iter()
                .filter(|old| old.terms != best.terms && old.misfit.level > reach);
            round.stale = left.map(|old| old.terms.clone()).collect();
            round.candidates = reassessed;
        }
    }

    fn may_explore(&self, round: &Round<L>) -> bool {
        round.fits < (MOST_FITS * self.library.breadth().pow(2)).min(self.most_fits / 2)
    }

    fn still_wins(&self, round: &Round<L>) -> bool {
        self.criterion.winner(&round.candidates).terms == round.winner
    }

    fn is_far_from_floor(&self, round: &Round<L>) -> bool {
        let misfit = self.criterion.winner(&round.candidates).misfit;
        misfit.is_coloured && misfit.excess() > FAR_ABOVE_FLOOR.ln()
    }

    /// Two strong laws can hide each other, so that neither helps alone, or a third one between them helps most.
    /// While much is unexplained, the runners-up get one more term too.
    fn extend_runners_up(&self, round: &mut Round<L>, best: &Fitted<L>) {
        let leaves_much = best.misfit.is_coloured
            && (best.misfit.error > MUCH_LEFT * best_linear_error(&round.candidates)
                || (self.library.breadth() > 1 && self.is_far_from_floor(round)));
        let sizes = 1..=(best.terms.len() + 1).min(self.most - 1);
        let may_grow = |other: &&Fitted<L>| {
            other.terms != best.terms
                && !other.terms.iter().any(Term::is_linear)
                && sizes.contains(&other.terms.len())
        };
        let mut others: Vec<_> = round.candidates.iter().filter(may_grow).cloned().collect();
        others.sort_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level));
        let is_close = |other: &&Fitted<L>| {
            other.terms.len() == best.terms.len()
                && other.misfit.level < best.misfit.level + CLOSE_BEHIND.ln()
                && other.terms.iter().any(|term| !best.terms.iter().any(|at| at.has_place_of(term)))
        };
        if let Some(other) = others.iter().find(is_close)
            && !self.still_wins(round)
            && self.is_far_from_floor(round)
            && self.may_explore(round)
        {
            self.extend(round, other);
        }
        for other in others.iter().take(RUNNERS_UP * self.library.breadth()) {
            if leaves_much && self.still_wins(round) && self.may_explore(round) {
                self.extend(round, other);
            }
        }
    }

    /// A law that gains too little beside the winner's own may still be what one of those stands in for.
    fn try_newcomer_alone(&self, round: &mut Round<L>, best: &Fitted<L>) {
        let leader = round.leader().clone();
        if self.still_wins(round)
            && leader.misfit.level < best.misfit.level - NOTICEABLE_GAIN
            && leader.nonlinear_terms().len() > best.nonlinear_terms().len()
            && best.terms.iter().all(|term| leader.terms.contains(term))
        {
            let mut untried = best.terms.clone();
            untried.retain(|dropped| {
                !round.candidates.iter().any(|known| is_sum(&leader.terms, &known.terms, dropped))
            });
            self.drop_in_turn(round, &leader, &untried);
        }
    }

    fn drop_in_turn(&self, round: &mut Round<L>, from: &Fitted<L>, terms: &[L::Term]) {
        let (library, each) = (&*self.library, terms.par_iter().with_max_len(1));
        self.record(round, each.filter_map(|term| library.fit_without(from, term)).collect());
    }

    /// Tries the model without each of its terms, and with other terms in its stead.
    fn reconsider(&self, round: &mut Round<L>, best: &Fitted<L>) {
        // A later term may have made an earlier one needless, and finding that out costs least.
        if best.terms.len() > 1 {
            self.drop_in_turn(round, best, &best.terms);
        }
        for dropped in &best.terms {
            if !self.still_wins(round) {
                return;
            }
            let rest: Vec<_> = best.terms.iter().filter(|&term| term != dropped).cloned().collect();
            self.swap(round, best, dropped, &rest);
            let without = round.candidates.iter().find(|known| known.terms == rest).cloned();
            let Some(without) = without.filter(|_| self.still_wins(round)) else { continue };
            if best.misfit.excess() > AT_FLOOR && self.may_explore(round) {
                self.extend(round, &without);
            }
            if !dropped.is_linear() && self.still_wins(round) {
                self.record(round, Vec::from_iter(self.library.fit_with_linear(&without, dropped)));
            }
        }
    }

    /// Fits the terms that come nearest to doing what the `dropped` one does: some at its place, and some elsewhere.
    fn swap(&self, round: &mut Round<L>, best: &Fitted<L>, dropped: &L::Term, rest: &[L::Term]) {
        let mut prospects = self.library.screen(best, Some(dropped));
        // A law meets the linear terms at its place later, and all others were tried before it.
        prospects.retain(|prospect| dropped.is_linear() || !prospect.term.is_linear());
        let least = (ALIKE * prospects.first().map_or(0.0, |first| first.gain)).max(LEAST_PROMISE);
        let is_new = |term: &L::Term| {
            !best.terms.contains(term)
                && !round.swapped.iter().any(|terms| is_sum(terms, rest, term))
        };
        let (here, elsewhere): (Vec<_>, Vec<_>) = prospects
            .into_iter()
            .filter(|prospect| prospect.gain > least && is_new(&prospect.term))
            .partition(|prospect| prospect.term.has_place_of(dropped));
        // A screening can hardly rank neighbouring places, so the same kind is tried at more of them.
        let is_untried = |prospect: &Prospect<L>| {
            prospect.term.has_kind_of(dropped)
                && !round.candidates.iter().any(|known| is_sum(&known.terms, rest, &prospect.term))
        };
        let (moved, others): (Vec<_>, Vec<_>) = elsewhere.into_iter().partition(is_untried);
        let here = here.into_iter().take(FITTED / 2);
        let moved = moved.into_iter().take(FITTED / 2);
        let chosen = here
            .chain(moved)
            .chain(varied(others, FITTED / 2))
            .take(self.most_fits.saturating_sub(round.fits))
            .collect();
        let fitted = self.fit_all(chosen, best.misfit.level + WITHIN_REACH.ln());
        round.swapped.extend(fitted.iter().map(|candidate| candidate.terms.clone()));
        self.record(round, fitted);
    }

    /// Fits the terms that promise most beside those that the model has.
    fn extend(&self, round: &mut Round<L>, from: &Fitted<L>) {
        let is_new = |term: &L::Term| {
            let is_known = |known: &Fitted<L>| {
                is_sum(&known.terms, &from.terms, term) && !round.stale.contains(&known.terms)
            };
            !from.terms.contains(term) && !round.candidates.iter().any(is_known)
        };
        let promising = |mut prospects: Vec<Prospect<L>>, count: usize| {
            let least =
                (PROMISING * prospects.first().map_or(0.0, |best| best.gain)).max(LEAST_PROMISE);
            prospects.retain(|prospect| prospect.gain > least && is_new(&prospect.term));
            // The best linear term is always tried: it is the bar for all others, and a step towards some.
            let linear = prospects
                .iter()
                .position(|prospect| prospect.term.is_linear())
                .map(|index| prospects.remove(index));
            let others = varied(prospects, count - linear.iter().count());
            others.into_iter().chain(linear).collect::<Vec<_>>()
        };
        let mut chosen =
            promising(self.library.screen(from, None), FITTED * self.library.breadth());
        if from.terms.is_empty() && from.misfit.is_coloured {
            let mut others = self.library.screen_as_drawn(from);
            // The drawing's damping is seldom right, and a second start seldom ends elsewhere.
            let is_chosen = |term: &L::Term| chosen.iter().any(|other| other.term == *term);
            others.retain(|other| {
                !other.term.is_linear() && (self.library.breadth() > 1 || !is_chosen(&other.term))
            });
            let is_lost = round.fits > 0
                && self.is_far_from_floor(round)
                && round.leader().misfit.error > FAR_BETTER * from.misfit.error;
            chosen.extend(promising(others, if is_lost { 2 * FITTED } else { FITTED / 2 }));
        }
        chosen.truncate(self.most_fits.saturating_sub(round.fits));
        self.record(round, self.fit_all(chosen, from.misfit.level - USEFUL_GAIN));
    }

    fn fit_all(&self, prospects: Vec<Prospect<L>>, useful_level: f64) -> Vec<Fitted<L>> {
        let library = &*self.library;
        prospects
            .into_par_iter()
            .with_max_len(1)
            .filter_map(|added| library.fit(&added, useful_level))
            .collect()
    }

    fn record(&self, round: &mut Round<L>, new: Vec<Fitted<L>>) {
        round.fits += new.len();
        for candidate in new {
            round.stale.retain(|terms| *terms != candidate.terms);
            match round.candidates.iter_mut().find(|known| known.terms == candidate.terms) {
                Some(known) if candidate.misfit.level < known.misfit.level => *known = candidate,
                Some(_) => {}
                None => round.candidates.push(candidate),
            }
        }
        (self.reached)(round.size, &round.candidates);
    }
}

/// Whether `terms` are the `rest` and one `term` more.
fn is_sum<T: Term>(terms: &[T], rest: &[T], term: &T) -> bool {
    terms.len() == rest.len() + 1
        && !rest.contains(term)
        && rest.iter().chain([term]).all(|term| terms.contains(term))
}

/// The best few, among which no kind and no place has more than half.
fn varied<L: Library>(prospects: Vec<Prospect<L>>, count: usize) -> Vec<Prospect<L>> {
    let mut chosen = Vec::<Prospect<L>>::new();
    let mut left = Vec::new();
    for prospect in prospects {
        let of_its_kind =
            chosen.iter().filter(|other| other.term.has_kind_of(&prospect.term)).count();
        let at_its_place =
            chosen.iter().filter(|other| other.term.has_place_of(&prospect.term)).count();
        if of_its_kind.max(at_its_place) >= count.div_ceil(2) {
            left.push(prospect)
        } else {
            chosen.push(prospect)
        }
    }
    chosen.into_iter().chain(left).take(count).collect()
}
