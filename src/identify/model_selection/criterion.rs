//! Whether one model's error differs from another's, and which model wins.

use crate::identify::residual::effective_count;
use crate::math::statistics::{mean, rms};

/// Below this value of twice the logarithm of their likelihood ratio, two models are tied.
const TIED: f64 = 9.0;
/// From this value on, a term has earned its place.
const EARNED: f64 = 25.0;

/// How far a model is from the data that it is judged on.
#[derive(Clone, Copy, Debug)]
pub struct Misfit {
    /// The geometric mean over the channels of the rms error, as a share of their standard deviations.
    pub error: f64,
    /// How many independent values the error rests on.
    count: f64,
    /// Whether the residual is far from white, and so may hide another term.
    pub is_coloured: bool,
}

impl Misfit {
    /// Takes each channel's residual with its standard deviation. `None` if the error is not finite.
    pub fn of(channels: &[(Vec<f64>, f64)]) -> Option<Self> {
        let mut logarithms = Vec::new();
        let mut count = 0.0;
        let mut is_coloured = false;
        for (residual, size) in channels {
            let independent = effective_count(residual);
            logarithms.push((rms(residual) / size).max(1e-7).ln());
            count += independent;
            is_coloured |= independent < 0.5 * residual.len() as f64;
        }
        let error = mean(&logarithms).exp();
        error.is_finite().then_some(Self { error, count, is_coloured })
    }

    /// Twice the logarithm of the likelihood ratio, on the count of the better model.
    fn evidence_over(self, other: Self) -> f64 {
        let count = if self.error < other.error { self.count } else { other.count };
        2.0 * (other.error / self.error).ln() * count
    }
}

/// One fitted model among many.
#[derive(Clone)]
pub struct Candidate<T, M> {
    /// What was added to the first model, in an order that does not depend on the way there.
    pub terms: Vec<T>,
    pub model: M,
    pub misfit: Misfit,
}

/// Where a candidate stands against the winner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Chosen,
    /// It is as simple as the winner or simpler, and the data cannot tell the two apart.
    Tied,
    /// It has more terms, which gain too little.
    NoRealGain,
    Worse,
}

#[derive(Clone, Copy)]
pub struct Criterion {
    /// The least share of the error that counts as a gain, however sure it is.
    pub least_gain: f64,
}

impl Criterion {
    /// Whether `larger` is better by enough to pay for one more term.
    fn beats(self, larger: Misfit, smaller: Misfit) -> bool {
        larger.error < (1.0 - self.least_gain) * smaller.error
            && larger.evidence_over(smaller) > EARNED
    }

    fn ties(self, first: Misfit, second: Misfit) -> bool {
        first.evidence_over(second).abs() < TIED
            || (first.error / second.error).ln().abs() < 0.25 * self.least_gain
    }

    /// The best of the simplest, unless one with more terms beats it. There must be a candidate.
    pub fn winner<T, M>(self, candidates: &[Candidate<T, M>]) -> &Candidate<T, M> {
        let mut ranked = Vec::from_iter(candidates);
        ranked.sort_by(|a, b| {
            a.terms.len().cmp(&b.terms.len()).then(a.misfit.error.total_cmp(&b.misfit.error))
        });
        ranked.dedup_by_key(|candidate| candidate.terms.len());
        ranked
            .into_iter()
            .reduce(|best, next| if self.beats(next.misfit, best.misfit) { next } else { best })
            .unwrap_or(&candidates[0])
    }

    pub fn standing<T: PartialEq, M>(
        self,
        candidate: &Candidate<T, M>,
        winner: &Candidate<T, M>,
    ) -> Standing {
        let is_larger = candidate.terms.len() > winner.terms.len();
        let is_tied = self.ties(candidate.misfit, winner.misfit);
        if candidate.terms == winner.terms {
            Standing::Chosen
        } else if is_tied && !is_larger {
            Standing::Tied
        } else if is_larger && (is_tied || candidate.misfit.error < winner.misfit.error) {
            Standing::NoRealGain
        } else {
            Standing::Worse
        }
    }

    /// The candidates that are tied with the winner.
    pub fn rivals<T: PartialEq, M>(self, candidates: &[Candidate<T, M>]) -> Vec<&Candidate<T, M>> {
        let winner = self.winner(candidates);
        candidates
            .iter()
            .filter(|candidate| self.standing(candidate, winner) == Standing::Tied)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(terms: &str, error: f64, count: f64) -> Candidate<char, ()> {
        let misfit = Misfit { error, count, is_coloured: false };
        Candidate { terms: terms.chars().collect(), model: (), misfit }
    }

    #[test]
    fn a_term_must_gain_both_enough_and_surely() {
        let wins = |error: f64, count: f64| {
            let candidates = [candidate("", 1.0, count), candidate("a", error, count)];
            Criterion { least_gain: 0.03 }.winner(&candidates).terms == ['a']
        };
        // A tenth less error gives 2·ln(1/0.9) = 0.211 for each sample, so it takes 119 of them.
        assert!(wins(0.9, 120.0) && !wins(0.9, 118.0));
        assert!(wins(0.96, 1e6) && !wins(0.98, 1e6));
    }

    #[test]
    fn only_a_model_that_is_as_simple_is_a_rival() {
        let candidates = [("", 1.0), ("a", 0.5), ("b", 0.501), ("c", 0.7), ("ab", 0.499)]
            .map(|(terms, error)| candidate(terms, error, 1000.0));
        let criterion = Criterion { least_gain: 0.03 };
        let winner = criterion.winner(&candidates);
        use Standing::*;
        assert_eq!(
            candidates.each_ref().map(|other| criterion.standing(other, winner)),
            [Worse, Chosen, Tied, Worse, NoRealGain]
        );
    }
}
