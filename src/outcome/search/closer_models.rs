//! A law's standard errors, where a model that has not earned its further terms gives it other numbers.

use super::ranking::{Ranking, describe};
use crate::experiment::search::added_law::AddedLaw;
use crate::experiment::search::fitter::FittedModel;
use crate::identify::model_selection::Candidate;
use crate::outcome::Outcome;
use indexmap::IndexMap;

/// A model is closer to the data than the winner if it leaves less than this share of its error.
const CLOSER: f64 = 0.85;

/// By field, with each one's parameter. It is empty if the candidate lacks the law.
fn numbers(
    candidate: &Candidate<AddedLaw, FittedModel>,
    law: &AddedLaw,
) -> IndexMap<String, (String, f64)> {
    let document = &candidate.model.document;
    let own = candidate.terms.iter().filter(|&term| term == law);
    own.flat_map(|term| term.parameters(document))
        .map(|(field, name)| (field, (name.clone(), document.parameters[&name].value)))
        .collect()
}

impl Ranking<'_, AddedLaw, FittedModel> {
    /// Widens each standard error until its 95 % interval holds the value that the closest model has.
    pub(super) fn widen_by_closer_model(&self, outcome: &mut Outcome) {
        let winner = self.winner();
        let is_closer = |other: &&Candidate<_, _>| {
            other.is_fixed
                && other.misfit.level < winner.misfit.level + CLOSER.ln()
                && other.misfit.error < CLOSER * winner.misfit.error
                && winner.terms.iter().all(|term| other.terms.contains(term))
        };
        let closer = self.candidates.iter().filter(is_closer);
        let Some(closest) = closer.min_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level)) else {
            return;
        };
        let mut moved = Vec::new();
        for law in &winner.terms {
            let others = numbers(closest, law);
            for (field, (name, value)) in numbers(winner, law) {
                let found = outcome.parameters.iter_mut().find(|found| found.name == name);
                if let Some(deviation) = found.and_then(|found| found.deviation.as_mut()) {
                    let half_shift = 0.5 * (others[&field].1 - value).abs();
                    if half_shift > *deviation {
                        moved.push(format!("`{name}`"));
                    }
                    *deviation = deviation.hypot(half_shift);
                }
            }
        }
        if !moved.is_empty() {
            outcome.findings.push(format!(
                "the model with {} fits closer, though on too little evidence. It moves {}, and the standard errors are widened to match",
                describe(&closest.terms),
                moved.join(" and ")
            ));
        }
    }
}
