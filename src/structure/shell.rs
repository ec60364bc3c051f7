//! A flat shell between four nodes, as the user describes it.

use super::Direction;
use super::plate::Edge;
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Shell<N> {
    /// In order round it. Its length runs from the first to the second, along its `Left` edge.
    pub corners: [usize; 4],
    pub material: String,
    pub thickness: N,
    /// At least this many elements along its length and across it.
    pub divisions: [usize; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub supports: Vec<EdgeSupport>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EdgeSupport {
    pub edge: Edge,
    pub fixed: Vec<Direction>,
}

/// One of a shell's surfaces. Its top looks up, or else to the right (+Z), or else along X.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Face {
    Top,
    Middle,
    #[default]
    Bottom,
}

impl Face {
    /// Above the middle surface, as a share of the thickness.
    pub fn height(self) -> f64 {
        0.5 - 0.5 * f64::from(self as u8)
    }
}

impl<N> Shell<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Shell<M> {
        Shell {
            corners: self.corners,
            material: self.material.clone(),
            thickness: walk.number(
                "thickness",
                &self.thickness,
                Dimension::LENGTH,
                Domain::Positive,
            ),
            divisions: self.divisions,
            supports: self.supports.clone(),
        }
    }

    pub fn held_directions(&self, edge: Edge) -> Vec<Direction> {
        let on_edge = self.supports.iter().filter(|support| support.edge == edge);
        on_edge.flat_map(|support| support.fixed.clone()).collect()
    }
}
