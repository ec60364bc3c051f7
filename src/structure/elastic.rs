//! The numbers that the modes of a frame depend on, and the parts that each of them moves.

use super::frame::{Correction, Damping, Frame, Member, Spring};
use super::mesh::Selection;
use crate::signal::field::{Domain, Field, Walk};
use crate::signal::units::Dimension;

/// A frame without its damping, and the corrections of its members.
#[derive(Clone, Debug, PartialEq)]
pub struct Elastic<N> {
    pub frame: Frame<N>,
    pub corrections: Vec<Correction<N>>,
}

impl<N: Clone> Elastic<N> {
    pub fn new(frame: &Frame<N>, corrections: &[Correction<N>]) -> Self {
        let frame =
            Frame { dashpots: Vec::new(), damping: Damping::Modal(Vec::new()), ..frame.clone() };
        Self { frame, corrections: corrections.to_vec() }
    }

    pub fn map<M>(&self, mut convert: impl FnMut(&N, Field) -> M) -> Elastic<M> {
        let mut walk = Walk::new(&mut convert);
        let corrections =
            walk.list("corrections", &self.corrections, |correction, walk| Correction {
                member: correction.member,
                stiffness: walk.number(
                    "stiffness",
                    &correction.stiffness,
                    Dimension::NONE,
                    Domain::Change,
                ),
                mass: walk.number("mass", &correction.mass, Dimension::NONE, Domain::Change),
            });
        Elastic { frame: self.frame.map(&mut walk), corrections }
    }
}

impl Elastic<f64> {
    /// The parts whose stiffness, mass or ports may differ in `other`, which has other numbers only.
    pub fn changed_parts(&self, other: &Self) -> Selection {
        let (old, new) = (&self.frame, &other.frame);
        let any_node_moved = old.nodes != new.nodes;
        let material_changed = |name: &String| old.materials[name] != new.materials[name];
        let member_changed = |member: &Member| {
            material_changed(&member.material)
                || old.sections[&member.section] != new.sections[&member.section]
                || [member.from, member.to].iter().any(|&node| old.nodes[node] != new.nodes[node])
        };
        let spring_changed = |(old, new): (&Spring<f64>, &Spring<f64>)| {
            old != new || any_node_moved || old.on.is_gauge()
        };
        let of_plates = old.plates.iter().map(|plate| &plate.material);
        let mut sheets = of_plates.chain(old.shells.iter().map(|shell| &shell.material));
        let surfaces = old.plates != new.plates
            || old.shells != new.shells
            || sheets.any(|material| any_node_moved || material_changed(material));
        let mut parts = Selection {
            // A member that is tied to a surface takes its shapes from that.
            members: old.members.iter().map(|member| surfaces || member_changed(member)).collect(),
            surfaces,
            matrices: old.matrices != new.matrices,
            masses: old.masses.iter().zip(&new.masses).map(|(old, new)| old != new).collect(),
            springs: old.springs.iter().zip(&new.springs).map(spring_changed).collect(),
        };
        for (old, new) in self.corrections.iter().zip(&other.corrections) {
            if old != new {
                *parts.members.get_mut(old.member - 1).unwrap_or(&mut parts.matrices) = true;
            }
        }
        // A spring on a member's port needs that member's elements, and changes with them.
        for (spring, selected) in old.springs.iter().zip(&parts.springs) {
            if let (Some(member), true) = (spring.on.member(), selected) {
                parts.members[member - 1] = true;
            }
        }
        for (spring, selected) in old.springs.iter().zip(&mut parts.springs) {
            *selected |= spring.on.member().is_some_and(|member| parts.members[member - 1]);
        }
        parts
    }
}
