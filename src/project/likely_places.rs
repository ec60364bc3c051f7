//! Where a search looks for laws unless it is told.

use super::{Document, Number};
use crate::structure::frame::MemberKind;
use crate::structure::{Direction, Geometry, Port, Structure};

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
            .map(|spring| spring.on.clone())
            .chain(frame.dashpots.iter().map(|dashpot| dashpot.on.clone()))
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
