//! The `RestoringForce` study: what holds one mass back, over its displacement and velocity.

use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::first_look::{Channel, Observed};
use crate::identify::equation_error::Fault;
use crate::identify::restoring_force::{Forcing, Measured, RestoringForces};
use crate::outcome::Outcome;
use crate::outcome::first_look::restoring_force::outcome;
use crate::project::first_look::RestoringForce;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;

pub fn run(
    project: &Project,
    name: &String,
    settings: &RestoringForce,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let observed = Observed::first(project, name)?;
    let output = &observed.outputs[observed.output(settings.channel.as_ref(), name)?];
    let (forcing, force) = match observed.inputs.first() {
        None => (Forcing::None, None),
        Some(input) if is_motion(input) => (Forcing::BaseMotion(measured(input)), None),
        Some(input) => (Forcing::Force(measured(input)), Some(input)),
    };
    match RestoringForces::new(measured(output), forcing, observed.step, settings.mass, stop) {
        Ok(found) => Ok(outcome(&observed, output, force, &found, settings.mass.is_some())),
        Err(Fault::Stopped) => Err(Failure::Stopped),
        Err(fault) => Err(ValidationError::new(steps!["studies", name], fault).into()),
    }
}

fn measured(channel: &Channel) -> Measured<'_> {
    Measured { values: &channel.values, derivative: channel.derivative as usize }
}

fn is_motion(input: &Channel) -> bool {
    input.dimension.is_some_and(|dimension| dimension.is_mechanical()) && !input.is_force()
}
