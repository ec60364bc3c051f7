//! Whether a frame's parts refer to what is there.

use super::traffic::find;
use super::{Checked, at, require};
use crate::project::{Number, ValidationError, unknown_name};
use crate::signal::field::steps;
use crate::structure::{Frame, Geometry, Port};

const MOST_ELEMENTS: usize = 50_000;

pub fn check_frame(frame: &Frame<Number>, value: &dyn Fn(&Number) -> f64) -> Checked {
    let path = |list: &str, index: usize| steps!["structure", list, index];
    require(!frame.nodes.is_empty(), steps!["structure"], "the structure has no nodes yet")?;
    for (index, node) in frame.nodes.iter().enumerate() {
        let in_plane = frame.geometry.has_depth() || value(&node.z) == 0.0;
        require(
            frame.geometry != Geometry::Grillage || value(&node.y) == 0.0,
            path("nodes", index),
            "it has a `y`, but a grillage lies in the X–Z plane",
        )?;
        require(
            in_plane,
            path("nodes", index),
            "it has a `z`, which needs a space frame (`geometry: Space`) or a grillage",
        )?;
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
    for (index, plate) in frame.plates.iter().enumerate() {
        let path = || path("plates", index);
        require(
            frame.geometry == Geometry::Grillage,
            path(),
            "a plate only bends, so it needs a grillage (`geometry: Grillage`)",
        )?;
        at(path(), frame.check_node(plate.from).and(frame.check_node(plate.to)))?;
        let material = find("material", &plate.material, &frame.materials)
            .map_err(|error| ValidationError::new(path(), error))?;
        require(value(&material.poisson) < 1.0, path(), "its Poisson's ratio must be below 1")?;
        require(
            plate.divisions.iter().all(|count| (1..=MOST_ELEMENTS).contains(count)),
            path(),
            format!("`divisions` must be from 1 to {MOST_ELEMENTS}"),
        )?;
    }
    if let Some(matrices) = &frame.matrices {
        require(
            frame.geometry != Geometry::Line,
            steps!["structure", "matrices"],
            "imported matrices bend, so they need another geometry than `Line`",
        )?;
        at(
            steps!["structure", "matrices"],
            matrices.lane.iter().try_for_each(|entry| frame.check_node(entry.node)),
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
            !matches!(spring.on, Port::Mode(_)) && !spring.on.is_gauge(),
            path("springs", index),
            format!("a spring cannot sit on {}. On a mode, use a polynomial supplement", spring.on),
        )?;
    }
    frame.dashpots.iter().enumerate().try_for_each(|(index, dashpot)| {
        at(path("dashpots", index), frame.check_port(&dashpot.on))?;
        require(
            !dashpot.on.is_gauge(),
            path("dashpots", index),
            format!("only a sensor can be on {}", dashpot.on),
        )
    })
}
