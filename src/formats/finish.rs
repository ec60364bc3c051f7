//! What every record goes through once it is read: its names, its starts and the rate that the user gives.

use super::{FormatError, ReadOptions, within_limits};
use crate::signal::notation::{engineering, printable};
use crate::signal::{Channel, Record};
use std::collections::{HashMap, HashSet};

/// Channels that lie this many times their length apart were not recorded together.
const APART: f64 = 10.0;

/// Refuses a record that has neither a channel nor an FRF.
pub fn finish(mut record: Record, options: &ReadOptions) -> Result<Record, FormatError> {
    if !record.frfs.is_empty() {
        let sites = record.frfs.iter_mut().flat_map(|frf| [&mut frf.response, &mut frf.reference]);
        sites.for_each(|site| site.name = printable(&site.name.replace(['\n', '\r', '\t'], " ")));
        return Ok(record);
    }
    for empty in record.channels.extract_if(.., |channel| channel.values.is_empty()) {
        record.left_out.name(&empty.name, "no numbers");
    }
    if record.channels.is_empty() {
        let said = ["it has no channel of numbers".into()].into_iter().chain(record.remarks());
        return Err(FormatError::Other(Vec::from_iter(said.take(3)).join("; ")));
    }
    within_limits(record.channels.len(), 0)?;
    make_names_unique(&mut record);
    gather_separate_records(&mut record);
    match options.rate {
        Some(rate) if rate.is_normal() && rate > 0.0 => record.set_rate(rate),
        Some(rate) => {
            return Err(FormatError::Other(format!(
                "the sample rate must be positive, not {rate}"
            )));
        }
        None => {}
    }
    Ok(record)
}

/// Numbers each name that has come before.
#[derive(Default)]
struct Numbering {
    taken: HashSet<String>,
    last_numbers: HashMap<String, usize>,
}

impl Numbering {
    fn take(&mut self, wanted: &str) -> String {
        let number = self.last_numbers.entry(wanted.into()).or_insert(1);
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{wanted}_{number}");
        }
        name
    }
}

fn make_names_unique(record: &mut Record) {
    let (mut names, mut aliases) = (Numbering::default(), Numbering::default());
    let on_one_line = |text: &str| printable(&text.replace(['\n', '\r', '\t'], " "));
    let mut numbered = Vec::new();
    for channel in &mut record.channels {
        let wanted = on_one_line(&channel.name);
        channel.name = names.take(&wanted);
        channel.unit = on_one_line(&channel.unit);
        channel.alias = channel.alias.as_deref().map(|alias| aliases.take(alias));
        if channel.name != wanted {
            numbered.push(format!(
                "the name `{wanted}` stands more than once, so a later channel is called `{}`",
                channel.name
            ));
        }
    }
    record.warnings.extend(numbered.into_iter().take(20));
}

/// A file may hold tests of different days. On one time axis they would be all but empty.
fn gather_separate_records(record: &mut Record) {
    let origin = record.origin();
    let span =
        |channel: &Channel| Some((channel.timing.start()? - origin, channel.end(origin, 0.0)));
    let mut spans: Vec<_> = (record.channels.iter().enumerate())
        .filter_map(|(index, channel)| Some((span(channel)?, index)))
        .collect();
    spans.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let longest = spans.iter().map(|((start, end), _)| end - start).fold(0.0, f64::max);
    let (mut reach, mut shift) = (0.0, 0.0);
    for ((start, end), index) in spans {
        let channel = &mut record.channels[index];
        if start - reach > APART * longest {
            shift = start;
            record.warnings.push(format!(
                "`{}` begins {} after the first sample, long after the channels before it have ended. It is another record, and its times count from its own start",
                channel.name,
                engineering(start, "s", 4)
            ));
        }
        reach = end.max(reach);
        if shift != 0.0 {
            channel.timing = channel.timing.mapped(1.0, -shift);
        }
    }
}
