//! Whether one model's error differs from another's, and which model wins.

/// Below this value of twice the logarithm of their likelihood ratio, two models are tied.
const TIED: f64 = 9.0;
/// In a contest between laws, even a periodic residual counts as this many values.
const LEAST_COUNT: f64 = 16.0;
/// A gain is large if it leaves less than this share of the error. It then needs no more evidence, if it is over
/// a linear model, or takes away this share of what the best linear model leaves.
const LARGE: f64 = 0.66;
const LEADING: f64 = 0.5;
/// A residual that is worth fewer values is the model's own error, and any further law would eat into it. It takes twice the evidence.
const FEW: f64 = 150.0;
/// Two models tie if they differ by less than this share of what the better leaves above the noise, up to the second share of its error.
const UNEXPLAINED_SHARE: f64 = 0.5;
const MOST_UNEXPLAINED: f64 = 0.15;
/// A sharp law loses most to a model's steps and to the modes that it lacks, so it stays a rival up to this share.
const MOST_UNRESOLVED: f64 = 0.3;
/// Within this factor of the noise floor, a further law may only make up for the model's numerical error.
/// So it must gain the second factor times as much.
const NEAR_FLOOR: f64 = 1.5;
const FURTHER: f64 = 1.7;

/// How far a model is from the data.
#[derive(Clone, Copy, Debug)]
pub struct Misfit {
    /// The rms over the channels of the free run's error, as a share of their standard deviations.
    pub error: f64,
    /// The same of the noise floor.
    pub floor: f64,
    /// The cost for each sample: the mean logarithm of the weighted error, with the priors.
    pub level: f64,
    /// What the level rises by if each window is foretold from the others. It is zero with one window.
    pub held_out: f64,
    /// How many independent values the error rests on.
    pub count: f64,
    /// Whether the residual is far from white, and so may hide another term.
    pub is_coloured: bool,
}

impl Misfit {
    /// The logarithm of the error over the noise floor.
    pub fn excess(self) -> f64 {
        (self.error / self.floor).ln().max(0.0)
    }
}

/// What a model adds to the first one.
pub trait Term: Clone + PartialEq + Send + Sync {
    /// A linear term is the simpler explanation, however many there are.
    fn is_linear(&self) -> bool {
        false
    }

    /// Whether it has a corner or a jump at a place where the other is smoother.
    fn is_sharper_than(&self, _other: &Self) -> bool {
        false
    }

    /// The evidence that it owes a plainer term, for its parameters or for being seldom met.
    fn handicap(&self) -> f64 {
        0.0
    }
}

/// One fitted model among many.
#[derive(Clone)]
pub struct Candidate<T, M> {
    /// What was added to the first model, in an order that does not depend on the way there.
    pub terms: Vec<T>,
    pub model: M,
    pub misfit: Misfit,
    /// Whether the data fix all its terms. If not it cannot win, but the winner must still beat it.
    pub is_fixed: bool,
}

impl<T: Term, M> Candidate<T, M> {
    pub fn nonlinear_terms(&self) -> Vec<&T> {
        self.terms.iter().filter(|term| !term.is_linear()).collect()
    }

    fn has_unlikely_linear_term(&self) -> bool {
        self.terms.iter().any(|term| term.is_linear() && term.handicap() > 0.0)
    }

    fn complexity(&self) -> (usize, usize) {
        (self.nonlinear_terms().len(), self.terms.len())
    }

    /// Twice the logarithm of the likelihood ratio, on the count of the better model.
    fn evidence_over(&self, other: &Self) -> f64 {
        let gain = other.misfit.level - self.misfit.level;
        2.0 * gain * self.count_against(other).max(LEAST_COUNT)
    }

    /// That of the better model. If that has few values too, it may only have made the other's residual wigglier.
    fn count_against(&self, other: &Self) -> f64 {
        let better = if self.misfit.level < other.misfit.level { self } else { other };
        if better.misfit.count < FEW {
            self.misfit.count.min(other.misfit.count)
        } else {
            better.misfit.count
        }
    }

    /// Of two that are equally complex.
    fn is_likelier_than(&self, other: &Self) -> bool {
        let handicap = |candidate: &Self| candidate.terms.iter().map(T::handicap).sum::<f64>();
        self.evidence_over(other) > handicap(self) - handicap(other)
    }
}

/// Where a candidate stands against the winner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Chosen,
    /// It has other laws, and the data cannot tell the two apart.
    Tied,
    /// It has more terms, which gain too little, or which the data do not fix.
    NoRealGain,
    Worse,
}

#[derive(Clone, Copy)]
pub struct Criterion {
    /// The least share of the error that counts as a gain, however sure it is.
    pub least_gain: f64,
    /// The evidence from which a term has earned its place.
    pub earned: f64,
}

impl Criterion {
    /// Whether `larger` is better by enough to pay for its further terms. `linear` is the best linear model's error.
    ///
    /// The residual of a real decay is worth few values, so any further law halves it by chance. Only the law
    /// that does most to explain the record may rest on the size of its gain alone.
    fn beats<T: Term, M>(
        self,
        larger: &Candidate<T, M>,
        smaller: &Candidate<T, M>,
        linear: f64,
    ) -> bool {
        let laws = larger.complexity().0.saturating_sub(smaller.complexity().0);
        let terms = larger.terms.len().saturating_sub(smaller.terms.len()).max(laws).max(1) as f64;
        let [more, less] = [smaller, larger].map(|candidate| candidate.misfit.error);
        let gain = (smaller.misfit.level - larger.misfit.level) / terms;
        let is_further =
            laws > 0 && smaller.complexity().0 > 0 && smaller.misfit.excess() < NEAR_FLOOR.ln();
        let least = self.least_gain * if is_further { FURTHER } else { 1.0 };
        // The weighted error hardly shows what an input's noise could have done too.
        let is_enough = gain.max(0.4 * (more / less).ln() / terms) > -(1.0 - least).ln();
        let count = larger.count_against(smaller);
        let is_sure = match laws {
            // Any rig may have a spring or a dashpot, and a law that had to stand in for one would be biased.
            0 if count < FEW => 2.0 * gain * count.max(2.0 * LEAST_COUNT) > TIED,
            // A spring at a place where nothing is drawn is as much of a claim as a law there.
            _ if count < FEW
                && larger.terms.len() <= smaller.terms.len()
                && smaller.has_unlikely_linear_term() =>
            {
                2.0 * gain * count.max(LEAST_COUNT) > TIED
            }
            _ if count < FEW => 2.0 * gain * count > 2.0 * self.earned,
            _ => 2.0 * gain * count > self.earned,
        };
        let is_large = gain > -LARGE.ln()
            && (laws == 0 || smaller.complexity().0 == 0 || more - less > LEADING * linear * terms);
        // One window alone may show a law, and then the others cannot foretell it. So a large gain is not held to that.
        let carries_over =
            gain > -LARGE.ln() || gain * terms > larger.misfit.held_out - smaller.misfit.held_out;
        is_enough && carries_over && (is_sure || is_large)
    }

    fn ties<T: Term, M>(self, first: &Candidate<T, M>, second: &Candidate<T, M>) -> bool {
        let unexplained = (UNEXPLAINED_SHARE * first.misfit.excess().min(second.misfit.excess()))
            .min(MOST_UNEXPLAINED);
        first.evidence_over(second).abs() < TIED.min(self.earned)
            || (first.misfit.level - second.misfit.level).abs()
                < (0.2 * self.least_gain).max(unexplained)
    }

    /// The weights come from the winner's residual, and favour it. So the plain error has a say too.
    fn is_as_close<T, M>(self, other: &Candidate<T, M>, winner: &Candidate<T, M>) -> bool {
        (other.misfit.error / winner.misfit.error).ln() < 0.2 * self.least_gain
            && other.misfit.level - winner.misfit.level < self.least_gain
    }

    /// Whether the `other` only has sharper laws, and what the `winner` leaves above the floor could be all that it loses by.
    fn may_be_unresolved<T: Term, M>(other: &Candidate<T, M>, winner: &Candidate<T, M>) -> bool {
        let is_sharpened =
            |term: &&T| winner.terms.iter().any(|smooth| term.is_sharper_than(smooth));
        let mut own = other.nonlinear_terms();
        own.retain(|term| !winner.terms.contains(term));
        !own.is_empty()
            && own.iter().all(is_sharpened)
            && other.misfit.level - winner.misfit.level
                < winner.misfit.excess().min(MOST_UNRESOLVED)
    }

    /// The best of the simplest, unless a more complex one beats it. A nonlinear term must also beat every model
    /// with fewer of those. The first candidate must have no terms.
    pub fn winner<T: Term, M>(self, candidates: &[Candidate<T, M>]) -> &Candidate<T, M> {
        let mut ranked = Vec::from_iter(candidates.iter().filter(|candidate| candidate.is_fixed));
        ranked.sort_by(|a, b| {
            a.complexity().cmp(&b.complexity()).then(a.misfit.level.total_cmp(&b.misfit.level))
        });
        let (mut winner, linear) = (&candidates[0], best_linear_error(candidates));
        for class in ranked.chunk_by(|a, b| a.complexity() == b.complexity()) {
            let next = class.iter().fold(class[0], |best, &other| {
                if other.is_likelier_than(best) { other } else { best }
            });
            // One that has not won itself is beaten by any large gain.
            let mut plainer =
                candidates.iter().filter(|other| other.complexity().0 < next.complexity().0);
            if self.beats(next, winner, linear)
                && plainer.all(|other| self.beats(next, other, 0.0) || !stands_against(other, next))
            {
                winner = next;
            }
        }
        winner
    }

    pub fn standing<T: Term, M>(
        self,
        candidate: &Candidate<T, M>,
        winner: &Candidate<T, M>,
    ) -> Standing {
        let [laws, chosen] = [candidate, winner].map(Candidate::nonlinear_terms);
        let is_as_good = self.ties(candidate, winner)
            || self.is_as_close(candidate, winner)
            || Self::may_be_unresolved(candidate, winner)
            || candidate.misfit.level < winner.misfit.level;
        // One that fits far better without a chosen law puts that law in doubt, even if it has not earned all of its own.
        let casts_doubt = candidate.is_fixed
            && winner.misfit.level - candidate.misfit.level > -LARGE.ln()
            && chosen.iter().any(|law| !laws.contains(law));
        let is_more = (laws.len() > chosen.len() && !casts_doubt) || laws == chosen;
        if candidate.terms == winner.terms {
            Standing::Chosen
        } else if !is_as_good {
            Standing::Worse
        } else if is_more {
            Standing::NoRealGain
        } else {
            Standing::Tied
        }
    }

    /// The candidates that are tied with the winner, best first. No two have the same laws, and none only adds to another.
    pub fn rivals<T: Term, M>(self, candidates: &[Candidate<T, M>]) -> Vec<&Candidate<T, M>> {
        let winner = self.winner(candidates);
        let mut tied = Vec::from_iter(
            candidates.iter().filter(|other| self.standing(other, winner) == Standing::Tied),
        );
        tied.sort_by(|a, b| {
            a.terms.len().cmp(&b.terms.len()).then(a.misfit.level.total_cmp(&b.misfit.level))
        });
        let mut rivals = Vec::<&Candidate<T, M>>::new();
        for candidate in tied {
            let laws = candidate.nonlinear_terms();
            let repeats = |known: &&Candidate<T, M>| {
                let known = known.nonlinear_terms();
                known == laws
                    || (laws.len() > winner.complexity().0
                        && !known.is_empty()
                        && known.iter().all(|law| laws.contains(law)))
            };
            if !rivals.iter().any(repeats) {
                rivals.push(candidate);
            }
        }
        rivals
    }
}

pub fn best_linear_error<T: Term, M>(candidates: &[Candidate<T, M>]) -> f64 {
    let linear = candidates.iter().filter(|candidate| candidate.nonlinear_terms().is_empty());
    linear.map(|candidate| candidate.misfit.error).fold(f64::INFINITY, f64::min)
}

/// A plainer model bars a richer one if it could be chosen itself, or is that one with linear terms in a law's stead.
fn stands_against<T: Term, M>(plainer: &Candidate<T, M>, richer: &Candidate<T, M>) -> bool {
    plainer.is_fixed
        || plainer.nonlinear_terms().into_iter().all(|term| richer.terms.contains(term))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A capital stands for a linear term.
    impl Term for char {
        fn is_linear(&self) -> bool {
            self.is_uppercase()
        }

        fn is_sharper_than(&self, other: &Self) -> bool {
            (*self, *other) == ('c', 'm')
        }

        /// `W` is a spring to a wall that nobody drew.
        fn handicap(&self) -> f64 {
            if *self == 'W' { 2.0 } else { 0.0 }
        }
    }

    const CRITERION: Criterion = Criterion { least_gain: 0.06, earned: 25.0 };

    fn candidate(terms: &str, error: f64, count: f64) -> Candidate<char, ()> {
        let misfit = Misfit {
            error,
            floor: error,
            level: error.ln(),
            held_out: 0.0,
            count,
            is_coloured: false,
        };
        Candidate { terms: terms.chars().collect(), model: (), misfit, is_fixed: true }
    }

    fn winner(candidates: &[Candidate<char, ()>]) -> String {
        CRITERION.winner(candidates).terms.iter().collect()
    }

    #[test]
    fn a_term_must_gain_both_enough_and_surely() {
        let wins = |error, count| {
            winner(&[candidate("", 1.0, count), candidate("a", error, count)]) == "a"
        };
        // An error of 0.93 gives 2·ln(1/0.93) = 0.145 for each sample, so it takes 173 of them.
        assert!(wins(0.93, 174.0) && !wins(0.93, 171.0));
        // A periodic residual does not erase a large gain.
        assert!(wins(4.0 / 11.0, 4.0));
        assert!(wins(0.93, 1e6) && !wins(2.6 / 2.7, 1e6));
    }

    #[test]
    fn a_law_must_beat_the_spring_and_dashpot_at_its_place_and_be_fixed() {
        let mut candidates = [("", 1.0), ("a", 0.5), ("SD", 0.51)]
            .map(|(terms, error)| candidate(terms, error, 1e3));
        assert_eq!(winner(&candidates), "SD");
        candidates[2].is_fixed = false;
        assert_eq!(winner(&candidates), "");
        candidates[2] = candidate("SD", 0.8, 1e3);
        assert_eq!(winner(&candidates), "a");
        candidates[1].is_fixed = false;
        assert_eq!(winner(&candidates), "SD");
    }

    fn above(floor: f64, count: f64, errors: &[(&str, f64)]) -> Vec<Candidate<char, ()>> {
        let mut all =
            Vec::from_iter(errors.iter().map(|&(terms, error)| candidate(terms, error, count)));
        all.iter_mut().for_each(|candidate| candidate.misfit.floor = floor);
        all
    }

    fn rivals(candidates: &[Candidate<char, ()>]) -> Vec<String> {
        CRITERION.rivals(candidates).iter().map(|rival| rival.terms.iter().collect()).collect()
    }

    #[test]
    fn near_the_floor_a_further_law_must_gain_more_than_a_first() {
        let errors = [("", 1.0), ("a", 0.5), ("ab", 0.46)];
        assert_eq!(winner(&above(0.45, 1e4, &errors)), "a");
        assert_eq!(winner(&above(0.1, 1e4, &errors)), "ab");
    }

    #[test]
    fn a_sharper_law_is_a_rival_while_the_winner_leaves_more_than_it_loses_by() {
        let errors = [("", 1.0), ("m", 0.5), ("c", 0.6), ("b", 0.6)];
        assert_eq!(rivals(&above(0.4, 1e4, &errors)), ["c"]);
        assert!(rivals(&above(0.48, 1e4, &errors)).is_empty());
    }

    #[test]
    fn on_a_steady_sine_a_far_better_model_without_the_chosen_law_wins_or_is_a_rival() {
        let with = |spring| above(0.001, 30.0, &[("", 0.3), (spring, 0.03), ("ab", 0.017)]);
        assert_eq!(winner(&with("Wq")), "ab");
        assert_eq!((winner(&with("Sq")), rivals(&with("Sq"))), ("Sq".into(), vec!["ab".into()]));
    }

    #[test]
    fn only_a_model_that_is_as_simple_is_a_rival() {
        let candidates =
            [("", 1.0), ("a", 0.5), ("b", 0.501), ("c", 0.7), ("ab", 0.499), ("aS", 0.499)]
                .map(|(terms, error)| candidate(terms, error, 1000.0));
        let winner = CRITERION.winner(&candidates);
        use Standing::*;
        assert_eq!(
            candidates.each_ref().map(|other| CRITERION.standing(other, winner)),
            [Worse, Chosen, Tied, Worse, NoRealGain, NoRealGain]
        );
    }
}
