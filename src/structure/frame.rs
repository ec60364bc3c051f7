//! A frame as the user describes it.

use super::imported::Matrices;
pub use super::parts::*;
use super::plate::Plate;
use super::port::{Direction, Port};
use super::section::Section;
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrices: Option<Matrices>,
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

    pub fn check_direction(self, direction: Direction) -> Result<(), String> {
        let known = self.directions();
        known.contains(&direction).then_some(()).ok_or_else(|| {
            format!(
                "a frame of geometry `{self:?}` does not move in {direction}, only in {known:?}"
            )
        })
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
            matrices: self.matrices.clone(),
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

    /// In place of the node's present support. One that holds nothing removes it.
    pub fn set_support(&mut self, support: Support) {
        self.supports.retain(|other| other.node != support.node);
        self.supports.extend(Some(support).filter(|support| !support.fixed.is_empty()));
    }

    pub fn check_node(&self, node: usize) -> Result<(), String> {
        match self.nodes.len() {
            0 => Err("the frame has no nodes yet".into()),
            count if node >= count => {
                Err(format!("there is no node {node}; the frame has nodes 0 to {}", count - 1))
            }
            _ => Ok(()),
        }
    }

    pub fn member(&self, number: usize) -> Result<&Member, String> {
        self.members.get(number.wrapping_sub(1)).ok_or_else(|| match self.members.len() {
            0 => "the frame has no members".into(),
            count => format!("there is no member {number}; the frame has members 1 to {count}"),
        })
    }

    pub fn check_port(&self, port: &Port) -> Result<(), String> {
        port.nodes().into_iter().try_for_each(|node| self.check_node(node))?;
        match *port {
            Port::Between(first, second, _) | Port::Along(first, second) if first == second => {
                Err(format!("both ends are node {first}; choose two different nodes"))
            }
            Port::Node(_, direction) | Port::Between(_, _, direction) => {
                self.geometry.check_direction(direction)
            }
            Port::Hinge { member, end, about } => {
                let hinged = self.member(member)?;
                if !hinged.hinges.contains(&end) || hinged.kind == MemberKind::Bar {
                    return Err(format!("member {member} is not a beam with `hinges: [{end:?}]`"));
                }
                if about < Direction::Ry {
                    return Err("a hinge turns about Ry or Rz".into());
                }
                self.geometry.check_direction(about)
            }
            Port::Strain { member, at, .. }
            | Port::Stress { member, at, .. }
            | Port::Moment { member, at }
            | Port::Shear { member, at } => {
                self.member(member)?;
                let fibre = if let Port::Strain { y, z, .. } | Port::Stress { y, z, .. } = port {
                    y + z
                } else {
                    0.0
                };
                let valid = (0.0..=1.0).contains(&at) && fibre.is_finite();
                valid
                    .then_some(())
                    .ok_or_else(|| "`at` is a fraction of the length, from 0 to 1".into())
            }
            Port::PlateMoment(_, Direction::Rx | Direction::Rz) => Ok(()),
            Port::PlateMoment(..) => Err("a plate's moment is about Rx or Rz".into()),
            Port::Reaction(node, direction) if self.held_directions(node).contains(&direction) => {
                Ok(())
            }
            Port::Reaction(node, direction) => {
                Err(format!("no support holds node {node} in {direction}"))
            }
            Port::Body { .. } | Port::Wheel { .. } => {
                Err("only a sensor can be on a vehicle".into())
            }
            Port::Mode(0) => Err("modes count from 1".into()),
            Port::Along(..) | Port::Mode(_) => Ok(()),
            Port::Point(_) => {
                Err("a `Point` belongs to typed-in modes; on a frame, use `Node`".into())
            }
        }
    }
}
