//! Each file's own result, beside the one model for all.

use crate::experiment::warning::WarningKind;
use crate::math::statistics::rms;
use crate::outcome::batch::Row;
use crate::outcome::search::AddedTerm;
use crate::outcome::{Cell, Outcome, Table};

/// A file's own number disagrees from this many standard errors on, and this share.
const APART: f64 = 3.0;
const LEAST_SHARE: f64 = 0.1;

/// The rms of the normalised errors in these time windows.
pub fn error_in(outcome: &Outcome, windows: &[&String]) -> f64 {
    let scores = outcome.scores.iter().filter(|score| windows.contains(&&score.window));
    rms(&scores.map(|score| score.normalised).collect::<Vec<_>>())
}

fn disagrees(own: &[AddedTerm], joint: &[AddedTerm]) -> bool {
    let differs = |(own, joint): (&AddedTerm, &AddedTerm)| {
        let pairs = own
            .parameters
            .iter()
            .filter(|entry| entry.0 != "transition")
            .filter_map(|(field, own)| Some((own, joint.parameters.get(field)?)));
        own.law != joint.law
            || pairs.into_iter().any(|(own, joint)| {
                let apart = (own.value - joint.value).abs();
                apart > LEAST_SHARE * joint.value.abs()
                    && apart > APART * own.std.unwrap_or(0.0).hypot(joint.std.unwrap_or(0.0))
            })
    };
    own.len() == joint.len() && own.iter().zip(joint).any(differs)
}

/// `joint_errors` are those of the model for all, file by file.
pub fn add(outcome: &mut Outcome, files: Vec<Row>, joint_errors: &[f64]) {
    let mut table = Table::new("Files", &["file", "error of the model for all", "its own result"]);
    for ((file, result), &error) in files.iter().zip(joint_errors) {
        let own = result
            .as_ref()
            .map_or_else(Clone::clone, |own| own.findings.first().cloned().unwrap_or_default());
        table.rows.push(vec![file.as_str().into(), Cell::Fraction(error), Cell::Text(own)]);
        let laws =
            result.as_ref().ok().and_then(|own| own.added.as_ref()).zip(outcome.added.as_ref());
        if laws.is_some_and(|(own, joint)| disagrees(own, joint)) {
            outcome.warn(WarningKind::PoorFit, format!("{file} alone asks for other laws or other numbers than the model for all. The structure may have changed, or the law be wrong"));
        }
    }
    outcome.tables.insert(1.min(outcome.tables.len()), table);
    outcome.files = files;
}
