//! Whatever limits the trust in a result. Code looks at a warning's kind and rank, never at its words.

use crate::project::Remedy;
use crate::project::recording::Recording;
use indexmap::{IndexMap, IndexSet};

/// So many measurements with one fault each get a warning of their own.
const MOST_NAMED: usize = 3;

/// How much a warning limits the trust in a result. The most serious is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// The result, or a part of it, cannot be used.
    Unusable,
    /// The result may be biased, or less certain than it looks.
    Doubtful,
    /// The result stands, and there is something to know about it.
    Notice,
}

impl Rank {
    pub fn name(self) -> &'static str {
        ["unusable", "doubtful", "notice"][self as usize]
    }
}

/// What a warning is about. Within a rank, a cause stands before what it may lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum WarningKind {
    ReversedSign,
    Diverged,
    /// The static reactions do not balance the loads.
    Unbalanced,
    /// The data do not fix a parameter at all.
    Unidentifiable,
    NotConverged,
    /// One file of a batch gave no result.
    FileFailed,
    /// A file or a channel has a fault of its own, such as gaps or clipping.
    Data,
    /// A channel lags or leads the model.
    Delay,
    /// The result still depends on the time step.
    TimeStep,
    /// An assumption of the method does not hold.
    Assumption,
    /// The model explains little of the data, or does not carry over to other data.
    PoorFit,
    /// The error is well above the noise floor.
    AboveNoise,
    /// Another model or another minimum fits about as well.
    Ambiguous,
    /// A parameter ends on a bound, or far from its prior.
    AtBound,
    /// The model failed at some samples, rows or points.
    FailedRuns,
    /// A standard error, a correlation or an interval is large.
    Imprecise,
    /// One file of a batch gave a result with a warning.
    InFile,
    /// The time windows differ by little, though by more than their noise accounts for.
    SlightScatter,
    /// A wheel leaves the road, or would if it could.
    LiftOff,
    /// A response exceeds the limit of a design code.
    DesignLimit,
    /// A search ended at its limit, or some of the input was not used.
    Incomplete,
    /// A checkpoint could not be written.
    NotSaved,
}

impl WarningKind {
    pub fn rank(self) -> Rank {
        use WarningKind::*;
        match self {
            ReversedSign | Diverged | Unbalanced | Unidentifiable | NotConverged | FileFailed => {
                Rank::Unusable
            }
            Data | Delay | TimeStep | Assumption | PoorFit | AboveNoise | Ambiguous | AtBound
            | FailedRuns | Imprecise | InFile => Rank::Doubtful,
            SlightScatter | LiftOff | DesignLimit | Incomplete | NotSaved => Rank::Notice,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub kind: WarningKind,
    pub sentence: String,
    pub remedy: Option<Remedy>,
    /// The title of the table that has its numbers.
    pub table: Option<&'static str>,
}

impl Warning {
    pub fn new(kind: WarningKind, sentence: impl Into<String>) -> Self {
        Self { kind, sentence: sentence.into(), remedy: None, table: None }
    }

    pub fn with_remedy(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    /// The warning for a fault of a measurement's file, or of one of its channels.
    pub fn of_data(measurement: &str, fault: &str) -> Self {
        Self::new(WarningKind::Data, format!("in measurement `{measurement}`, {fault}"))
            .with_remedy(Remedy::Inspect(measurement.into()))
    }

    /// Those of a measurement's file as a whole.
    pub fn of_file(measurement: &str, recording: &Recording) -> Vec<Self> {
        let faults = recording.warnings.iter().map(|fault| Self::of_data(measurement, fault));
        let notes = recording.notices.iter().map(|note| Self::of_data(measurement, note));
        faults.chain(notes.map(Self::into_notice)).collect()
    }

    /// For one of a recording's notices, which put no result in doubt.
    pub fn into_notice(self) -> Self {
        Self { kind: WarningKind::Incomplete, ..self }
    }

    /// Those for pairs of a measurement and its fault. A fault that many share is told once.
    pub fn of_all_data<'a>(faults: impl Iterator<Item = (&'a String, &'a String)>) -> Vec<Self> {
        let mut owners: IndexMap<&String, IndexSet<&String>> = IndexMap::new();
        faults.for_each(|(owner, fault)| _ = owners.entry(fault).or_default().insert(owner));
        let tell = |(fault, owners): (&String, IndexSet<&String>)| match owners.len() {
            ..=MOST_NAMED => owners.iter().map(|owner| Self::of_data(owner, fault)).collect(),
            count => {
                let sentence =
                    format!("in `{}` and {} more measurements, {fault}", owners[0], count - 1);
                vec![
                    Self::new(WarningKind::Data, sentence)
                        .with_remedy(Remedy::Inspect(owners[0].clone())),
                ]
            }
        };
        owners.into_iter().flat_map(tell).collect()
    }

    pub fn rank(&self) -> Rank {
        self.kind.rank()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_that_many_measurements_share_is_told_once() {
        let names = ["a", "b", "c", "d"].map(String::from);
        let [shared, own] = ["it clips", "it has a gap"].map(String::from);
        let faults = names.iter().map(|name| (name, &shared)).chain([(&names[1], &own); 2]);
        let sentences: Vec<String> =
            Warning::of_all_data(faults).into_iter().map(|warning| warning.sentence).collect();
        assert_eq!(
            sentences,
            ["in `a` and 3 more measurements, it clips", "in measurement `b`, it has a gap"]
        );
    }
}
