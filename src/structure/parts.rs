//! The parts that a frame is made of.

use super::port::{Direction, End, Port};
use crate::math::Real;
use crate::signal::field::defaults::{self, is_default};
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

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
    /// From the line of its nodes to its axis, along X, Y and Z. Rigid arms join the two.
    #[serde(default, skip_serializing_if = "is_default")]
    pub offset: [f64; 3],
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

impl Node<f64> {
    pub fn position(&self) -> nalgebra::Vector3<f64> {
        [self.x, self.y, self.z].into()
    }
}

impl Member {
    /// A beam of one element.
    pub fn new(from: usize, to: usize, material: &str, section: &str) -> Self {
        Self {
            kind: MemberKind::Beam,
            from,
            to,
            material: material.into(),
            section: section.into(),
            divisions: 1,
            hinges: Vec::new(),
            local_z: None,
            offset: [0.0; 3],
        }
    }

    /// A bar stays whole: inner nodes would make it a mechanism.
    pub fn elements(&self) -> usize {
        if self.kind == MemberKind::Bar { 1 } else { self.divisions }
    }
}

impl Damping<f64> {
    /// Whether it damps by ratios, so that it matters which modes those are of.
    pub fn is_modal(&self) -> bool {
        matches!(self, Self::Modal(ratios) if ratios.iter().any(|&ratio| ratio > 0.0))
    }
}

impl<N> Damping<N> {
    /// `2ζω` of the mode at `index`, from 0. `value` gives each of its numbers.
    pub fn of_mode<T: Real>(
        &self,
        index: usize,
        angular_frequency: T,
        value: impl Fn(&N) -> T,
    ) -> T {
        match self {
            Self::Modal(ratios) => ratios
                .get(index)
                .or(ratios.last())
                .map_or(T::zero(), |ratio| value(ratio) * angular_frequency * 2.0),
            Self::Rayleigh { mass, stiffness } => {
                value(mass) + value(stiffness) * angular_frequency * angular_frequency
            }
        }
    }
}

impl<N> Material<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Material<M> {
        Material {
            modulus: walk.number("modulus", &self.modulus, Dimension::PRESSURE, Domain::Positive),
            density: walk.number("density", &self.density, Dimension::DENSITY, Domain::Magnitude),
            poisson: walk.number("poisson", &self.poisson, Dimension::NONE, Domain::Change),
        }
    }
}

impl<N> Node<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Node<M> {
        let mut along = |name, number| walk.number(name, number, Dimension::LENGTH, Domain::Any);
        Node { x: along("x", &self.x), y: along("y", &self.y), z: along("z", &self.z) }
    }
}

impl<N> PointMass<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> PointMass<M> {
        PointMass {
            node: self.node,
            mass: walk.number("mass", &self.mass, Dimension::MASS, Domain::Magnitude),
            inertia: walk.number("inertia", &self.inertia, Dimension::INERTIA, Domain::Magnitude),
        }
    }
}

impl<N> Spring<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Spring<M> {
        Spring {
            on: self.on.clone(),
            stiffness: walk.number(
                "stiffness",
                &self.stiffness,
                self.on.units().stiffness(),
                Domain::Magnitude,
            ),
        }
    }
}

impl<N> Dashpot<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Dashpot<M> {
        Dashpot {
            on: self.on.clone(),
            damping: walk.number(
                "damping",
                &self.damping,
                self.on.units().damping(),
                Domain::NonNegative,
            ),
        }
    }
}

impl<N> Damping<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Damping<M> {
        walk.within("damping", |walk| match self {
            Self::Modal(ratios) => {
                let each = |(index, ratio): (usize, _)| {
                    walk.number(index, ratio, Dimension::NONE, Domain::NonNegative)
                };
                Damping::Modal(ratios.iter().enumerate().map(each).collect())
            }
            Self::Rayleigh { mass, stiffness } => Damping::Rayleigh {
                mass: walk.number("mass", mass, Dimension::FREQUENCY, Domain::NonNegative),
                stiffness: walk.number(
                    "stiffness",
                    stiffness,
                    Dimension::TIME,
                    Domain::NonNegative,
                ),
            },
        })
    }
}
