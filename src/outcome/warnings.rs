//! An outcome's warnings, and the sentences that are made from them last.

use super::Outcome;
use crate::experiment::warning::{Warning, WarningKind};
use crate::project::Remedy;
use std::collections::HashSet;

impl Outcome {
    pub(crate) fn warn(&mut self, kind: WarningKind, sentence: impl Into<String>) {
        self.typed_warnings.push(Warning::new(kind, sentence));
    }

    pub(crate) fn warn_with(&mut self, kind: WarningKind, sentence: String, remedy: Remedy) {
        self.typed_warnings.push(Warning::new(kind, sentence).with_remedy(remedy));
    }

    pub(crate) fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.typed_warnings.extend(warnings);
        self
    }

    /// The outcome as it is handed out: each warning once, the most serious first, and also as text.
    pub(crate) fn published(mut self) -> Self {
        let is_typed =
            |sentence: &String| self.typed_warnings.iter().any(|typed| typed.sentence == *sentence);
        debug_assert!(self.warnings.iter().all(is_typed), "a warning was added as text");
        let mut told = HashSet::new();
        self.typed_warnings.retain(|warning| told.insert(warning.sentence.clone()));
        self.typed_warnings.sort_by_key(|warning| (warning.rank(), warning.kind));
        self.warnings =
            self.typed_warnings.iter().map(|warning| warning.sentence.clone()).collect();
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn warnings_come_once_and_the_most_serious_first() {
        let mut outcome = Outcome::default();
        outcome.warn(WarningKind::Incomplete, "notice");
        outcome.warn(WarningKind::Data, "second gap");
        outcome.warn(WarningKind::Data, "first gap");
        outcome.warn(WarningKind::Diverged, "diverged");
        outcome.warn(WarningKind::Data, "second gap");
        assert_eq!(outcome.published().warnings, ["diverged", "second gap", "first gap", "notice"]);
    }
}
