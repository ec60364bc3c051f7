//! LabVIEW's measurement text files. Segments with the same channels are joined.

use super::text::decode_as;
use super::{Format, FormatError, ReadOptions, within_limits};
use crate::signal::{Channel, Record, Timing};
use std::collections::HashMap;

pub const FORMAT: Format = Format {
    recognises: |bytes| {
        bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).starts_with(b"LabVIEW Measurement")
    },
    parse,
};

struct Column {
    place: usize,
    /// Of the times that belong to it.
    times_at: Option<usize>,
    times: Vec<f64>,
    channel: Channel,
}

fn number(cell: &str) -> Option<f64> {
    cell.trim().replace(',', ".").parse().ok()
}

fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    let mut warnings = Vec::new();
    let mut keys = HashMap::new();
    let mut columns = Vec::<Column>::new();
    let text = decode_as(bytes, options.encoding.as_deref(), &mut warnings)?;
    let mut is_special = false;
    let mut is_joined = false;
    let separator = if text.contains("Separator,Comma") { ',' } else { '\t' };
    for (line, line_number) in text.lines().zip(1..) {
        let cells = Vec::from_iter(line.split(separator));
        let at = |cause: String| FormatError::AtLine { line: line_number, cause };
        match cells[0].trim() {
            mark @ ("***Start_Special***" | "***End_Special***") => {
                is_special = mark.contains("Start")
            }
            _ if is_special || cells.iter().all(|cell| cell.trim().is_empty()) => {}
            "X_Value" => {
                let segment = segment(&cells, &keys, &mut warnings)?;
                let describe =
                    |columns: &[Column]| {
                        Vec::from_iter(columns.iter().map(|column| {
                            (column.channel.name.clone(), column.channel.timing.step())
                        }))
                    };
                if columns.is_empty() {
                    columns = segment;
                } else if describe(&columns) != describe(&segment) {
                    return Err(at("a segment with other channels or another rate begins here. Save the segments apart".into()));
                } else if !std::mem::replace(&mut is_joined, true) {
                    warnings.push(format!("its segments are joined end to end, the second from line {line_number}. If they are separate tests, give each a window"));
                }
            }
            first if !columns.is_empty() && (first.is_empty() || number(first).is_some()) => {
                for column in &mut columns {
                    let cell = cells.get(column.place).map_or("", |cell| cell.trim());
                    let time = column.times_at.and_then(|place| number(cells.get(place)?));
                    if !cell.is_empty() || time.is_some() || column.times_at.is_none() {
                        column.channel.values.push(if cell.is_empty() {
                            f64::NAN
                        } else {
                            number(cell).ok_or_else(|| at(format!("`{cell}` is not a number")))?
                        });
                        column.times.extend(time);
                    }
                }
                within_limits(0, line_number * columns.len())?;
            }
            key => _ = keys.insert(key, cells),
        }
    }
    let timed = |Column { mut channel, times, .. }: Column| {
        // The times have more to say than the header's step, which has six decimals, unless they begin anew in each block.
        if times.len() == channel.values.len()
            && times.iter().all(|time| time.is_finite())
            && let Ok(timing) = Timing::of(&times, &mut warnings)
        {
            let agrees = matches!((&timing, channel.timing.step()), (Timing::Even { step, .. }, Some(stated)) if (step - stated).abs() * (times.len() as f64) < 1e-6);
            channel.timing = if agrees { channel.timing } else { timing };
        }
        channel.values.iter().any(|value| !value.is_nan()).then_some(channel)
    };
    let channels = columns.into_iter().filter_map(timed).collect();
    Ok(Record {
        channels,
        warnings: indexmap::IndexSet::<String>::from_iter(warnings).into_iter().collect(),
    })
}

/// A header's values stand over their channels' columns.
fn segment(
    names: &[&str],
    keys: &HashMap<&str, Vec<&str>>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Column>, FormatError> {
    within_limits(names.len() / 2, 0)?;
    let value = |key: &str, place: usize| {
        keys.get(key).and_then(|cells| cells.get(place)).map_or("", |cell| cell.trim())
    };
    let mut columns = Vec::new();
    for (place, name) in names
        .iter()
        .map(|name| name.trim())
        .enumerate()
        .filter(|entry| !["X_Value", "Comment", ""].contains(&entry.1))
    {
        if value("X_Dimension", place) == "Frequency" {
            return Err(FormatError::NotInTime("a spectrum".into()));
        }
        let step = value("Delta_X", place);
        let is_coarse = step.starts_with("0")
            && step.len() == 8
            && !step.ends_with('0')
            && number(step).is_some_and(|step| step < 0.01);
        let times_at = names[..place]
            .iter()
            .rposition(|name| name.trim() == "X_Value")
            .filter(|_| value("X_Columns", 1) != "No");
        if is_coarse && times_at.is_none() {
            warnings.push(format!(
                "its step of {step} s may be rounded. State the rate if you know it"
            ));
        }
        let channel = Channel {
            timing: Timing::every(number(step).unwrap_or_default()),
            ..Channel::new(name, value("Y_Unit_Label", place), Vec::new())
        };
        columns.push(Column { place, times_at, times: Vec::new(), channel });
    }
    Ok(columns)
}
