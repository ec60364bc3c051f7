//! The studies that search for a model, as the project describes them.

use super::studies::Resolution;
use super::{Document, Number};
use crate::signal::field::defaults::is_default;
use crate::structure::frame::MemberKind;
use crate::structure::{Direction, Geometry, Port, Structure};
use serde::{Deserialize, Serialize};

/// Which laws, and where. An empty list means all that make sense.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Discover {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// The search never sees these.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub validate: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub places: Vec<Port>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<LawKind>,
    /// Whether to start from the project's own laws, and not from its linear model.
    #[serde(skip_serializing_if = "is_default")]
    pub keep: bool,
    /// How many laws it may add.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum LawKind {
    Spring,
    Viscous,
    Masing,
    Coulomb,
    Cubic,
    Square,
    Backlash,
    Prestress,
    Contact,
    QuadraticDamping,
    VanDerPol,
}

/// Which members have changed their stiffness.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Locate {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// Windows of the intact structure.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub baseline: Vec<String>,
    /// How many members may have changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

impl LawKind {
    pub const ALL: [Self; 11] = [
        Self::Spring,
        Self::Viscous,
        Self::Masing,
        Self::Coulomb,
        Self::Cubic,
        Self::Square,
        Self::Backlash,
        Self::Prestress,
        Self::Contact,
        Self::QuadraticDamping,
        Self::VanDerPol,
    ];

    pub fn name(self) -> &'static str {
        [
            "spring",
            "viscous",
            "masing",
            "coulomb",
            "cubic",
            "square",
            "backlash",
            "prestress",
            "contact",
            "quadratic_damping",
            "van_der_pol",
        ][self as usize]
    }
}

impl Document<Number> {
    /// Where a law is likely: beside springs and dashpots, in supports and hinges that can move, and across each member.
    pub fn likely_places(&self) -> Vec<Port> {
        let frame = match &self.structure {
            Structure::Modes(modes) => return (1..=modes.len()).map(Port::Mode).collect(),
            Structure::Frame(frame) => frame,
        };
        let mut places: Vec<Port> = frame
            .springs
            .iter()
            .map(|own| own.on.clone())
            .chain(frame.dashpots.iter().map(|own| own.on.clone()))
            .collect();
        let turns = || {
            frame.geometry.directions().iter().copied().filter(|direction| direction.is_rotation())
        };
        for support in &frame.supports {
            let bends = frame.members.iter().any(|member| {
                member.kind != MemberKind::Bar && [member.from, member.to].contains(&support.node)
            });
            places.extend(
                turns()
                    .filter(|turn| bends && !support.fixed.contains(turn))
                    .map(|turn| Port::Node(support.node, turn)),
            );
        }
        for (number, member) in (1..).zip(&frame.members) {
            if member.kind == MemberKind::Bar || frame.geometry == Geometry::Line {
                places.push(Port::Along(member.from, member.to));
                continue;
            }
            places.extend(member.hinges.iter().map(|&end| Port::Hinge {
                member: number,
                end,
                about: Direction::Rz,
            }));
            places.extend(turns().map(|turn| Port::Between(member.from, member.to, turn)));
        }
        places
            .extend(self.supplements.values().filter_map(|supplement| supplement.port().cloned()));
        let all = places.clone();
        let mut index = 0..;
        places.retain(|port| index.next() == all.iter().position(|other| other == port));
        places
    }
}
