//! The space that a frame moves in.

use super::port::Direction;
use serde::{Deserialize, Serialize};

/// Which directions a node can move in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Geometry {
    Line,
    #[default]
    Plane,
    /// Level, in the X–Z plane, and bent out of it.
    Grillage,
    Space,
}

impl Geometry {
    pub fn directions(self) -> &'static [Direction] {
        match self {
            Self::Line => &[Direction::X],
            Self::Plane => &[Direction::X, Direction::Y, Direction::Rz],
            Self::Grillage => &[Direction::Y, Direction::Rx, Direction::Rz],
            Self::Space => &Direction::ALL,
        }
    }

    pub fn has_depth(self) -> bool {
        matches!(self, Self::Grillage | Self::Space)
    }
}
