//! Ports: linear forms on the structure's motion. Sensors read them; loads and laws push on them.

use super::shell::Face;
use crate::laws::PortUnits;
use crate::signal::field::defaults::is_default;
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A translation along, or a rotation about, a global axis. `Y` is up.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Direction {
    X,
    Y,
    Z,
    Rx,
    Ry,
    #[default]
    Rz,
}

impl Direction {
    pub const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::Rx, Self::Ry, Self::Rz];

    pub fn is_rotation(self) -> bool {
        self >= Self::Rx
    }

    /// 0, 1 or 2 for x, y or z.
    pub fn axis(self) -> usize {
        self as usize % 3
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum End {
    Start,
    End,
}

/// Where a gauge sits on a shell or a plate, and which way it points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShellSpot {
    pub node: usize,
    pub face: Face,
    /// It takes the direction in the shell that is nearest to this.
    #[serde(default = "along_x")]
    pub along: [f64; 3],
    /// Its number, where several that differ meet at the node.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shell: Option<usize>,
}

fn along_x() -> [f64; 3] {
    [1.0, 0.0, 0.0]
}

impl ShellSpot {
    pub fn at(node: usize) -> Self {
        Self { node, face: Face::Bottom, along: along_x(), shell: None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Port {
    Node(usize, Direction),
    /// The second node's motion less the first's.
    Between(usize, usize, Direction),
    /// The growth of the distance between two nodes.
    Along(usize, usize),
    /// The rotation of a hinged end against its node, about the member's own axis.
    Hinge {
        member: usize,
        end: End,
        #[serde(default, skip_serializing_if = "is_default")]
        about: Direction,
    },
    /// The strain of a fibre at `y` and `z` from the axis, at a fraction `at` of the length.
    Strain {
        member: usize,
        at: f64,
        #[serde(default, skip_serializing_if = "is_default")]
        y: f64,
        #[serde(default, skip_serializing_if = "is_default")]
        z: f64,
    },
    /// The stress of such a fibre.
    Stress {
        member: usize,
        at: f64,
        #[serde(default, skip_serializing_if = "is_default")]
        y: f64,
        #[serde(default, skip_serializing_if = "is_default")]
        z: f64,
    },
    /// The bending moment in a member's own x–y plane, sagging positive.
    Moment {
        member: usize,
        at: f64,
    },
    /// The slope of that moment along the member.
    Shear {
        member: usize,
        at: f64,
    },
    /// A member's axial force, tension positive.
    Axial {
        member: usize,
        at: f64,
    },
    /// Its torque, positive where its end turns further about its own x than its start.
    Torque {
        member: usize,
        at: f64,
    },
    ShellStrain(ShellSpot),
    /// The normal stress there.
    ShellStress(ShellSpot),
    /// A plate's or a level shell's bending moment for a unit width, at a node.
    PlateMoment(usize, Direction),
    /// The force of a support on its node, or else that of the springs and laws between it and the ground.
    Reaction(usize, Direction),
    /// A vehicle's body: its heave (`Y`), its pitch nose up (`Rz`), or its roll (`Rx`).
    Body {
        vehicle: String,
        body: String,
        direction: Direction,
    },
    /// The force between a wheel and the road.
    Wheel {
        vehicle: String,
        wheel: String,
    },
    /// A port of a vehicle that is a frame.
    Vehicle {
        vehicle: String,
        on: Box<Port>,
    },
    Mode(usize),
    /// A named point in the shapes of typed-in modes.
    Point(String),
    /// The second such point's motion less the first's.
    Across(String, String),
    /// It feels the motion of one such point, and its force acts on another.
    Actuator {
        reads: String,
        pushes: String,
    },
}

impl Port {
    pub fn units(&self) -> PortUnits {
        let gauge = |reading: Dimension| PortUnits {
            displacement: reading,
            force: Dimension::MOMENT.over(reading),
        };
        match self {
            Self::Node(_, direction)
            | Self::Between(_, _, direction)
            | Self::Body { direction, .. }
                if direction.is_rotation() =>
            {
                PortUnits::ROTATION
            }
            Self::Reaction(_, direction) if direction.is_rotation() => gauge(Dimension::MOMENT),
            Self::Moment { .. } | Self::Torque { .. } => gauge(Dimension::MOMENT),
            Self::Reaction(..)
            | Self::Shear { .. }
            | Self::Axial { .. }
            | Self::PlateMoment(..)
            | Self::Wheel { .. } => gauge(Dimension::FORCE),
            Self::Stress { .. } | Self::ShellStress(_) => gauge(Dimension::PRESSURE),
            Self::Vehicle { on, .. } => on.units(),
            Self::Hinge { .. } => PortUnits::ROTATION,
            Self::Actuator { .. } => PortUnits::DRIVE,
            Self::Strain { .. } | Self::ShellStrain(_) => PortUnits::STRAIN,
            _ => PortUnits::TRANSLATION,
        }
    }

    /// How far the port moves when the whole structure is carried one unit along `base`.
    pub fn share_of(&self, base: Direction) -> f64 {
        match self {
            Self::Node(_, direction) => f64::from(*direction == base),
            Self::Point(_) => 1.0,
            _ => 0.0,
        }
    }

    /// Whether it reads a force or a stress. Nothing can push on such a port.
    pub fn is_gauge(&self) -> bool {
        ![PortUnits::TRANSLATION, PortUnits::ROTATION, PortUnits::STRAIN, PortUnits::DRIVE]
            .contains(&self.units())
    }

    /// The points of typed-in modes that it reads, each with its sign.
    pub fn points(&self) -> Vec<(&String, f64)> {
        match self {
            Self::Point(point) | Self::Actuator { reads: point, .. } => vec![(point, 1.0)],
            Self::Across(first, second) => vec![(first, -1.0), (second, 1.0)],
            _ => Vec::new(),
        }
    }

    /// Where its force acts, if that is not on what it reads.
    pub fn pushed(&self) -> Option<Self> {
        if let Self::Actuator { pushes, .. } = self {
            Some(Self::Point(pushes.clone()))
        } else {
            None
        }
    }

    pub fn vehicle(&self) -> Option<&String> {
        if let Self::Body { vehicle, .. }
        | Self::Wheel { vehicle, .. }
        | Self::Vehicle { vehicle, .. } = self
        {
            Some(vehicle)
        } else {
            None
        }
    }

    /// The node at which it reads how a plate or a shell is strained.
    pub fn surface_node(&self) -> Option<usize> {
        match *self {
            Self::PlateMoment(node, _) => Some(node),
            Self::ShellStrain(spot) | Self::ShellStress(spot) => Some(spot.node),
            _ => None,
        }
    }

    pub fn nodes_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Node(node, _) | Self::PlateMoment(node, _) | Self::Reaction(node, _) => {
                vec![node]
            }
            Self::ShellStrain(spot) | Self::ShellStress(spot) => vec![&mut spot.node],
            Self::Between(first, second, _) | Self::Along(first, second) => vec![first, second],
            _ => Vec::new(),
        }
    }

    /// Its member's number, and the share of the length at which it cuts through that.
    pub fn section_mut(&mut self) -> Option<(&mut usize, &mut f64)> {
        match self {
            Self::Strain { member, at, .. }
            | Self::Stress { member, at, .. }
            | Self::Moment { member, at }
            | Self::Shear { member, at }
            | Self::Axial { member, at }
            | Self::Torque { member, at } => Some((member, at)),
            _ => None,
        }
    }

    pub fn member_mut(&mut self) -> Option<&mut usize> {
        if let Self::Hinge { member, .. } = self {
            Some(member)
        } else {
            Some(self.section_mut()?.0)
        }
    }

    pub fn nodes(&self) -> Vec<usize> {
        self.clone().nodes_mut().into_iter().map(|node| *node).collect()
    }

    pub fn member(&self) -> Option<usize> {
        self.clone().member_mut().copied()
    }

    pub fn share(&self) -> Option<f64> {
        Some(*self.clone().section_mut()?.1)
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(node, direction) => write!(f, "node {node} in {direction}"),
            Self::Between(first, second, direction) => {
                write!(f, "node {second} against node {first} in {direction}")
            }
            Self::Along(first, second) => write!(f, "the line from node {first} to node {second}"),
            Self::Hinge { member, end: End::Start, .. } => {
                write!(f, "the hinge at the start of member {member}")
            }
            Self::Hinge { member, .. } => write!(f, "the hinge at the end of member {member}"),
            Self::Strain { member, .. } => write!(f, "the strain in member {member}"),
            Self::Stress { member, .. } => write!(f, "the stress in member {member}"),
            Self::Moment { member, .. } => write!(f, "the moment in member {member}"),
            Self::Shear { member, .. } => write!(f, "the shear in member {member}"),
            Self::Axial { member, .. } => write!(f, "the axial force in member {member}"),
            Self::Torque { member, .. } => write!(f, "the torque in member {member}"),
            Self::ShellStrain(spot) => write!(f, "a shell's strain at node {}", spot.node),
            Self::ShellStress(spot) => write!(f, "a shell's stress at node {}", spot.node),
            Self::PlateMoment(node, _) => write!(f, "a plate's moment at node {node}"),
            Self::Reaction(node, direction) => {
                write!(f, "the reaction at node {node} in {direction}")
            }
            Self::Body { vehicle, body, .. } => write!(f, "body `{body}` of `{vehicle}`"),
            Self::Wheel { vehicle, wheel } => write!(f, "wheel `{wheel}` of `{vehicle}`"),
            Self::Vehicle { vehicle, on } => write!(f, "{on} of `{vehicle}`"),
            Self::Mode(mode) => write!(f, "mode {mode}"),
            Self::Point(name) => write!(f, "point `{name}`"),
            Self::Across(first, second) => write!(f, "point `{second}` against point `{first}`"),
            Self::Actuator { reads, .. } => write!(f, "the actuator `{reads}`"),
        }
    }
}

/// A linear form whose modal coordinates a solver needs.
#[derive(Clone, Debug, PartialEq)]
pub enum Probe {
    Port(Port),
    /// A node's motion against the ground, for laws whose force a sensor reads as a reaction.
    Bearing(usize, Direction),
    /// The force that carries the structure along with a unit acceleration of its base.
    Inertia(Direction),
    /// One of a member's natural deformations, scaled so that their squares sum to `xᵀ·K·x`.
    Deformation {
        member: usize,
        index: usize,
    },
}
