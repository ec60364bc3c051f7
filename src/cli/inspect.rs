//! `loopfit inspect`: a measurement file in its own units.

use super::{print, warn};
use crate::math::statistics::rms;
use crate::project::Error;
use crate::signal::Channel;
use crate::signal::record::RateError;
use crate::study::{Cell, Table};
use crate::{formats, report};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// A measurement file
    pub file: PathBuf,
    /// The sample rate of a file that has no times
    #[arg(long, value_name = "HZ")]
    pub rate: Option<f64>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn inspect(arguments: &Arguments) -> Result<(), Error> {
    let name = arguments.file.display();
    let record = formats::read(&arguments.file)
        .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
    let mut warnings = record.warnings.clone();
    let step = match record.step_at(arguments.rate) {
        Ok(step) => step,
        Err(error @ RateError::Unknown) => {
            warnings.push(format!("{error}: use --rate"));
            f64::NAN
        }
        Err(error) => return Err(Error::new(format!("{name}: {error}"))),
    };
    let numbers = |channel: &Channel| {
        channel.values.iter().copied().filter(|value| value.is_finite()).collect::<Vec<_>>()
    };
    for channel in &record.channels {
        if let Some(row) = channel.values.iter().position(|value| !value.is_finite()) {
            let count = channel.values.len() - numbers(channel).len();
            warnings.push(format!(
                "channel `{}` lacks a number in {count} of its rows, first in data row {}",
                channel.name,
                row + 1
            ));
        }
    }
    warn(&warnings);
    if arguments.json {
        let entry = |channel: &Channel| {
            let Channel { name, unit, values } = channel;
            json!({"name": name, "unit": unit, "samples": values.len(), "dt": step, "first": values[0], "rms": rms(&numbers(channel))})
        };
        return print(&format!(
            "{:#}",
            json!({"channels": record.channels.iter().map(entry).collect::<Vec<_>>(), "warnings": warnings})
        ));
    }
    let row = |channel: &Channel| {
        let plain = |value| Cell::Quantity { value, unit: String::new() };
        let rate = Cell::Quantity { value: step.recip(), unit: "Hz".into() };
        let samples = Cell::Text(channel.values.len().to_string());
        vec![
            channel.name.as_str().into(),
            channel.unit.as_str().into(),
            samples,
            rate,
            plain(channel.values[0]),
            plain(rms(&numbers(channel))),
        ]
    };
    let table =
        Table::new(&name.to_string(), &["channel", "unit", "samples", "rate", "first", "rms"]);
    print(&report::table(&Table { rows: record.channels.iter().map(row).collect(), ..table }))
}
