//! Universal files: the functions of dataset 58, as text or binary (58b). Only time responses are read.

use super::bytes::{Number, Reader};
use super::text::{label, push_fortran_numbers};
use super::{Format, FormatError, within_limits};
use crate::signal::{Channel, Record, Timing};
use std::fmt::Write;

pub const FORMAT: Format = Format {
    recognises: |bytes| {
        let mut rest = bytes[..bytes.len().min(400)].trim_ascii_start();
        let first = line(&mut rest);
        let second = line(&mut rest);
        is_mark(first)
            && ["15", "18", "55", "58", "58b", "82", "151", "164", "1858", "2411", "2420"]
                .contains(&label(second).split(' ').next().unwrap_or_default())
            && second.starts_with(b"  ")
    },
    parse: |bytes, _| parse(bytes),
};

fn line<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    rest.split_off(..memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1))
        .unwrap_or_default()
}

fn is_mark(line: &[u8]) -> bool {
    line.trim_ascii() == b"-1" && line.trim_ascii_end().len() <= 6
}

fn numbers(line: &[u8]) -> Option<Vec<f64>> {
    let mut numbers = Vec::new();
    push_fortran_numbers(&label(line), &mut numbers).then_some(numbers)
}

/// The columns of a fixed record. `NONE` is nothing.
fn field(line: &[u8], from: usize, to: usize) -> String {
    Some(label(line.get(from..to.min(line.len())).unwrap_or_default()))
        .filter(|text| text != "NONE")
        .unwrap_or_default()
}

fn parse(mut rest: &[u8]) -> Result<Record, FormatError> {
    let mut record = Record::default();
    let mut others = Vec::new();
    let mut is_si = true;
    while !rest.is_empty() {
        if !is_mark(line(&mut rest)) {
            continue;
        }
        let kind = label(line(&mut rest));
        let kind: Vec<&str> = kind.split_whitespace().collect();
        if let Some(&("58" | "58b")) = kind.first() {
            match function(&mut rest, &kind, &mut record.warnings)? {
                Ok(channel) => record.channels.push(channel),
                Err(other) => others.push(other),
            }
            within_limits(record.channels.len(), 0)?;
            continue;
        }
        let lines: Vec<&[u8]> = std::iter::from_fn(|| {
            Some(line(&mut rest)).filter(|line| !line.is_empty() && !is_mark(line))
        })
        .collect();
        if kind.first() == Some(&"164") {
            is_si = lines
                .get(1)
                .and_then(|factors| numbers(factors))
                .is_none_or(|factors| factors.iter().take(2).all(|&factor| factor == 1.0));
        }
    }
    if !is_si && record.channels.iter().any(|channel| channel.unit.is_empty()) {
        record.warnings.push(
            "its units are not SI (dataset 164), and some channels name none. Give each its unit"
                .into(),
        );
    }
    match (others.first(), record.channels.is_empty()) {
        (Some(&other), true) => return Err(FormatError::NotInTime(other.into())),
        (Some(other), false) => record.warnings.push(format!(
            "{} of its functions are no time records, and are left out. The first is {other}",
            others.len()
        )),
        (None, _) => {}
    }
    Ok(record)
}

/// The channel, or what the function is instead. It reads up to and with the closing mark.
fn function(
    rest: &mut &[u8],
    kind: &[&str],
    warnings: &mut Vec<String>,
) -> Result<Result<Channel, &'static str>, FormatError> {
    let head = [(); 11].map(|()| line(rest));
    let Some(&[ordinate, count, spacing, start, step, ..]) = numbers(head[6]).as_deref() else {
        return Err("record 7 of a dataset 58 must hold six numbers".into());
    };
    let is_even = spacing == 1.0;
    let parts = 1 + usize::from(ordinate > 4.0);
    let width = parts + usize::from(!is_even);
    let count = count as usize;
    let mut values = match kind {
        ["58b", order, "2", ..] => binary(
            Reader::new(rest, *order == "2"),
            ordinate % 2.0 == 0.0 && ordinate > 2.0,
            is_even,
            parts,
            count,
        )
        .map(|(values, left)| (values, *rest = left).0)?,
        ["58b", ..] => return Err("its binary numbers are not IEEE 754".into()),
        _ => Vec::new(),
    };
    loop {
        match line(rest) {
            [] if values.len() / width < count => {
                return Err(FormatError::Overclaims("a dataset 58"));
            }
            data_line
                if data_line.is_empty()
                    || data_line.trim_ascii() == b"-1"
                        && (is_mark(data_line) || kind[0] == "58b") =>
            {
                break;
            }
            data_line
                if kind[0] == "58" && !push_fortran_numbers(&label(data_line), &mut values) =>
            {
                return Err(FormatError::Other(format!(
                    "`{}` is not a row of numbers",
                    field(data_line, 0, 40)
                )));
            }
            _ => {}
        }
    }
    let [function, abscissa] = [head[5], head[7]].map(|record| {
        label(record).split(' ').next().and_then(|code| code.parse::<u32>().ok()).unwrap_or(0)
    });
    let axis_unit = field(head[7], 47, 99);
    let unit = field(head[8], 47, 99);
    match function {
        0 | 1 if parts == 1 && [0, 1, 17].contains(&abscissa) && !axis_unit.contains("Hz") => {}
        4 => return Ok(Err("a frequency response function")),
        7 | 8 => return Ok(Err("a correlation")),
        _ => return Ok(Err("a spectrum or a like function")),
    }
    let title = field(head[0], 0, 200);
    let node = field(head[5], 41, 51);
    let name = [title, field(head[5], 31, 41), format!("node{node}")]
        .into_iter()
        .find(|name| !name.is_empty())
        .unwrap_or_default();
    if values.len() / width < count {
        warnings.push(format!(
            "the header of `{name}` claims {count} samples, but it has {}",
            values.len() / width
        ));
    }
    values.truncate(count.min(values.len() / width) * width);
    let seconds = crate::signal::units::Unit::parse(&axis_unit)
        .filter(|unit| unit.dimension == crate::signal::units::Dimension::TIME)
        .map_or(1.0, |unit| unit.factor);
    let timing = match Timing::every(step * seconds) {
        Timing::Even { step, .. } if is_even && start.is_finite() => {
            Timing::Even { start: start * seconds, step }
        }
        _ if is_even || values.iter().step_by(2).any(|time| !time.is_finite()) => Timing::Unknown,
        _ => Timing::of(
            &values.iter().step_by(2).map(|time| time * seconds).collect::<Vec<_>>(),
            warnings,
        )
        .map_err(|(_, cause)| FormatError::Other(format!("in `{name}`, {cause}")))?,
    };
    Ok(Ok(Channel {
        timing,
        ..Channel::new(&name, &unit, values.into_iter().skip(width - 1).step_by(width).collect())
    }))
}

/// An uneven abscissa is in single precision, whatever the ordinate's. Also gives what follows.
fn binary(
    mut file: Reader<'_>,
    is_double: bool,
    is_even: bool,
    parts: usize,
    count: usize,
) -> Result<(Vec<f64>, &[u8]), FormatError> {
    let ordinates =
        std::iter::repeat_n(if is_double { Number::Double } else { Number::Single }, parts);
    let point: Vec<Number> =
        (!is_even).then_some(Number::Single).into_iter().chain(ordinates).collect();
    let mut data = file.part(count.saturating_mul(point.iter().map(|kind| kind.size()).sum()))?;
    Ok((
        point
            .iter()
            .cycle()
            .take(count * point.len())
            .map(|&kind| data.number(kind))
            .collect::<Result<_, _>>()?,
        file.rest,
    ))
}

/// A dataset 58 of double precision for each channel.
pub fn write(channels: &[Channel], step: f64) -> Vec<u8> {
    let plain = |text: &str, width: usize| -> String {
        text.replace('²', "^2")
            .replace('·', "*")
            .chars()
            .map(|c| if c.is_ascii_graphic() { c } else { ' ' })
            .take(width)
            .collect()
    };
    let real = |value: f64, digits: usize| {
        let text = format!("{value:.digits$E}");
        text.split_once('E').map_or(text.clone(), |(mantissa, exponent)| {
            format!("{mantissa}E{:+03}", exponent.parse::<i32>().unwrap_or(0))
        })
    };
    let mut text = String::new();
    for (channel, number) in channels.iter().zip(1..) {
        let axis = |kind: u32, name: &str, unit: &str| {
            format!("{kind:10}{0:5}{0:5}{0:5} {name:20} {unit:20}\n", 0)
        };
        text +=
            &format!("    -1\n    58\n{}\nloopfit\nNONE\nNONE\nNONE\n", plain(&channel.name, 80));
        text += &format!(
            "{:5}{number:10}{zero:5}{zero:10} {none:10}{number:10}{zero:4} {none:10}{zero:10}{zero:4}\n",
            1,
            zero = 0,
            none = "NONE"
        );
        text += &format!(
            "{:10}{:10}{:10}{zero:>13}{:>13}{zero:>13}\n",
            4,
            channel.values.len(),
            1,
            real(step, 6),
            zero = real(0.0, 5)
        );
        text += &(axis(17, "Time", "s")
            + &axis(
                1,
                "NONE",
                &plain(if channel.unit.is_empty() { "NONE" } else { &channel.unit }, 20),
            )
            + &axis(0, "NONE", "NONE").repeat(2));
        for row in channel.values.chunks(4) {
            row.iter().for_each(|&value| _ = write!(text, "{:>20}", real(value, 11)));
            text.push('\n');
        }
        text += "    -1\n";
    }
    text.into_bytes()
}
