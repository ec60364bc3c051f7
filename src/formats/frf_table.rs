//! FRFs in a table: frequencies, and pairs of columns with real and imaginary parts, or magnitudes and phases.
//!
//! A column with the input's amplitude makes it a stepped sine. It may then hold several sweeps, one below the other.

use super::time_base::Column;
use super::{FormatError, within_limits};
use crate::signal::frf::{Frf, Site, ratio_of};
use crate::signal::units::{Dimension, Unit};
use crate::signal::{Channel, Record};
use indexmap::IndexMap;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

const PARTS: [(Part, &[&str]); 5] = [
    (Part::Real, &["re", "real", "realteil"]),
    (Part::Imaginary, &["im", "imag", "imaginary", "imaginärteil"]),
    (
        Part::Magnitude,
        &[
            "mag",
            "magn",
            "magnitude",
            "amplitude",
            "amp",
            "ampl",
            "abs",
            "gain",
            "modulus",
            "betrag",
        ],
    ),
    (Part::Phase, &["phase", "pha", "angle", "arg", "phi", "phs"]),
    (Part::Coherence, &["coherence", "coh", "kohärenz"]),
];
const INPUT_WORDS: [&str; 7] = ["force", "level", "input", "excitation", "base", "drive", "kraft"];
/// The name of a response that has none.
const UNNAMED: &str = "response";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Part {
    Real,
    Imaginary,
    Magnitude,
    Phase,
    Coherence,
}

/// The columns that share a name.
type Parts<'a> = IndexMap<Part, &'a Channel>;

struct Pair {
    name: String,
    unit: String,
    values: Vec<Complex64>,
    coherence: Vec<f64>,
}

/// The factor that makes hertz of a column.
fn in_hertz(Column { channel, label, .. }: &Column) -> Option<f64> {
    let label = label.to_lowercase();
    match Unit::parse(&channel.unit).filter(|_| !channel.unit.is_empty()) {
        Some(unit) if unit.dimension == Dimension::FREQUENCY => Some(unit.factor),
        Some(unit) if unit.dimension == Dimension::ANGLE.over(Dimension::TIME) => {
            Some(unit.factor / TAU)
        }
        Some(_) => None,
        None => (label.starts_with("freq") || ["f", "hz", "f_hz"].contains(&label.as_str()))
            .then_some(1.0),
    }
}

/// Which part a heading such as `Re(tip)` or `tip phase deg` names, of what, and any unit that it has as a word.
fn split(heading: &str) -> Option<(Part, String, Option<&str>)> {
    let mut words: Vec<&str> =
        heading.split(|c: char| " _().:-".contains(c)).filter(|word| !word.is_empty()).collect();
    let is_unit = |word: &&str| ["db", "deg", "rad"].contains(&word.to_lowercase().as_str());
    let unit = words.pop_if(|word| is_unit(word));
    words.retain(|word| !word.eq_ignore_ascii_case("part"));
    let part_of = |word: &str| {
        Some(PARTS.iter().find(|part| part.1.contains(&word.to_lowercase().as_str()))?.0)
    };
    let ends = [words.len().checked_sub(1)?, 0];
    let (place, part) = ends.into_iter().find_map(|place| Some((place, part_of(words[place])?)))?;
    words.remove(place);
    let span = words.first().zip(words.last()).map(|(first, last)| {
        let start = |word: &str| word.as_ptr().addr() - heading.as_ptr().addr();
        &heading[start(first)..start(last) + last.len()]
    });
    Some((part, span.unwrap_or_default().into(), unit))
}

fn unit_of(channel: &Channel) -> &str {
    split(&channel.name)
        .and_then(|parts| parts.2)
        .filter(|_| channel.unit.is_empty())
        .unwrap_or(&channel.unit)
}

fn radians(phase: &Channel, warnings: &mut Vec<String>) -> Result<f64, FormatError> {
    let name = &phase.name;
    if !unit_of(phase).is_empty() {
        let unknown = || {
            FormatError::Other(format!(
                "the phase `{name}` is in `{}`, not in degrees or radians",
                phase.unit
            ))
        };
        return Unit::factor_as(&unit_of(phase).to_lowercase(), Dimension::ANGLE)
            .ok_or_else(unknown);
    }
    // A phase in radians that is unwrapped moves by far less than this from line to line.
    let widest = phase.values.iter().fold(0.0, |widest: f64, angle| widest.max(angle.abs()));
    let is_degrees =
        widest > 45.0 || phase.values.windows(2).any(|pair| (pair[1] - pair[0]).abs() > 1.05 * TAU);
    warnings.push(format!(
        "the phase `{name}` has no unit, and is taken for {}",
        if is_degrees { "degrees" } else { "radians" }
    ));
    Ok(if is_degrees { TAU / 360.0 } else { 1.0 })
}

fn pair(
    name: &str,
    parts: &Parts,
    warnings: &mut Vec<String>,
) -> Result<Option<Pair>, FormatError> {
    let both = |first: Part, second: Part| parts.get(&first).zip(parts.get(&second));
    let (unit, values) = if let Some((real, imaginary)) = both(Part::Real, Part::Imaginary) {
        if real.unit != imaginary.unit && !imaginary.unit.is_empty() {
            return Err(FormatError::Other(format!(
                "`{}` and `{}` have different units",
                real.name, imaginary.name
            )));
        }
        (
            real.unit.as_str(),
            real.values
                .iter()
                .zip(&imaginary.values)
                .map(|(&re, &im)| Complex64::new(re, im))
                .collect(),
        )
    } else if let Some((magnitude, phase)) = both(Part::Magnitude, Part::Phase) {
        let (unit, factor) = (unit_of(magnitude), radians(phase, warnings)?);
        let reference = unit
            .get(..2)
            .filter(|start| start.eq_ignore_ascii_case("dB"))
            .map(|_| unit[2..].trim());
        if reference.is_none() && magnitude.values.iter().any(|&size| size < 0.0) {
            return Err(FormatError::Other(format!(
                "the magnitude `{}` is negative in places. If it is in decibels, write `[dB]` after its name",
                magnitude.name
            )));
        }
        let size = |value: f64| if reference.is_some() { 10f64.powf(value / 20.0) } else { value };
        let values = magnitude
            .values
            .iter()
            .zip(&phase.values)
            .map(|(&value, angle)| Complex64::from_polar(size(value), factor * angle));
        let plain = |reference: &'_ str| {
            reference.len()
                - reference.trim_start_matches("re").trim_start().trim_start_matches("1 ").len()
        };
        (reference.map_or(unit, |reference| &reference[plain(reference)..]), values.collect())
    } else {
        return Ok(None);
    };
    let coherence =
        parts.get(&Part::Coherence).map_or(Vec::new(), |channel| channel.values.clone());
    Ok(Some(Pair { name: name.into(), unit: unit.into(), values, coherence }))
}

fn is_input(name: &str, unit: &str) -> bool {
    let is_load = [Dimension::FORCE, Dimension::MOMENT]
        .iter()
        .any(|&load| Unit::factor_as(unit, load).is_some());
    !name.contains('/')
        && (is_load
            || super::time_base::words(name)
                .first()
                .is_some_and(|word| INPUT_WORDS.contains(&word.as_str())))
}

/// The columns' pairs, and the input's amplitude or phasor if there is one.
fn sort<'a>(
    columns: impl Iterator<Item = &'a Channel>,
    record: &mut Record,
) -> Result<(Vec<Pair>, Option<Pair>), FormatError> {
    let mut groups: IndexMap<String, Parts> = IndexMap::new();
    let mut alone: Vec<(String, &Channel)> = Vec::new();
    for channel in columns {
        let Some((part, name, _)) = split(&channel.name) else {
            alone.push((channel.name.clone(), channel));
            continue;
        };
        // Pairs that have no name, or one name, follow each other.
        let numbered = (1..).map(|number| {
            if number > 1 {
                format!("{}_{number}", if name.is_empty() { UNNAMED } else { &name })
            } else {
                name.clone()
            }
        });
        let free = numbered
            .take(groups.len() + 1)
            .find(|name| groups.get(name).is_none_or(|parts| !parts.contains_key(&part)));
        groups.entry(free.unwrap_or_default()).or_default().insert(part, channel);
    }
    let mut pairs = Vec::new();
    for (name, parts) in &groups {
        match pair(name, parts, &mut record.warnings)? {
            Some(pair) => pairs.push(pair),
            None => alone.extend(parts.values().map(|&channel| (name.clone(), channel))),
        }
    }
    let measured =
        pairs.iter().position(|pair| is_input(&pair.name, &pair.unit)).filter(|_| pairs.len() > 1);
    let mut input = measured.map(|place| pairs.remove(place));
    for (name, channel) in alone {
        match (split(&channel.name), &mut pairs[..]) {
            (Some((Part::Coherence, ..)), [only]) => only.coherence.clone_from(&channel.values),
            _ if input.is_none() && is_input(&name, &channel.unit) => {
                let values = channel.values.iter().map(|&level| level.into()).collect();
                input =
                    Some(Pair { name, unit: channel.unit.clone(), values, coherence: Vec::new() });
            }
            _ => record.left_out.name(&channel.name, "no part of an FRF"),
        }
    }
    Ok((pairs, input))
}

/// Whether a pair is divided by the input already.
fn is_ratio(pair: &Pair, input: &Pair, warnings: &mut Vec<String>) -> bool {
    let dimension =
        |unit: &str| Unit::parse(unit).filter(|_| !unit.is_empty()).map(|unit| unit.dimension);
    if let Some(own) = dimension(&pair.unit) {
        return own == Dimension::NONE
            || own.power_of_force() < 0
            || (own.is_electrical() && own != Dimension::VOLTAGE);
    }
    let is_ratio =
        pair.name.contains('/') || ["h", "h1", "frf"].contains(&pair.name.to_lowercase().as_str());
    let how = if is_ratio { "to be divided by" } else { "for a response, and divided by" };
    warnings.push(format!("`{}` has no known unit. It is taken {how} `{}`", pair.name, input.name));
    is_ratio
}

/// The lines of each sweep. One ends where the frequency turns round.
fn sweeps(frf: &Frf) -> Vec<Vec<usize>> {
    let mut by_level: IndexMap<u64, Vec<usize>> = IndexMap::new();
    frf.levels
        .iter()
        .enumerate()
        .for_each(|(line, level)| by_level.entry(level.to_bits()).or_default().push(line));
    // A level that was set, and not measured, parts the sweeps in whatever order the rows come.
    let is_set = !by_level.is_empty()
        && by_level.len() <= 20
        && by_level.values().all(|lines| lines.len() > 4);
    let groups = if is_set {
        by_level.into_values().collect()
    } else {
        vec![Vec::from_iter(0..frf.hertz.len())]
    };
    let mut sweeps: Vec<Vec<usize>> = Vec::new();
    for lines in groups {
        sweeps.push(Vec::new());
        for line in lines {
            let way = |from: usize, to: usize| frf.hertz[to].total_cmp(&frf.hertz[from]);
            match sweeps.last_mut() {
                Some(sweep)
                    if sweep.len() < 2
                        || way(sweep[sweep.len() - 1], line) == way(sweep[0], sweep[1]) =>
                {
                    sweep.push(line)
                }
                _ => sweeps.push(vec![line]),
            }
        }
    }
    sweeps
}

/// Adds the FRFs of a table to the record. False if it is no such table.
pub fn read(columns: &[Column], record: &mut Record) -> Result<bool, FormatError> {
    let has_time = columns.iter().take(1).any(|first| super::time_base::is_time_name(&first.label));
    let axis =
        columns.iter().enumerate().find_map(|(place, column)| Some((place, in_hertz(column)?)));
    let Some((place, factor)) = axis.filter(|_| !has_time) else { return Ok(false) };
    let hertz: Vec<f64> =
        columns[place].channel.values.iter().map(|value| value * factor).collect();
    let others =
        columns.iter().enumerate().filter(|entry| entry.0 != place).map(|entry| &entry.1.channel);
    let mut notes = Record::default();
    let (pairs, input) =
        sort(others.filter(|channel| channel.values.len() == hertz.len()), &mut notes)?;
    if pairs.is_empty() {
        return Ok(false);
    }
    for pair in pairs {
        let (response, reference) = pair.name.split_once('/').unwrap_or((&pair.name, ""));
        let mut frf = Frf {
            response: Site::named(if response.is_empty() { UNNAMED } else { response.trim() }),
            reference: Site::named(reference.trim()),
            unit: pair.unit.clone(),
            hertz: hertz.clone(),
            values: pair.values.clone(),
            coherence: pair.coherence.clone(),
            ..Frf::default()
        };
        if let Some(input) = &input {
            if !is_ratio(&pair, input, &mut notes.warnings) {
                frf.values.iter_mut().zip(&input.values).for_each(|(value, input)| *value /= input);
                frf.unit = ratio_of(&pair.unit, &input.unit);
            }
            frf.levels = input.values.iter().map(|phasor| phasor.norm()).collect();
            frf.level_unit.clone_from(&input.unit);
            if frf.reference.name.is_empty() {
                frf.reference.name.clone_from(&input.name);
            }
        }
        let lines: Vec<usize> = (0..hertz.len()).filter(|&line| hertz[line].is_finite()).collect();
        let frf = frf.at_lines(&lines);
        let sweeps = sweeps(&frf);
        if 4 * sweeps.len() > lines.len() + 3 {
            return Err(FormatError::Other(format!(
                "the frequencies in `{}` are in no order",
                columns[place].channel.name
            )));
        }
        within_limits(record.frfs.len() + sweeps.len(), 0)?;
        record.frfs.extend(sweeps.iter().map(|lines| frf.at_lines(lines)));
    }
    record.warnings.extend(notes.warnings);
    record.left_out.append(notes.left_out);
    Ok(true)
}
