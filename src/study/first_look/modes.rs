//! The `Modes` study: a stabilisation diagram, the modes picked from it, and their likeness to the model's.

use super::proposal;
use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::first_look::{Modelled, Observed};
use crate::identify::modal::{Method, Picking};
use crate::outcome::Outcome;
use crate::outcome::first_look::modes::{add_assurance, outcome, warn_of_doubles};
use crate::project::Project;
use crate::project::first_look::ModeSearch;

pub fn run(
    project: &Project,
    name: &String,
    settings: &ModeSearch,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    if settings.method == Method::Lscf {
        return crate::study::frf::modes_by_lscf(project, name, settings, stop);
    }
    let observed = Observed::first(project, name)?;
    let picking = Picking {
        method: settings.method,
        highest_order: settings.order.unwrap_or(Picking::USUAL.highest_order),
        picks: settings.picks.as_deref(),
    };
    let mut modes = observed.modes(picking, stop)?;
    // Under ambient forces a sharp pole on a broad one is a machine's hum on a true mode.
    let is_ambient = observed.decay.is_none() && observed.inputs.is_empty();
    let doubles =
        if picking.picks.is_some() || is_ambient { Vec::new() } else { modes.drop_doubles() };
    let derivatives: Vec<i32> = observed.outputs.iter().map(|channel| channel.derivative).collect();
    let shapes: Vec<Vec<f64>> =
        modes.poles().map(|pole| modes.spectrum.shape(pole, &derivatives)).collect();
    let mut outcome = outcome(&project.document, &observed, &modes, &shapes);
    warn_of_doubles(&doubles, &mut outcome);
    if project.document.structure.frame().is_some()
        && let Some(modelled) = Modelled::new(project, &observed)
    {
        add_assurance(&modes, &shapes, &modelled.modes(&observed), &mut outcome);
    }
    if !shapes.is_empty() {
        outcome.proposal =
            Some(proposal::of_modes(&project.document, &observed, &modes, &shapes).into());
    }
    Ok(outcome)
}
