//! The `Batch` study: another study on each of many files, in parallel, or on each new one in a folder.

use crate::experiment::batch_files::Watcher;
use crate::formats::wildcards::expand;
use crate::outcome::batch::{Row, is_success, outcome};
use crate::outcome::summary::Summary;
use crate::outcome::{Outcome, Status};
use crate::progress::{Events, Progress, Reporter};
use crate::project::studies::Batch;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(50);

pub fn run(
    project: &Project,
    name: &String,
    settings: &Batch,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let invalid = |message: &str| ValidationError::new(steps!["studies", name], message);
    let measurement = settings
        .measurement
        .as_ref()
        .or(project.document.measurements.keys().next())
        .ok_or_else(|| invalid("a batch needs a measurement, whose file it swaps"))?;
    let row = |path: &PathBuf| on_file(project, &settings.study, measurement, path, reporter);
    let mut rows = Vec::<Row>::new();
    let mut watcher = Watcher::default();
    let mut idle_since = Instant::now();
    while !reporter.is_stopped() {
        let found: Vec<PathBuf> = settings
            .files
            .iter()
            .flat_map(|pattern| expand(&project.folder.join(pattern)))
            .collect();
        let is_empty = found.is_empty();
        let fresh = if settings.watch.is_some() {
            watcher.complete(found)
        } else {
            reporter.checkpoint().share_of(found)
        };
        let all = rows.len() + fresh.len();
        for files in
            fresh.chunks(2 * rayon::current_num_threads()).take_while(|_| !reporter.is_stopped())
        {
            rows.extend(files.par_iter().filter_map(row).collect::<Vec<_>>());
            reporter.reached(Progress::share(rows.len(), all), || {
                Some(outcome(&project.document, &rows))
            });
            idle_since = Instant::now();
        }
        let may_come =
            |patience| watcher.is_waiting() || idle_since.elapsed().as_secs_f64() < patience;
        if settings.watch.is_some_and(may_come) {
            std::thread::sleep(POLL);
        } else if rows.is_empty() && is_empty && !reporter.is_stopped() {
            return Err(invalid("it has no files, or none matches"));
        } else {
            break;
        }
    }
    let status = if reporter.is_stopped() && settings.watch.is_none() {
        Status::Stopped
    } else if rows.iter().all(is_success) {
        Status::Done
    } else {
        Status::NotConverged
    };
    Ok(Outcome { status, ..outcome(&project.document, &rows) })
}

/// `None` if it was stopped.
fn on_file(
    project: &Project,
    study: &str,
    measurement: &str,
    path: &Path,
    reporter: &Reporter,
) -> Option<Row> {
    let stamp = path.metadata().ok().map(|about| (about.len(), about.modified().ok()));
    let key = format!("{:?} {stamp:?}", std::path::absolute(path).unwrap_or_default());
    let (label, summary) = reporter.checkpoint().piece(&key, || {
        let mut swapped = project.apart();
        swapped.source = None;
        let result = swapped
            .set_data(measurement, path)
            .and_then(|()| super::run(&swapped, Some(study), reporter.control, &Events::none()));
        if reporter.is_stopped() {
            return None;
        }
        let label = path.strip_prefix(&project.folder).unwrap_or(path).display().to_string();
        Some((label, result.map(Summary::from).map_err(|error| error.to_string())))
    })?;
    Some((label, summary.map(Outcome::from)))
}
