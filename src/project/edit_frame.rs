//! Edits of a frame that renumber its nodes or members, with everything that refers to them.

use super::document::{Action, Supplement};
use super::measurement::InitialState;
use super::studies::Study;
use super::templates::STEEL;
use super::{Document, Named, Number};
use crate::signal::envelope::Extremes;
use crate::structure::frame::{Member, MemberKind, Node};
use crate::structure::port::End;
use crate::structure::section::Section;
use crate::structure::{Direction, Port, Structure};
use nalgebra::Vector3;
use std::collections::BTreeSet;

impl From<Vector3<f64>> for Node<Number> {
    fn from(position: Vector3<f64>) -> Self {
        // To twelve digits, so that three steps of 0.1 are saved as 0.3.
        let [x, y, z] = [0, 1, 2]
            .map(|axis| (format!("{:.11e}", position[axis]).parse().unwrap_or(0.0) + 0.0).into());
        Self { x, y, z }
    }
}

impl Document<Number> {
    pub fn position(&self, node: usize) -> Option<Vector3<f64>> {
        let Node { x, y, z } = self.structure.frame()?.nodes.get(node)?;
        Some([x, y, z].map(|number| self.value(number)).into())
    }

    /// The node at this place, new unless one is there.
    pub fn node_at(&mut self, position: Vector3<f64>) -> Option<usize> {
        let count = self.structure.frame()?.nodes.len();
        let there = (0..count).find(|&node| {
            self.position(node).is_some_and(|other| (other - position).norm() < 1e-9)
        });
        there.or_else(|| {
            self.frame_mut()?.nodes.push(position.into());
            Some(count)
        })
    }

    /// Nothing happens between nodes that are joined already.
    pub fn add_member(&mut self, from: usize, to: usize) {
        let joins = |member: &Member| [(from, to), (to, from)].contains(&(member.from, member.to));
        if from != to
            && !self.structure.frame().is_some_and(|frame| frame.members.iter().any(joins))
        {
            self.push_member(from, to);
        }
    }

    /// A member like the last one, or a steel beam.
    pub fn push_member(&mut self, from: usize, to: usize) {
        let Some(frame) = self.frame_mut() else { return };
        if frame.materials.is_empty() {
            frame.materials.insert(STEEL.name.into(), STEEL.material());
        }
        if frame.sections.is_empty() {
            frame.sections.insert(
                "bar".into(),
                Section::Rectangle { width: 0.03.into(), height: 0.01.into() },
            );
        }
        let first = |name: Option<&String>| name.cloned().unwrap_or_default();
        let plain = Member::new(
            from,
            to,
            &first(frame.materials.keys().next()),
            &first(frame.sections.keys().next()),
        );
        let like = frame.members.last().cloned().unwrap_or(Member { divisions: 4, ..plain });
        frame.members.push(Member { from, to, hinges: Vec::new(), local_z: None, ..like });
    }

    /// A coordinate that is a parameter stays as it is.
    pub fn move_node(&mut self, node: usize, position: Vector3<f64>) {
        let Some(coordinates) = self.frame_mut().and_then(|frame| frame.nodes.get_mut(node)) else {
            return;
        };
        let Node { x, y, z } = position.into();
        for (number, new) in
            [(&mut coordinates.x, x), (&mut coordinates.y, y), (&mut coordinates.z, z)]
        {
            if matches!(number, Number::Literal(_)) {
                *number = new;
            }
        }
    }

    /// Copies nodes and the members between them, and gives the copies' nodes.
    pub fn copy_nodes(&mut self, nodes: &BTreeSet<usize>, offset: Vector3<f64>) -> BTreeSet<usize> {
        let copies: Vec<_> = nodes
            .iter()
            .filter_map(|&node| Some((node, self.node_at(self.position(node)? + offset)?)))
            .collect();
        let copy_of = |node| copies.iter().find(|copy| copy.0 == node).map(|copy| copy.1);
        if let Some(frame) = self.frame_mut() {
            let copy = |member: &Member| {
                Some(Member {
                    from: copy_of(member.from)?,
                    to: copy_of(member.to)?,
                    ..member.clone()
                })
            };
            let is_new = |new: &Member| {
                frame.members.iter().all(|old| (old.from, old.to) != (new.from, new.to))
            };
            let members: Vec<_> = frame.members.iter().filter_map(copy).filter(is_new).collect();
            frame.members.extend(members);
        }
        copies.iter().map(|copy| copy.1).collect()
    }

    /// Cuts a beam at a share of its length, and gives the new node. The far part becomes the
    /// last member, and takes along what sat on it.
    pub fn split_member(&mut self, number: usize, share: f64) -> Option<usize> {
        let whole = self
            .structure
            .frame()?
            .member(number)
            .ok()
            .filter(|member| member.kind != MemberKind::Bar)?
            .clone();
        let node = self
            .node_at(self.position(whole.from)?.lerp(&self.position(whole.to)?, share))
            .filter(|node| ![whole.from, whole.to].contains(node))?;
        let part = |from, to, share: f64, end| Member {
            from,
            to,
            divisions: ((whole.divisions as f64 * share).round() as usize).max(1),
            hinges: whole.hinges.iter().copied().filter(|&hinge| hinge == end).collect(),
            ..whole.clone()
        };
        let members = &mut self.frame_mut()?.members;
        members[number - 1] = part(whole.from, node, share, End::Start);
        members.push(part(node, whole.to, 1.0 - share, End::End));
        let far = members.len();
        self.retarget(|port| {
            let mut port = port.clone();
            if let Port::Hinge { member, end: End::End, .. } = &mut port
                && *member == number
            {
                *member = far;
            } else if let Some((member, at)) =
                port.section_mut().filter(|section| *section.0 == number)
            {
                (*member, *at) = if *at > share {
                    (far, (*at - share) / (1.0 - share))
                } else {
                    (number, *at / share)
                };
            }
            Some(port)
        });
        for (name, mut correction) in self.supplements.clone() {
            if let Some(member) = correction.corrected_member().filter(|member| **member == number)
            {
                *member = far;
                self.supplements.insert(self.unused(Named::Supplement, &name), correction);
            }
        }
        Some(node)
    }

    pub fn subdivide(&mut self, mut number: usize, parts: usize) {
        for left in (2..=parts).rev() {
            self.split_member(number, (left as f64).recip());
            number = self.structure.frame().map_or(0, |frame| frame.members.len());
        }
    }

    /// Removes nodes and members, with everything that is attached to them.
    pub fn remove_parts(&mut self, nodes: &BTreeSet<usize>, members: &BTreeSet<usize>) {
        let Some(frame) = self.structure.frame() else { return };
        let on_node = |member: &Member| nodes.contains(&member.from) || nodes.contains(&member.to);
        let members: BTreeSet<usize> = (1..=frame.members.len())
            .filter(|number| members.contains(number) || on_node(&frame.members[number - 1]))
            .collect();
        let renumber = |gone: &BTreeSet<usize>, index: usize| {
            (!gone.contains(&index)).then(|| index - gone.range(..index).count())
        };
        let node = |index| renumber(nodes, index);
        let member = |number| renumber(&members, number);
        self.dropping_orphans(|document| {
            let Some(frame) = document.frame_mut() else { return };
            frame.nodes = frame
                .nodes
                .drain(..)
                .enumerate()
                .filter(|entry| node(entry.0).is_some())
                .map(|entry| entry.1)
                .collect();
            let kept = |(old, number): (Member, usize)| {
                member(number).and(Some(Member { from: node(old.from)?, to: node(old.to)?, ..old }))
            };
            frame.members = frame.members.drain(..).zip(1..).filter_map(kept).collect();
            let follow = |index: &mut usize, to: &dyn Fn(usize) -> Option<usize>| {
                to(*index).map(|new| *index = new).is_some()
            };
            frame.supports.retain_mut(|support| follow(&mut support.node, &node));
            frame.masses.retain_mut(|mass| follow(&mut mass.node, &node));
            frame
                .plates
                .retain_mut(|plate| follow(&mut plate.from, &node) && follow(&mut plate.to, &node));
            frame
                .shells
                .retain_mut(|shell| shell.corners.iter_mut().all(|corner| follow(corner, &node)));
            frame.matrices.iter_mut().for_each(|matrices| {
                matrices.lane.retain_mut(|entry| follow(&mut entry.node, &node));
                matrices.nodes.retain_mut(|entry| follow(&mut entry.node, &node));
            });
            document.supplements.retain(|_, supplement| {
                supplement.corrected_member().is_none_or(|number| follow(number, &member))
            });
            for name in document.names(Named::Lane) {
                document.lanes[&name].nodes.retain_mut(|index| follow(index, &node));
                if document.lanes[&name].nodes.len() < 2 {
                    document.remove(Named::Lane, &name);
                }
            }
            document.retarget(|port| {
                let mut port = port.clone();
                let stays = port.nodes_mut().into_iter().all(|index| follow(index, &node))
                    && port.member_mut().is_none_or(|number| follow(number, &member));
                stays.then_some(port)
            });
        });
    }

    /// Removes a typed-in mode, with everything that is attached to it.
    pub fn remove_mode(&mut self, number: usize) {
        self.dropping_orphans(|document| {
            let Structure::Modes(modes) = &mut document.structure else { return };
            modes.remove(number - 1);
            let structure = document.structure.clone();
            document.retarget(|port| match *port {
                Port::Mode(mode) => {
                    (mode != number).then(|| Port::Mode(mode - usize::from(mode > number)))
                }
                _ => structure.check_port(port).ok().map(|()| port.clone()),
            });
        });
    }

    /// Puts in another structure. Inputs and sensors keep their channels and move to its handiest
    /// port. Supplements and lanes belonged to the old one, and go.
    pub fn replace_structure(&mut self, structure: Structure<Number>) {
        self.dropping_orphans(|document| {
            for study in document.studies.values_mut() {
                if let Study::Identify(settings) = study {
                    (settings.afresh, settings.mass) = (false, None);
                }
            }
            document.residual_terms.clear();
            document.units = Default::default();
            (document.supplements, document.structure) = Default::default();
            let port = Document { structure: structure.clone(), ..document.clone() }.handy_port();
            document.retarget(|_| port.clone());
            document.names(Named::Lane).iter().for_each(|lane| document.remove(Named::Lane, lane));
            let direction =
                if let Some(Port::Node(_, direction)) = port { direction } else { Direction::X };
            for input in document.inputs.values_mut() {
                if let Action::BaseDisplacement(along) | Action::BaseAcceleration(along) =
                    &mut input.acts
                {
                    *along = direction;
                }
            }
            document.structure = structure;
        });
    }

    /// Where to put something until the user says: on the first mode, or on the unsupported node
    /// that is furthest from the first one.
    pub fn handy_port(&self) -> Option<Port> {
        let Some(frame) = self.structure.frame() else { return Some(Port::Mode(1)) };
        let reach = |node: usize| {
            let distance = self
                .position(node)
                .zip(self.position(0))
                .map_or(0.0, |(here, first)| (here - first).norm());
            if frame.supports.iter().any(|support| support.node == node) { -1.0 } else { distance }
        };
        let node = (0..frame.nodes.len()).max_by(|&a, &b| reach(a).total_cmp(&reach(b)))?;
        Some(Port::Node(node, self.handy_direction(node)))
    }

    /// Across the frame's longer side, or else a direction in which the node is not held.
    pub fn handy_direction(&self, node: usize) -> Direction {
        let Some(frame) = self.structure.frame() else { return Direction::X };
        let extent = |axis: usize| {
            let along: Vec<f64> = (0..frame.nodes.len())
                .filter_map(|node| Some(self.position(node)?[axis]))
                .collect();
            let Extremes { min, max } = Extremes::of(&along);
            max - min
        };
        let across = if 2.0 * extent(1) > extent(0) { Direction::X } else { Direction::Y };
        let held = |direction: &Direction| frame.held_directions(node).contains(direction);
        let mut choices = [across, Direction::Rz].into_iter().chain(Direction::ALL);
        choices
            .find(|direction| frame.geometry.directions().contains(direction) && !held(direction))
            .unwrap_or(Direction::X)
    }

    /// Moves each port to where `to` says, and removes what sits on one that is gone.
    fn retarget(&mut self, to: impl Fn(&Port) -> Option<Port>) {
        let follow = |port: &mut Port| to(port).map(|new| *port = new).is_some();
        if let Some(frame) = self.frame_mut() {
            frame.springs.retain_mut(|spring| follow(&mut spring.on));
            frame.dashpots.retain_mut(|dashpot| follow(&mut dashpot.on));
        }
        for name in self.names(Named::Input) {
            if let Action::Load(port) = &mut self.inputs[&name].acts
                && !follow(port)
            {
                self.remove(Named::Input, &name);
            }
        }
        self.sensors.retain(|_, sensor| sensor.on.vehicle().is_some() || follow(&mut sensor.on));
        self.supplements.retain(|_, supplement| {
            if let Supplement::Law { on, .. } = supplement { follow(on) } else { true }
        });
        for window in
            self.measurements.values_mut().flat_map(|measurement| measurement.windows.values_mut())
        {
            if let InitialState::Released { on, .. } = &mut window.start
                && !follow(on)
            {
                window.start = InitialState::Estimated;
            }
        }
        for study in self.studies.values_mut() {
            if let Study::Rig(rig) = study {
                rig.release.take_if(|release| !follow(&mut release.on));
            }
        }
    }
}
