//! Text tables: a header of `name [unit]` cells, then a row a sample.
//!
//! An empty cell reads as NaN, never as zero. Lines that are empty or start with `#` are skipped.

use super::FormatError;
use crate::signal::units::{Dimension, Unit};
use crate::signal::{Channel, Record};
use std::fmt::Write;

pub fn parse(text: &str) -> Result<Record, FormatError> {
    let delimiter = delimiter(text);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let mut table = Table { decimal_comma: delimiter != b',', ..Table::default() };
    let mut row = csv::StringRecord::new();
    while reader.read_record(&mut row).map_err(|_| FormatError::NotText)? {
        if row.iter().any(|cell| !cell.trim().is_empty()) {
            let start = row.position().map_or(0, |position| position.byte() as usize);
            table.push(&row, start).map_err(|cause| at(text, start, cause))?;
        }
    }
    table.into_record(text)
}

/// A record with a time column, in a form that reads back to the same numbers.
pub fn write(channels: &[Channel], step: f64) -> Vec<u8> {
    let heading =
        |channel: &Channel| format!("\"{} [{}]\"", channel.name.replace('"', "\"\""), channel.unit);
    let mut text =
        channels.iter().fold("time [s]".to_owned(), |line, channel| line + "," + &heading(channel));
    for row in 0..channels.iter().map(|channel| channel.values.len()).min().unwrap_or(0) {
        // Writing to a string cannot fail.
        let _ = write!(text, "\n{:?}", row as f64 * step);
        channels.iter().for_each(|channel| _ = write!(text, ",{:?}", channel.values[row]));
    }
    (text + "\n").into_bytes()
}

/// An error in the row that the reader began to look for at byte `start`.
fn at(text: &str, start: usize, cause: String) -> FormatError {
    let before = text.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count();
    let skipped = text[start..].lines().take_while(|line| line.is_empty() || line.starts_with('#'));
    FormatError::AtLine { line: before + skipped.count() + 1, cause }
}

fn delimiter(text: &str) -> u8 {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let first_row = lines.nth(1).unwrap_or_default();
    [b'\t', b';'].into_iter().find(|&byte| first_row.contains(char::from(byte))).unwrap_or(b',')
}

#[derive(Default)]
struct Table {
    decimal_comma: bool,
    columns: Vec<Channel>,
    /// Where each row starts in the text, for messages.
    row_starts: Vec<usize>,
}

impl Table {
    fn push(&mut self, row: &csv::StringRecord, start: usize) -> Result<(), String> {
        if self.columns.is_empty() {
            let is_data = row.iter().all(|cell| number(cell, self.decimal_comma).is_some());
            self.columns = header(row, is_data)?;
            if !is_data {
                return Ok(());
            }
        }
        let width = self.columns.len();
        if row.len() < width || row.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
            return Err(format!("it has {} cells, but the first line has {width}", row.len()));
        }
        for (column, cell) in self.columns.iter_mut().zip(row) {
            let value = number(cell, self.decimal_comma).ok_or_else(|| {
                format!("`{}` in column `{}` is not a number", cell.trim(), column.name)
            })?;
            column.values.push(value);
        }
        self.row_starts.push(start);
        Ok(())
    }

    fn into_record(mut self, text: &str) -> Result<Record, FormatError> {
        if self.row_starts.len() < 2 {
            return Err(FormatError::NoData);
        }
        let mut warnings = Vec::new();
        let mut step = None;
        if let Some(index) = self.columns.iter().position(is_time) {
            let time = self.columns.remove(index);
            step = Some(
                even_step(&time).map_err(|(row, cause)| at(text, self.row_starts[row], cause))?,
            );
        }
        if self.columns.is_empty() {
            return Err(at(text, 0, "there is a time column, but no channel beside it".into()));
        }
        for column in self.columns.iter().filter(|column| Unit::parse(&column.unit).is_none()) {
            warnings.push(format!(
                "the unit `{}` of channel `{}` is not known, so its values are taken as they stand",
                column.unit, column.name
            ));
        }
        Ok(Record { step, channels: self.columns, warnings })
    }
}

fn header(row: &csv::StringRecord, numbered: bool) -> Result<Vec<Channel>, String> {
    let cells: Vec<&str> = row.iter().map(|cell| cell.trim().trim_matches('"')).collect();
    let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let mut columns: Vec<Channel> = Vec::new();
    for (index, cell) in cells[..width].iter().enumerate() {
        let (name, unit) = if numbered { ("", "") } else { name_and_unit(cell) };
        let name = if name.is_empty() { format!("column{}", index + 1) } else { name.into() };
        if columns.iter().any(|column| column.name == name) {
            return Err(format!("two columns are named `{name}`; rename one"));
        }
        columns.push(Channel { name, unit: unit.into(), values: Vec::new() });
    }
    Ok(columns)
}

/// Splits `force [kN]`, and `force (kN)` where the brackets hold a known unit.
fn name_and_unit(cell: &str) -> (&str, &str) {
    let square = cell.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let round = cell.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let round = round.filter(|(_, unit)| *unit != "1" && Unit::parse(unit).is_some());
    square.or(round).map_or((cell, ""), |(name, unit)| (name.trim(), unit.trim()))
}

fn number(cell: &str, decimal_comma: bool) -> Option<f64> {
    let cell = cell.trim();
    if cell.is_empty() {
        return Some(f64::NAN);
    }
    let pointed = || fast_float2::parse(cell.replacen(',', ".", 1)).ok();
    fast_float2::parse(cell).ok().or_else(|| decimal_comma.then(pointed)?)
}

fn is_time(column: &Channel) -> bool {
    let name = column.name.to_lowercase();
    match Unit::parse(&column.unit) {
        Some(unit) if !column.unit.is_empty() => unit.dimension == Dimension::TIME,
        _ => ["t", "time", "t_s", "time_s", "seconds", "zeit"].contains(&name.as_str()),
    }
}

/// The step in seconds, or the row that breaks it. Times may be rounded to a fraction of a step.
fn even_step(time: &Channel) -> Result<f64, (usize, String)> {
    let unit = Unit::parse(&time.unit)
        .ok_or((0, format!("the time's unit `{}` is not known", time.unit)))?;
    let times = &time.values;
    if let Some(row) = times.iter().position(|time| !time.is_finite()) {
        return Err((row, "the time is missing".into()));
    }
    let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    let increment = |row: usize| times[row] - times[row - 1];
    let jump = |row: &usize| (increment(*row) - step).abs();
    let worst = (1..times.len()).max_by(|a, b| jump(a).total_cmp(&jump(b))).unwrap_or(1);
    let drifts =
        (0..times.len()).any(|row| (times[row] - times[0] - row as f64 * step).abs() > 0.3 * step);
    if !(step.is_finite() && step > 0.0) || drifts || jump(&worst) > 0.5 * step {
        let (from, to) = (times[worst - 1], times[worst]);
        return Err((
            worst,
            format!("the time goes from {from} to {to}, but it must rise in even steps"),
        ));
    }
    Ok(step * unit.factor)
}

#[cfg(test)]
mod tests {
    use crate::formats::parse;

    fn error(text: &str) -> String {
        parse(text.as_bytes()).unwrap_err().to_string()
    }

    #[test]
    fn reads_names_units_and_the_step() {
        for text in [
            "time [ms],top [mm],F (kN)\n17,1.5,2\n21,2.5,\n25,3.5,4\n",
            "\u{feff}# rig 4\r\nt [ms];\"top [mm]\";F [kN];\r\n17;1,5;2;\r\n\r\n21;2,5;;\r\n25;3,5;4;\r\n",
        ] {
            let record = parse(text.as_bytes()).unwrap();
            assert_eq!(record.step, Some(0.004));
            let (top, force) = (&record.channels[0], &record.channels[1]);
            assert_eq!(
                (top.name.as_str(), top.unit.as_str(), force.unit.as_str()),
                ("top", "mm", "kN")
            );
            assert_eq!(top.values, [1.5, 2.5, 3.5]);
            assert!(force.values[1].is_nan());
        }
    }

    #[test]
    fn a_table_without_times_or_header_keeps_every_row() {
        let record = parse(b"1,2,\n3,4,\n").unwrap();
        assert_eq!((record.step, record.channels.len()), (None, 2));
        assert_eq!(record.channel("column2").unwrap().values, [2.0, 4.0]);
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        assert_eq!(
            error("t,x\n0,1\n\n# note\n1,oops\n"),
            "line 5: `oops` in column `x` is not a number"
        );
        assert!(
            error("t,x\n0,1\n1,1\n2,1\n4,1\n5,1\n")
                .starts_with("line 5: the time goes from 2 to 4")
        );
        assert!(error("t,x\n0,1\n1,1,5\n").starts_with("line 3: it has 3 cells"));
        assert!(error("t,x,x\n0,1,1\n1,1,1\n").contains("two columns are named `x`"));
        assert!(error("t,x\n").contains("fewer than two rows"));
        assert!(error("MAT\0\0\u{1}").contains("not a text table"));
    }
}
