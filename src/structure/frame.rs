//! A frame as the user describes it.

use super::error::PortError;
pub use super::geometry::Geometry;
use super::imported::Matrices;
pub use super::parts::*;
use super::plate::Plate;
use super::port::{Direction, Port};
use super::section::Section;
use super::shell::Shell;
use crate::signal::field::defaults::is_default;
use crate::signal::field::{Stored, Walk, unique_names};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "N: Stored")]
pub struct Frame<N> {
    pub geometry: Geometry,
    /// Whether it may move as a rigid body, as in a free-free test.
    #[serde(skip_serializing_if = "is_default")]
    pub floating: bool,
    #[serde(deserialize_with = "unique_names", skip_serializing_if = "IndexMap::is_empty")]
    pub materials: IndexMap<String, Material<N>>,
    #[serde(deserialize_with = "unique_names", skip_serializing_if = "IndexMap::is_empty")]
    pub sections: IndexMap<String, Section<N>>,
    pub nodes: Vec<Node<N>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Member>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plates: Vec<Plate<N>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shells: Vec<Shell<N>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrices: Option<Matrices<N>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub supports: Vec<Support>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub masses: Vec<PointMass<N>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub springs: Vec<Spring<N>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dashpots: Vec<Dashpot<N>>,
    pub damping: Damping<N>,
}

impl Geometry {
    pub fn check_direction(self, direction: Direction) -> Result<(), PortError> {
        if self.directions().contains(&direction) {
            Ok(())
        } else {
            Err(PortError::NoSuchDirection { geometry: self, direction })
        }
    }
}

impl<N> Default for Frame<N> {
    fn default() -> Self {
        Self {
            geometry: Geometry::default(),
            floating: false,
            materials: IndexMap::new(),
            sections: IndexMap::new(),
            nodes: Vec::new(),
            members: Vec::new(),
            plates: Vec::new(),
            shells: Vec::new(),
            matrices: None,
            supports: Vec::new(),
            masses: Vec::new(),
            springs: Vec::new(),
            dashpots: Vec::new(),
            damping: Damping::Modal(Vec::new()),
        }
    }
}

impl<N> Frame<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Frame<M> {
        Frame {
            geometry: self.geometry,
            floating: self.floating,
            materials: walk.named("materials", &self.materials, Material::map),
            sections: walk.named("sections", &self.sections, Section::map),
            nodes: walk.list("nodes", &self.nodes, Node::map),
            members: self.members.clone(),
            plates: walk.list("plates", &self.plates, Plate::map),
            shells: walk.list("shells", &self.shells, Shell::map),
            matrices: self
                .matrices
                .as_ref()
                .map(|matrices| walk.within("matrices", |walk| matrices.map(walk))),
            supports: self.supports.clone(),
            masses: walk.list("masses", &self.masses, PointMass::map),
            springs: walk.list("springs", &self.springs, Spring::map),
            dashpots: walk.list("dashpots", &self.dashpots, Dashpot::map),
            damping: self.damping.map(walk),
        }
    }

    pub fn held_directions(&self, node: usize) -> Vec<Direction> {
        self.supports
            .iter()
            .filter(|support| support.node == node)
            .flat_map(|support| support.fixed.clone())
            .collect()
    }

    /// Whether a support, a spring or a dashpot joins a node to the ground.
    fn is_grounded(&self, node: usize, direction: Direction) -> bool {
        let dashpots = self.dashpots.iter().map(|dashpot| &dashpot.on);
        let mut links = self.springs.iter().map(|spring| &spring.on).chain(dashpots);
        self.held_directions(node).contains(&direction)
            || self.matrices.as_ref().is_some_and(|matrices| matrices.holds(node, direction))
            || links.any(|on| *on == Port::Node(node, direction))
    }

    /// In place of the node's present support. One that holds nothing removes it.
    pub fn set_support(&mut self, support: Support) {
        self.supports.retain(|other| other.node != support.node);
        self.supports.extend(Some(support).filter(|support| !support.fixed.is_empty()));
    }

    pub fn check_node(&self, node: usize) -> Result<(), PortError> {
        match self.nodes.len() {
            0 => Err(PortError::NoNodes),
            count if node >= count => Err(PortError::NoSuchNode { node, last: count - 1 }),
            _ => Ok(()),
        }
    }

    pub fn member(&self, number: usize) -> Result<&Member, PortError> {
        self.members.get(number.wrapping_sub(1)).ok_or(match self.members.len() {
            0 => PortError::NoMembers,
            count => PortError::NoSuchMember { member: number, count },
        })
    }

    pub fn check_port(&self, port: &Port) -> Result<(), PortError> {
        port.nodes().into_iter().try_for_each(|node| self.check_node(node))?;
        match *port {
            Port::Between(first, second, _) | Port::Along(first, second) if first == second => {
                Err(PortError::SameNode { node: first })
            }
            Port::Node(_, direction) | Port::Between(_, _, direction) => {
                self.geometry.check_direction(direction)
            }
            Port::Hinge { member, end, about } => {
                let hinged = self.member(member)?;
                if !hinged.hinges.contains(&end) || hinged.kind == MemberKind::Bar {
                    return Err(PortError::NoHinge { member, end });
                }
                if about < Direction::Ry {
                    return Err(PortError::HingeAxis);
                }
                self.geometry.check_direction(about)
            }
            Port::Strain { member, at, .. }
            | Port::Stress { member, at, .. }
            | Port::Moment { member, at }
            | Port::Shear { member, at }
            | Port::Axial { member, at }
            | Port::Torque { member, at } => {
                self.member(member)?;
                let fibre = if let Port::Strain { y, z, .. } | Port::Stress { y, z, .. } = port {
                    y + z
                } else {
                    0.0
                };
                let is_within = (0.0..=1.0).contains(&at) && fibre.is_finite();
                if is_within { Ok(()) } else { Err(PortError::OffMember) }
            }
            Port::ShellStrain(_) | Port::ShellStress(_)
                if self.plates.len() + self.shells.len() == 0 =>
            {
                Err(PortError::NoShells)
            }
            Port::ShellStrain(_) | Port::ShellStress(_) => Ok(()),
            Port::PlateMoment(_, Direction::Rx | Direction::Rz) => Ok(()),
            Port::PlateMoment(..) => Err(PortError::PlateMomentAxis),
            Port::Reaction(node, direction) if self.is_grounded(node, direction) => Ok(()),
            Port::Reaction(node, direction) => Err(PortError::NoSupport { node, direction }),
            Port::Body { .. } | Port::Wheel { .. } | Port::Vehicle { .. } => {
                Err(PortError::OnVehicle)
            }
            Port::Mode(0) => Err(PortError::ModeZero),
            Port::Along(..) | Port::Mode(_) => Ok(()),
            Port::Point(_) | Port::Across(..) | Port::Actuator { .. } => {
                Err(PortError::PointOnFrame)
            }
        }
    }
}
