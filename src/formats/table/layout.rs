//! Finding how a text table is laid out, from its first lines.

use super::cell::{Delimiter, Stamp, is_missing, number, split, telling_mark};
use crate::formats::{Decimal, FormatError, Question, ReadOptions, Setting};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Numbers(Decimal),
    Clock,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Look {
    Missing,
    Text,
    Clock,
    Number,
}

pub struct Layout {
    pub delimiter: Delimiter,
    pub kinds: Vec<Kind>,
    /// Among the lines that it was given.
    pub first_row: usize,
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '"']);
    let is_error = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"]
        .iter()
        .any(|error| line.starts_with(error));
    (line.starts_with(['#', '%', '!']) && !is_error) || line.starts_with("//")
}

fn look(cell: &str) -> Look {
    match cell {
        _ if is_missing(cell) => Look::Missing,
        _ if number(cell, Decimal::Point).or(number(cell, Decimal::Comma)).is_some() => {
            Look::Number
        }
        _ if Stamp::parse(cell).is_some() => Look::Clock,
        _ => Look::Text,
    }
}

/// The lines split in one way.
struct Trial<'a> {
    delimiter: Delimiter,
    rows: Vec<Vec<&'a str>>,
    looks: Vec<Vec<Look>>,
    /// The commonest look of a row with numbers, and how often it comes.
    usual: Vec<Look>,
    count: usize,
}

impl<'a> Trial<'a> {
    fn new(lines: &[&'a str], delimiter: Delimiter) -> Option<Self> {
        let cells = |line: &&'a str| {
            let mut cells = Vec::new();
            split(if is_comment(line) { "" } else { line }, delimiter, &mut cells);
            cells.truncate(
                cells
                    .iter()
                    .rposition(|cell| !cell.is_empty())
                    .map_or(0, |last| last + 1)
                    .min(2 * crate::formats::MOST_CHANNELS),
            );
            cells
        };
        let rows: Vec<Vec<&str>> = lines.iter().map(cells).collect();
        let looks: Vec<Vec<Look>> =
            rows.iter().map(|row| row.iter().map(|cell| look(cell)).collect()).collect();
        let mut counts = HashMap::new();
        // Later rows weigh more, so that a long header does not outvote a short table.
        for (row, row_looks) in
            looks.iter().enumerate().filter(|entry| entry.1.contains(&Look::Number))
        {
            *counts.entry(row_looks).or_insert(0) +=
                if row_looks[0] == Look::Text { 1 } else { 3 + usize::from(2 * row > lines.len()) };
        }
        let (usual, count) = counts.into_iter().max_by_key(|&(look, count)| (count, look))?;
        Some(Self { delimiter, usual: usual.clone(), count, rows, looks })
    }

    /// The share of the usual row that is no stray text, for as many rows as have it.
    fn score(&self) -> usize {
        let values = self.usual.iter().filter(|&&look| look >= Look::Clock).count();
        self.count * (100 + values.min(2) * 50 + 50 * values / self.usual.len())
    }

    /// In `1, 2.5` the comma sets cells apart, though blanks would give as many numbers.
    fn leaves_commas(&self) -> bool {
        self.rows.iter().flatten().any(|cell| cell.ends_with(',') && look(cell) == Look::Number)
    }

    fn is_data(&self, row: usize) -> bool {
        let row_looks = &self.looks[row];
        let usual = &self.usual;
        let fits = row_looks
            .iter()
            .zip(usual)
            .all(|(&look, &usual)| usual < Look::Clock || look == usual || look == Look::Missing);
        let values = |looks: &[Look]| looks.iter().filter(|&&look| look >= Look::Clock).count();
        // With blanks between the cells, a missing one would shift the rest.
        fits && 2 * values(&row_looks[..row_looks.len().min(usual.len())]) >= values(usual).min(4)
            && (self.delimiter.is_some()
                || values(row_looks) >= values(usual)
                || row_looks.len() == usual.len())
    }

    /// Whether it is a row of data with numbers that cannot be read, which is no header.
    fn is_spoilt(&self, row: usize) -> bool {
        let cells = &self.rows[row];
        let usual = &self.usual;
        let texts: Vec<&str> = cells
            .iter()
            .zip(&self.looks[row])
            .filter(|cell| *cell.1 != Look::Number)
            .map(|cell| *cell.0)
            .collect();
        let has_words = texts.iter().any(|text| text.contains(char::is_alphabetic));
        cells.len() == usual.len()
            && !usual.contains(&Look::Text)
            && (1..cells.len()).contains(&texts.len())
            && texts.iter().all(|text| text.contains(char::is_numeric))
            && (!has_words || (texts.len() == 1 && usual.len() > 2))
    }

    fn first_row(&self) -> Option<usize> {
        let filled: Vec<usize> =
            (0..self.rows.len()).filter(|&row| !self.rows[row].is_empty()).collect();
        let starts = |at: &usize| {
            self.is_data(filled[*at])
                && (self.looks[filled[*at]] == self.usual
                    || filled[*at..].iter().take(3).all(|&row| self.is_data(row)))
        };
        let first = (0..filled.len()).find(starts)?;
        if let Some(&row) =
            filled[..first].iter().rev().take_while(|&&row| self.is_spoilt(row)).last()
        {
            return Some(row);
        }
        // A data frame with no names heads its columns 0, 1, 2.
        let cells: Vec<&str> =
            self.rows[filled[first]].iter().copied().skip_while(|cell| cell.is_empty()).collect();
        let counts_up = [0, 1].iter().any(|from| {
            cells.iter().zip(*from..).all(|(cell, number)| *cell == format!("{number}"))
        });
        let next = filled.get(first + 1).copied().filter(|&next| {
            self.rows[next].iter().filter(|cell| cell.contains(['.', ','])).count() + 1
                >= cells.len()
        });
        Some(next.filter(|_| counts_up && cells.len() > 2).unwrap_or(filled[first]))
    }

    fn column(&self, rows: &[usize], column: usize) -> impl Iterator<Item = (&'a str, Look)> {
        rows.iter()
            .filter_map(move |&row| Some((*self.rows[row].get(column)?, self.looks[row][column])))
    }
}

/// Delimiters that no line has all split alike, so the first of them stands for the rest.
fn delimiters_to_try(lines: &[&str]) -> impl Iterator<Item = Delimiter> {
    let is_absent = |byte: u8| !lines.iter().any(|line| line.contains(char::from(byte)));
    let mut has_tried_absent = false;
    [Some(b'\t'), Some(b';'), Some(b'|'), None, Some(b',')].into_iter().filter(move |delimiter| {
        !(delimiter.is_some_and(is_absent) && std::mem::replace(&mut has_tried_absent, true))
    })
}

impl Layout {
    pub fn find(lines: &[&str], options: &ReadOptions) -> Result<Self, FormatError> {
        let trials: Vec<Trial> =
            delimiters_to_try(lines).filter_map(|delimiter| Trial::new(lines, delimiter)).collect();
        let mut best = (trials.iter().rev())
            .max_by_key(|trial| (trial.score(), !trial.leaves_commas()))
            .ok_or(FormatError::NoData)?;
        if let Some(single) = trials
            .iter()
            .find(|trial| trial.usual == [Look::Number] && 10 * trial.count >= 9 * best.count)
            && best.usual.len() > 1
            && best.delimiter == Some(b',')
            && !commas_separate(best, options)?
        {
            best = single;
        }
        let first_row = best.first_row().ok_or(FormatError::NoData)?;
        let rows: Vec<usize> =
            (first_row..best.rows.len()).filter(|&row| best.is_data(row)).collect();
        let width = rows.iter().map(|&row| best.rows[row].len()).max().unwrap_or(0);
        let mark_of =
            |column: usize| best.column(&rows, column).find_map(|(cell, _)| telling_mark(cell));
        let kind = |column: usize| {
            let count =
                |wanted: Look| best.column(&rows, column).filter(|entry| entry.1 == wanted).count();
            if count(Look::Text) > count(Look::Number) + count(Look::Clock) {
                return Ok(Kind::Text);
            }
            if count(Look::Clock) > count(Look::Number) {
                return Ok(Kind::Clock);
            }
            let doubtful = best.column(&rows, column).find(|(cell, look)| {
                *look == Look::Number
                    && (cell.contains(',') || (cell.contains('.') && best.delimiter == Some(b';')))
            });
            match (
                options.decimal.or(mark_of(column)).or_else(|| (0..width).find_map(mark_of)),
                doubtful,
            ) {
                (None, Some((cell, _))) => Err(ask_for_the_mark(format!(
                    "`{cell}` may be a fraction, or a whole number with its thousands set apart"
                ))),
                (mark, _) => Ok(Kind::Numbers(mark.unwrap_or(Decimal::Point))),
            }
        };
        Ok(Self {
            delimiter: best.delimiter,
            kinds: (0..width).map(kind).collect::<Result<_, _>>()?,
            first_row,
        })
    }
}

/// Whether `1,5` is two cells. A header above it tells, by having as many.
fn commas_separate(trial: &Trial, options: &ReadOptions) -> Result<bool, FormatError> {
    let first_row = trial.first_row().unwrap_or(0);
    let has_points = trial.rows[first_row..].iter().flatten().any(|cell| cell.contains('.'));
    match (options.decimal, trial.rows[..first_row].iter().rfind(|row| !row.is_empty())) {
        (Some(decimal), _) => Ok(decimal == Decimal::Point),
        (None, Some(header)) => Ok(header.len() > 1),
        (None, None) if has_points => Ok(true),
        (None, None) => Err(ask_for_the_mark(format!(
            "`{}` may be one number or several",
            trial.rows[first_row].join(",")
        ))),
    }
}

fn ask_for_the_mark(doubt: String) -> FormatError {
    FormatError::Ambiguous(Question {
        doubt,
        setting: Setting::Decimal,
        answers: vec!["comma".into(), "point".into()],
    })
}
