//! The one door: builds a study from a project, runs it, and streams its progress.

mod assembly;
mod batch;
mod control;
mod course;
mod crossing;
mod direct;
mod events;
mod figure;
mod fit;
mod follow;
mod free_run;
mod look;
mod loop_fit;
mod map;
mod movie;
mod open_values;
mod outcome;
pub(crate) mod preview;
mod reporter;
mod results;
mod rig;
mod simulate;
mod suspects;
mod tally;
#[cfg(test)]
mod tests;
mod trial;
mod verdict;

pub use control::Control;
pub use events::{Event, Events, Progress};
pub(crate) use figure::{Abscissa, Axis, Figure, Role, Series, Shading, Style, Surface, Tone};
pub(crate) use movie::{Movie, Ride, Way};
pub(crate) use outcome::{Cell, Proposal, Table};
pub use outcome::{Outcome, ParameterValue, Status};

use crate::project::studies::Study;
use crate::project::{Error, Mistake, Project};
use crate::signal::field::steps;

/// Runs the named study of a project, or its first, on the calling thread.
///
/// A fit that does not converge is an [`Outcome`] with that [`Status`]; only bad input is an error.
///
/// ```
/// use loopfit::{Control, Events, Project, Status};
///
/// let mut project = Project::example("masing-decay")?;
/// project.set("k1", 3.0)?;
/// let outcome = loopfit::run(&project, None, &Control::new(), &Events::none())?;
/// assert_eq!(outcome.status, Status::Converged);
/// assert!((outcome.parameter("k1").unwrap().value - 1.0).abs() < 0.05);
/// # Ok::<(), loopfit::Error>(())
/// ```
pub fn run(
    project: &Project,
    study: Option<&str>,
    control: &Control,
    events: &Events,
) -> Result<Outcome, Error> {
    let (started, waited) = (std::time::Instant::now(), control.waited());
    let project = &prepared(project, study)?;
    let ((name, study), reporter) =
        (project.study(study)?, &reporter::Reporter::new(control, events));
    let run = || match study {
        Study::Batch(settings) => batch::run(project, name, settings, reporter),
        Study::Fit(settings) => open_values::filled(project, name, control, |project| {
            fit::run(project, name, settings, reporter)
        }),
        Study::Spectra(settings) => look::spectra(project, name, settings),
        Study::Modes(settings) => look::modes(project, name, settings),
        Study::Amplitude(settings) => look::amplitude(project, name, settings),
        Study::RestoringForce(settings) => look::restoring_force(project, name, settings),
        Study::Loop(settings) => loop_fit::run(project, name, settings, Some(reporter)),
        Study::Direct(settings) => direct::run(project, name, settings, reporter),
        Study::Covariance(settings) => direct::levels(project, name, settings, reporter),
        Study::Follow(settings) => follow::run(project, name, settings, reporter),
        Study::Simulate(_) => simulate::run(project, name, control, None),
        Study::Rig(settings) => rig::run(project, settings, control, None),
        Study::Map(settings) => map::run(project, name, settings, control, events),
        Study::Crossing(settings) => crossing::drive(project, settings, reporter, None),
        Study::Sweep(settings) => crossing::sweep(project, name, settings, reporter),
    };
    let fault = || {
        Error::new(format!("study `{name}` ended on a fault in loopfit. The project is unharmed"))
    };
    let outcome =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).map_err(|_| fault())?;
    let seconds = started.elapsed().saturating_sub(control.waited() - waited).as_secs_f64();
    outcome
        .map(|outcome| Outcome { study: name.clone(), seconds, ..outcome })
        .map_err(|mistake| project.explain(mistake))
}

/// The project checked, with the files that it links to.
fn prepared(project: &Project, study: Option<&str>) -> Result<Project, Error> {
    let (document, study) = (&project.document, project.study(study).ok().map(|entry| entry.1));
    let checked = match study {
        Some(study)
            if !document.has_model() && (study.is_look() || matches!(study, Study::Follow(_))) =>
        {
            document.check_data()
        }
        _ => document.check(),
    };
    let open = document.parameters.iter().find(|entry| entry.1.open).filter(|_| {
        !study.is_some_and(|study| {
            study.is_look()
                || matches!(
                    study,
                    Study::Fit(_)
                        | Study::Direct(_)
                        | Study::Covariance(_)
                        | Study::Follow(_)
                        | Study::Loop(_)
                        | Study::Batch(_)
                )
        })
    });
    let valued = open.map_or(Ok(()), |(name, _)| Err(Mistake::new(steps!["parameters", name], "its value is left open, and this study cannot find one. Give it one, or run a fit first")));
    checked
        .and(valued)
        .and_then(|()| project.with_links())
        .map_err(|mistake| project.explain(mistake))
}
