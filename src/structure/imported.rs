//! Mass and stiffness matrices from another program, joined to the frame's nodes along a lane.

use crate::math::sparse::LowerTriangle;
use crate::signal::linked::Linked;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrices {
    pub mass: Linked<LowerTriangle>,
    pub stiffness: Linked<LowerTriangle>,
    /// In their order along the lane. Rows that no node has are kept as inner freedoms.
    pub lane: Vec<LaneNode>,
}

/// Rows count from 1. A negative one has the opposite sign in the other program.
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
