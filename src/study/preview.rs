//! Quick answers about a project as it stands, for a window that follows every edit.

use super::crossing;
use super::frequency_response::Task;
use super::port_scale::{self, linear_model};
use super::simulate::{self, Offsets, rig};
use crate::experiment::first_look::Observed;
use crate::laws::catalogue::PortScale;
use crate::outcome::crossing::figures::road_figures;
use crate::outcome::{Figure, Outcome, frf};
use crate::progress::{Control, Events, Reporter};
use crate::project::frequency_response::FrequencyResponse;
use crate::project::measurement::Span;
use crate::project::studies::{Drive, Study};
use crate::project::{Error, Number, Project, Snapshot, ValidationError};
use crate::structure::Shapes;
use std::f64::consts::TAU;

pub use simulate::Haste;

/// The model's curves for a study at the parameters' present values, without fitting.
pub fn curves(
    project: &Project,
    study: Option<&str>,
    haste: Haste,
    control: &Control,
) -> Result<Outcome, Error> {
    let mut outcome = simulated(project, study, haste, control)?;
    outcome.awaits_run = project.study(study).is_ok_and(|(_, study)| {
        !study.is_look()
            && !matches!(
                study,
                Study::Simulate(_)
                    | Study::Rig(_)
                    | Study::Crossing(_)
                    | Study::ModalAnalysis(_)
                    | Study::FrequencyResponse(_)
            )
    });
    Ok(outcome)
}

fn simulated(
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
        (name, _) if project.is_of_frfs(name) => {
            super::frf::as_it_stands(project, name, &|| control.is_stopped())
                .or_else(|failure| failure.unless_stopped(Outcome::default()))
        }
        (name, Study::ModalAnalysis(settings)) => {
            super::modal_analysis::run(project, name, settings)
        }
        (name, Study::FrequencyResponse(settings)) => {
            resonances(project, name, settings, haste, control)
        }
        (name, Study::Loop(settings)) => super::fit::loop_fit::run(project, name, settings, None),
        (_, study)
            if matches!(study, Study::Follow(_) | Study::Identify(_))
                || project.document.inputs.values().any(|input| input.unknown) =>
        {
            Ok(Outcome::of(&project.document, &[], &[]))
        }
        (name, study) => super::initial_guess::filled(project, name, control, |project| {
            simulate::run_with(project, name, control, Some(haste), offsets_for(project, study))
        }),
    };
    outcome.map(Outcome::published).map_err(|error| project.explain(error))
}

/// The bands come with the careful curves, if the study that they are from has been run.
fn resonances(
    project: &Project,
    study: &String,
    settings: &FrequencyResponse,
    haste: Haste,
    control: &Control,
) -> Result<Outcome, ValidationError> {
    let (document, evidence) = (&project.document, haste.evidence.cloned());
    let as_it_stands = Outcome::of(document, &[], &[]);
    let unrun = settings.of.as_ref().filter(|_| evidence.is_none());
    let note = unrun.map(|of| format!("run this study for the values and the bands of `{of}`"));
    if !document.has_model() || document.parameters.values().any(|parameter| parameter.open) {
        return Ok(Outcome { findings: Vec::from_iter(note), ..as_it_stands });
    }
    let predicted = Task { study, settings, evidence, control }.predict(project, !haste.coarse);
    let mut outcome = predicted.or_else(|failure| failure.unless_stopped(as_it_stands))?;
    let place = outcome.findings.len().min(1);
    outcome.findings.splice(place..place, note);
    Ok(outcome)
}

/// Without those that a study will fit, a model that was just fitted would look far worse.
fn offsets_for(project: &Project, study: &Study) -> Offsets {
    let are_fitted = study.tolerances().is_some_and(|allowed| allowed.offset > 0.0);
    // A mean error would undo whatever such a slider does.
    let has_slider =
        project.document.sensors.values().any(|sensor| matches!(sensor.offset, Number::Named(_)));
    if are_fitted && !has_slider { Offsets::Measured } else { Offsets::None }
}

/// A snapshot's curves and the views of its misfit. `project` knows where its files are.
pub fn snapshot(
    project: &Project,
    snapshot: &Snapshot,
    control: &Control,
) -> Result<Vec<Figure>, Error> {
    let mut project = project.clone();
    project.document.clone_from(&snapshot.project);
    project.source = None;
    let haste = Haste::new(false);
    let outcome = curves(&project, None, haste, control)?;
    let of_misfits = outcome.misfits().flat_map(|misfit| misfit.figures());
    Ok(outcome.figures.iter().cloned().chain(of_misfits).collect())
}

/// The strongest free decay of a measurement.
#[derive(Clone)]
pub struct FoundDecay {
    pub measurement: String,
    pub span: Span,
    /// The response that moves most in it.
    pub channel: String,
}

/// Looks through the whole record that a study's first window lies in.
pub fn decay(project: &Project, study: &String) -> Option<FoundDecay> {
    let mut project = project.clone();
    let windows =
        project.document.measurements.values_mut().flat_map(|found| found.windows.values_mut());
    windows.for_each(|window| window.span = Span::All);
    let observed = Observed::first(&project, study).ok()?;
    let (channel, range) = observed.strongest_decay()?;
    let span = Span::Seconds(observed.time(range.start), observed.time(range.end - 1));
    Some(FoundDecay {
        measurement: observed.measurement.clone(),
        span,
        channel: channel.name.clone(),
    })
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

/// The figures of a measurement that holds FRFs.
pub fn frfs(project: &Project, measurement: &String) -> Result<Vec<Figure>, Error> {
    let recording = project.frfs(measurement).map_err(|error| project.explain(error))?;
    Ok(frf::figures(&frf::measured_traces(recording.frfs.iter().map(|frf| ("measured", frf)))))
}

/// A road's two tracks along the way, and their spectra against its class.
pub fn road(project: &Project, name: &str) -> Result<Vec<Figure>, Error> {
    let document =
        project.with_links().map_err(|error| project.explain(error))?.document.resolved();
    Ok(document.roads.get(name).map(road_figures).unwrap_or_default())
}

/// How a supplement's port moves in a study's data.
pub fn port_scale(
    project: &Project,
    supplement: &str,
    study: Option<&str>,
    control: &Control,
) -> Option<PortScale> {
    port_scale::port_scale(project, supplement, |bare, haste| {
        curves(bare, study, haste, control).ok()
    })
}
