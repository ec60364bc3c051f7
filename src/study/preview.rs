//! Quick answers about a project as it stands, for a window that follows every edit.

use super::crossing;
use super::simulate::{self, rig};
use crate::experiment::assembly::Assembly;
use crate::laws::catalogue::PortScale;
use crate::laws::{Law, Viscous};
use crate::math::statistics::{deviation, mean, rms_difference};
use crate::outcome::crossing::figures::road_figures;
use crate::outcome::{Figure, Outcome};
use crate::progress::{Control, Events, Reporter};
use crate::project::document::Supplement;
use crate::project::studies::{Drive, Study};
use crate::project::{Document, Error, Project};
use crate::structure::{ModeCount, Shapes};
use std::f64::consts::{SQRT_2, TAU};

pub use simulate::Haste;

/// The model's curves for a study at the parameters' present values, without fitting.
pub fn curves(
    project: &Project,
    study: Option<&str>,
    haste: Haste,
    control: &Control,
) -> Result<Outcome, Error> {
    let (project, silent) = (&super::prepared(project, study)?, Events::none());
    let drive = |settings: &Drive| {
        crossing::drive(project, settings, &Reporter::new(control, &silent), Some(haste))
    };
    let outcome = match project.study(study)? {
        (_, Study::Rig(settings)) => rig::run(project, settings, control, Some(haste)),
        (_, Study::Crossing(settings)) => drive(settings),
        (_, Study::Sweep(sweep)) => drive(&Drive { of: sweep.of.clone(), ..Drive::default() }),
        (_, Study::Batch(batch)) => return curves(project, Some(&batch.study), haste, control),
        (_, settings) if let Some(inner) = settings.simulated() => {
            return curves(project, Some(inner), haste, control);
        }
        (name, settings) if settings.is_look() => {
            return super::run(project, Some(name), control, &silent);
        }
        (name, Study::Loop(settings)) => super::fit::loop_fit::run(project, name, settings, None),
        (_, study)
            if matches!(study, Study::Follow(_))
                || project.document.inputs.values().any(|input| input.unknown) =>
        {
            Ok(Outcome::of(&project.document, &[], &[]))
        }
        (name, _) => super::initial_guess::filled(project, name, control, |project| {
            simulate::run(project, name, control, Some(haste))
        }),
    };
    outcome.map(Outcome::published).map_err(|error| project.explain(error))
}

/// The linear model's lowest modes, without its supplements' forces.
pub struct Modes {
    /// In hertz.
    pub frequencies: Vec<f64>,
    /// `None` for typed-in modes.
    pub shapes: Option<Shapes>,
}

pub fn modes(project: &Project) -> Result<Modes, Error> {
    let (assembly, document) = linear_model(project)?;
    Ok(Modes {
        frequencies: assembly
            .angular_frequencies()
            .iter()
            .map(|angular_frequency| angular_frequency / TAU)
            .collect(),
        shapes: assembly.shapes(&document),
    })
}

/// Inputs, sensors and measurements are left out, so that a mistake in them does not hide the modes.
fn linear_model(project: &Project) -> Result<(Assembly, Document<f64>), Error> {
    let mut document = project.with_matrices().map_err(|error| project.explain(error))?.document;
    (document.inputs, document.sensors, document.measurements) = Default::default();
    document.check_model().map_err(|error| project.explain(error))?;
    let document = document.resolved();
    let count = ModeCount::Below { hertz: 0.0, at_least: 12, at_most: 12 };
    Ok((Assembly::new(&document, count).map_err(|error| project.explain(error))?, document))
}

/// A road's two tracks along the way, and their spectra against its class.
pub fn road(project: &Project, name: &str) -> Result<Vec<Figure>, Error> {
    let document =
        project.with_links().map_err(|error| project.explain(error))?.document.resolved();
    Ok(document.roads.get(name).map(road_figures).unwrap_or_default())
}

/// How a supplement's port moves in the data: the model's motion there without that supplement,
/// scaled by how much larger the measured signals are than the model's.
pub fn port_scale(
    project: &Project,
    supplement: &str,
    study: Option<&str>,
    control: &Control,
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
    let outcome =
        curves(&bare, study, Haste { starts: &Default::default(), coarse: true }, control).ok();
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
