//! Universal files: the time records or the FRFs of dataset 58, as text or binary (58b), and the modes of dataset 55.

mod frf;
mod function;
mod lines;
mod modes;
mod units;
mod write;

pub use modes::write as write_modes;
pub use write::{write, write_frfs};

use super::text::label;
use super::time_base::{Arrangement, Column, resolve};
use super::{Format, FormatError, ReadOptions, within_limits};
use crate::signal::Record;
use crate::signal::frf::ModeSet;
use crate::signal::units::Unit;
use function::{Function, Kind};
use indexmap::IndexSet;
use lines::{is_mark, line, numbers};
use std::collections::HashMap;
use units::System;

pub const FORMAT: Format = Format { recognises, parse };

/// Any dataset may come first. A column of whole numbers may begin the same way, but then goes on so.
fn recognises(bytes: &[u8]) -> bool {
    let mut rest = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    rest = rest[..rest.len().min(400)].trim_ascii_start();
    let [first, second, third] = [(); 3].map(|()| line(&mut rest));
    let kind = label(second);
    let kind = kind.split(' ').next().unwrap_or_default();
    let is_short_number = third.trim_ascii_end().len() <= 6 && label(third).parse::<f64>().is_ok();
    is_mark(first)
        && second.starts_with(b" ")
        && kind.trim_end_matches('b').parse::<u16>().is_ok()
        && (!is_short_number || ["58", "58b", "151"].contains(&kind))
}

/// What a file holds.
#[derive(Default)]
struct Datasets<'a> {
    functions: Vec<Function>,
    /// Each with the number of the functions before it.
    systems: Vec<(usize, System)>,
    /// The lines of each dataset 55.
    shapes: Vec<Vec<&'a [u8]>>,
    /// The numbers of those that are neither functions nor headers.
    others: IndexSet<String>,
}

impl<'a> Datasets<'a> {
    fn read(bytes: &'a [u8], warnings: &mut Vec<String>) -> Result<Self, FormatError> {
        let (mut rest, mut found) =
            (bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes), Self::default());
        while !rest.is_empty() {
            if !is_mark(line(&mut rest)) {
                continue;
            }
            let kind = label(line(&mut rest));
            let kind: Vec<&str> = kind.split_whitespace().collect();
            if let Some(&("58" | "58b")) = kind.first() {
                found.functions.push(Function::read(&mut rest, &kind, warnings)?);
                within_limits(found.functions.len(), 0)?;
                continue;
            }
            let until_mark =
                || Some(line(&mut rest)).filter(|line| !line.is_empty() && !is_mark(line));
            let lines: Vec<&[u8]> = std::iter::from_fn(until_mark).collect();
            match kind.first() {
                Some(&"164") => found
                    .systems
                    .extend(system(&lines).map(|system| (found.functions.len(), system))),
                Some(&"151") | None => {}
                Some(&other) => {
                    found.others.insert(other.into());
                    found.shapes.extend((other == "55").then_some(lines));
                }
            }
        }
        Ok(found)
    }
}

/// The units of the function at this place.
fn system_at(systems: &[(usize, System)], function: usize) -> Option<System> {
    systems.iter().rfind(|entry| entry.0 <= function).or(systems.first()).map(|entry| entry.1)
}

pub fn parse_modes(bytes: &[u8]) -> Result<ModeSet, FormatError> {
    if !recognises(bytes) {
        return Err("it is no universal file".into());
    }
    let (found, mut reader) = (Datasets::read(bytes, &mut Vec::new())?, modes::Reader::default());
    for lines in &found.shapes {
        reader.add(lines, system_at(&found.systems, 0).unwrap_or(System::SI))?;
    }
    reader.finish().ok_or("it has no dataset 55 with a normal or a complex mode".into())
}

/// A file with both gives its time records, unless its FRFs are asked for.
fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    let mut record = Record::default();
    let Datasets { functions, systems, shapes, others } =
        Datasets::read(bytes, &mut record.warnings)?;
    if functions.is_empty() && !shapes.is_empty() {
        return Err("it holds modes (dataset 55) and no measurement. Import them as the linear model (`--modes FILE`)".into());
    }
    for dataset in others {
        record.left_out.add(format!("dataset {dataset}"), "only dataset 58 holds measurements");
    }
    let has_time = functions.iter().any(|function| function.kind.is_time());
    let wants_frfs =
        !has_time || options.sheet.as_ref().is_some_and(|part| part.eq_ignore_ascii_case("FRF"));
    if wants_frfs && functions.iter().any(|function| matches!(function.kind, Kind::Frf(_))) {
        frf::gather(&functions, |function| system_at(&systems, function), &mut record);
        return Ok(record);
    } else if let Some(first) = functions.first().filter(|_| !has_time) {
        return Err(FormatError::NotInTime(first.kind.describe().into()));
    }
    let mut titles: HashMap<String, usize> = HashMap::new();
    functions.iter().for_each(|function| {
        *titles.entry(function.title.clone()).or_default() += usize::from(function.kind.is_time())
    });
    let mut columns = Vec::new();
    for (index, mut function) in functions.into_iter().enumerate() {
        function.name(titles[&function.title] > 1, &mut record.warnings);
        if !function.kind.is_time() {
            let hint = if matches!(function.kind, Kind::Frf(_)) {
                ". The sheet `FRF` has those"
            } else {
                ""
            };
            record.left_out.name(
                &function.channel.name,
                &format!("{}, not a time record{hint}", function.kind.describe()),
            );
            continue;
        }
        if let Some(system) = system_at(&systems, index) {
            apply(system, &mut function, &mut record.warnings);
        }
        columns.push(Column::from(function.channel));
    }
    resolve(columns, Arrangement::Arrays, record, options)
}

/// From the lines of a dataset 164.
fn system(lines: &[&[u8]]) -> Option<System> {
    let [per_metre, per_newton, ..] = numbers(lines.get(1)?)?[..] else { return None };
    let is_usable = |factor: f64| factor.is_normal() && factor > 0.0;
    (is_usable(per_metre) && is_usable(per_newton)).then_some(System { per_metre, per_newton })
}

/// By the specification dataset 164 gives the unit, but most programs that write a label mean it.
fn apply(
    system: System,
    Function { channel, quantity, .. }: &mut Function,
    warnings: &mut Vec<String>,
) {
    let name = &channel.name;
    match quantity.map(|quantity| system.unit(quantity.powers)) {
        Some((unit, factor)) if channel.unit.is_empty() => {
            channel.unit = unit;
            channel.values.iter_mut().for_each(|value| *value *= factor);
        }
        Some((unit, _)) => {
            let both = Unit::parse(&unit).zip(Unit::parse(&channel.unit));
            if both.is_some_and(|(one, other)| one.dimension == other.dimension && (one.factor / other.factor - 1.0).abs() > 1e-3) {
                warnings.push(format!("`{name}` is labelled {}, but dataset 164 makes it {unit}. The label is used", channel.unit));
            }
        }
        None if channel.unit.is_empty() && (system.per_metre, system.per_newton) != (1.0, 1.0) => warnings.push(format!(
            "its units are not SI (dataset 164), and `{name}` names neither a unit nor a quantity. Give it its unit"
        )),
        None => {}
    }
}
