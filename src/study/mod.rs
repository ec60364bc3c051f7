//! The one door: builds a study from a project, runs it, and streams its progress.

mod batch;
mod crossing;
mod direct;
mod first_look;
mod fit;
mod frequency_response;
mod frf;
mod identify;
mod initial_guess;
mod modal_analysis;
mod port_scale;
pub(crate) mod preview;
mod search;
pub(crate) mod simulate;
#[cfg(test)]
mod tests;
mod uncertain;

use crate::experiment::failure::Failure;
use crate::outcome::Outcome;
use crate::progress::{Checkpoint, Control, Events, Reporter};
use crate::project::frequency_response::FrequencyResponse;
use crate::project::studies::Study;
use crate::project::{Error, ErrorKind, Project, ValidationError};

/// Runs the named study of a project, or its first, on the calling thread.
pub fn run(
    project: &Project,
    study: Option<&str>,
    control: &Control,
    events: &Events,
) -> Result<Outcome, Error> {
    run_with(project, study, control, events, &Checkpoint::default())
}

/// Takes the pieces that the checkpoint has, and leaves its own there.
pub(crate) fn run_with(
    project: &Project,
    study: Option<&str>,
    control: &Control,
    events: &Events,
    checkpoint: &Checkpoint,
) -> Result<Outcome, Error> {
    let (started, waited) = (std::time::Instant::now(), control.waited());
    let project = &prepared(project, study)?;
    let ((name, study), reporter) =
        (project.study(study)?, &Reporter::new(control, events).with_checkpoint(checkpoint));
    if checkpoint.shard().is_some() && !study.has_pieces() {
        return Err(Error::argument(format!(
            "study `{name}` cannot be shared out. Chains, Sobol rows, sweeps and batches can"
        )));
    }
    let run = || dispatch(project, name, reporter);
    let fault = || {
        Error::new(
            ErrorKind::Internal,
            format!("study `{name}` ended on a fault in loopfit. The project is unharmed"),
        )
    };
    let outcome =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).map_err(|_| fault())?;
    let seconds = started.elapsed().saturating_sub(control.waited() - waited).as_secs_f64();
    outcome
        .map(|outcome| Outcome { study: name.clone(), seconds, ..outcome }.published())
        .map_err(|error| project.explain(error))
}

/// Runs a study of a project that is prepared.
fn dispatch(
    project: &Project,
    name: &String,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let control = reporter.control;
    let stop = &|| control.is_stopped();
    let looked = |result: Result<Outcome, Failure>| {
        result.or_else(|failure| failure.unless_stopped(Outcome::default()))
    };
    match &project.document.studies[name] {
        _ if project.is_of_frfs(name) => looked(frf::run(project, name, reporter)),
        Study::Hammer(settings) => frf::hammer(project, name, settings),
        Study::Periodic(settings) => frf::periodic(project, name, settings),
        Study::Batch(settings) => batch::run(project, name, settings, reporter),
        Study::Fit(settings) => initial_guess::filled(project, name, control, |project| {
            fit::run(project, name, settings, reporter)
        }),
        Study::Discover(settings) => initial_guess::filled(project, name, control, |project| {
            search::discover(project, name, settings, reporter)
        }),
        Study::Locate(settings) => initial_guess::filled(project, name, control, |project| {
            search::locate(project, name, settings, reporter)
        }),
        Study::Identify(settings) => looked(identify::run(project, name, settings, reporter)),
        Study::Sobol(settings) => uncertain::sobol(project, name, settings, reporter),
        Study::Posterior(settings) => uncertain::posterior(project, name, settings, reporter),
        Study::Predict(settings) => uncertain::predict(project, name, settings, reporter),
        Study::Spectra(settings) => looked(first_look::spectra(project, name, settings, stop)),
        Study::Modes(settings) => looked(first_look::modes(project, name, settings, stop)),
        Study::Amplitude(settings) => looked(first_look::amplitude(project, name, settings, stop)),
        Study::RestoringForce(settings) => {
            looked(first_look::restoring_force(project, name, settings, stop))
        }
        Study::Loop(settings) => fit::loop_fit::run(project, name, settings, Some(reporter)),
        Study::Direct(settings) => direct::estimate::run(project, name, settings, reporter),
        Study::Covariance(settings) => direct::covariance::run(project, name, settings, reporter),
        Study::Follow(settings) => direct::follow::run(project, name, settings, reporter),
        Study::Simulate(_) => simulate::run(project, name, control, None),
        Study::Rig(settings) => simulate::rig::run(project, settings, control, None),
        Study::Map(settings) => fit::map::run(project, name, settings, control, reporter.events),
        Study::Crossing(settings) => crossing::drive(project, settings, reporter, None),
        Study::ModalAnalysis(settings) => modal_analysis::run(project, name, settings),
        Study::FrequencyResponse(settings) => {
            looked(frequency_response::run(project, name, settings, reporter))
        }
        Study::Sweep(settings) => crossing::sweep(project, name, settings, reporter),
    }
}

/// The project checked, with the files that it links to.
fn prepared(project: &Project, study: Option<&str>) -> Result<Project, Error> {
    let (document, (name, study)) = (&project.document, project.study(study).ok().unzip());
    // Resonance curves need no more of the project than the study that they are of.
    let study = match study {
        Some(Study::FrequencyResponse(FrequencyResponse { of: Some(of), .. })) => {
            document.studies.get(of)
        }
        other => other,
    };
    let checked = match study {
        Some(study)
            if !document.has_model()
                && (study.is_look() || matches!(study, Study::Follow(_) | Study::Identify(_))) =>
        {
            document.check_data()
        }
        _ => document.check(),
    };
    let needs_values = |study: &Study| {
        matches!(
            study,
            Study::Simulate(_)
                | Study::Rig(_)
                | Study::Map(_)
                | Study::Crossing(_)
                | Study::Sweep(_)
                | Study::ModalAnalysis(_)
                | Study::FrequencyResponse(_)
        ) || study.simulated().is_some()
    };
    let valued = if study.is_some_and(needs_values) { document.check_values() } else { Ok(()) };
    checked
        .and(valued)
        .and_then(|()| project.with_links())
        .and_then(|mut linked| {
            name.map_or(Ok(()), |name| linked.read_tables(name)).map(|()| linked)
        })
        .map_err(|error| project.explain(error))
}
