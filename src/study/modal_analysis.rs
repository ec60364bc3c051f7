//! The `ModalAnalysis` study: a frame's natural frequencies, effective masses and mode shapes.

use crate::experiment::bearings::{moved_modes, supported};
use crate::experiment::modal_analysis::{analyse, bearings_of, untied_member};
use crate::experiment::warning::WarningKind;
use crate::outcome::{Outcome, Status, modal_analysis};
use crate::project::studies::ModalAnalysis;
use crate::project::{MOST_MODES, Project, ValidationError};
use crate::signal::field::steps;
use crate::structure::{ModeCount, Probe};

const USUAL_MODES: usize = 12;

pub fn run(
    project: &Project,
    name: &String,
    settings: &ModalAnalysis,
) -> Result<Outcome, ValidationError> {
    let document = project.document.resolved();
    let frame = document.structure.frame().ok_or_else(|| {
        ValidationError::new(
            steps!["studies", name],
            "it needs a frame. Typed-in modes are their own list",
        )
    })?;
    let count = match *settings {
        ModalAnalysis { modes, below: Some(hertz) } => {
            ModeCount::Below { hertz, at_least: 1, at_most: modes.unwrap_or(MOST_MODES) }
        }
        ModalAnalysis { modes, below: None } => ModeCount::Lowest(modes.unwrap_or(USUAL_MODES)),
    };
    let bearings = if frame.floating { Vec::new() } else { bearings_of(&document, frame)? };
    let on_frame = document.sensors.iter().filter(|(_, sensor)| sensor.on.vehicle().is_none());
    let (sensors, probes): (Vec<&String>, Vec<Probe>) =
        on_frame.map(|(name, sensor)| (name, Probe::Port(sensor.on.clone()))).unzip();
    let analysis = analyse(&document, &supported(frame, &bearings), count, &probes)?;
    let mut outcome = Outcome { status: Status::Done, ..Outcome::of(&project.document, &[], &[]) };
    modal_analysis::add(&mut outcome, frame, &analysis);
    modal_analysis::add_sensors(&mut outcome, &project.document, &analysis, &sensors);
    if !bearings.is_empty() {
        outcome
            .findings
            .push("its laws hold it up, so the modes are those on their stiffness at rest".into());
    }
    if document.supplements.values().filter(|supplement| supplement.port().is_some()).count()
        > bearings.len()
        || !frame.dashpots.is_empty()
    {
        outcome.findings.push("dashpots, and laws that it stands without, are left out".into());
    }
    outcome.typed_warnings.extend(moved_modes(&document, &analysis, &bearings));
    outcome.typed_warnings.extend(untied_member(&analysis));
    let found = analysis.modes.values.len();
    if settings.below.is_some() && settings.modes.is_none() && found >= MOST_MODES {
        outcome.warn(WarningKind::Incomplete, format!("only the lowest {found} modes are listed"));
    }
    Ok(outcome)
}
