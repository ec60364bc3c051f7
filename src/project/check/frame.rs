//! Whether a frame's parts refer to what is there.

use super::{Checked, at, require};
use crate::project::{Number, unknown_name};
use crate::signal::field::steps;
use crate::structure::{Frame, Geometry, Port};

const MOST_ELEMENTS: usize = 50_000;

pub fn check_frame(frame: &Frame<Number>, value: &dyn Fn(&Number) -> f64) -> Checked {
    let path = |list: &str, index: usize| steps!["structure", list, index];
    require(!frame.nodes.is_empty(), steps!["structure"], "the structure has no nodes yet")?;
    for (index, node) in frame.nodes.iter().enumerate() {
        let in_plane = frame.geometry == Geometry::Space || value(&node.z) == 0.0;
        require(in_plane, path("nodes", index), "it has a `z`, which needs `geometry: Space`")?;
    }
    let mut elements = 0_usize;
    for (index, member) in frame.members.iter().enumerate() {
        let path = || path("members", index);
        at(path(), frame.check_node(member.from).and(frame.check_node(member.to)))?;
        require(
            frame.materials.contains_key(&member.material),
            path(),
            unknown_name("material", &member.material, frame.materials.keys()),
        )?;
        require(
            frame.sections.contains_key(&member.section),
            path(),
            unknown_name("section", &member.section, frame.sections.keys()),
        )?;
        require(member.divisions > 0, path(), "`divisions` must be 1 or more")?;
        elements = elements.saturating_add(member.elements());
        require(
            elements <= MOST_ELEMENTS,
            path(),
            format!("the frame would have more than {MOST_ELEMENTS} elements"),
        )?;
    }
    for (index, support) in frame.supports.iter().enumerate() {
        at(path("supports", index), frame.check_node(support.node))?;
    }
    for (index, mass) in frame.masses.iter().enumerate() {
        at(path("masses", index), frame.check_node(mass.node))?;
    }
    for (index, spring) in frame.springs.iter().enumerate() {
        at(path("springs", index), frame.check_port(&spring.on))?;
        require(
            !matches!(spring.on, Port::Mode(_)),
            path("springs", index),
            "a spring cannot sit on a mode; use a polynomial supplement",
        )?;
    }
    frame
        .dashpots
        .iter()
        .enumerate()
        .try_for_each(|(index, dashpot)| at(path("dashpots", index), frame.check_port(&dashpot.on)))
}
