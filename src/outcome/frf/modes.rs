//! The modes that are picked from the stabilisation diagram of FRFs.

use super::{FrfTrace, figures};
use crate::experiment::frf::modal_model::FrfMatrix;
use crate::experiment::warning::WarningKind;
use crate::identify::modal::{Column, Diagram, Pole};
use crate::identify::pole_residue::ModalEstimate;
use crate::outcome::first_look::modes::{add_columns, in_words, stabilisation};
use crate::outcome::mode_shapes::{self, ModeShape};
use crate::outcome::{Axis, Outcome, Status, Tone};
use crate::project::{Document, Number};
use crate::signal::frf::Frf;
use crate::signal::notation::{engineering, listed, percent};

/// A mode's half-power band should be this many lines wide.
const FEWEST_LINES: f64 = 1.5;
/// With a larger error, the modes do not describe the FRFs.
const POOR: f64 = 0.3;

fn is_narrow(rising: &Frf, pole: Pole) -> bool {
    let above = rising.hertz.partition_point(|&hertz| hertz < pole.frequency);
    let above = above.clamp(1, rising.hertz.len() - 1);
    let spacing = rising.hertz[above] - rising.hertz[above - 1];
    2.0 * pole.damping * pole.frequency < FEWEST_LINES * spacing
}

/// The decades of the FRFs' power together, each at its own size.
fn log_powers(frfs: &[&Frf]) -> Vec<[f64; 2]> {
    let rising: Vec<Frf> = frfs.iter().map(|frf| frf.rising()).collect();
    let alike: Vec<(&Frf, f64)> = rising
        .iter()
        .filter(|frf| frf.hertz == rising[0].hertz)
        .map(|frf| (frf, frf.rms()))
        .collect();
    let power = |line: usize| {
        alike.iter().map(|(frf, size)| (frf.values[line].norm() / size).powi(2)).sum::<f64>()
    };
    rising[0].hertz.iter().enumerate().map(|(line, &hertz)| [hertz, power(line).log10()]).collect()
}

pub fn outcome(frfs: &[&Frf], diagram: &Diagram, picked: &[Column]) -> Outcome {
    let mut outcome = Outcome { status: Status::Done, ..Outcome::default() };
    add_columns(picked, &mut outcome);
    let count = if frfs.len() == 1 {
        format!("`{}`", frfs[0].name())
    } else {
        format!("{} FRFs", frfs.len())
    };
    outcome.findings.push(format!("the poles are those of {count}, by LSCF. {}", in_words(picked)));
    let rising = &frfs[0].rising();
    let narrow = picked.iter().map(|column| column.pole).filter(|&pole| is_narrow(rising, pole));
    let narrow = listed(narrow.map(|pole| engineering(pole.frequency, "Hz", 4)));
    if !narrow.is_empty() {
        let sentence = format!(
            "the peaks at {narrow} are hardly wider than a line, so their damping is rough. A longer record has finer lines"
        );
        outcome.warn(WarningKind::Imprecise, sentence);
    }
    let mut figure = stabilisation(diagram, picked, &log_powers(frfs));
    // The method spreads its poles evenly over the band.
    figure.x = Axis::frequency();
    outcome.figures.push(figure);
    outcome.frfs = frfs.iter().map(|&frf| frf.clone()).collect();
    outcome
}

/// Adds the shapes, and the FRFs that the modes give.
pub fn add_shapes(
    document: &Document<Number>,
    matrix: &FrfMatrix,
    estimate: &ModalEstimate,
    outcome: &mut Outcome,
) {
    let set = matrix.mode_set(estimate);
    let shown = if matrix.references.len() > matrix.responses.len() {
        set.sites.len()
    } else {
        matrix.responses.len()
    };
    let shapes = set.modes.iter().map(|mode| ModeShape {
        hertz: mode.hertz,
        motions: mode.shape[..shown].iter().map(|motion| motion.re).collect(),
    });
    let names = set.sites[..shown].iter().map(|site| site.name.clone()).collect();
    outcome.figures.push(mode_shapes::figure(document, names, &Vec::from_iter(shapes)));
    let mut traces = super::measured_traces(outcome.frfs.iter().map(|frf| ("measured", frf)));
    let synthesised = outcome.frfs.iter().filter_map(|frf| {
        Some(FrfTrace::line(matrix.synthesised(estimate, frf)?, "the modes", Tone::Model))
    });
    traces.extend(synthesised);
    outcome.figures.extend(figures(&traces));
    outcome.metrics.insert("error".into(), estimate.error);
    let left = format!("these modes leave {} of the FRFs", percent(estimate.error));
    if estimate.error > POOR {
        let advice = "Modes are missing, or the FRFs are noisy or not linear. Narrow the band, or raise the order";
        outcome.warn(WarningKind::PoorFit, format!("{left}. {advice}"));
    } else {
        outcome.findings.push(left);
    }
    if matrix.driving_point().is_none() {
        outcome.findings.push("no response is at a reference, so the shapes give these FRFs, but their modal masses are not known".into());
    }
    outcome.typed_warnings.extend(matrix.warnings.iter().cloned());
    outcome.mode_set = Some(set.into());
}
