//! Where each symbol goes on the screen, and which way it faces.

use super::camera::Camera;
use super::picture::{Mark, Picture, Symbol};
use super::symbols::Stylus;
use crate::structure::port::End;
use crate::structure::{Direction, Port};
use emath::{Pos2, Rect, Vec2};
use nalgebra::Vector3;

pub struct Scene<'a> {
    pub picture: &'a Picture,
    pub camera: &'a Camera,
    pub places: Vec<Pos2>,
    /// Those painted so far.
    pub labels: Vec<Rect>,
}

impl Scene<'_> {
    /// The ends of a port on the screen. They coincide for a port at one place.
    pub fn ends(&self, port: &Port) -> Option<[Pos2; 2]> {
        let place = |node: usize| self.places.get(node).copied();
        let on_member = |number: usize, share: f32| {
            let member = self.picture.members.get(number.checked_sub(1)?)?;
            Some([place(member.from)?.lerp(place(member.to)?, share); 2])
        };
        match *port {
            Port::Node(node, _) | Port::PlateMoment(node, _) | Port::Reaction(node, _) => {
                Some([place(node)?; 2])
            }
            Port::ShellStrain(spot) | Port::ShellStress(spot) => Some([place(spot.node)?; 2]),
            Port::Between(first, second, _) | Port::Along(first, second) => {
                Some([place(first)?, place(second)?])
            }
            Port::Hinge { member, end, .. } => on_member(member, f32::from(end == End::End)),
            Port::Strain { member, at, .. }
            | Port::Stress { member, at, .. }
            | Port::Moment { member, at }
            | Port::Shear { member, at }
            | Port::Axial { member, at }
            | Port::Torque { member, at } => on_member(member, at as f32),
            Port::Mode(_)
            | Port::Point(_)
            | Port::Across(..)
            | Port::Actuator { .. }
            | Port::Body { .. }
            | Port::Wheel { .. }
            | Port::Vehicle { .. } => None,
        }
    }

    /// Whether two marks would be drawn on top of each other.
    pub fn are_rivals(&self, first: &Mark, second: &Mark) -> bool {
        let is_upright = |port: &Port| {
            !matches!(port, Port::Node(_, Direction::X | Direction::Z) | Port::Between(..))
        };
        let sensors_meet = first.symbol == Symbol::Sensor
            && is_upright(&first.on)
            && is_upright(&second.on)
            && self
                .ends(&first.on)
                .zip(self.ends(&second.on))
                .is_some_and(|(a, b)| a[0].distance(b[0]) < 25.0);
        std::mem::discriminant(&first.symbol) == std::mem::discriminant(&second.symbol)
            && (first.on == second.on || sensors_meet)
    }

    /// Masses must not hide the members between them.
    fn room_for_a_mass(&self) -> f32 {
        let members = &self.picture.members;
        let ends = members
            .iter()
            .filter_map(|member| self.places.get(member.from).zip(self.places.get(member.to)));
        let sum: f32 = ends.map(|(from, &to)| from.distance(to)).sum();
        if members.is_empty() {
            f32::INFINITY
        } else {
            (0.12 * sum / members.len() as f32).max(3.0)
        }
    }

    /// The other nodes of a line of masses. A structure of members has none.
    fn beside(&self, at: Pos2) -> Vec<Pos2> {
        if !self.picture.is_lumped() {
            return Vec::new();
        }
        let is_beside = |other: &Pos2| (other.y - at.y).abs() < 1.0 && *other != at;
        self.places.iter().copied().filter(is_beside).collect()
    }

    /// Whether a line of masses goes on to both sides.
    fn is_inside_a_chain(&self, at: Pos2) -> bool {
        let row = self.beside(at);
        row.iter().any(|other| other.x < at.x) && row.iter().any(|other| other.x > at.x)
    }

    /// Away from the rest of the structure.
    fn outward(&self, at: Pos2) -> Vec2 {
        let row = self.beside(at);
        let others = if row.is_empty() { &self.places } else { &row };
        let away = others.iter().fold(Vec2::ZERO, |sum, &other| sum + (at - other));
        if away.x.abs() > 2.5 * away.y.abs() {
            Vec2::RIGHT * away.x.signum()
        } else {
            Vec2::DOWN * if away.y < 0.0 { -1.0 } else { 1.0 }
        }
    }

    /// `rank` of `count` like marks on the same port; they are set side by side.
    pub fn paint_mark(&mut self, stylus: Stylus, mark: &Mark, rank: f32, count: f32) -> Option<()> {
        let [from, to] = self.ends(&mark.on)?;
        let size = stylus.size;
        let at = from.lerp(to, 0.5);
        let turns = mark.on.units() == crate::laws::PortUnits::ROTATION;
        let heading = match mark.on {
            Port::Node(_, direction) | Port::Between(_, _, direction) if !turns => {
                self.camera.heading(Vector3::ith(direction.axis(), 1.0)).normalized()
            }
            _ => Vec2::UP,
        };
        let on_line = self.picture.is_lumped();
        let (label_at, side) = match mark.symbol {
            Symbol::Support(ref fixed) => {
                let holds = |direction| fixed.contains(&direction);
                if !holds(Direction::Rz) {
                    let upright = holds(Direction::Y);
                    let outward = if upright { Vec2::DOWN } else { Vec2::LEFT };
                    stylus.pin(at, outward, !(upright && holds(Direction::X)));
                    return None;
                }
                let outward = self.outward(at);
                stylus.ground(at, outward);
                (at + outward * 0.5 * size, outward)
            }
            Symbol::Point => {
                stylus.hinge(at);
                (at + Vec2::RIGHT * 0.5 * size, Vec2::RIGHT)
            }
            Symbol::Mass => {
                Stylus { size: size.min(self.room_for_a_mass()), ..stylus }.mass(at);
                (at + Vec2::RIGHT * size, Vec2::RIGHT)
            }
            Symbol::Link(_) | Symbol::Load if turns => {
                let radius = 1.0 + 0.75 * rank;
                let [before, tip] = stylus.coil(
                    at,
                    if mark.tone.is_none() { [0.15, radius] } else { [radius; 2] },
                    if mark.tone.is_none() { 2.0 } else { 0.8 },
                );
                if mark.tone.is_some() {
                    stylus.arrow(before, tip);
                }
                let side =
                    if (to - from).y.abs() > (to - from).x.abs() { Vec2::RIGHT } else { Vec2::UP };
                (at + side * (radius + 0.3) * size, side)
            }
            Symbol::Link(link) if from.distance(to) > size => {
                let across = (to - from).normalized().rot90();
                let shift = across
                    * 1.5
                    * size
                    * if on_line { rank - 0.5 * (count - 1.0) } else { rank + 1.0 };
                stylus.link(link, from + shift, to + shift);
                [from, to].into_iter().for_each(|end| stylus.line([end, end + shift]));
                let side = across * if shift.dot(across) < 0.0 { -1.0 } else { 1.0 };
                let hidden = on_line && rank > 0.0 && rank + 1.0 < count;
                (at + shift + side * 0.7 * size, if hidden { return None } else { side })
            }
            // In line with the chain, it would lie on the next spring.
            Symbol::Link(link) if heading.y.abs() < 0.7 && self.is_inside_a_chain(at) => {
                let start = at + Vec2::UP * (3.2 + 2.4 * rank) * size;
                let wall = start + Vec2::LEFT * 5.5 * size;
                stylus.line([at, start]);
                stylus.link(link, wall, start);
                stylus.ground(wall, Vec2::LEFT);
                (start.lerp(wall, 0.45) + Vec2::UP * 0.7 * size, Vec2::UP)
            }
            Symbol::Link(link) => {
                let outward = if heading.y.abs() > 0.7 {
                    Vec2::DOWN
                } else {
                    heading * heading.dot(self.outward(at) + Vec2::RIGHT * 0.1).signum()
                };
                let is_load = |other: &Mark| other.symbol == Symbol::Load && other.on == mark.on;
                let has_arrow = !on_line && self.picture.marks.iter().any(is_load);
                let aside = if has_arrow { rank + 2.0 } else { rank - 0.5 * (count - 1.0) };
                let start = at + outward.rot90() * 1.5 * size * aside;
                let length = if on_line { 5.5 } else { 3.6 } * size;
                stylus.line([at, start]);
                stylus.link(link, start + outward * length, start);
                stylus.ground(start + outward * length, outward);
                if outward.x == 0.0 {
                    (start + outward * (length + 0.5 * size), outward)
                } else {
                    (start + outward * 0.6 * length + Vec2::UP * 0.7 * size, Vec2::UP)
                }
            }
            Symbol::Load if on_line => {
                let tail = at + Vec2::UP * (1.7 + 1.5 * rank) * size;
                stylus.line([at, tail]);
                stylus.arrow(tail, tail + heading * 2.4 * size);
                (tail + heading * 1.2 * size + Vec2::UP * 0.3 * size, Vec2::UP)
            }
            Symbol::Load => {
                let tail = at - heading * (3.0 + 1.2 * rank) * size;
                stylus.arrow(tail, at - heading * 0.3 * size);
                (tail, -heading)
            }
            Symbol::BaseMotion => {
                let middle = at + Vec2::DOWN * 2.2 * size;
                [1.0, -1.0]
                    .into_iter()
                    .for_each(|sign| stylus.arrow(middle, middle + heading * sign * 1.3 * size));
                (middle + Vec2::DOWN * size * (0.4 + heading.y.abs()), Vec2::DOWN)
            }
            Symbol::Sensor => {
                // Traffic needs the room above the deck.
                let (outward, foot) = if on_line {
                    (Vec2::DOWN, 0.8)
                } else if !self.picture.lanes.is_empty() {
                    (Vec2::DOWN, 0.0)
                } else {
                    (heading, 0.0)
                };
                stylus.sensor(at + outward * foot * size, outward);
                (
                    at + outward * size * (1.8 + foot)
                        + Vec2::DOWN * 13.0 * rank * (outward.y + 0.1).signum(),
                    outward,
                )
            }
            Symbol::Correction => {
                stylus.hinge(at);
                (at + Vec2::DOWN * (0.5 * size + 13.0 * rank), Vec2::DOWN)
            }
        };
        stylus.label(label_at, side, &mark.label, &mut self.labels);
        Some(())
    }
}
