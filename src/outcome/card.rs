//! What a study comes to, in a few lines: its answer, its error beside the noise floor, and its warnings.

use super::{Outcome, ParameterValue, Status};
use crate::experiment::warning::{Rank, Warning, WarningKind};
use crate::project::studies::Study;
use crate::signal::notation::{engineering, listed, percent, with_deviation};

/// So many values fit into a sentence.
const MOST_NAMED: usize = 4;

/// The window shows it above the plots, and the report begins with it.
pub struct Card<'a> {
    pub answer: String,
    /// How sure a search is of its answer, or what an error leaves out.
    pub verdict: Option<&'a str>,
    /// Each is a share of the measured signal's standard deviation.
    pub errors: Vec<(&'static str, f64)>,
    /// The most serious comes first.
    pub warnings: &'a [Warning],
    pub notes: &'a [String],
}

impl<'a> Card<'a> {
    pub fn of(outcome: &'a Outcome, study: &Study) -> Self {
        if outcome.awaits_run {
            let answer = "the study has not been run on this model, which is shown as it stands";
            return Self::with_answer(outcome, answer.into());
        }
        let Some((first, mut notes)) =
            outcome.findings.split_first().filter(|_| answers_first(study))
        else {
            return Self::with_answer(outcome, answer(outcome, study));
        };
        let mut verdict = None;
        if outcome.has_headline && outcome.gist.is_some() {
            verdict = notes.split_off_first().map(String::as_str);
        }
        let answer = outcome.gist.as_ref().unwrap_or(first).clone();
        Self { verdict, notes, ..Self::with_answer(outcome, answer) }
    }

    /// With all findings for its notes.
    pub fn with_answer(outcome: &'a Outcome, answer: String) -> Self {
        let linear = outcome.metric("error.linear").filter(|&linear| Some(linear) != outcome.error);
        let errors = [
            ("Error", outcome.error),
            ("noise floor", outcome.metric("error.noise")),
            ("best linear model", linear),
        ];
        Self {
            answer,
            verdict: None,
            errors: errors.into_iter().filter_map(|(name, share)| Some((name, share?))).collect(),
            warnings: &outcome.typed_warnings,
            notes: &outcome.findings,
        }
    }

    /// As in "Error 2.1 % · noise floor 1.9 %".
    pub fn errors_in_words(&self) -> String {
        let each = self.errors.iter().map(|(name, share)| format!("{name} {}", percent(*share)));
        each.collect::<Vec<_>>().join(" · ")
    }

    pub fn worst_rank(&self) -> Option<Rank> {
        self.warnings.iter().map(Warning::rank).min()
    }
}

/// Whether its first finding is its answer.
pub fn answers_first(study: &Study) -> bool {
    use Study::*;
    study.is_look()
        || matches!(
            study,
            Identify(_)
                | Discover(_)
                | Locate(_)
                | Sobol(_)
                | Predict(_)
                | Covariance(_)
                | FrequencyResponse(_)
        )
}

fn answer(outcome: &Outcome, study: &Study) -> String {
    match (study, outcome.status) {
        (Study::Batch(_), _) => {
            let good = outcome.files.iter().filter(|row| super::batch::is_success(row)).count();
            format!("{good} of {} files gave a result", outcome.files.len())
        }
        (_, Status::Diverged) => "the model diverges, so there is no result".into(),
        (_, Status::Done) if let Some(gist) = &outcome.gist => gist.clone(),
        (Study::Simulate(_) | Study::Rig(_), _) => peaks(outcome),
        (Study::Follow(_), _) => "the file so far".into(),
        (_, Status::Stopped) => "it was stopped before its end".into(),
        (Study::Posterior(_), _) => with_values("the posterior has", outcome),
        (_, Status::NotConverged) => with_values("the fit has not converged. It got to", outcome),
        _ => with_values(lead_of_a_fit(outcome), outcome),
    }
}

/// Values with standard errors look sure, so any doubt stands before them.
fn lead_of_a_fit(outcome: &Outcome) -> &'static str {
    let warnings = &outcome.typed_warnings;
    let is_poor = warnings.iter().any(|warning| warning.kind == WarningKind::PoorFit);
    match warnings.iter().map(Warning::rank).min() {
        Some(Rank::Unusable) => "this result cannot be used as it is. The fit ended at",
        _ if is_poor || outcome.is_unexplained => {
            "the model does not explain the data. Its best fit has"
        }
        Some(Rank::Doubtful) => "in doubt, for the reason below: the fit gives",
        Some(Rank::Notice) | None => "the fit gives",
    }
}

fn with_values(lead: &str, outcome: &Outcome) -> String {
    let is_found = |found: &&ParameterValue| {
        found.deviation.is_some() || outcome.path.contains_key(&found.name)
    };
    let found: Vec<_> = outcome.parameters.iter().filter(is_found).collect();
    let value = |found: &&ParameterValue| {
        format!(
            "{} = {}",
            found.name,
            with_deviation(found.value, found.deviation.unwrap_or(0.0), &found.unit)
        )
    };
    let mut named: Vec<String> = found.iter().take(MOST_NAMED).map(value).collect();
    match found.len() {
        0 => named.push("an updated model".into()),
        1..=MOST_NAMED => {}
        count => named.push(format!("{} more", count - MOST_NAMED)),
    }
    format!("{lead} {}", listed(named))
}

fn peaks(outcome: &Outcome) -> String {
    let mut by_sensor = indexmap::IndexMap::new();
    for comparison in &outcome.comparisons {
        let (_, peak) =
            by_sensor.entry(&comparison.sensor.name).or_insert((&comparison.sensor.unit, 0.0));
        *peak = comparison.model.extremes().peak().max(*peak);
    }
    let each = by_sensor.iter().take(MOST_NAMED);
    match listed(
        each.map(|(name, (unit, peak))| format!("{} at `{name}`", engineering(*peak, unit, 3))),
    ) {
        peaks if peaks.is_empty() => "the model has no sensor to show its response".into(),
        peaks => format!("the model's response reaches {peaks}"),
    }
}
