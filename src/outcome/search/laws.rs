//! The laws that the data ask for, in words.

use super::answer::{AddedTerm, Amount, Verdict};
use super::ranking::{Described, Ranking, describe};
use crate::experiment::search::added_law::AddedLaw;
use crate::experiment::search::fitter::FittedModel;
use crate::experiment::search::telling_test::TellingTest;
use crate::experiment::warning::WarningKind;
use crate::identify::model_selection::best_linear_error;
use crate::outcome::Outcome;
use crate::project::searches::LawKind;
use crate::project::{Document, Number, Remedy, dialect};
use crate::signal::notation::{percent, with_deviation};
use crate::structure::Port;
use indexmap::IndexMap;

/// As a project writes it.
pub fn place_name(port: &Port) -> String {
    dialect().to_string(port).unwrap_or_default().replace(',', ", ")
}

impl Described for AddedLaw {
    fn describe(&self) -> String {
        format!("{} on {}", self.kind.name().replace('_', " "), self.place)
    }

    fn place(&self) -> Port {
        self.place.on.clone()
    }

    fn added(&self) -> AddedTerm {
        AddedTerm {
            law: self.kind.name().into(),
            place: place_name(&self.place.on),
            absolute: self.place.absolute,
            parameters: IndexMap::new(),
        }
    }
}

/// A law's numbers as the `outcome` has them, and for friction its force at full slip.
fn amounts(
    term: &AddedLaw,
    document: &Document<Number>,
    outcome: &Outcome,
) -> IndexMap<String, Amount> {
    let names = term.parameters(document);
    let amount =
        |(field, name): &(String, String)| Some((field.clone(), outcome.parameter(name)?.into()));
    let mut amounts: IndexMap<String, Amount> = names.iter().filter_map(amount).collect();
    let slip_force = match (term.kind, amounts.as_slice().values().collect::<Vec<_>>().as_slice()) {
        (LawKind::Coulomb, [force, ..]) => (*force).clone(),
        (LawKind::Masing, [_, _])
            if let Some(force) = outcome.product_of(
                [&names[0].1, &names[1].1],
                document.units.name(term.place.on.units().force),
            ) =>
        {
            force
        }
        _ => return amounts,
    };
    amounts.insert("slip_force".into(), slip_force);
    amounts
}

/// `laws` are those that the search adds, in words.
fn headline(verdict: Verdict, laws: &str) -> String {
    match (verdict, laws) {
        (Verdict::Linear, "") => "linear: no law adds to the updated linear model".into(),
        (Verdict::Linear, _) => {
            format!("linear: no law adds to the updated linear model with {laws}")
        }
        (Verdict::Identified | Verdict::Ambiguous, "") => {
            "no further law adds to the project's own".into()
        }
        (Verdict::Identified, _) => format!("identified: {laws}"),
        (Verdict::Ambiguous, _) => {
            format!("ambiguous: it is nonlinear, and the likeliest model has {laws}")
        }
        (Verdict::Unexplained, "") => {
            "unexplained: the model leaves far more than the noise, and no law that was tried helps"
                .into()
        }
        (Verdict::Unexplained, _) => {
            format!(
                "unexplained: far more than the noise is left. The best model that the data support has {laws}"
            )
        }
    }
}

impl Ranking<'_, AddedLaw, FittedModel> {
    pub fn laws_so_far(&self) -> Outcome {
        let winner = self.winner();
        let mut outcome = Outcome {
            proposal: Some(self.searched.proposal(winner.model.document.clone())),
            findings: vec![format!("so far, the data ask for {}", describe(&winner.terms))],
            ..Outcome::default()
        };
        self.add_to(&mut outcome);
        outcome
    }

    /// Adds the answer of a search that could add `most` laws to its winner's final fit. `test` would settle a tie.
    pub fn add_laws(&self, most: usize, test: Option<TellingTest>, outcome: &mut Outcome) {
        self.widen_by_closer_model(outcome);
        let winner = self.winner();
        let with_amounts = |term: &AddedLaw| AddedTerm {
            parameters: amounts(term, &winner.model.document, outcome),
            ..term.added()
        };
        let added: Vec<AddedTerm> = winner.terms.iter().map(with_amounts).collect();
        let with_numbers = |(term, added): (&AddedLaw, &AddedTerm)| {
            let shown = added.parameters.iter().filter(|entry| {
                !["transition", "slip_force"].contains(&entry.0.as_str())
                    || term.kind == LawKind::Jenkins
            });
            let number = |(field, amount): (&String, &Amount)| {
                format!(
                    "{} {}",
                    field.replace('_', " "),
                    with_deviation(amount.value, amount.std.unwrap_or(0.0), &amount.unit)
                )
            };
            format!("{} ({})", term.describe(), shown.map(number).collect::<Vec<_>>().join(", "))
        };
        let laws =
            winner.terms.iter().zip(&added).map(with_numbers).collect::<Vec<_>>().join(" and ");
        let Some(verdict) = self.add_answer(added, test, outcome) else {
            outcome
                .findings
                .insert(0, format!("so far, the data ask for {}", describe(&winner.terms)));
            return self.add_to(outcome);
        };
        let error = outcome.error.unwrap_or(winner.misfit.error);
        let mut errors = format!("Error {}", percent(error));
        if !self.searched.keeps_laws {
            let linear = if winner.nonlinear_terms().is_empty() {
                error
            } else {
                best_linear_error(self.candidates)
            };
            outcome.metrics.insert("error.linear".into(), linear);
            errors += &format!("; best linear model {}", percent(linear));
        }
        errors.extend(
            outcome.metric("error.noise").map(|floor| format!("; noise floor {}", percent(floor))),
        );
        let gist = headline(verdict, &laws);
        outcome.findings.insert(0, format!("{gist}. {errors}"));
        outcome.gist = Some(gist);
        if winner.terms.len() == most {
            outcome.warn_with(
                WarningKind::Incomplete,
                format!("the search ends at {most} terms. Allow more (`most`) to let it go on"),
                Remedy::AllowTerms(most + 1),
            );
        }
        self.add_to(outcome);
    }
}
