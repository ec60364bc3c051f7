//! The tables of plates, and of matrices from another program.

use super::sheet::Sheet;
use super::sheet_view;
use crate::app::choosing::Purpose;
use crate::app::forms::file_row;
use crate::app::intent::Intent;
use crate::app::widgets::{NumberField, captioned, choice, complain, count, icon_button, inline};
use crate::app::workspace::Workspace;
use crate::project::templates::STOCK;
use crate::project::{LinkTarget, Number};
use crate::structure::imported::Matrices;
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
        frame.materials.insert(STOCK[4].name.into(), STOCK[4].material());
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

fn plate_line(ui: &mut Ui, owner: &str, plate: &mut Plate<Number>, materials: &[String]) {
    let [along, across] = &mut plate.divisions;
    for (caption, value) in [
        ("from node", &mut plate.from),
        ("to node", &mut plate.to),
        ("along X", along),
        ("along Z", across),
    ] {
        *value = captioned(ui, caption, 56.0, |ui| {
            count(ui, &format!("{owner} {caption}"), Some(*value), "", 50.0)
        })
        .flatten()
        .unwrap_or(*value);
    }
    captioned(ui, "material", 106.0, |ui| {
        choice(
            ui,
            &format!("{owner} material"),
            100.0,
            &mut plate.material,
            materials.iter().map(|name| (name.clone(), name)),
        )
    });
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

pub fn matrices(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(frame) = workspace.project.document.frame_mut() else { return };
    let mut used = frame.matrices.is_some();
    ui.horizontal(|ui| {
        if ui
            .checkbox(&mut used, "Matrix Market")
            .on_hover_text("Take mass and stiffness from another program")
            .changed()
        {
            frame.matrices = used.then(Default::default);
        }
        let Some(Matrices { mass, stiffness, .. }) = &mut frame.matrices else { return };
        let size = egui::vec2(ui.available_width() / 2.0 - 6.0, 20.0);
        for (label, link, target) in [
            ("Mass matrix", mass, LinkTarget::Mass),
            ("Stiffness matrix", stiffness, LinkTarget::Stiffness),
        ] {
            if ui.allocate_ui(size, |ui| file_row(ui, label, &mut link.file)).inner {
                workspace.intent = Some(Intent::Choose(Purpose::Link(target)));
            }
        }
    });
    if used {
        sheet_view::show(ui, &mut workspace.project.document, Sheet::MatrixRows);
    }
}
