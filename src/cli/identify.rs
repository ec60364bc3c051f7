//! `loopfit identify`.

use super::run::{Common, hand_out, start_threads, with_progress_bar};
use super::{reading, with_wildcards};
use crate::progress::Checkpoint;
use crate::project::{Data, Error, IdentifyOptions, Project, STANDARD_INPUT};
use crate::signal::notation::parse_quantity;
use std::path::{Path, PathBuf};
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
    let (reading, all) = (arguments.reading.options(), with_wildcards(&arguments.files));
    let mut files = all.as_slice();
    let mut project = None;
    if let [first, others @ ..] = files
        && Project::is_at(first)
        && first != Path::new(STANDARD_INPUT)
    {
        let own = &mut project.insert(Project::find(first)?).document.measurements;
        own.values_mut().for_each(|measurement| measurement.take_options(&reading));
        files = others;
    }
    let data =
        Vec::from_iter(files.iter().map(|file| Data::from_file(file).with_options(&reading)));
    let options = IdentifyOptions {
        project,
        inputs: arguments.input.clone(),
        base: arguments.base.clone(),
        responses: arguments.response.clone(),
        mass: arguments.mass,
        windows: arguments.window.clone(),
        band: arguments.band,
        resample: arguments.resample,
        offset: arguments.offset,
        is_loop: (arguments.is_loop || arguments.no_loop).then_some(arguments.is_loop),
    };
    let (project, study) = Project::to_identify(&data, &options)?;
    let outcome = with_progress_bar(&project, Some(&study), &Checkpoint::default())?;
    hand_out(&project, &outcome, &arguments.common)
}
