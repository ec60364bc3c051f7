//! The frame's materials and sections.

use crate::app::widgets::{NumberField, captioned, choice, icon_button, inline, text_field};
use crate::app::workspace::Workspace;
use crate::project::Named;
use crate::project::templates::STOCK;
use crate::signal::field::{Field, Walk};
use crate::structure::Structure;
use crate::structure::section::Section;
use egui::Ui;
use std::mem::discriminant;

pub const SHAPES: [(Section<f64>, &str); 6] = [
    (Section::Rectangle { width: 0.03, height: 0.01 }, "rectangle"),
    (Section::Circle { diameter: 0.02 }, "circle"),
    (Section::Tube { diameter: 0.1, wall: 0.005 }, "tube"),
    (Section::Box { width: 0.1, height: 0.1, wall: 0.005 }, "box"),
    (Section::IBeam { width: 0.15, height: 0.3, flange: 0.0107, web: 0.0071 }, "I-beam"),
    (
        Section::Custom { area: 1e-3, iz: 1e-6, iy: 1e-6, torsion: 1e-6, shear_area: 0.0 },
        "by its values",
    ),
];

/// Gives the section of another shape, if the user picks one.
pub fn shape_choice<N: From<f64>>(
    ui: &mut Ui,
    width: f32,
    present: &Section<N>,
) -> Option<Section<N>> {
    let shapes = SHAPES
        .map(|(shape, _)| shape.map(&mut Walk::new(&mut |&value: &f64, _: Field| N::from(value))));
    let mut index = shapes.iter().position(|shape| discriminant(shape) == discriminant(present))?;
    choice(ui, "Shape", width, &mut index, SHAPES.iter().map(|shape| shape.1).enumerate())
        .then(|| shapes.into_iter().nth(index))?
}

/// A line for each entry, with its name and a way to remove it, then `footer`.
fn list(
    ui: &mut Ui,
    workspace: &mut Workspace,
    kind: Named,
    mut line: impl FnMut(&mut Ui, &mut Workspace, &String),
    footer: impl FnOnce(&mut Ui, &mut Workspace),
) {
    egui::ScrollArea::vertical().id_salt(kind).auto_shrink(false).show(ui, |ui| {
        let names = workspace.project.document.names(kind);
        for name in &names {
            ui.push_id(name, |ui| {
                ui.horizontal_wrapped(|ui| {
                    let (renamed, removed) = captioned(ui, "name", 130.0, |ui| {
                        (
                            text_field(ui, &format!("Name of {name}"), name, "", 100.0),
                            names.len() > 1 && icon_button(ui, "✕", &format!("Remove {name}")),
                        )
                    });
                    line(ui, workspace, name);
                    match renamed {
                        Some(new) => workspace.rename(kind, name, &new),
                        None if removed => workspace.project.document.remove(kind, name),
                        None => {}
                    }
                })
            });
        }
        footer(ui, workspace);
    });
}

pub fn materials(ui: &mut Ui, workspace: &mut Workspace) {
    let line = |ui: &mut Ui, workspace: &mut Workspace, name: &String| {
        let document = &mut workspace.project.document;
        let Structure::Frame(frame) = &mut document.structure else { return };
        frame.materials[name] =
            inline(ui, NumberField { parameters: &mut document.parameters, owner: name }, |walk| {
                frame.materials[name].map(walk)
            });
    };
    list(ui, workspace, Named::Material, line, |ui, workspace| {
        let mut added = None;
        let document = &mut workspace.project.document;
        choice(
            ui,
            "Add a material",
            150.0,
            &mut added,
            [(None, "Add a material")]
                .into_iter()
                .chain(STOCK.map(|stock| (Some(stock), stock.name))),
        );
        let entry =
            added.map(|stock| (document.unused(Named::Material, stock.name), stock.material()));
        document.frame_mut().into_iter().for_each(|frame| frame.materials.extend(entry.clone()));
    });
}

pub fn sections(ui: &mut Ui, workspace: &mut Workspace) {
    let line = |ui: &mut Ui, workspace: &mut Workspace, name: &String| {
        let document = &mut workspace.project.document;
        let Structure::Frame(frame) = &mut document.structure else { return };
        let section =
            captioned(ui, "shape", 110.0, |ui| shape_choice(ui, 104.0, &frame.sections[name]))
                .unwrap_or(frame.sections[name].clone());
        frame.sections[name] =
            inline(ui, NumberField { parameters: &mut document.parameters, owner: name }, |walk| {
                section.map(walk)
            });
    };
    list(ui, workspace, Named::Section, line, |ui, workspace| {
        let name = workspace.project.document.unused(Named::Section, "section");
        if ui.button("Add a section").clicked()
            && let Some(frame) = workspace.project.document.frame_mut()
        {
            frame
                .sections
                .insert(name, Section::Rectangle { width: 0.03.into(), height: 0.01.into() });
        }
    });
}
