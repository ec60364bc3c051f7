//! The `Fit` study: feedback identification, then a free run over every window.

use super::course::{Course, USUAL_ITERATIONS, Windows};
use super::free_run::{FreeRun, Runner};
use super::reporter::Reporter;
use super::results::Results;
use super::tally::Tally;
use super::trial::{Compare, Trial};
use super::{Outcome, crossing};
use crate::identify::{Iterate, Problem, Segment, identify};
use crate::project::studies::Fit;
use crate::project::{Mistake, Project};
use crate::signal::field::steps;
use rayon::prelude::*;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, Mistake> {
    let (document, mistake) =
        (&project.document, |message: &str| Mistake::new(steps!["studies", name], message));
    let fitted = document.main_windows(&document.studies[name]);
    if fitted.is_empty() {
        return Err(mistake("there is no window to fit. Add a measurement"));
    }
    if document.free_names().is_empty() {
        return Err(mistake("no parameter is free, so there is nothing to fit. Mark one as free"));
    }
    let windows: Vec<&String> = fitted.iter().copied().chain(&settings.validate).collect();
    if document.crossing_of(&document.studies[name]).is_some() {
        return crossing::fit(project, &windows, fitted.len(), settings, reporter);
    }
    let trial = Trial::new(project, &windows, settings.resolution, Compare::Always)?;
    let segments: Vec<Segment> =
        trial.windows[..fitted.len()].iter().map(|window| window.segment.clone()).collect();
    let runs = |iterate: &Iterate, windows| free_runs(&trial, iterate, windows, reporter);
    let course = Course::new(document, reporter, &runs);
    let problem = Problem {
        models: &trial,
        parameters: course.parameters(),
        segments: &segments,
        filtered: settings.filter,
        restarts: settings.restarts,
        substeps: settings.resolution.substeps,
        iterations: settings.iterations.unwrap_or(USUAL_ITERATIONS),
    };
    let estimate =
        identify(&problem, &course).map_err(|error| Mistake::new(steps!["structure"], error))?;
    Ok(course.conclude(&estimate))
}

/// The trial's fitted windows come first.
fn free_runs(
    trial: &Trial,
    iterate: &Iterate,
    which: Windows,
    reporter: &Reporter,
) -> Option<Tally> {
    let runner = Runner {
        trial,
        values: &iterate.parameters,
        substeps: iterate.substeps,
        stop: &|| reporter.is_stopped(),
    };
    let (windows, fitted) = (&trial.windows, iterate.starts.len());
    let run = |index: usize| {
        let known = if index < fitted {
            Some(index)
        } else {
            (0..fitted).find(|&other| windows[other].origin == windows[index].origin)
        };
        runner
            .run(
                &windows[index],
                known.and_then(|known| iterate.starts[known].clone()),
                index < fitted,
            )
            .ok()
    };
    let runs: Option<Vec<FreeRun>> =
        (0..if which == Windows::All { windows.len() } else { fitted })
            .into_par_iter()
            .map(run)
            .collect();
    Some(Results::new(trial, &iterate.parameters, runs?).tally)
}
