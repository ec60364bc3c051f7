//! The members whose stiffness has changed, in words and as bars.

use super::answer::{AddedTerm, Verdict};
use super::ranking::{Described, Ranking};
use crate::experiment::search::damage::{DamagedModel, StiffnessChange};
use crate::experiment::search::telling_test::TellingTest;
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Tone};
use crate::signal::notation::percent;
use crate::structure::{Direction, Port};

impl StiffnessChange {
    fn subject(&self) -> String {
        let member = self.member;
        match self.imported.as_deref() {
            None => format!("member {member}"),
            Some([only]) => format!("member {member} (the matrices' part at node {only})"),
            Some([first, second]) => {
                format!("member {member} (the matrices' part between nodes {first} and {second})")
            }
            Some(_) => format!("member {member} (a part of the matrices)"),
        }
    }
}

impl Described for StiffnessChange {
    fn describe(&self) -> String {
        format!("a change of {}", self.subject())
    }

    fn place(&self) -> Port {
        match self.imported.as_deref() {
            Some(&[first, .., last]) => Port::Along(first, last),
            Some(&[only]) => Port::Node(only, Direction::Y),
            _ => Port::Strain { member: self.member, at: 0.5, y: 0.0, z: 0.0 },
        }
    }

    fn added(&self) -> AddedTerm {
        let place = format!("Member({})", self.member);
        AddedTerm {
            law: "stiffness".into(),
            place,
            absolute: false,
            parameters: Default::default(),
        }
    }
}

impl Ranking<'_, StiffnessChange, DamagedModel> {
    /// Adds the findings to the winner's final fit. `all` are the changes that were tried, and `test` would settle a tie.
    pub fn add_damage(
        &self,
        all: &[StiffnessChange],
        test: Option<TellingTest>,
        outcome: &mut Outcome,
    ) {
        let value = |change: &StiffnessChange| {
            outcome.parameter(&change.parameter).map_or(0.0, |found| found.value)
        };
        let sentence = |change: &StiffnessChange| {
            format!("{} has changed its stiffness by {}", change.subject(), percent(value(change)))
        };
        let listed: Vec<String> = self.winner().terms.iter().map(sentence).collect();
        let bar = |change: &StiffnessChange| {
            [[-0.4, 0.4].map(|side| change.member as f64 + side), [0.0, value(change)]]
        };
        let bars = Series::boxes("change", Tone::Model, all.iter().map(bar));
        let with_change = |change: &StiffnessChange| {
            let found =
                outcome.parameter(&change.parameter).map(|found| ("change".into(), found.into()));
            AddedTerm { parameters: found.into_iter().collect(), ..change.added() }
        };
        let added = self.winner().terms.iter().map(with_change).collect();
        let changes = if listed.is_empty() {
            "no member's stiffness has changed by more than the data and the drawing can tell"
                .into()
        } else {
            listed.join(", and ")
        };
        let headline = match self.add_answer(added, test, outcome) {
            None => format!("so far, {changes}"),
            Some(Verdict::Unexplained) => format!(
                "unexplained: every model leaves far more than the noise. In the best that was tried, {changes}"
            ),
            Some(Verdict::Ambiguous) => format!("ambiguous: in the likeliest model, {changes}"),
            Some(Verdict::Linear | Verdict::Identified) => changes,
        };
        outcome.findings.insert(0, headline);
        let axes =
            [Axis::new("member", ""), Axis::new("change of stiffness", "").over(-0.05, 0.05)];
        outcome.figures.push(Figure::new(Role::Changes, "members", axes, vec![bars]));
        self.add_to(outcome);
    }
}
