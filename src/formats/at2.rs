//! PEER's strong-motion records: four lines of header, then the samples.

use super::text::{decode, push_fortran_numbers};
use super::{Format, FormatError};
use crate::signal::{Channel, Record, Timing};

pub const FORMAT: Format = Format {
    recognises: |bytes| {
        bytes[..bytes.len().min(1000)]
            .split(|&byte| byte == b'\n')
            .nth(3)
            .is_some_and(|line| line.to_ascii_uppercase().windows(4).any(|word| word == b"NPTS"))
    },
    parse: |bytes, _| parse(&decode(bytes)?),
};

fn parse(text: &str) -> Result<Record, FormatError> {
    let (head, at) = (Vec::from_iter(text.lines().take(4)), |line, cause: &str| {
        FormatError::AtLine { line, cause: cause.into() }
    });
    let sizes: Vec<f64> = head
        .get(3)
        .ok_or(FormatError::NoData)?
        .split([' ', ',', '='])
        .filter_map(|word| word.parse().ok())
        .collect();
    let [count, step, ..] = sizes[..] else { return Err(at(4, "it must give NPTS and DT")) };
    let unit = head[2].to_lowercase().split_once("units of").and_then(|parts| {
        parts.1.split_whitespace().next().map(|unit| unit.trim_end_matches(['.', ',']).to_owned())
    });
    let mut values = Vec::new();
    for (line, number) in text.lines().zip(1..).skip(4) {
        if !push_fortran_numbers(line, &mut values) && (values.len() as f64) < count {
            return Err(at(number, "it is not a row of numbers"));
        }
    }
    if (values.len() as f64) < count {
        return Err(FormatError::Overclaims("NPTS"));
    }
    values.truncate(count as usize);
    Ok(Record {
        channels: vec![Channel {
            timing: Timing::every(step),
            ..Channel::new(head[1].trim(), &unit.unwrap_or_default(), values)
        }],
        warnings: Vec::new(),
    })
}
