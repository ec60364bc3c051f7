//! Whether a frame's parts refer to what is there.

use super::traffic::find;
use super::{Checked, at, require};
use crate::project::{Number, ValidationError, unknown_name};
use crate::signal::field::{Step, steps};
use crate::structure::imported::{LabelledNode, Matrices};
use crate::structure::{Frame, Geometry, Port};

const MOST_ELEMENTS: usize = 50_000;

/// `root` is its place in the document.
pub fn check_frame(
    frame: &Frame<Number>,
    value: &dyn Fn(&Number) -> f64,
    root: Vec<Step>,
) -> Checked {
    let path = |list: &str, index: usize| [root.clone(), steps![list, index]].concat();
    require(!frame.nodes.is_empty(), root.clone(), "the structure has no nodes yet")?;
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
        let [x, y, z] = member.offset;
        let has_room = match frame.geometry {
            Geometry::Space => (x + y + z).is_finite(),
            Geometry::Plane => (x + y).is_finite() && z == 0.0,
            Geometry::Line | Geometry::Grillage => member.offset == [0.0; 3],
        };
        require(
            has_room,
            path(),
            "its `offset` needs a frame that moves that way (`geometry: Space`)",
        )?;
        elements = elements.saturating_add(member.elements());
        require(
            elements <= MOST_ELEMENTS,
            path(),
            format!("the frame would have more than {MOST_ELEMENTS} elements"),
        )?;
    }
    for (index, plate) in frame.plates.iter().enumerate() {
        let path = path("plates", index);
        require(
            frame.geometry == Geometry::Grillage,
            path.clone(),
            "a plate only bends, so it needs a grillage (`geometry: Grillage`). In space, take a shell",
        )?;
        check_sheet(
            frame,
            value,
            (&[plate.from, plate.to], &plate.material, plate.divisions),
            path,
        )?;
    }
    for (index, shell) in frame.shells.iter().enumerate() {
        let path = path("shells", index);
        require(
            frame.geometry == Geometry::Space,
            path.clone(),
            "a shell needs a space frame (`geometry: Space`)",
        )?;
        check_sheet(frame, value, (&shell.corners, &shell.material, shell.divisions), path)?;
    }
    if let Some(matrices) = &frame.matrices {
        check_matrices(frame, matrices)?;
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

/// What a plate and a shell have in common.
fn check_sheet(
    frame: &Frame<Number>,
    value: &dyn Fn(&Number) -> f64,
    (corners, material, divisions): (&[usize], &str, [usize; 2]),
    path: Vec<Step>,
) -> Checked {
    at(path.clone(), corners.iter().try_for_each(|&node| frame.check_node(node)))?;
    let material = find("material", material, &frame.materials)
        .map_err(|error| ValidationError::new(path.clone(), error))?;
    require(value(&material.poisson) < 1.0, path.clone(), "its Poisson's ratio must be below 1")?;
    require(
        divisions.iter().all(|count| (1..=MOST_ELEMENTS).contains(count)),
        path,
        format!("`divisions` must be from 1 to {MOST_ELEMENTS}"),
    )
}

fn check_matrices(frame: &Frame<Number>, matrices: &Matrices<Number>) -> Checked {
    let path = || steps!["structure", "matrices"];
    let labelled = matrices.nodes.iter().map(|entry| entry.node);
    at(
        path(),
        matrices
            .lane
            .iter()
            .map(|entry| entry.node)
            .chain(labelled)
            .try_for_each(|node| frame.check_node(node)),
    )?;
    if matrices.freedoms.is_some() {
        let has_rows = matrices.lane.iter().any(|entry| entry.vertical.or(entry.slope).is_some());
        require(
            !has_rows,
            path(),
            "their table names the rows, so the `lane` must give its nodes alone",
        )?;
        let is_new = |(index, entry): (usize, &LabelledNode)| {
            matrices.nodes[..index]
                .iter()
                .all(|other| other.node != entry.node && other.label != entry.label)
        };
        return require(
            matrices.nodes.iter().enumerate().all(is_new),
            path(),
            "`nodes` has a node or a label twice",
        );
    }
    require(
        frame.geometry != Geometry::Line,
        path(),
        "the rows of a lane bend, so they need another geometry than `Line`",
    )?;
    require(
        matrices.nodes.is_empty() && !matrices.z_up && !matrices.millimetres,
        path(),
        "`nodes`, `z_up` and `millimetres` need a table that names their rows (`freedoms`)",
    )
}
