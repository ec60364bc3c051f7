//! Which parts of a frame go into a mesh.

use crate::structure::{Frame, Probe};

/// A flag for each part, in the frame's order. Leaving parts out does not renumber the freedoms of the others.
pub struct Selection {
    pub members: Vec<bool>,
    /// The plates, or the shells.
    pub surfaces: bool,
    pub matrices: bool,
    pub masses: Vec<bool>,
    pub springs: Vec<bool>,
}

impl Selection {
    pub fn all(frame: &Frame<f64>) -> Self {
        Self {
            members: vec![true; frame.members.len()],
            surfaces: true,
            matrices: true,
            masses: vec![true; frame.masses.len()],
            springs: vec![true; frame.springs.len()],
        }
    }

    /// False for a probe on a member that is left out.
    pub fn carries(&self, probe: &Probe) -> bool {
        let member = match probe {
            Probe::Port(port) => port.member(),
            Probe::Deformation { member, .. } => Some(*member),
            Probe::Inertia(_) | Probe::Bearing(..) => None,
        };
        member.is_none_or(|number| self.members[number - 1])
    }
}
