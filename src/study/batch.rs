//! The `Batch` study: another study on each of many files, in parallel, or on each new one in a folder.

use crate::experiment::warning::WarningKind;
use crate::outcome::summary::Summary;
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Status, Style, Table, Tone};
use crate::progress::{Events, Progress, Reporter};
use crate::project::studies::Batch;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// A watched file is complete once it has not changed for this long.
const QUIET: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(50);

type Row = (String, Result<Outcome, String>);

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
    let run = |path: &PathBuf| {
        let mut own = project.apart();
        own.source = None;
        let outcome = own.set_data(measurement, path).and_then(|()| {
            super::run(&own, Some(&settings.study), reporter.control, &Events::none())
        });
        let label = path.strip_prefix(&project.folder).unwrap_or(path).display().to_string();
        Some((label, outcome.map(Summary::from).map_err(|error| error.to_string())))
            .filter(|_| !reporter.is_stopped())
    };
    let one = |path: &PathBuf| {
        let stamp = path.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        let (label, summary) = reporter.checkpoint().piece(
            &format!("{:?} {stamp:?}", std::path::absolute(path).unwrap_or_default()),
            || run(path),
        )?;
        Some((label, summary.map(Outcome::from)))
    };
    let (mut rows, mut watcher, mut idle_since) =
        (Vec::<Row>::new(), Watcher::default(), Instant::now());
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
            found
                .into_iter()
                .enumerate()
                .filter(|entry| reporter.checkpoint().owns(entry.0))
                .map(|entry| entry.1)
                .collect()
        };
        let all = rows.len() + fresh.len();
        for files in
            fresh.chunks(2 * rayon::current_num_threads()).take_while(|_| !reporter.is_stopped())
        {
            rows.extend(files.par_iter().filter_map(one).collect::<Vec<_>>());
            reporter.reached(Progress::share(rows.len(), all), || Some(outcome(project, &rows)));
            idle_since = Instant::now();
        }
        match settings.watch {
            Some(patience)
                if watcher.is_waiting() || idle_since.elapsed().as_secs_f64() < patience =>
            {
                std::thread::sleep(POLL)
            }
            _ if rows.is_empty() && is_empty && !reporter.is_stopped() => {
                return Err(invalid("it has no files, or none matches"));
            }
            _ => break,
        }
    }
    let status =
        match rows.iter().all(|row| row.1.as_ref().is_ok_and(|own| own.status.is_success())) {
            _ if reporter.is_stopped() && settings.watch.is_none() => Status::Stopped,
            true => Status::Done,
            false => Status::NotConverged,
        };
    Ok(Outcome { status, ..outcome(project, &rows) })
}

#[derive(Default)]
struct Watcher {
    /// Each file's size and time, and since when it has had them.
    changing: HashMap<PathBuf, ((u64, Option<SystemTime>), Instant)>,
    taken: HashSet<(PathBuf, (u64, Option<SystemTime>))>,
}

impl Watcher {
    /// A file that is written anew counts as a new one.
    fn complete(&mut self, found: Vec<PathBuf>) -> Vec<PathBuf> {
        let (earlier, mut complete) = (std::mem::take(&mut self.changing), Vec::new());
        for (path, about) in found.into_iter().filter_map(|path| {
            Some((path.clone(), path.metadata().ok().filter(|about| about.len() > 0)?))
        }) {
            let stamp = (about.len(), about.modified().ok());
            let since = earlier
                .get(&path)
                .filter(|known| known.0 == stamp)
                .map_or_else(Instant::now, |known| known.1);
            if self.taken.contains(&(path.clone(), stamp)) {
                continue;
            }
            if since.elapsed() < QUIET {
                self.changing.insert(path, (stamp, since));
            } else {
                self.taken.insert((path.clone(), stamp));
                complete.push(path);
            }
        }
        complete
    }

    fn is_waiting(&self) -> bool {
        !self.changing.is_empty()
    }
}

/// A folder's files, or those that match a name with `*`, with `test2` before `test10`.
fn expand(pattern: &Path) -> Vec<PathBuf> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (folder, wanted) = match name(pattern) {
        _ if pattern.is_dir() => (pattern, "*".into()),
        own if own.contains('*') => (
            pattern.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new(".")),
            own,
        ),
        _ => return vec![pattern.into()],
    };
    let is_data = |own: &str| {
        !own.starts_with(['.', '~'])
            && !own.ends_with(".ron")
            && !own.ends_with("_index")
            && matches(&wanted, own)
    };
    let mut files: Vec<PathBuf> = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.is_file() && is_data(&name(path)))
        .collect();
    files.sort_by_cached_key(|path| {
        name(path)
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
            .map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec()))
            .collect::<Vec<_>>()
    });
    files
}

fn matches(pattern: &str, name: &str) -> bool {
    let parts: Vec<&str> = pattern.split('*').collect();
    let inner =
        name.strip_prefix(parts[0]).and_then(|rest| rest.strip_suffix(parts[parts.len() - 1]));
    parts[1..parts.len() - 1]
        .iter()
        .fold(inner, |rest, part| Some(rest?.split_once(part)?.1))
        .is_some()
}

fn outcome(project: &Project, rows: &[Row]) -> Outcome {
    let mut outcome = Outcome { files: rows.into(), ..Outcome::of(&project.document, &[], &[]) };
    let free: Vec<_> = outcome
        .parameters
        .iter()
        .filter(|parameter| project.document.parameters[&parameter.name].free)
        .cloned()
        .collect();
    let mut table = Table::new("Files", &["no.", "file", "status", "error"]);
    table.columns.extend(
        free.iter()
            .flat_map(|parameter| [parameter.name.clone(), format!("std of {}", parameter.name)]),
    );
    for (number, (file, result)) in (1..).zip(rows) {
        let mut row = vec![
            Cell::Text(format!("{number}")),
            file.as_str().into(),
            result.as_ref().map_or("failed", |own| own.status.name()).into(),
        ];
        let is_success = result.as_ref().is_ok_and(|found| found.status.is_success());
        let kind = if is_success { WarningKind::InFile } else { WarningKind::FileFailed };
        for sentence in result.as_ref().map_or_else(std::slice::from_ref, |found| &found.warnings) {
            outcome.warn(kind, format!("{file}: {sentence}"));
        }
        if let Ok(own) = result {
            row.push(Cell::Fraction(own.error.unwrap_or(f64::NAN)));
            let found = free.iter().filter_map(|parameter| own.parameter(&parameter.name));
            row.extend(found.flat_map(|found| {
                [found.value, found.deviation.unwrap_or(f64::NAN)]
                    .map(|value| Cell::quantity(value, &found.unit))
            }));
        }
        row.resize(table.columns.len(), "".into());
        table.rows.push(row);
    }
    for (index, parameter) in free.iter().enumerate() {
        let points = |side: f64| {
            (1..).zip(rows).filter_map(move |(number, row)| {
                let found = row.1.as_ref().ok()?.parameter(&parameter.name)?;
                Some([
                    f64::from(number),
                    found.value + if side == 0.0 { 0.0 } else { side * found.deviation? },
                ])
            })
        };
        let series = vec![
            Series::through(&parameter.name, Tone::Item(index), points(0.0)).styled(Style::Dots),
            Series::through("+2 std", Tone::Plain, points(2.0)).styled(Style::Dashed),
            Series::through("−2 std", Tone::Plain, points(-2.0)).styled(Style::Dashed),
        ];
        outcome.figures.push(Figure::new(
            Role::Trend,
            &parameter.name,
            [
                Axis::new("file no.", "").over(0.5, rows.len() as f64 + 0.5),
                Axis::new(&parameter.name, &parameter.unit),
            ],
            series,
        ));
    }
    outcome.tables.push(table);
    outcome
}
