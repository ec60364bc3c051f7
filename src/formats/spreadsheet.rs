//! Workbooks: XLSX, ODS and the older XLS. A sheet is read as the text table that it would be saved as.

use super::bytes::{Archive, is_zip};
use super::table::parse_text;
use super::{
    Decimal, Format, FormatError, MOST_CHANNELS, Question, ReadOptions, Setting, damaged, guarded,
};
use crate::signal::Record;
use calamine::{Data, Reader, Sheets};
use std::io::Cursor;

pub const FORMAT: Format = Format {
    recognises: |bytes| is_zip(bytes) || bytes.starts_with(b"\xd0\xcf\x11\xe0"),
    parse: |bytes, options| guarded(|| parse(bytes, options)),
};

/// A spreadsheet has no more.
const MOST_ROWS: u32 = 1 << 20;

fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    if is_zip(bytes)
        && Archive::open(bytes)?
            .names()
            .iter()
            .all(|name| !name.starts_with("xl/") && name != "content.xml")
    {
        return Err("it is an archive, but no workbook. Unpack it first".into());
    }
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    let mut read = |name: &String| {
        let (text, has_text_numbers) = as_text(&mut book, name)?;
        parse_text(
            &text,
            &ReadOptions {
                decimal: options.decimal.or((!has_text_numbers).then_some(Decimal::Point)),
                ..options.clone()
            },
            Vec::new(),
        )
    };
    if let Some(name) = &options.sheet {
        return if names.contains(name) {
            read(name)
        } else {
            Err(FormatError::Other(format!(
                "it has no sheet `{name}`, only `{}`",
                names.join("`, `")
            )))
        };
    }
    let mut tables: Vec<_> = names
        .iter()
        .map(|name| (name, read(name)))
        .filter(|entry| !matches!(entry.1, Err(FormatError::NoData)))
        .collect();
    // A page of notes has a few numbers, and no time.
    let is_record = |entry: &(&String, Result<Record, FormatError>)| {
        entry.1.as_ref().is_ok_and(|record| record.step().is_some() || record.samples() > 20)
    };
    if tables.iter().any(is_record) {
        tables
            .retain(|entry| is_record(entry) || matches!(entry.1, Err(FormatError::Ambiguous(_))));
    }
    if tables.len() > 1 {
        let answers = tables.iter().map(|entry| entry.0.clone()).collect();
        return Err(FormatError::Ambiguous(Question {
            doubt: "several of its sheets hold numbers".into(),
            setting: Setting::Sheet,
            answers,
        }));
    }
    tables.pop().map_or(Err(FormatError::NoData), |entry| entry.1)
}

/// With tabs between the cells. Also says whether any text looks like a number with a comma.
fn as_text(book: &mut Sheets<Cursor<&[u8]>>, name: &str) -> Result<(String, bool), FormatError> {
    let mut text = String::new();
    let mut at = (0, 0);
    let mut has_text_numbers = false;
    let mut put = |(row, column): (u32, u32), value: &Data| {
        if row >= MOST_ROWS || column as usize > MOST_CHANNELS || (row, column) < at {
            return Err(FormatError::Other(format!(
                "its cells are out of order, or beyond column {MOST_CHANNELS}"
            )));
        }
        text.extend(std::iter::repeat_n('\n', (row - at.0) as usize).chain(std::iter::repeat_n(
            '\t',
            (column - if row > at.0 { 0 } else { at.1 }) as usize,
        )));
        has_text_numbers |= matches!(value, Data::String(cell) if cell.contains(',') && !cell.contains(char::is_alphabetic));
        text += &cell(value);
        at = (row, column);
        Ok(())
    };
    // Cell by cell where that can be done: one stray cell would make a dense range huge.
    if let Sheets::Xlsx(book) = book {
        let Ok(mut cells) = book.worksheet_cells_reader(name) else {
            return Err(FormatError::NoData);
        };
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            Some(Data::from(cell.get_value().clone()))
                .filter(|value| *value != Data::Empty)
                .iter()
                .try_for_each(|value| put(cell.get_position(), value))?;
        }
    } else {
        let range = book.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, column, value)| {
            put((top + row as u32, left + column as u32), value)
        })?;
    }
    Ok((text + "\n", has_text_numbers))
}

fn cell(value: &Data) -> String {
    match value {
        Data::Float(number) => format!("{number:?}").trim_end_matches(".0").into(),
        Data::Bool(truth) => u8::from(*truth).to_string(),
        Data::DateTime(days) => format!("0:0:{:.6}", days.as_f64() * 86_400.0),
        Data::DurationIso(text) => {
            text.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
        }
        Data::Error(_) => "NaN".into(),
        Data::String(text) => {
            format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r', '\t'], " "))
        }
        other => other.to_string(),
    }
}
