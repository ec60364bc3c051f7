//! `loopfit inspect`: a measurement file in its own units.

use super::{print, reading, warn};
use crate::math::statistics::rms;
use crate::outcome::{Cell, Table};
use crate::project::Error;
use crate::signal::frf::Frf;
use crate::signal::record::UnknownRate;
use crate::signal::units::{Unit, doubt_about};
use crate::signal::{Channel, Record};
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
    let read = formats::read_file(&arguments.file, &arguments.reading.options());
    let record = read.map_err(|error| Error::unreadable(&arguments.file, &error))?;
    if !record.frfs.is_empty() {
        return inspect_frfs(&name.to_string(), &record, arguments.json);
    }
    let (origin, fastest) = (record.origin(), record.step());
    let step = |channel: &Channel| channel.timing.step().unwrap_or(f64::NAN);
    let start = |channel: &Channel| channel.timing.start().map_or(f64::NAN, |start| start - origin);
    let mut warnings = record.remarks();
    if fastest.is_none() {
        warnings.push(format!("{UnknownRate}: use --rate"));
    }
    warnings
        .par_extend(record.channels.par_iter().flat_map_iter(|channel| doubts(channel, fastest)));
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
        let starts_differ = record.channels.iter().any(|channel| start(channel) > 0.0);
        let entry = |channel: &Channel| {
            let mut entry = json!({"name": channel.name, "unit": channel.unit, "samples": channel.values.len(), "dt": step(channel), "first": channel.values[0], "rms": size(channel)});
            if starts_differ {
                entry["start"] = start(channel).into();
            }
            entry
        };
        return print(&report::json_text(
            &json!({"channels": record.channels.iter().map(entry).collect::<Vec<_>>(), "warnings": warnings}),
        ));
    }
    let row = |channel: &Channel| {
        vec![
            channel.name.as_str().into(),
            channel.unit.as_str().into(),
            Cell::Text(channel.values.len().to_string()),
            Cell::quantity(step(channel).recip(), "Hz"),
            Cell::quantity(start(channel), "s"),
            Cell::quantity(channel.values[0], ""),
            Cell::quantity(size(channel), ""),
        ]
    };
    let table = Table::new(
        &name.to_string(),
        &["channel", "unit", "samples", "rate", "start", "first", "rms"],
    );
    print(&report::table(&Table { rows: record.channels.iter().map(row).collect(), ..table }))
}

fn inspect_frfs(title: &str, record: &Record, as_json: bool) -> Result<(), Error> {
    let mut warnings = record.remarks();
    let real = record.frfs.iter().filter(|frf| frf.values.iter().all(|value| value.im == 0.0));
    warnings.extend(
        real.map(|frf| format!("`{}` has real values only, so no study can use it", frf.name())),
    );
    warn(&warnings);
    let ends = |frf: &Frf| {
        [frf.hertz.first(), frf.hertz.last()].map(|end| end.copied().unwrap_or(f64::NAN))
    };
    if as_json {
        let entry = |frf: &Frf| {
            json!({
                "name": frf.name(), "response": frf.response.name, "reference": frf.reference.name, "unit": frf.unit, "lines": frf.hertz.len(),
                "from": ends(frf)[0], "to": ends(frf)[1], "level": frf.level(), "first": frf.values.first().map(|first| [first.re, first.im]), "rms": frf.rms(),
            })
        };
        return print(&report::json_text(
            &json!({"channels": [], "frfs": Vec::from_iter(record.frfs.iter().map(entry)), "warnings": warnings}),
        ));
    }
    let row = |frf: &Frf| {
        let words = [frf.name(), frf.unit.clone(), frf.hertz.len().to_string()].map(Cell::Text);
        let level = frf.level().map_or("".into(), |level| {
            Cell::Text(format!("{} {}", Cell::quantity(level, ""), frf.level_unit))
        });
        words
            .into_iter()
            .chain(ends(frf).map(|end| Cell::quantity(end, "Hz")))
            .chain([level, Cell::quantity(frf.rms(), "")])
            .collect()
    };
    let table = Table::new(title, &["FRF", "unit", "lines", "from", "to", "level", "rms"]);
    print(&report::table(&Table { rows: record.frfs.iter().map(row).collect(), ..table }))
}

/// Of one channel's unit, times and values. `fastest` is the file's shortest step.
fn doubts(channel: &Channel, fastest: Option<f64>) -> Vec<String> {
    let Channel { name, unit, .. } = channel;
    let mut doubts =
        Vec::from_iter(doubt_about(unit).map(|doubt| format!("channel `{name}`: {doubt}")));
    if Unit::parse(unit).is_none() {
        doubts.push(format!(
            "the unit `{unit}` of channel `{name}` is not known. To use the channel, give it one"
        ));
    }
    doubts.extend(fastest.and_then(|step| channel.doubt_about_timing(step)));
    doubts.extend(channel.faults());
    doubts
}
