//! A frame's lists as cells of text, so that they can be typed over and pasted from a spreadsheet.

use crate::app::widgets::{FieldError, NumberField};
use crate::project::{Document, Number, UnknownName, dialect};
use crate::signal::field::{Field, Walk};
use crate::signal::notation::engineering;
use crate::structure::frame::{Dashpot, MemberKind, PointMass, Spring, Support};
use crate::structure::imported::{LabelledNode, LaneNode};
use crate::structure::{Direction, Frame, Port, PortError, Structure};
use nalgebra::Vector3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sheet {
    Nodes,
    Members,
    Supports,
    Masses,
    Springs,
    Dashpots,
    /// The lane's nodes in imported matrices.
    MatrixRows,
    /// Their numbers for the frame's nodes.
    MatrixLabels,
}

const KINDS: [(MemberKind, &str); 3] =
    [(MemberKind::Beam, "beam"), (MemberKind::ShearBeam, "shear beam"), (MemberKind::Bar, "bar")];

/// What was typed or pasted cannot go into the table.
#[derive(Debug, thiserror::Error)]
pub enum SheetError {
    #[error("`{0}` is not a whole number")]
    NotWhole(String),
    #[error("`{0}` is not the number of a row")]
    NotARow(String),
    #[error("`{0}` is not a place. Write a node and a direction, as in `3 Y`, or two nodes")]
    NotAPlace(String),
    #[error("`{0}` is neither a number nor a parameter")]
    NotAValue(String),
    #[error("{} need nodes; add those first", .0.title().to_lowercase())]
    NeedsNodes(Sheet),
    #[error("the table has only {0} columns")]
    TooWide(usize),
    #[error("nothing was pasted. In row {row} of the paste, {cause}")]
    InPaste { row: usize, cause: Box<SheetError> },
    #[error(transparent)]
    Name(#[from] UnknownName),
    #[error(transparent)]
    Port(#[from] PortError),
    #[error(transparent)]
    Field(#[from] FieldError),
}

impl Sheet {
    pub const ALL: [Self; 6] =
        [Self::Nodes, Self::Members, Self::Supports, Self::Masses, Self::Springs, Self::Dashpots];

    pub fn title(self) -> &'static str {
        ["Nodes", "Members", "Supports", "Masses", "Springs", "Dashpots", "Rows", "Labels"]
            [self as usize]
    }

    pub fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Nodes => &["x", "y", "z"],
            Self::Members => &["from", "to", "kind", "material", "section", "elements"],
            Self::Supports => &["node", "held in"],
            Self::Masses => &["node", "mass", "inertia"],
            Self::Springs => &["nodes, direction", "stiffness"],
            Self::Dashpots => &["nodes, direction", "damping"],
            Self::MatrixRows => &["node", "vertical", "slope"],
            Self::MatrixLabels => &["node", "its number there"],
        }
    }

    pub fn rows(self, frame: &Frame<Number>) -> usize {
        [
            frame.nodes.len(),
            frame.members.len(),
            frame.supports.len(),
            frame.masses.len(),
            frame.springs.len(),
            frame.dashpots.len(),
            frame.matrices.as_ref().map_or(0, |matrices| matrices.lane.len()),
            frame.matrices.as_ref().map_or(0, |matrices| matrices.nodes.len()),
        ][self as usize]
    }

    pub fn cells(self, frame: &Frame<Number>, row: usize) -> Vec<String> {
        let mut cells = match self {
            Self::Nodes => Vec::new(),
            Self::MatrixRows => {
                let cells = |entry: LaneNode| {
                    [Some(entry.node as i32), entry.vertical, entry.slope]
                        .map(|cell| cell.map_or(String::new(), |number| number.to_string()))
                };
                frame.matrices.iter().flat_map(|matrices| cells(matrices.lane[row])).collect()
            }
            Self::MatrixLabels => {
                let entries = frame.matrices.iter().map(|matrices| matrices.nodes[row]);
                entries
                    .flat_map(|entry| [entry.node, entry.label].map(|number| number.to_string()))
                    .collect()
            }
            Self::Members => {
                let member = &frame.members[row];
                let kind =
                    KINDS.iter().find(|kind| kind.0 == member.kind).map_or("", |kind| kind.1);
                vec![
                    member.from.to_string(),
                    member.to.to_string(),
                    kind.into(),
                    member.material.clone(),
                    member.section.clone(),
                    member.divisions.to_string(),
                ]
            }
            Self::Supports => vec![
                frame.supports[row].node.to_string(),
                frame.supports[row]
                    .fixed
                    .iter()
                    .map(Direction::to_string)
                    .collect::<Vec<_>>()
                    .join(" "),
            ],
            Self::Masses => vec![frame.masses[row].node.to_string()],
            Self::Springs => vec![write_port(&frame.springs[row].on)],
            Self::Dashpots => vec![write_port(&frame.dashpots[row].on)],
        };
        let mut write = |number: &Number, field: Field| match number {
            Number::Literal(value) => cells.push(engineering(*value, &field.unit(), 6)),
            Number::Named(name) => cells.push(name.clone()),
        };
        let walk = &mut Walk::new(&mut write);
        match self {
            Self::Nodes => _ = frame.nodes[row].map(walk),
            Self::Masses => _ = frame.masses[row].map(walk),
            Self::Springs => _ = frame.springs[row].map(walk),
            Self::Dashpots => _ = frame.dashpots[row].map(walk),
            Self::Members | Self::Supports | Self::MatrixRows | Self::MatrixLabels => {}
        }
        cells
    }

    pub fn set(
        self,
        document: &mut Document<Number>,
        row: usize,
        column: usize,
        text: &str,
    ) -> Result<(), SheetError> {
        let Structure::Frame(frame) = &mut document.structure else { return Ok(()) };
        let whole = || text.parse::<usize>().map_err(|_| SheetError::NotWhole(text.into()));
        let node = whole().and_then(|node| Ok(frame.check_node(node).map(|()| node)?));
        let port = read_port(text).and_then(|port| Ok(frame.check_port(&port).map(|()| port)?));
        let known = |kind, names: Vec<&String>| {
            names
                .iter()
                .find(|name| **name == text)
                .map(|name| name.to_string())
                .ok_or_else(|| UnknownName::new(kind, text, names))
        };
        let mut field = NumberField { parameters: &mut document.parameters, owner: "" };
        let mut position = usize::from(self != Self::Nodes)..;
        let mut result = Ok(());
        let mut read = |old: &Number, about: Field| match position.next() == Some(column) {
            true => field
                .read(text, old, about)
                .map_err(|cause| result = Err(cause.into()))
                .unwrap_or(old.clone()),
            false => old.clone(),
        };
        let walk = &mut Walk::new(&mut read);
        match (self, column) {
            (Self::Nodes, _) => frame.nodes[row] = frame.nodes[row].map(walk),
            (Self::MatrixRows, _) => {
                let number = || {
                    Some(text)
                        .filter(|text| !["", "0"].contains(text))
                        .map(str::parse)
                        .transpose()
                        .map_err(|_| SheetError::NotARow(text.into()))
                };
                let Some(entry) = frame.matrices.as_mut().map(|matrices| &mut matrices.lane[row])
                else {
                    return Ok(());
                };
                match column {
                    0 => entry.node = node?,
                    1 => entry.vertical = number()?,
                    _ => entry.slope = number()?,
                }
            }
            (Self::MatrixLabels, _) => match (frame.matrices.as_mut(), column) {
                (Some(matrices), 0) => matrices.nodes[row].node = node?,
                (Some(matrices), _) => matrices.nodes[row].label = whole()?,
                (None, _) => {}
            },
            (Self::Members, 0) => frame.members[row].from = node?,
            (Self::Members, 1) => frame.members[row].to = node?,
            (Self::Members, 2) => {
                frame.members[row].kind = KINDS
                    .iter()
                    .find(|kind| kind.1.eq_ignore_ascii_case(text))
                    .ok_or(UnknownName::new("kind", text, KINDS.map(|kind| kind.1)))?
                    .0
            }
            (Self::Members, 3) => {
                frame.members[row].material = known("material", frame.materials.keys().collect())?
            }
            (Self::Members, 4) => {
                frame.members[row].section = known("section", frame.sections.keys().collect())?
            }
            (Self::Members, _) => frame.members[row].divisions = whole()?.max(1),
            (Self::Supports, 0) => frame.supports[row].node = node?,
            (Self::Supports, _) => frame.supports[row].fixed = read_directions(text)?,
            (Self::Masses, 0) => frame.masses[row].node = node?,
            (Self::Masses, _) => frame.masses[row] = frame.masses[row].map(walk),
            (Self::Springs, 0) => frame.springs[row].on = port?,
            (Self::Springs, _) => frame.springs[row] = frame.springs[row].map(walk),
            (Self::Dashpots, 0) => frame.dashpots[row].on = port?,
            (Self::Dashpots, _) => frame.dashpots[row] = frame.dashpots[row].map(walk),
        }
        result
    }

    pub fn add_row(self, document: &mut Document<Number>) -> Result<(), SheetError> {
        let count = document.structure.frame().map_or(0, |frame| frame.nodes.len());
        let least = [0, 2, 1, 1, 1, 1, 1, 1][self as usize];
        if count < least {
            return Err(SheetError::NeedsNodes(self));
        }
        let node = count.saturating_sub(1);
        let on = document.handy_port().unwrap_or(Port::Mode(1));
        if self == Self::Members {
            document.push_member(node - 1, node);
        }
        let Some(frame) = document.frame_mut() else { return Ok(()) };
        match self {
            Self::Nodes => frame.nodes.push(Vector3::zeros().into()),
            Self::Members => {}
            Self::MatrixRows => frame.matrices.iter_mut().for_each(|matrices| {
                matrices.lane.push(LaneNode {
                    node: matrices.lane.len().min(node),
                    vertical: None,
                    slope: None,
                })
            }),
            Self::MatrixLabels => frame.matrices.iter_mut().for_each(|matrices| {
                matrices.nodes.push(LabelledNode { node: matrices.nodes.len().min(node), label: 1 })
            }),
            Self::Supports => {
                frame.supports.push(Support { node: 0, fixed: frame.geometry.directions().into() })
            }
            Self::Masses => {
                frame.masses.push(PointMass { node, mass: 1.0.into(), inertia: 0.0.into() })
            }
            Self::Springs => frame.springs.push(Spring { on, stiffness: 1000.0.into() }),
            Self::Dashpots => frame.dashpots.push(Dashpot { on, damping: 1.0.into() }),
        }
        Ok(())
    }

    pub fn remove_row(self, document: &mut Document<Number>, row: usize) {
        match (self, document.frame_mut()) {
            (Self::Nodes, _) => document.remove_parts(&[row].into(), &[].into()),
            (Self::Members, _) => document.remove_parts(&[].into(), &[row + 1].into()),
            (Self::Supports, Some(frame)) => _ = frame.supports.remove(row),
            (Self::Masses, Some(frame)) => _ = frame.masses.remove(row),
            (Self::Springs, Some(frame)) => _ = frame.springs.remove(row),
            (Self::Dashpots, Some(frame)) => _ = frame.dashpots.remove(row),
            (Self::MatrixRows, Some(frame)) => {
                frame.matrices.iter_mut().for_each(|matrices| _ = matrices.lane.remove(row))
            }
            (Self::MatrixLabels, Some(frame)) => {
                frame.matrices.iter_mut().for_each(|matrices| _ = matrices.nodes.remove(row))
            }
            (_, None) => {}
        }
    }

    /// Writes tab-separated rows from a cell on, adding rows as needed. Either all of it goes in, or none.
    pub fn paste(
        self,
        document: &mut Document<Number>,
        first_row: usize,
        first_column: usize,
        text: &str,
    ) -> Result<(), SheetError> {
        let mut edited = document.clone();
        let columns = self.columns();
        let mut lines = text.lines().filter(|line| !line.trim().is_empty()).peekable();
        let heading = |line: &&str| {
            line.split('\t')
                .zip(&columns[first_column..])
                .all(|(cell, title)| cell.trim().eq_ignore_ascii_case(title))
        };
        lines.next_if(heading);
        for (line, row) in lines.zip(first_row..) {
            if edited.structure.frame().is_some_and(|frame| self.rows(frame) <= row) {
                self.add_row(&mut edited)?;
            }
            for (cell, column) in line
                .split('\t')
                .map(str::trim)
                .zip(first_column..)
                .filter(|entry| !entry.0.is_empty())
            {
                let result = if column < columns.len() {
                    self.set(&mut edited, row, column, cell)
                } else {
                    Err(SheetError::TooWide(columns.len()))
                };
                let in_paste = |cause| SheetError::InPaste {
                    row: row - first_row + 1,
                    cause: Box::new(cause),
                };
                result.map_err(in_paste)?;
                if edited.parameters.len() != document.parameters.len() {
                    return Err(in_paste(SheetError::NotAValue(cell.into())));
                }
            }
        }
        *document = edited;
        Ok(())
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', ',', ';']).filter(|word| !word.is_empty())
}

pub(super) fn read_directions(text: &str) -> Result<Vec<Direction>, SheetError> {
    words(text).map(read_direction).collect()
}

fn read_direction(word: &str) -> Result<Direction, SheetError> {
    let names = Direction::ALL.map(|direction| direction.to_string());
    names
        .iter()
        .position(|name| name.eq_ignore_ascii_case(word))
        .map(|index| Direction::ALL[index])
        .ok_or_else(|| UnknownName::new("direction", word, names).into())
}

/// `3 Y` is a node's motion, `3 4 Y` a difference, and `3 4` the line between two nodes. Other ports are as in the file.
fn write_port(port: &Port) -> String {
    match port {
        Port::Node(node, direction) => format!("{node} {direction}"),
        Port::Between(from, to, direction) => format!("{from} {to} {direction}"),
        Port::Along(from, to) => format!("{from} {to}"),
        other => dialect().to_string(other).unwrap_or_default(),
    }
}

fn read_port(text: &str) -> Result<Port, SheetError> {
    let words: Vec<&str> = words(text).collect();
    let nodes: Vec<usize> = words.iter().map_while(|word| word.parse().ok()).collect();
    match (nodes.as_slice(), &words[nodes.len()..]) {
        (&[node], [direction]) => Ok(Port::Node(node, read_direction(direction)?)),
        (&[from, to], [direction]) => Ok(Port::Between(from, to, read_direction(direction)?)),
        (&[from, to], []) => Ok(Port::Along(from, to)),
        _ => dialect().from_str(text).map_err(|_| SheetError::NotAPlace(text.into())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheets_rows_become_a_frame_and_a_bad_paste_changes_nothing() {
        let mut document = Document::default();
        Sheet::Nodes.paste(&mut document, 0, 0, "x\ty\r\n0\t0\r\n0,5\t250 mm\r\n1\t\r\n").unwrap();
        Sheet::Members.paste(&mut document, 0, 0, "0\t1\tbar\n1\t2\tBeam\tsteel\tbar\t6").unwrap();
        Sheet::Springs.paste(&mut document, 0, 0, "0 2 rz\t3.2k\n").unwrap();
        let frame = document.structure.frame().unwrap();
        assert_eq!(document.position(1), Some(Vector3::new(0.5, 0.25, 0.0)));
        assert_eq!(Sheet::Members.cells(frame, 1), ["1", "2", "beam", "steel", "bar", "6"]);
        assert_eq!(
            frame.springs,
            [Spring { on: Port::Between(0, 2, Direction::Rz), stiffness: 3200.0.into() }]
        );

        let before = document.clone();
        let error =
            Sheet::Members.paste(&mut document, 1, 0, "0\t2\n1\t7\n").unwrap_err().to_string();
        assert!(error.contains("row 2") && error.contains("no node 7"), "{error}");
        assert!(Sheet::Nodes.paste(&mut document, 3, 0, "east\tnorth\n1\t2\n").is_err());
        assert_eq!(document, before);
    }
}
