//! The studies of measured FRFs, and those that make FRFs from time records.

mod fit;
mod identify;
mod modes;

pub use fit::as_it_stands;
pub use modes::of_time_records as modes_by_lscf;

use crate::experiment::failure::Failure;
use crate::experiment::first_look::Observed;
use crate::experiment::frf::FrfWindow;
use crate::experiment::frf::hammer::HammerTest;
use crate::experiment::frf::periodic::PeriodicLevel;
use crate::outcome::Outcome;
use crate::outcome::frf::{comparison, hammer, periodic};
use crate::progress::Reporter;
use crate::project::first_look::{Hammer, Periodic};
use crate::project::studies::Study;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;

/// Runs a study whose windows are of FRFs.
pub fn run(project: &Project, name: &String, reporter: &Reporter) -> Result<Outcome, Failure> {
    let stop = &|| reporter.is_stopped();
    let (windows, fitted) = windows_of(project, name)?;
    match &project.document.studies[name] {
        Study::Spectra(_) => {
            let measured = comparison::as_measured(&windows);
            let modelled =
                as_it_stands(project, name, stop).ok().filter(|modelled| modelled.error.is_some());
            Ok(Outcome {
                figures: modelled.map_or(measured.figures.clone(), |modelled| modelled.figures),
                ..measured
            })
        }
        Study::Modes(settings) => modes::of_frfs(project, &windows, settings, stop),
        Study::Simulate(_) => as_it_stands(project, name, stop),
        Study::Fit(settings) => fit::run(project, name, (&windows, fitted), settings, reporter),
        Study::Identify(settings) => {
            identify::identify(project, name, (&windows, fitted), settings, reporter)
        }
        Study::Discover(settings) => {
            identify::discover(project, (&windows, fitted), settings, reporter)
        }
        _ => {
            let message = format!(
                "measurement `{}` holds FRFs, and this study needs a time record. Spectra, Modes, Simulate, Fit, Discover and Identify take FRFs",
                windows[0].measurement
            );
            Err(ValidationError::new(steps!["studies", name], message).into())
        }
    }
}

/// A study's windows, and how many of them come before those that only validate.
fn windows_of(
    project: &Project,
    name: &String,
) -> Result<(Vec<FrfWindow>, usize), ValidationError> {
    let study = &project.document.studies[name];
    let mut names = project.document.main_windows(study);
    let fitted = names.len();
    names.extend(study.window_names().into_iter().flat_map(|[_, validate]| validate));
    Ok((FrfWindow::all(project, &names)?, fitted))
}

/// The `Hammer` study.
pub fn hammer(
    project: &Project,
    name: &String,
    settings: &Hammer,
) -> Result<Outcome, ValidationError> {
    let windows = Observed::driven(project, name)?;
    let test = HammerTest::new(&windows, settings)
        .map_err(|error| ValidationError::new(steps!["studies", name], error))?;
    Ok(hammer::outcome(&test))
}

/// The `Periodic` study.
pub fn periodic(
    project: &Project,
    name: &String,
    settings: &Periodic,
) -> Result<Outcome, ValidationError> {
    let windows = Observed::driven(project, name)?;
    let levels = PeriodicLevel::all(&windows, settings.period)
        .map_err(|error| ValidationError::new(steps!["studies", name], error))?;
    Ok(periodic::outcome(&windows, &levels))
}
