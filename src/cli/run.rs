//! `loopfit run`, `batch` and `merge`.

use super::{NOT_CONVERGED, print, reading, warn};
use crate::experiment::warning::WarningKind;
use crate::outcome::{Outcome, Status};
use crate::progress::{Checkpoint, Control, Event, Events, Shard};
use crate::project::measured_modes::read_modes;
use crate::project::studies::{Batch, Study};
use crate::project::{Error, Project};
use crate::signal::notation::{parse_quantity, printable};
use crate::{report, study};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// A project file, the name of a built-in example, or a measurement to take a first look at
    pub project: PathBuf,
    /// The study to run, if not the first
    #[arg(long, value_name = "NAME")]
    pub study: Option<String>,
    /// Read a measurement from another file
    #[arg(long, value_name = "NAME=FILE", value_parser = assignment)]
    pub data: Vec<Assignment>,
    /// Take the linear model from the modes in a universal file (dataset 55)
    #[arg(long, value_name = "FILE")]
    pub modes: Option<PathBuf>,
    /// Set a parameter, or its start value if it is free: 3e-4, 3.2k, "0.3 mrad"
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<Assignment>,
    /// The seed of a study that draws random numbers
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Keep a long study's progress in this file, and go on from it if it is there
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// Run one share of the chains, Sobol rows, sweep points or files, for `loopfit merge`. It goes into the checkpoint's file, or else share-I-of-N.zip
    #[arg(long, value_name = "I/N", conflicts_with_all = ["out", "report"])]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub reading: reading::Arguments,
}

#[derive(clap::Args, Default)]
pub struct Common {
    /// How many threads to use. The result does not depend on it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Write the result, its figures, tables and signals, and the fitted project into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write a report, as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct MergeArguments {
    /// All the files that `--shard` wrote
    #[arg(required = true)]
    shares: Vec<PathBuf>,
    #[command(flatten)]
    common: Common,
}

pub fn merge(arguments: &MergeArguments) -> Result<ExitCode, Error> {
    start_threads(&arguments.common)?;
    let (checkpoint, project, study) =
        Checkpoint::merged(&super::with_wildcards(&arguments.shares))?;
    hand_out(&project, &with_progress_bar(&project, Some(&study), &checkpoint)?, &arguments.common)
}

#[derive(clap::Args)]
pub struct BatchArguments {
    #[command(flatten)]
    run: Arguments,
    /// Files, folders, or names with * in them
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The measurement whose file is swapped, if not the first
    #[arg(long, value_name = "NAME")]
    measurement: Option<String>,
    /// Go on with each new file, until none has come for this long
    #[arg(long, value_name = "SECONDS")]
    watch: Option<f64>,
}

pub fn batch(arguments: &BatchArguments) -> Result<ExitCode, Error> {
    let mut project = project(&arguments.run)?;
    let whole =
        |file: &PathBuf| std::path::absolute(file).unwrap_or(file.clone()).to_string_lossy().into();
    let batch = Batch {
        study: project.study(arguments.run.study.as_deref())?.0.clone(),
        measurement: arguments.measurement.clone(),
        files: arguments.files.iter().map(whole).collect(),
        watch: arguments.watch,
    };
    let name = project.document.add_study("batch", Study::Batch(batch));
    run_study(&project, name.as_deref(), &arguments.run)
}

#[derive(Clone)]
pub struct Assignment {
    name: String,
    value: String,
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let (name, value) = text.split_once('=').ok_or("write a name, `=`, and a value")?;
    Ok(Assignment { name: name.trim().into(), value: value.into() })
}

pub fn run(arguments: &Arguments) -> Result<ExitCode, Error> {
    run_study(&project(arguments)?, arguments.study.as_deref(), arguments)
}

fn run_study(
    project: &Project,
    study: Option<&str>,
    arguments: &Arguments,
) -> Result<ExitCode, Error> {
    let Arguments { checkpoint: given_file, shard, common, .. } = arguments;
    let file = given_file
        .clone()
        .or(shard.map(|Shard { index, count }| format!("share-{index}-of-{count}.zip").into()));
    let checkpoint = file.as_ref().map_or_else(
        || Ok(Checkpoint::default()),
        |file| Checkpoint::in_file(file, project, study, *shard, false),
    )?;
    // A place that cannot be written shows now, and not after the work.
    let mut outcome = checkpoint
        .save(false)
        .and_then(|()| with_progress_bar(project, study, &checkpoint))
        .inspect_err(|_| checkpoint.remove_if_empty())?;
    let saved = checkpoint.save(true);
    if let Some((shard, file)) = shard.zip(file) {
        saved?;
        let findings = vec![format!("{shard} is in {}", file.display())];
        outcome = Outcome {
            study: outcome.study,
            status: Status::Done,
            seconds: outcome.seconds,
            findings,
            ..Outcome::default()
        };
    } else if let Err(error) = saved {
        outcome.warn(WarningKind::NotSaved, error.to_string());
        outcome = outcome.published();
    }
    hand_out(project, &outcome, common)
}

pub fn hand_out(
    project: &Project,
    outcome: &Outcome,
    arguments: &Common,
) -> Result<ExitCode, Error> {
    if outcome.has_headline && !arguments.json {
        print(&report::answer(outcome))?;
        warn(&outcome.warnings);
        print(&report::details(outcome))?;
    } else {
        warn(&outcome.warnings);
        print(&if arguments.json { outcome.to_json() } else { report::summary(outcome) })?;
    }
    if let Some(folder) = &arguments.out {
        report::write_folder(folder, project, outcome)?;
    }
    if let Some(file) = &arguments.report {
        report::write_file(file, Ok(report::page(project, outcome).into()))?;
    }
    Ok(if outcome.status.is_success() { ExitCode::SUCCESS } else { ExitCode::from(NOT_CONVERGED) })
}

/// Before any file is read, for reading would start the usual number of them.
pub fn start_threads(common: &Common) -> Result<(), Error> {
    let Some(count) = common.threads else { return Ok(()) };
    rayon::ThreadPoolBuilder::new()
        .num_threads(count.into())
        .build_global()
        .map_err(|error| Error::argument(format!("cannot start the threads: {error}")))
}

fn project(arguments: &Arguments) -> Result<Project, Error> {
    start_threads(&arguments.common)?;
    let place = &arguments.project;
    let is_project = Project::is_at(place) && place != Path::new(crate::project::STANDARD_INPUT);
    let mut project =
        if is_project { Project::find(place) } else { Project::of_measurement(place) }?;
    if let Some(file) = &arguments.modes {
        let set = read_modes(file)?;
        warn(&Vec::from_iter(set.doubt().map(String::from)));
        project.document.take_modes(&set);
    }
    for Assignment { name, value } in &arguments.data {
        project.set_data(name, Path::new(value))?;
    }
    let is_meant = |name: &String| {
        arguments.data.is_empty() || arguments.data.iter().any(|given| given.name == *name)
    };
    for (_, measurement) in
        project.document.measurements.iter_mut().filter(|entry| is_meant(entry.0))
    {
        measurement.take_options(&arguments.reading.options());
    }
    if let Some(seed) = arguments.seed {
        project.set_seed(seed);
    }
    let usages = project.document.usages();
    for Assignment { name, value } in &arguments.set {
        let unit = usages.get(name).map_or("", |usage| &usage.unit);
        project.set(
            name,
            parse_quantity(value, unit)
                .map_err(|error| Error::argument(format!("--set {name}: {error}")))?,
        )?;
    }
    Ok(project)
}

/// The bar shows only on a terminal.
pub fn with_progress_bar(
    project: &Project,
    study: Option<&str>,
    checkpoint: &Checkpoint,
) -> Result<Outcome, Error> {
    let style = ProgressStyle::with_template("{spinner} {bar:24} {msg} ({elapsed})")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(1).with_style(style).with_message("preparing");
    bar.enable_steady_tick(Duration::from_millis(100));
    let (mut events, received) = Events::channel();
    if matches!(project.study(study)?.1, Study::Follow(_)) && !bar.is_hidden() {
        events = events.with_snapshots(|| {});
    }
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for Event { progress, snapshot } in received {
                let values = snapshot
                    .iter()
                    .flat_map(|outcome| &outcome.parameters)
                    .map(|found| format!(" · {} {found}", found.name));
                bar.set_length(progress.stages as u64);
                bar.set_position(progress.stage as u64 - 1);
                bar.set_message(printable(&(progress.to_string() + &values.collect::<String>())));
            }
            bar.finish_and_clear();
        });
        // On one of the pool's threads, no parallel piece has to wake another thread and wait for it.
        rayon::scope(|_| study::run_with(project, study, &Control::new(), &{ events }, checkpoint))
    })
}
