//! The `Amplitude` study: one mode's frequency and damping as its decay fades.

use super::proposal;
use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::first_look::{Modelled, Observed};
use crate::identify::free_decay::DecayError;
use crate::identify::modal::Picking;
use crate::outcome::Outcome;
use crate::outcome::first_look::backbone_curve::outcome;
use crate::outcome::identification::choices::of_band;
use crate::project::first_look::AmplitudeCurves;
use crate::project::measurement::Span;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::engineering;

pub fn run(
    project: &Project,
    name: &String,
    settings: &AmplitudeCurves,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let observed = Observed::first(project, name)?;
    let output = observed.output(settings.channel.as_ref(), name)?;
    let no_decay = || {
        let message =
            format!("window `{}` does not ring down. Set it to a free decay", observed.window);
        ValidationError::new(steps!["studies", name, "on"], message)
    };
    if observed.decay.is_none() {
        return Err(no_decay().into());
    }
    let modes = observed.modes(Picking::USUAL, stop)?;
    let decay = observed.free_decay(output, &modes).ok_or_else(no_decay)?;
    let mode = decay.follow(settings.near, stop).map_err(|error| match error {
        DecayError::Stopped => Failure::Stopped,
        _ => ValidationError::new(steps!["studies", name, "on"], error).into(),
    })?;
    let channel = &observed.outputs[output];
    let masing = if mode.is_nonlinear() { mode.masing() } else { None };
    let of_project = Modelled::new(project, &observed).and_then(|modelled| {
        let backbone = modelled.backbone(channel, &mode, stop)?;
        Some(("model", mode.beside(|amplitude| backbone.pole(amplitude))?))
    });
    let of_masing = || {
        let masing = masing.as_ref()?;
        Some(("Masing start", mode.beside(|amplitude| Some(masing.equivalent(amplitude)))?))
    };
    let mut outcome = outcome(&observed, channel, &mode, of_project.or_else(of_masing));
    let proposal = proposal::of_decay(&project.document, &observed, channel, &mode, masing);
    let prepared = &proposal.document.measurements[&observed.measurement];
    if let (Some(band), Span::Seconds(from, to)) =
        (prepared.band, prepared.windows[&observed.window].span)
    {
        let rate = prepared.resample.map_or(String::new(), |rate| {
            format!(", lowers its rate to {}", engineering(rate, "Hz", 3))
        });
        let [from, to] = [from, to].map(|time| engineering(time, "s", 3));
        outcome.findings.push(format!("taking this mode for the model filters the record to the band from {}{rate}, and sets its time window to {from} to {to}", of_band(band)));
    }
    Ok(Outcome { proposal: Some(proposal.into()), ..outcome })
}
