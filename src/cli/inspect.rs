//! `loopfit inspect`: a measurement file in its own units.

use super::{print, reading, warn};
use crate::math::statistics::rms;
use crate::outcome::{Cell, Table};
use crate::project::Error;
use crate::signal::record::RateError;
use crate::signal::units::Unit;
use crate::signal::{Channel, Timing};
use crate::{formats, report};
use rayon::prelude::*;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// A measurement file
    pub file: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: reading::Arguments,
}

pub fn inspect(arguments: &Arguments) -> Result<(), Error> {
    let name = arguments.file.display();
    let read = formats::read_file(&arguments.file, &arguments.reading.over(&Default::default()));
    let mut record = read.map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
    let stated = match record.step_at(arguments.reading.rate) {
        Ok(step) => step,
        Err(error @ RateError::Unknown) => {
            (f64::NAN, record.warnings.push(format!("{error}: use --rate"))).0
        }
        Err(error) => return Err(Error::new(format!("{name}: {error}"))),
    };
    let refined = record.step().map_or(1.0, |in_file| stated / in_file);
    let step = |channel: &Channel| match channel.timing {
        Timing::Unknown if record.step().is_some() => f64::NAN,
        Timing::Unknown => stated,
        Timing::Even { step, .. } | Timing::Uneven { step, .. } => step * refined,
    };
    let strange =
        record.channels.iter().filter(|channel| Unit::parse(&channel.unit).is_none()).map(
            |channel| {
                format!(
                    "the unit `{}` of channel `{}` is not known. To use the channel, give it one",
                    channel.unit, channel.name
                )
            },
        );
    let faults: Vec<String> = record.channels.par_iter().flat_map_iter(Channel::faults).collect();
    let warnings: Vec<String> =
        record.warnings.iter().cloned().chain(strange).chain(faults).collect();
    warn(&warnings);
    let size = |channel: &Channel| match rms(&channel.values) {
        size if size.is_finite() => size,
        _ => rms(&channel
            .values
            .iter()
            .copied()
            .filter(|value| value.is_finite())
            .collect::<Vec<_>>()),
    };
    if arguments.json {
        let entry = |channel: &Channel| json!({"name": channel.name, "unit": channel.unit, "samples": channel.values.len(), "dt": step(channel), "first": channel.values[0], "rms": size(channel)});
        return print(&format!(
            "{:#}",
            json!({"channels": record.channels.iter().map(entry).collect::<Vec<_>>(), "warnings": warnings})
        ));
    }
    let row = |channel: &Channel| {
        vec![
            channel.name.as_str().into(),
            channel.unit.as_str().into(),
            Cell::Text(channel.values.len().to_string()),
            Cell::quantity(step(channel).recip(), "Hz"),
            Cell::quantity(channel.values[0], ""),
            Cell::quantity(size(channel), ""),
        ]
    };
    let table =
        Table::new(&name.to_string(), &["channel", "unit", "samples", "rate", "first", "rms"]);
    print(&report::table(&Table { rows: record.channels.iter().map(row).collect(), ..table }))
}
