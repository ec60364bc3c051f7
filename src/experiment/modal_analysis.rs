//! The modes of a project's frame, on the laws that it cannot stand without.

use super::assembly::{law_ports, place_of};
use super::bearings::{self, Bearing};
use super::warning::{Warning, WarningKind};
use crate::project::document::Supplement;
use crate::project::{Document, ValidationError};
use crate::structure::{Analysis, Frame, ModeCount, Port, Probe};

/// Fails for a mechanism, or a probe that cannot move.
pub fn analyse(
    document: &Document<f64>,
    frame: &Frame<f64>,
    count: ModeCount,
    probes: &[Probe],
) -> Result<Analysis, ValidationError> {
    let restraints: Vec<Port> =
        document.supplements.values().filter_map(Supplement::port).cloned().collect();
    let checked = Analysis::new(frame, &document.corrections(), count)
        .and_then(|analysis| analysis.check(frame, &restraints, probes).map(|()| analysis));
    checked.map_err(|error| ValidationError::new(place_of(document, &error), error))
}

/// The laws that hold the frame up. There are none if it stands without them.
pub fn bearings_of(
    document: &Document<f64>,
    frame: &Frame<f64>,
) -> Result<Vec<Bearing>, ValidationError> {
    let ports = law_ports(document);
    if ports.is_empty() {
        return Ok(Vec::new());
    }
    let bare =
        analyse(document, frame, ModeCount::Below { hertz: 0.0, at_least: 8, at_most: 8 }, &[])?;
    let shape = |port: usize| bare.modal_shape(&bare.gauge(&ports[port].0.probe).form);
    Ok(bearings::find(document, &ports, (bare.loose_modes(), shape), bearings::Slack::TakeUp))
}

pub fn untied_member(analysis: &Analysis) -> Option<Warning> {
    let [member, shell] = analysis.mesh.untied_member()?;
    let sentence = format!(
        "member {member} runs along shell {shell} and is not tied to it. To tie it, put its nodes in the \
         shell's middle surface and give it an `offset`"
    );
    Some(Warning::new(WarningKind::Assumption, sentence))
}
