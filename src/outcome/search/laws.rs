//! The laws that the data ask for, in words.

use super::ranking::{Described, Ranking, describe};
use crate::experiment::search::laws::AddedLaw;
use crate::experiment::warning::WarningKind;
use crate::outcome::{Added, Outcome};
use crate::project::dialect;
use crate::signal::notation::percent;
use crate::structure::Port;

impl Described for AddedLaw {
    fn describe(&self) -> String {
        format!("{} on {}", self.kind.name().replace('_', " "), self.place)
    }

    fn place(&self) -> Port {
        self.place.clone()
    }
}

impl Ranking<'_, AddedLaw> {
    pub fn laws_so_far(&self) -> Outcome {
        let winner = self.winner();
        let mut outcome = Outcome {
            proposal: Some(self.proposal(winner.model.document.clone())),
            findings: vec![format!("so far, the data ask for {}", describe(&winner.terms))],
            ..Outcome::default()
        };
        self.add_to(&mut outcome);
        outcome
    }

    /// Adds the findings of a search that could add `most` laws.
    pub fn add_laws(&self, most: usize, outcome: &mut Outcome) {
        let winner = self.winner();
        let added = |term: &AddedLaw| Added {
            law: term.kind.name().into(),
            place: dialect().to_string(&term.place).unwrap_or_default().replace(',', ", "),
        };
        outcome.added = Some(winner.terms.iter().map(added).collect());
        let before = percent(self.candidates[0].misfit.error);
        let after = percent(winner.misfit.error);
        outcome.findings.push(if winner.terms.is_empty() {
            format!("the data ask for nothing: no law lowers the error of {after} on data that it was not fitted to")
        } else {
            let laws = describe(&winner.terms);
            format!("the data ask for {laws}. On data that it was not fitted to, the error falls from {before} to {after}")
        });
        for rival in self.rivals().iter().take(3) {
            let laws = describe(&rival.terms);
            outcome.warn(
                WarningKind::Ambiguous,
                format!("the data cannot tell this model from one with {laws}"),
            );
        }
        if winner.terms.len() == most {
            outcome.warn(
                WarningKind::Incomplete,
                format!("the search ends at {most} terms. Raise `most` to let it go on"),
            );
        }
        self.add_to(outcome);
    }
}
