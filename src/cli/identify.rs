//! `loopfit identify`.

use super::reading;
use super::run::{Common, hand_out, start_threads, with_progress_bar};
use crate::progress::Checkpoint;
use crate::project::measurement::{Span, Window};
use crate::project::studies::Study;
use crate::project::{Error, Named, Project};
use crate::signal::filter::Band;
use crate::signal::notation::parse_quantity;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Arguments {
    /// Measurements of one structure. A project before them gives the structure, and they take the place of its files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A channel that loads the structure: a force, or an actuator's voltage
    #[arg(long, value_name = "NAME")]
    input: Vec<String>,
    /// The channel of the base's acceleration or displacement
    #[arg(long, value_name = "NAME")]
    base: Option<String>,
    /// A channel to model. With this, those that are not named are left out
    #[arg(long, value_name = "NAME")]
    response: Vec<String>,
    /// The mass that moves, so that forces come in newtons where none was measured
    #[arg(long, value_name = "KG", value_parser = |text: &str| positive(text, "kg"))]
    mass: Option<f64>,
    /// A time window in seconds, in the place of those that would be found
    #[arg(long, value_name = "FROM:TO", value_parser = |text: &str| ends(text, "s"))]
    window: Vec<[Option<f64>; 2]>,
    /// The band to filter to, in hertz. Either end may be left out, and `:` alone keeps the record as it is
    #[arg(long, value_name = "FROM:TO", value_parser = |text: &str| ends(text, "Hz"))]
    band: Option<[Option<f64>; 2]>,
    /// The rate to fit at
    #[arg(long, value_name = "HZ", value_parser = |text: &str| positive(text, "Hz"))]
    resample: Option<f64>,
    /// How large an offset may be, as a share of its channel's size. At 0, none is fitted
    #[arg(long, value_name = "SHARE")]
    offset: Option<f64>,
    /// Take a force and a displacement for a hysteresis loop
    #[arg(long = "loop", conflicts_with = "no_loop")]
    is_loop: bool,
    /// Take them for the input and the response of a mass
    #[arg(long)]
    no_loop: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    reading: reading::Arguments,
}

fn positive(text: &str, unit: &str) -> Result<f64, String> {
    let value = parse_quantity(text, unit).map_err(|error| error.to_string())?;
    if value > 0.0 { Ok(value) } else { Err("it must be above zero".into()) }
}

fn ends(text: &str, unit: &str) -> Result<[Option<f64>; 2], String> {
    let (from, to) = text.split_once(':').ok_or("write two numbers with `:` between them")?;
    let end = |text: &str| {
        Some(text)
            .filter(|text| !text.trim().is_empty())
            .map(|text| parse_quantity(text, unit))
            .transpose()
    };
    Ok([end(from).map_err(|error| error.to_string())?, end(to).map_err(|error| error.to_string())?])
}

pub fn identify(arguments: &Arguments) -> Result<ExitCode, Error> {
    start_threads(&arguments.common)?;
    let mut project = Project::to_identify(&arguments.files)?;
    let study = project.document.add_identify();
    if let Study::Identify(settings) = &mut project.document.studies[&study] {
        if !arguments.input.is_empty() || arguments.base.is_some() {
            (settings.inputs, settings.base) = (arguments.input.clone(), arguments.base.clone());
            settings.responses.retain(|name| {
                !arguments.input.contains(name) && Some(name) != arguments.base.as_ref()
            });
        }
        if !arguments.response.is_empty() {
            settings.responses.clone_from(&arguments.response);
        }
        settings.mass = arguments.mass.or(settings.mass);
        settings.unfiltered |= arguments.band == Some([None, None]);
        settings.tolerances.offset = arguments.offset.unwrap_or(settings.tolerances.offset);
        if arguments.is_loop || arguments.no_loop {
            settings.is_loop = Some(arguments.is_loop);
        }
    }
    for name in project.document.names(Named::Measurement) {
        let measurement = &mut project.document.measurements[&name];
        (measurement.read, measurement.rate) = (
            arguments.reading.over(&measurement.read),
            arguments.reading.rate.or(measurement.rate),
        );
        if let Some([from, to]) = arguments.band {
            measurement.band = Some(Band { from, to }).filter(|band| *band != Band::default());
        }
        measurement.resample = arguments.resample.or(measurement.resample);
        if !arguments.window.is_empty() {
            set_windows(&mut project, &name, &arguments.window)?;
        }
    }
    hand_out(
        &project,
        &with_progress_bar(&project, Some(&study), &Checkpoint::default())?,
        &arguments.common,
    )
}

fn set_windows(
    project: &mut Project,
    measurement: &String,
    spans: &[[Option<f64>; 2]],
) -> Result<(), Error> {
    let duration =
        project.recording(measurement).map_err(|error| project.explain(error))?.duration();
    let document = &mut project.document;
    for window in document.measurements[measurement].windows.clone().keys() {
        document.remove(Named::Window, window);
    }
    for [from, to] in spans {
        let (name, span) = (
            document.unused(Named::Window, "window"),
            Span::Seconds(from.unwrap_or(0.0), to.unwrap_or(duration)),
        );
        document.measurements[measurement]
            .windows
            .insert(name, Window { span, ..Window::default() });
    }
    Ok(())
}
