//! A project with what a study found.

use super::Outcome;
use crate::project::Project;

impl Project {
    /// With the outcome's values for its parameters, or with the model that it proposes.
    pub(crate) fn with_values(&self, outcome: &Outcome) -> Self {
        let mut fitted = self.clone();
        if let Some(proposal) = &outcome.proposal {
            fitted.document.clone_from(&proposal.document);
            return fitted;
        }
        outcome
            .parameters
            .iter()
            .filter(|parameter| {
                self.document
                    .parameters
                    .get(&parameter.name)
                    .is_some_and(|start| start.value != parameter.value)
            })
            .for_each(|parameter| _ = fitted.set(&parameter.name, parameter.value));
        fitted
    }
}
