//! A level rectangular plate, as the user describes it.

use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Plate<N> {
    /// The nodes at two opposite corners.
    pub from: usize,
    pub to: usize,
    pub material: String,
    pub thickness: N,
    /// At least this many elements along X and along Z.
    pub divisions: [usize; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pinned: Vec<Edge>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clamped: Vec<Edge>,
}

/// A plate's edges of least X, most X, least Z and most Z. A shell's are at the ends of its length and of its width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Edge {
    Start,
    End,
    Left,
    Right,
}

impl Edge {
    pub const ALL: [Self; 4] = [Self::Start, Self::End, Self::Left, Self::Right];
}

impl<N> Plate<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Plate<M> {
        Plate {
            from: self.from,
            to: self.to,
            material: self.material.clone(),
            thickness: walk.number(
                "thickness",
                &self.thickness,
                Dimension::LENGTH,
                Domain::Positive,
            ),
            divisions: self.divisions,
            pinned: self.pinned.clone(),
            clamped: self.clamped.clone(),
        }
    }
}
