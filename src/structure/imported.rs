//! Mass and stiffness matrices from another program, and how their rows belong to the frame's nodes.

use super::Direction;
use crate::formats::freedom_table::FreedomTable;
use crate::math::sparse::LowerTriangle;
use crate::signal::field::defaults::{self, is_default};
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::linked::Linked;
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Matrices<N> {
    pub mass: Linked<LowerTriangle>,
    pub stiffness: Linked<LowerTriangle>,
    /// Each row's node and direction. Rows that no node of the frame has are kept as inner freedoms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub freedoms: Option<Linked<FreedomTable>>,
    /// Which of that table's nodes the frame's are.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub nodes: Vec<LabelledNode>,
    /// The nodes that a wheel follows, in their order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lane: Vec<LaneNode>,
    /// Whether the other program's Z points up. Its Y is then the frame's −Z.
    #[serde(default, skip_serializing_if = "is_default")]
    pub z_up: bool,
    /// Whether they are in newtons, millimetres and tonnes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub millimetres: bool,
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub stiffness_factor: N,
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub mass_factor: N,
    /// The stiffness of each part that may change. They count as members, after the frame's own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<PartMatrix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LabelledNode {
    pub node: usize,
    /// Its number in the other program.
    pub label: usize,
}

/// Without a table of freedoms, it has its rows. They count from 1; a negative one has the opposite sign.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LaneNode {
    pub node: usize,
    /// The row of its motion in Y; none where it is supported.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vertical: Option<i32>,
    /// The row of its turn about Z. Without it, the lane is straight between nodes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slope: Option<i32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PartMatrix {
    pub stiffness: Linked<LowerTriangle>,
    /// Its own table, unless it has the rows of the whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub freedoms: Option<Linked<FreedomTable>>,
}

impl<N: From<f64>> Default for Matrices<N> {
    fn default() -> Self {
        Self {
            mass: Linked::to(""),
            stiffness: Linked::to(""),
            freedoms: None,
            nodes: Vec::new(),
            lane: Vec::new(),
            z_up: false,
            millimetres: false,
            stiffness_factor: 1.0.into(),
            mass_factor: 1.0.into(),
            parts: Vec::new(),
        }
    }
}

impl<N> Matrices<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Matrices<M> {
        let mut factor =
            |name, number| walk.number(name, number, Dimension::NONE, Domain::Positive);
        Matrices {
            mass: self.mass.clone(),
            stiffness: self.stiffness.clone(),
            freedoms: self.freedoms.clone(),
            nodes: self.nodes.clone(),
            lane: self.lane.clone(),
            z_up: self.z_up,
            millimetres: self.millimetres,
            stiffness_factor: factor("stiffness_factor", &self.stiffness_factor),
            mass_factor: factor("mass_factor", &self.mass_factor),
            parts: self.parts.clone(),
        }
    }

    /// The files of matrices, and those of tables.
    pub fn links_mut(
        &mut self,
    ) -> (Vec<&mut Linked<LowerTriangle>>, Vec<&mut Linked<FreedomTable>>) {
        let (mut matrices, mut tables) =
            (vec![&mut self.mass, &mut self.stiffness], Vec::from_iter(&mut self.freedoms));
        for PartMatrix { stiffness, freedoms } in &mut self.parts {
            matrices.push(stiffness);
            tables.extend(freedoms);
        }
        (matrices, tables)
    }

    /// Whether a node of the lane has no row in a direction, because the other program supports it.
    pub fn holds(&self, node: usize, direction: Direction) -> bool {
        let lacks_row = |entry: &LaneNode| entry.node == node && entry.vertical.is_none();
        direction == Direction::Y && self.freedoms.is_none() && self.lane.iter().any(lacks_row)
    }
}
