//! The table that names the rows of another program's matrices: CalculiX's `.dof`, or one of nodes and directions.

use super::FormatError;
use std::collections::HashSet;

const DIRECTIONS: [[&str; 2]; 6] =
    [["x", "ux"], ["y", "uy"], ["z", "uz"], ["rx", "rotx"], ["ry", "roty"], ["rz", "rotz"]];

#[derive(Clone, Debug, PartialEq)]
pub struct FreedomTable {
    pub rows: Vec<RowName>,
    /// CalculiX numbers its nodes in its own way. A user's table may have the frame's numbers.
    pub is_calculix: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RowName {
    pub label: usize,
    /// From 0 to 5: along x, y and z, then about them.
    pub axis: usize,
}

/// Where each thing stands in a line.
struct Columns {
    count: usize,
    row: Option<usize>,
    node: usize,
    direction: usize,
}

/// A line of one word is CalculiX's, with a point between node and direction.
fn words(line: &str) -> Vec<String> {
    let delimiters = [',', ';', '\t'];
    let words: Vec<&str> = match Vec::from_iter(line.split_whitespace()) {
        _ if line.trim().contains(delimiters) => line.split(delimiters).collect(),
        words if words.len() == 1 => line.split('.').collect(),
        words => words,
    };
    words.iter().map(|word| word.trim().trim_matches('"').to_lowercase()).collect()
}

/// Scripts and spreadsheets also write 12 as `12.0` or `1.2e+01`.
fn whole(word: &str) -> Option<usize> {
    let number: f64 = word.parse().ok()?;
    (number.fract() == 0.0 && (0.0..1e15).contains(&number)).then_some(number as usize)
}

impl Columns {
    fn of_heading(words: &[String]) -> Option<Self> {
        let place = |names: &[&str]| words.iter().position(|word| names.contains(&word.as_str()));
        let direction = place(&["direction", "dof", "component"])?;
        Some(Self {
            count: words.len(),
            row: place(&["row", "equation"]),
            node: place(&["node"])?,
            direction,
        })
    }

    /// With its own number, if it has one.
    fn read(&self, words: &[String]) -> Option<(Option<usize>, RowName)> {
        let words = Some(words).filter(|words| words.len() == self.count)?;
        let direction = words[self.direction].as_str();
        let axis = (0..6).find(|&axis| {
            DIRECTIONS[axis].contains(&direction) || whole(direction) == Some(axis + 1)
        })?;
        let row = match self.row {
            Some(column) => Some(whole(&words[column])?),
            None => None,
        };
        Some((row, RowName { label: whole(&words[self.node])?, axis }))
    }
}

pub fn parse(text: &str) -> Result<FreedomTable, FormatError> {
    let at = |line: usize, cause: &str| FormatError::AtLine { line, cause: cause.into() };
    let has_content = |(line, _): &(&str, usize)| {
        line.contains(char::is_alphanumeric) && !line.starts_with(['#', '%'])
    };
    let mut lines: Vec<_> = text.lines().zip(1..).filter(has_content).collect();
    let (first, _) = *lines.first().ok_or(FormatError::NoData)?;
    let heading_at = |index: usize| Some((index, Columns::of_heading(&words(lines[index].0))?));
    // A title may stand above it.
    let heading = (0..lines.len().min(10)).find_map(heading_at).map(|(index, columns)| {
        lines.drain(..=index);
        columns
    });
    let is_calculix = heading.is_none() && words(first).join(".") == first.trim();
    let columns = heading.unwrap_or(Columns { count: 2, row: None, node: 0, direction: 1 });
    let (mut rows, mut seen) = (Vec::new(), HashSet::new());
    for (line, number) in lines {
        let (row, name) = columns.read(&words(line)).ok_or_else(|| {
            at(number, "it must give a node's number and a direction, as in `12,Y` or `12.2`")
        })?;
        if row.is_some_and(|row| row != rows.len() + 1) {
            return Err(at(number, "the rows must count up from 1"));
        }
        if !seen.insert(name) {
            return Err(at(number, "an earlier row has the same node and direction"));
        }
        rows.push(name);
    }
    if rows.is_empty() { Err(FormatError::NoData) } else { Ok(FreedomTable { rows, is_calculix }) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_layout_names_the_same_rows_and_a_broken_one_is_refused() {
        let calculix = parse("12.2\n12.6\n3.1\n").unwrap();
        assert!(calculix.is_calculix && calculix.rows[1] == RowName { label: 12, axis: 5 });
        for text in [
            "node,direction\r\n12,Y\r\n12,Rz\r\n3,X",
            "# rows\nrow dof node\n1 UY 12\n2 ROTZ 12\n3 UX 3",
            "12;2\n12;6\n3;1",
            "Rows of K\n,node,direction\n0,12.0,2.0\n1,12.0,6.0\n,,\n2,3.0,1.0",
            "1.2e+01 2.0e+00\n1.2e+01 6.0e+00\n3.0e+00 1.0e+00",
        ] {
            assert_eq!(
                parse(text).unwrap(),
                FreedomTable { is_calculix: false, ..calculix.clone() }
            );
        }
        for (text, says) in
            [("1.2\n1.7", "line 2"), ("1,Y\n1,y", "same node"), ("row,node,dof\n2,1,1", "count up")]
        {
            assert!(parse(text).unwrap_err().to_string().contains(says), "{says}");
        }
    }
}
