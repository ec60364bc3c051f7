//! Symmetric matrices in the Matrix Market format (Boisvert, Pozo and Remington 1996).
//!
//! Its bare lines of row, column and value are read too. CalculiX stores its matrices so.

use super::FormatError;
use crate::math::sparse::{Entry, LowerTriangle};
use std::collections::BTreeMap;

const MOST_ROWS: usize = 300_000;

/// What stands before the entries.
struct Header {
    is_list: bool,
    /// Whether both halves are given.
    is_whole: bool,
    size: f64,
    count: f64,
    /// That of the sizes; zero if there is none.
    line: usize,
}

fn at(line: usize, cause: &str) -> FormatError {
    FormatError::AtLine { line, cause: cause.into() }
}

/// Each with its number.
fn content_lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines().zip(1..).filter(|(line, _)| !line.starts_with('%') && !line.trim().is_empty())
}

/// Bare lines are as large as their last row.
fn bare_header(text: &str) -> Header {
    let indices = |line: &str| {
        line.split_whitespace().take(2).filter_map(|word| word.parse().ok()).fold(1.0, f64::max)
    };
    let size = content_lines(text).map(|(line, _)| indices(line)).fold(1.0, f64::max);
    Header {
        is_list: true,
        is_whole: false,
        size,
        count: content_lines(text).count() as f64,
        line: 0,
    }
}

fn header(text: &str) -> Result<Header, FormatError> {
    let banner = text.lines().next().unwrap_or_default().to_lowercase();
    if numbers(&banner).is_some_and(|numbers| numbers.len() == 3) {
        return Ok(bare_header(text));
    }
    let (is_list, is_whole) = match banner.split_whitespace().collect::<Vec<_>>()[..] {
        [
            "%%matrixmarket",
            "matrix",
            layout @ ("coordinate" | "array"),
            "real" | "double" | "integer",
            part @ ("general" | "symmetric"),
        ] => (layout == "coordinate", part == "general"),
        _ => {
            return Err(at(
                1,
                "it must be the banner of a real Matrix Market matrix, general or symmetric, or else a row, a column and a value",
            ));
        }
    };
    let (sizes, size_line) = content_lines(text).next().ok_or(FormatError::NoData)?;
    let (size, count) = match (is_list, numbers(sizes).as_deref()) {
        (true, Some(&[rows, columns, count])) if rows == columns => (rows, count),
        (false, Some(&[rows, columns])) if rows == columns => {
            (rows, if is_whole { rows * rows } else { rows * (rows + 1.0) / 2.0 })
        }
        _ => return Err(at(size_line, "it must give the size of a square matrix")),
    };
    Ok(Header { is_list, is_whole, size, count, line: size_line })
}

pub fn parse(text: &str) -> Result<LowerTriangle, FormatError> {
    let Header { is_list, is_whole, size, count, line: size_line } = header(text)?;
    let lines = content_lines(text).filter(|&(_, number)| number > size_line);
    if !(1.0..=MOST_ROWS as f64).contains(&size) {
        return Err(at(size_line.max(1), &format!("a matrix may have from 1 to {MOST_ROWS} rows")));
    }
    let size = size as usize;
    let mut places = (0..size)
        .flat_map(|column| (if is_whole { 0 } else { column }..size).map(move |row| (row, column)));
    let index = |number: f64| {
        (number.fract() == 0.0 && (1.0..=size as f64).contains(&number))
            .then(|| number as usize - 1)
    };
    // Each place below the diagonal, with what the file gives there and at its mirror image.
    let (mut sums, mut read) = (BTreeMap::<(usize, usize), [f64; 2]>::new(), 0.0);
    for (line, number) in lines {
        let entry = match (is_list, numbers(line).as_deref()) {
            (true, Some(&[row, column, value])) => index(row).zip(index(column)).zip(Some(value)),
            (false, Some(&[value])) => places.next().zip(Some(value)),
            _ => None,
        };
        let ((row, column), value) =
            entry.ok_or_else(|| at(number, "it is not an entry within the matrix"))?;
        read += 1.0;
        if value != 0.0 {
            sums.entry((row.max(column), row.min(column))).or_default()
                [usize::from(row < column)] += value;
        }
    }
    if read != count {
        return Err(at(
            size_line,
            &format!("it announces {count} entries, but the file has {read}"),
        ));
    }
    let diagonal = |index: usize| sums.get(&(index, index)).map_or(0.0, |sum| sum[0].abs());
    let rounding = 1e-12 * (0..size).map(diagonal).fold(0.0, f64::max);
    let entry = |(&(row, column), &[below, above]): (&(usize, usize), &[f64; 2])| {
        if row == column && below < -rounding {
            let cause = format!(
                "its diagonal is negative in row {}, which no mass or stiffness can be",
                row + 1
            );
            return Err(at(1, &cause));
        }
        let mirrored = row != column && (is_whole || below * above != 0.0);
        if mirrored && (below - above).abs() > 1e-6 * (diagonal(row) * diagonal(column)).sqrt() {
            return Err(at(
                1,
                &format!(
                    "the matrix is not symmetric in row {} and column {}",
                    row + 1,
                    column + 1
                ),
            ));
        }
        Ok(Entry { row, column, value: (below + above) * if mirrored { 0.5 } else { 1.0 } })
    };
    Ok(LowerTriangle { size, entries: sums.iter().map(entry).collect::<Result<_, _>>()? })
}

fn numbers(line: &str) -> Option<Vec<f64>> {
    let number =
        |word: &str| super::text::fortran_number(word).filter(|value: &f64| value.is_finite());
    line.split_whitespace().map(number).collect()
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn every_layout_gives_the_same_matrix_and_a_broken_one_is_refused() {
        let read = |text: &str| {
            parse(&format!("%%MatrixMarket matrix {text}")).map_err(|error| error.to_string())
        };
        let first =
            read("coordinate real symmetric\n% note\n2 2 3\n1 1 4\n2 1 -1D0\n2 2 3").unwrap();
        assert_eq!(
            first.entries.iter().map(|entry| entry.value).collect::<Vec<_>>(),
            [4.0, -1.0, 3.0]
        );
        for other in [
            "coordinate real general\n2 2 4\n1 1 4\n2 1 -1\n1 2 -1\n2 2 3",
            "array integer general\n2 2\n4\n-1\n-1\n3",
            "array real symmetric\n2 2\n4\n-1\n3",
        ] {
            assert_eq!(read(other).unwrap(), first);
        }
        assert_eq!(parse("1 1  4.0e+00\n1 2 -1.0e+00\n2 2  3.0e+00\n").unwrap(), first);
        for (text, says) in [
            ("coordinate real general\n2 2 3\n1 1 4\n2 1 -1\n2 2 3", "not symmetric"),
            ("coordinate real symmetric\n2 2 3\n1 1 4", "announces 3 entries"),
            ("coordinate real symmetric\n2 2 2\n1 1 4\n2 2 -3", "negative in row 2"),
            ("coordinate real symmetric\n2 2 1\n3 1 4", "line 3"),
            ("array real general\n9999999999 9999999999", "may have from"),
        ] {
            assert!(read(text).unwrap_err().contains(says), "{says}");
        }
    }
}
