//! The answer to a record that has nothing to identify.

use super::words::of_frequencies;
use crate::experiment::warning::WarningKind;
use crate::identify::modal::Pole;
use crate::outcome::first_look::modes::add_pole;
use crate::outcome::search::{Answer, Verdict};
use crate::outcome::{Outcome, Status, Table};
use crate::signal::notation::engineering;

pub enum PlainAnswer {
    /// It has so many samples, and the second number is needed.
    TooFewSamples(usize, usize),
    /// Its swing lasts for so many cycles.
    TooFewCycles(f64),
    NoResponse,
    Noise,
    NoVibration,
    /// The responses have nothing to do with the inputs.
    Unrelated,
    /// It is driven at this one frequency.
    OneFrequency(f64),
    /// It vibrates under forces that were not measured.
    Ambient(Vec<Pole>),
}

impl PlainAnswer {
    fn words(&self) -> String {
        match self {
            Self::TooFewSamples(count, needed) => format!("The record is too short: it has {count} samples, and {needed} are the least. Record several cycles"),
            Self::TooFewCycles(cycles) => format!("The record is too short: it holds {} cycles of its vibration. Record three or more", engineering(*cycles, "", 2)),
            Self::NoResponse => "The record has no vibration: no response in it moves".into(),
            Self::Noise => "The record holds only noise: no mode stands out of it".into(),
            Self::NoVibration => "The record has no vibration: it drifts or steps, and does not swing".into(),
            Self::Unrelated => "The responses do not follow the input: they are noise, or something else drives them. Check the channels' roles".into(),
            Self::OneFrequency(hertz) => format!(
                "The record is a steady sine at {}, and one frequency does not tell the modes. Record its start or its decay too, or use a sweep",
                engineering(*hertz, "Hz", 3)
            ),
            Self::Ambient(poles) => format!(
                "{}. The record does not ring down and has no measured input, so no law is looked for. Record a decay or the force, or fit a law with an unknown input",
                of_frequencies(&poles.iter().map(|pole| pole.frequency).collect::<Vec<_>>())
            ),
        }
    }

    pub fn outcome(&self) -> Outcome {
        let mut outcome = Outcome {
            status: Status::Done,
            findings: vec![self.words()],
            has_headline: true,
            added: Some(Vec::new()),
            answer: Some(Answer { verdict: Verdict::Unexplained, rivals: Vec::new() }),
            ..Outcome::default()
        };
        let Self::Ambient(poles) = self else {
            outcome.warn(WarningKind::Unidentifiable, "no model was fitted");
            return outcome;
        };
        let mut table = Table::new("Modes", &["mode", "natural frequency", "damping"]);
        for (number, pole) in (1..).zip(poles) {
            table.rows.push(add_pole(&mut outcome, number, *pole));
        }
        outcome.tables.push(table);
        outcome.warn(WarningKind::Assumption, "these modes take the unmeasured force for white noise, so a tone from a machine passes for one. They have no standard errors");
        outcome
    }
}
