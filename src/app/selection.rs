//! What the user has selected, which all views share.

use crate::project::Named;
use std::collections::BTreeSet;

/// The selected part of the project decides what the centre shows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Measurement(String),
    Structure,
    Input(String),
    Sensor(String),
    Supplement(String),
    /// A vehicle, a road, a lane or a crossing.
    Traffic(Named, String),
    /// Of the chosen study.
    Results,
    Notes,
}

/// These parts of the frame are selected.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    pub nodes: BTreeSet<usize>,
    /// By their numbers, from 1.
    pub members: BTreeSet<usize>,
}

impl Selection {
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.members.is_empty()
    }
}
