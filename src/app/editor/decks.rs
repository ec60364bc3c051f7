//! The table of plates.

use crate::app::widgets::{NumberField, captioned, choice, complain, count, icon_button, inline};
use crate::app::workspace::Workspace;
use crate::project::Number;
use crate::project::templates::CONCRETE;
use crate::structure::plate::{Edge, Plate};
use crate::structure::{Frame, Geometry, Structure};
use egui::Ui;

pub fn plates(ui: &mut Ui, workspace: &mut Workspace) {
    let document = &mut workspace.project.document;
    let Structure::Frame(frame) = &mut document.structure else { return };
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let materials = Vec::from_iter(frame.materials.keys().cloned());
        let mut number = 0;
        frame.plates.retain_mut(|plate| {
            number += 1;
            let owner = format!("plate{number}");
            ui.horizontal_wrapped(|ui| {
                let removed = captioned(ui, "plate", 44.0, |ui| {
                    (
                        ui.strong(number.to_string()),
                        icon_button(ui, "✕", &format!("Remove {owner}")),
                    )
                        .1
                });
                *plate = inline(
                    ui,
                    NumberField { parameters: &mut document.parameters, owner: &owner },
                    |walk| plate.map(walk),
                );
                plate_line(ui, &owner, plate, &materials);
                !removed
            })
            .inner
        });
        ui.horizontal(|ui| {
            if ui.button("Add a plate").clicked() {
                add_plate(frame, Vec::from_iter(workspace.selection.nodes.iter().copied()))
                    .unwrap_or_else(|cause| complain(ui.ctx(), cause));
            }
            ui.weak("It lies between two selected nodes, which are its opposite corners.");
        });
    });
}

fn add_plate(frame: &mut Frame<Number>, selected: Vec<usize>) -> Result<(), &'static str> {
    let [from, to] = selected[..] else {
        return Err("select two nodes first: the plate's opposite corners");
    };
    if frame.geometry != Geometry::Grillage {
        return Err(
            "a plate needs a frame that moves out of the X–Z plane. Click beside the structure and set Moves, or take the template Slab bridge",
        );
    }
    if frame.materials.is_empty() {
        frame.materials.insert(CONCRETE.name.into(), CONCRETE.material());
    }
    let material = frame.materials.keys().next().cloned().unwrap_or_default();
    frame.plates.push(Plate {
        from,
        to,
        material,
        thickness: 0.3.into(),
        divisions: [8, 4],
        pinned: Vec::new(),
        clamped: Vec::new(),
    });
    Ok(())
}

pub(super) fn whole_numbers<'a>(
    ui: &mut Ui,
    owner: &str,
    fields: impl IntoIterator<Item = (&'a str, &'a mut usize)>,
) {
    for (caption, value) in fields {
        let field = |ui: &mut Ui| count(ui, &format!("{owner} {caption}"), Some(*value), "", 50.0);
        *value = captioned(ui, caption, 56.0, field).flatten().unwrap_or(*value);
    }
}

pub(super) fn material_choice(
    ui: &mut Ui,
    owner: &str,
    material: &mut String,
    materials: &[String],
) {
    let names = materials.iter().map(|name| (name.clone(), name));
    captioned(ui, "material", 106.0, |ui| {
        choice(ui, &format!("{owner} material"), 100.0, material, names)
    });
}

fn plate_line(ui: &mut Ui, owner: &str, plate: &mut Plate<Number>, materials: &[String]) {
    let [along, across] = &mut plate.divisions;
    let numbers = [
        ("from node", &mut plate.from),
        ("to node", &mut plate.to),
        ("along X", along),
        ("along Z", across),
    ];
    whole_numbers(ui, owner, numbers);
    material_choice(ui, owner, &mut plate.material, materials);
    for edge in Edge::ALL {
        let caption = format!("{edge:?} edge").to_lowercase();
        let mut held = (plate.pinned.contains(&edge), plate.clamped.contains(&edge));
        let kinds =
            [((false, false), "free"), ((true, false), "pinned"), ((false, true), "clamped")];
        if captioned(ui, &caption, 86.0, |ui| {
            choice(ui, &format!("{owner} {caption}"), 80.0, &mut held, kinds)
        }) {
            for (edges, holds) in [(&mut plate.pinned, held.0), (&mut plate.clamped, held.1)] {
                edges.retain(|&other| other != edge);
                edges.extend(holds.then_some(edge));
            }
        }
    }
}
