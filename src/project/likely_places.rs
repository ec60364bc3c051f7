//! Where a search looks for laws unless it is told.

use super::document::Action;
use super::{Document, Number};
use crate::structure::frame::MemberKind;
use crate::structure::{Direction, Frame, Geometry, Port, Structure};

/// In a frame with more nodes, only those with a sensor, a load or a mass are tried against the ground.
const MOST_GROUNDED: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub struct LawPlace {
    pub on: Port,
    /// Whether its other end is a fixed wall, while the base moves.
    pub absolute: bool,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// The drawing has something there.
    Drawn,
    Other,
    /// It is a point of typed-in modes, whose shape is fitted along with its law.
    Fitted,
}

impl std::fmt::Display for LawPlace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.on, if self.absolute { ", against a fixed wall" } else { "" })
    }
}

fn without_repeats<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in all {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

impl Document<Number> {
    /// The ports of [`Self::law_places`], where none are given.
    pub fn likely_places(&self) -> Vec<Port> {
        without_repeats(self.law_places(&[]).into_iter().map(|place| place.on))
    }

    /// The `given` ports, or else the drawn ones, those of the document's own laws, and each node against the ground.
    /// One that a measured base displacement carries along is also tried against a fixed wall.
    pub fn law_places(&self, given: &[Port]) -> Vec<LawPlace> {
        let drawn = if given.is_empty() { self.drawn_ports() } else { given.to_vec() };
        let mut others = Vec::new();
        if given.is_empty() {
            others.extend(
                self.supplements.values().filter_map(|supplement| supplement.port().cloned()),
            );
            others.extend(self.grounded_ports());
        }
        let mut places = Vec::new();
        for (index, on) in
            without_repeats(drawn.iter().cloned().chain(others)).into_iter().enumerate()
        {
            let is_drawn = index < drawn.len();
            if is_drawn || !drawn.iter().any(|port| self.is_against_ground(port, &on)) {
                places.push(LawPlace {
                    on: on.clone(),
                    absolute: false,
                    origin: if is_drawn { Origin::Drawn } else { Origin::Other },
                });
            }
            let carries = |action: &Action| matches!(*action, Action::BaseDisplacement(along) if on.share_of(along) != 0.0);
            if self.inputs.values().any(|input| carries(&input.acts))
                && !self.rides_unknown_base(&on)
            {
                places.push(LawPlace { on, absolute: true, origin: Origin::Other });
            }
        }
        places
    }

    /// Beside springs and dashpots, in supports and hinges that can move, and across each member.
    fn drawn_ports(&self) -> Vec<Port> {
        let frame = match &self.structure {
            Structure::Modes(modes) => return (1..=modes.len()).map(Port::Mode).collect(),
            Structure::Frame(frame) => frame,
        };
        let springs = frame.springs.iter().map(|spring| spring.on.clone());
        let mut ports: Vec<Port> =
            springs.chain(frame.dashpots.iter().map(|dashpot| dashpot.on.clone())).collect();
        let turns = || {
            frame.geometry.directions().iter().copied().filter(|direction| direction.is_rotation())
        };
        for support in &frame.supports {
            let bends = frame.members.iter().any(|member| {
                member.kind != MemberKind::Bar && [member.from, member.to].contains(&support.node)
            });
            let loose = turns().filter(|turn| bends && !support.fixed.contains(turn));
            ports.extend(loose.map(|turn| Port::Node(support.node, turn)));
        }
        for (number, member) in (1..).zip(&frame.members) {
            if member.kind == MemberKind::Bar || frame.geometry == Geometry::Line {
                ports.push(Port::Along(member.from, member.to));
                continue;
            }
            ports.extend(member.hinges.iter().map(|&end| Port::Hinge {
                member: number,
                end,
                about: Direction::Rz,
            }));
            ports.extend(turns().map(|turn| Port::Between(member.from, member.to, turn)));
        }
        without_repeats(ports)
    }

    /// Each node in each direction in which a sensor or an input shows that the structure moves.
    fn grounded_ports(&self) -> Vec<Port> {
        let loads = self.inputs.values().filter_map(|input| match &input.acts {
            Action::Load(port) => Some(port),
            _ => None,
        });
        let used: Vec<&Port> =
            self.sensors.values().map(|sensor| &sensor.on).chain(loads).collect();
        let frame = match &self.structure {
            // With one mode, each point is that mode again.
            Structure::Modes(modes) if modes.len() == 1 => return Vec::new(),
            Structure::Modes(_) => return used.into_iter().cloned().collect(),
            Structure::Frame(frame) => frame,
        };
        let is_tried = |&node: &usize| {
            frame.nodes.len() <= MOST_GROUNDED
                || frame.masses.iter().any(|mass| mass.node == node)
                || used.iter().any(|port| port.nodes().contains(&node))
        };
        let mut ports = Vec::new();
        for node in (0..frame.nodes.len()).filter(is_tried) {
            let loose = self
                .moving_directions(frame, &used)
                .filter(|along| !frame.held_directions(node).contains(along));
            ports.extend(loose.map(|along| Port::Node(node, along)));
        }
        ports
    }

    fn moving_directions(
        &self,
        frame: &Frame<Number>,
        used: &[&Port],
    ) -> impl Iterator<Item = Direction> {
        let is_truss = frame.members.iter().all(|member| member.kind == MemberKind::Bar);
        let is_used = move |along: Direction| {
            used.iter().any(|port| matches!(port, Port::Node(_, used) | Port::Between(_, _, used) if *used == along))
        };
        let translations =
            frame.geometry.directions().iter().copied().filter(|along| !along.is_rotation());
        translations.filter(move |&along| is_truss || is_used(along))
    }

    /// Whether the `drawn` port leads from a support to the node of `grounded`, in its direction.
    fn is_against_ground(&self, drawn: &Port, grounded: &Port) -> bool {
        let (&Port::Node(node, along), Some(frame)) = (grounded, self.structure.frame()) else {
            return false;
        };
        let other = match *drawn {
            Port::Between(first, second, direction) if direction == along => [first, second],
            Port::Along(first, second) if !along.is_rotation() => {
                let Some((from, to)) = self.position(first).zip(self.position(second)) else {
                    return false;
                };
                if (0..3).any(|axis| axis != along.axis() && from[axis] != to[axis]) {
                    return false;
                }
                [first, second]
            }
            _ => return false,
        };
        other.contains(&node)
            && other.iter().any(|&end| end != node && frame.held_directions(end).contains(&along))
    }
}
