//! Damage localisation: the few members whose stiffness has changed (Renker 1989, appendix C).
//!
//! One sensor cannot fix all stiffnesses at once. Renker halves the structure by hand; here each
//! member is tried alone, and then beside the best so far.

use super::model_selection::{Candidate, Criterion, Term};
use rayon::prelude::*;
use std::collections::BTreeSet;

/// A single change whose fit leaves this much error is searched from `FAR_START` as well.
const POOR_FIT: f64 = 0.3;
const FAR_START: f64 = -0.4;
/// Progress is told after this many fits.
const BATCH: usize = 4;

pub type Damaged<S> = Candidate<<S as Members>::Member, <S as Members>::Model>;

/// A structure whose members' stiffnesses can be fitted, each as a share of itself.
pub trait Members: Sync {
    type Member: Term + Ord;
    type Model: Clone + Send + Sync;

    fn members(&self) -> &[Self::Member];
    /// Fits the changes of these members from these start values. `None` if that fails.
    /// A way of fitting them that cannot come near the level `to_beat` may be left out.
    fn fit(&self, members: &[Self::Member], starts: &[f64], to_beat: f64) -> Option<Damaged<Self>>;
    fn change_of(&self, member: &Self::Member, model: &Self::Model) -> f64;
}

/// Every model that was fitted, from the intact one on, with `most` changed members at most. There is none if that
/// first fit fails. `reached` is told the number of members that the round began with, and all candidates so far.
pub fn localise<S: Members>(
    structure: &S,
    criterion: Criterion,
    most: usize,
    reached: &dyn Fn(usize, &[Damaged<S>]),
) -> Vec<Damaged<S>> {
    let mut candidates = Vec::from_iter(structure.fit(&[], &[], f64::INFINITY));
    let mut visited = Vec::new();
    while !candidates.is_empty() && visited.len() < 2 * most + 2 {
        let best = criterion.winner(&candidates).clone();
        if visited.contains(&best.terms) {
            break;
        }
        let mut sets = neighbours(&best.terms, structure.members(), most);
        sets.retain(|set| candidates.iter().all(|known| known.terms != *set));
        for batch in sets.chunks(BATCH) {
            let fitted: Vec<_> =
                batch.par_iter().filter_map(|set| fit_near(structure, &best, set)).collect();
            candidates.extend(fitted);
            reached(best.terms.len(), &candidates);
        }
        visited.push(best.terms);
    }
    candidates
}

/// The sets with one more member, with one fewer, or with another in the stead of one.
fn neighbours<T: Clone + Ord>(set: &[T], all: &[T], most: usize) -> Vec<Vec<T>> {
    let mut kept: Vec<Vec<T>> =
        (0..set.len()).map(|dropped| [&set[..dropped], &set[dropped + 1..]].concat()).collect();
    if set.len() < most {
        kept.push(set.into());
    }
    let mut sets = BTreeSet::new();
    for rest in &kept {
        for added in all {
            sets.insert(Vec::from_iter(BTreeSet::from_iter(rest.iter().chain([added]).cloned())));
        }
    }
    sets.into_iter().collect()
}

/// A member that `best` has starts from its change there.
fn fit_near<S: Members>(structure: &S, best: &Damaged<S>, set: &[S::Member]) -> Option<Damaged<S>> {
    let from = |start: f64| {
        let start_of = |member| {
            if best.terms.contains(member) {
                structure.change_of(member, &best.model)
            } else {
                start
            }
        };
        structure.fit(set, &set.iter().map(start_of).collect::<Vec<_>>(), best.misfit.level)
    };
    let near = from(0.0);
    if near.as_ref().is_some_and(|near| near.misfit.error <= POOR_FIT || set.len() > 1) {
        return near;
    }
    near.into_iter().chain(from(FAR_START)).min_by(|a, b| a.misfit.error.total_cmp(&b.misfit.error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_grows_shrinks_or_swaps_by_one_member() {
        let at_the_limit = [&[1][..], &[1, 2], &[1, 3], &[2], &[2, 3]];
        assert_eq!(neighbours(&[1, 2], &[1, 2, 3], 2), at_the_limit);
        assert!(neighbours(&[1, 2], &[1, 2, 3], 3).contains(&vec![1, 2, 3]));
    }
}
