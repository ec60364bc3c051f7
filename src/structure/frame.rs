//! A frame as the user describes it.

use super::port::{Direction, End, Port};
use super::section::Section;
use crate::math::Real;
use crate::signal::field::defaults::{self, is_default};
use crate::signal::field::{Domain, Stored, Walk, unique_names};
use crate::signal::units::Dimension;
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
    Space,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Node<N> {
    #[serde(default = "defaults::zero")]
    pub x: N,
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub y: N,
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub z: N,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Material<N> {
    pub modulus: N,
    pub density: N,
    #[serde(default = "usual_poisson")]
    pub poisson: N,
}

fn usual_poisson<N: From<f64>>() -> N {
    N::from(0.3)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum MemberKind {
    /// Euler–Bernoulli.
    #[default]
    Beam,
    /// Timoshenko: with shear deformation and rotary inertia.
    ShearBeam,
    /// Pinned at both ends.
    Bar,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member {
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: MemberKind,
    pub from: usize,
    pub to: usize,
    pub material: String,
    pub section: String,
    /// How many equal elements a beam is made of.
    #[serde(default = "one_division", skip_serializing_if = "is_undivided")]
    pub divisions: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hinges: Vec<End>,
    /// A direction in the member's own x–z plane. Without it, its y points as far up as it can.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub local_z: Option<[f64; 3]>,
}

fn one_division() -> usize {
    1
}

fn is_undivided(divisions: &usize) -> bool {
    *divisions == 1
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Support {
    pub node: usize,
    pub fixed: Vec<Direction>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct PointMass<N> {
    pub node: usize,
    pub mass: N,
    /// About each axis.
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub inertia: N,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spring<N> {
    pub on: Port,
    pub stiffness: N,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dashpot<N> {
    pub on: Port,
    pub damping: N,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub enum Damping<N> {
    /// Damping ratios from mode 1 on. The last serves all higher modes; none means no damping.
    Modal(Vec<N>),
    /// `C = mass·M + stiffness·K`.
    Rayleigh {
        #[serde(default = "defaults::zero")]
        mass: N,
        #[serde(default = "defaults::zero")]
        stiffness: N,
    },
}

/// Relative changes of one member's stiffness and mass.
#[derive(Clone, Debug, PartialEq)]
pub struct Correction<N> {
    pub member: usize,
    pub stiffness: N,
    pub mass: N,
}

impl Geometry {
    pub fn directions(self) -> &'static [Direction] {
        match self {
            Self::Line => &[Direction::X],
            Self::Plane => &[Direction::X, Direction::Y, Direction::Rz],
            Self::Space => &Direction::ALL,
        }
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

impl Node<f64> {
    pub fn position(&self) -> nalgebra::Vector3<f64> {
        [self.x, self.y, self.z].into()
    }
}

impl Member {
    /// A bar stays whole: inner nodes would make it a mechanism.
    pub fn elements(&self) -> usize {
        if self.kind == MemberKind::Bar { 1 } else { self.divisions }
    }
}

impl<T: Real> Damping<T> {
    /// `2ζω` of the mode at `index`, from 0.
    pub fn of_mode(&self, index: usize, angular_frequency: T) -> T {
        match self {
            Self::Modal(ratios) => ratios
                .get(index)
                .or(ratios.last())
                .map_or(T::zero(), |&ratio| ratio * angular_frequency * 2.0),
            Self::Rayleigh { mass, stiffness } => {
                *mass + *stiffness * angular_frequency * angular_frequency
            }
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
            materials: walk.named("materials", &self.materials, |material, walk| Material {
                modulus: walk.number(
                    "modulus",
                    &material.modulus,
                    Dimension::PRESSURE,
                    Domain::Positive,
                ),
                density: walk.number(
                    "density",
                    &material.density,
                    Dimension::DENSITY,
                    Domain::Magnitude,
                ),
                poisson: walk.number("poisson", &material.poisson, Dimension::NONE, Domain::Change),
            }),
            sections: walk.named("sections", &self.sections, Section::map),
            nodes: walk.list("nodes", &self.nodes, |node, walk| {
                let mut along =
                    |name, number| walk.number(name, number, Dimension::LENGTH, Domain::Any);
                Node { x: along("x", &node.x), y: along("y", &node.y), z: along("z", &node.z) }
            }),
            members: self.members.clone(),
            supports: self.supports.clone(),
            masses: walk.list("masses", &self.masses, |point, walk| PointMass {
                node: point.node,
                mass: walk.number("mass", &point.mass, Dimension::MASS, Domain::Magnitude),
                inertia: walk.number(
                    "inertia",
                    &point.inertia,
                    Dimension::INERTIA,
                    Domain::Magnitude,
                ),
            }),
            springs: walk.list("springs", &self.springs, |Spring { on, stiffness }, walk| Spring {
                on: on.clone(),
                stiffness: walk.number(
                    "stiffness",
                    stiffness,
                    on.units().stiffness(),
                    Domain::Magnitude,
                ),
            }),
            dashpots: walk.list("dashpots", &self.dashpots, |Dashpot { on, damping }, walk| {
                Dashpot {
                    on: on.clone(),
                    damping: walk.number(
                        "damping",
                        damping,
                        on.units().damping(),
                        Domain::NonNegative,
                    ),
                }
            }),
            damping: walk.within("damping", |walk| match &self.damping {
                Damping::Modal(ratios) => {
                    let each = |(index, ratio): (usize, _)| {
                        walk.number(index, ratio, Dimension::NONE, Domain::NonNegative)
                    };
                    Damping::Modal(ratios.iter().enumerate().map(each).collect())
                }
                Damping::Rayleigh { mass, stiffness } => Damping::Rayleigh {
                    mass: walk.number("mass", mass, Dimension::FREQUENCY, Domain::NonNegative),
                    stiffness: walk.number(
                        "stiffness",
                        stiffness,
                        Dimension::TIME,
                        Domain::NonNegative,
                    ),
                },
            }),
        }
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
            Port::Strain { member, at, y, z } => {
                self.member(member)?;
                let valid = (0.0..=1.0).contains(&at) && y.is_finite() && z.is_finite();
                valid
                    .then_some(())
                    .ok_or_else(|| "`at` is a fraction of the length, from 0 to 1".into())
            }
            Port::Mode(0) => Err("modes count from 1".into()),
            Port::Along(..) | Port::Mode(_) => Ok(()),
            Port::Point(_) => {
                Err("a `Point` belongs to typed-in modes; on a frame, use `Node`".into())
            }
        }
    }
}
