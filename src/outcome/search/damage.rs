//! The members whose stiffness has changed, in words and as bars.

use super::ranking::{Described, Ranking, describe};
use crate::experiment::search::damage::StiffnessChange;
use crate::experiment::warning::WarningKind;
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Tone};
use crate::signal::notation::percent;
use crate::structure::Port;

impl Described for StiffnessChange {
    fn describe(&self) -> String {
        format!("a change of member {}", self.member)
    }

    fn place(&self) -> Port {
        Port::Strain { member: self.member, at: 0.5, y: 0.0, z: 0.0 }
    }
}

impl Ranking<'_, StiffnessChange> {
    /// Adds the findings to the winner's final fit. `all` are the changes that were tried, and `sensor` would settle a tie.
    pub fn add_damage(&self, all: &[StiffnessChange], sensor: Option<Port>, outcome: &mut Outcome) {
        let value = |change: &StiffnessChange| {
            outcome.parameter(&change.parameter).map_or(0.0, |found| found.value)
        };
        let sentence = |change: &StiffnessChange| {
            format!(
                "member {} has changed its stiffness by {}",
                change.member,
                percent(value(change))
            )
        };
        let listed: Vec<String> = self.winner().terms.iter().map(sentence).collect();
        let bar = |change: &StiffnessChange| {
            [[-0.4, 0.4].map(|side| change.member as f64 + side), [0.0, value(change)]]
        };
        let bars = Series::boxes("change", Tone::Model, all.iter().map(bar));
        outcome.findings.push(if listed.is_empty() {
            "no member's stiffness has changed, as far as the data can tell".into()
        } else {
            listed.join(", and ")
        });
        if let Some(port) = sensor {
            outcome.findings.push(format!("one more sensor, on {port}, would best settle the tie"));
        }
        for rival in self.rivals().iter().take(3) {
            outcome.warn(
                WarningKind::Ambiguous,
                format!("the data cannot tell this from {}", describe(&rival.terms)),
            );
        }
        let axes =
            [Axis::new("member", ""), Axis::new("change of stiffness", "").over(-0.05, 0.05)];
        outcome.figures.push(Figure::new(Role::Changes, "members", axes, vec![bars]));
        self.add_to(outcome);
    }
}
