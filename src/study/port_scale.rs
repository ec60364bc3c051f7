//! The size of a port's motion, from which a law's start values follow.

use super::simulate::Haste;
use crate::experiment::assembly::Assembly;
use crate::laws::catalogue::PortScale;
use crate::laws::{Law, Viscous};
use crate::math::statistics::{deviation, mean, rms_difference};
use crate::outcome::Outcome;
use crate::project::document::Supplement;
use crate::project::{Document, Error, Project};
use crate::structure::ModeCount;
use std::f64::consts::SQRT_2;

/// Inputs, sensors and measurements are left out, so that a mistake in them does not hide the modes.
pub fn linear_model(project: &Project) -> Result<(Assembly, Document<f64>), Error> {
    let mut document = project.with_matrices().map_err(|error| project.explain(error))?.document;
    (document.inputs, document.sensors, document.measurements) = Default::default();
    document.check_model().map_err(|error| project.explain(error))?;
    let document = document.resolved();
    let count = ModeCount::Below { hertz: 0.0, at_least: 12, at_most: 12 };
    Ok((Assembly::new(&document, count).map_err(|error| project.explain(error))?, document))
}

/// How a supplement's port moves in the data: the model's motion there without that supplement,
/// scaled by how much larger the measured signals are than the model's. `run` simulates a project.
pub fn port_scale(
    project: &Project,
    supplement: &str,
    run: impl FnOnce(&Project, Haste) -> Option<Outcome>,
) -> Option<PortScale> {
    let mut bare = project.clone();
    let Supplement::Law { on, law, .. } = bare.document.supplements.get_mut(supplement)? else {
        return None;
    };
    *law = Law::Viscous(Viscous { damping: 0.0.into() });
    let port = on.clone();
    let (assembly, _) = linear_model(&bare).ok()?;
    let slowest = assembly
        .angular_frequencies()
        .iter()
        .copied()
        .find(|&angular_frequency| angular_frequency > 0.0)
        .unwrap_or(PortScale::GUESS.angular_frequency);
    let outcome = run(&bare, Haste::new(true));
    let (amplitude, angular_frequency) = outcome
        .and_then(|outcome| motion(&outcome, supplement))
        .unwrap_or((PortScale::GUESS.amplitude, slowest));
    Some(PortScale {
        amplitude,
        angular_frequency,
        stiffness: assembly.stiffness_at(&port, angular_frequency),
    })
}

/// The amplitude and the angular frequency of a sine with the port's displacement and velocity.
fn motion(outcome: &Outcome, supplement: &str) -> Option<(f64, f64)> {
    let port = outcome.ports.iter().find(|port| port.supplement == supplement)?;
    let ratios: Vec<f64> = outcome
        .comparisons
        .iter()
        .filter(|comparison| comparison.window == port.window && !comparison.measured.is_empty())
        .map(|comparison| deviation(&comparison.measured) / deviation(&comparison.model))
        .collect();
    let ratio = if ratios.is_empty() { 1.0 } else { mean(&ratios) };
    let path = &port.displacement;
    let amplitude = SQRT_2 * deviation(path) * ratio;
    let angular_frequency = rms_difference(path.get(1..)?, path) / port.step / deviation(path);
    (amplitude.is_normal() && angular_frequency.is_normal())
        .then_some((amplitude, angular_frequency))
}
