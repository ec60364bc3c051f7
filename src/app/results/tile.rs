//! What one tile of a study shows.

use crate::outcome::Role;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Tile {
    Figure(Role),
    Structure,
    Numbers,
    Compare,
}

impl Tile {
    /// Large type leaves no room for the tabs of these.
    pub fn is_for_close_work(self) -> bool {
        use Role::*;
        matches!(
            self,
            Self::Compare | Self::Figure(Input | Envelopes | Frf | Checks | Road | Drift)
        )
    }

    pub fn title(self) -> String {
        match self {
            Self::Figure(role) => role.title(),
            other => format!("{other:?}"),
        }
    }
}
