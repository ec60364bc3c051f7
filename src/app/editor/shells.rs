//! The table of shells.

use super::decks::{material_choice, whole_numbers};
use crate::app::widgets::{NumberField, captioned, complain, icon_button, inline, text_field};
use crate::app::workspace::Workspace;
use crate::project::templates::CONCRETE;
use crate::project::{Document, Number};
use crate::structure::plate::Edge;
use crate::structure::shell::{EdgeSupport, Shell};
use crate::structure::{Geometry, Structure};
use egui::Ui;
use nalgebra::Vector3;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let document = &mut workspace.project.document;
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let Structure::Frame(frame) = &mut document.structure else { return };
        let materials = Vec::from_iter(frame.materials.keys().cloned());
        let mut number = 0;
        frame.shells.retain_mut(|shell| {
            number += 1;
            let owner = format!("shell{number}");
            let line = |ui: &mut Ui| {
                let is_removed = captioned(ui, "shell", 44.0, |ui| {
                    ui.strong(number.to_string());
                    icon_button(ui, "✕", &format!("Remove {owner}"))
                });
                let field = NumberField { parameters: &mut document.parameters, owner: &owner };
                *shell = inline(ui, field, |walk| shell.map(walk));
                shell_line(ui, &owner, shell, &materials);
                !is_removed
            };
            ui.horizontal_wrapped(line).inner
        });
        ui.horizontal(|ui| {
            if ui.button("Add a shell").clicked() {
                add_shell(document, Vec::from_iter(workspace.selection.nodes.iter().copied()))
                    .unwrap_or_else(|cause| complain(ui.ctx(), cause));
            }
            ui.weak("It lies between four selected nodes. An edge is held in the directions typed there.");
        });
    });
}

fn shell_line(ui: &mut Ui, owner: &str, shell: &mut Shell<Number>, materials: &[String]) {
    let captions = ["corner 1", "corner 2", "corner 3", "corner 4", "along", "across"];
    whole_numbers(
        ui,
        owner,
        captions.into_iter().zip(shell.corners.iter_mut().chain(&mut shell.divisions)),
    );
    material_choice(ui, owner, &mut shell.material, materials);
    for edge in Edge::ALL {
        let caption = format!("{edge:?} edge").to_lowercase();
        let held: Vec<String> =
            shell.held_directions(edge).iter().map(ToString::to_string).collect();
        let field = |ui: &mut Ui| {
            text_field(ui, &format!("{owner} {caption}"), &held.join(" "), "free", 46.0)
        };
        let Some(typed) = captioned(ui, &caption, 52.0, field) else { continue };
        match super::sheet::read_directions(&typed) {
            Ok(fixed) => {
                shell.supports.retain(|support| support.edge != edge);
                shell.supports.extend((!fixed.is_empty()).then_some(EdgeSupport { edge, fixed }));
            }
            Err(cause) => complain(ui.ctx(), cause),
        }
    }
}

fn add_shell(document: &mut Document<Number>, selected: Vec<usize>) -> Result<(), &'static str> {
    let [a, b, c, d] = selected[..] else {
        return Err("select four nodes first: the shell's corners");
    };
    // Of the three ways round, that which does not cross itself has the longest diagonals.
    let place = |node| document.position(node).unwrap_or_else(Vector3::zeros);
    let diagonals =
        |[a, b, c, d]: [usize; 4]| (place(c) - place(a)).norm() + (place(d) - place(b)).norm();
    let ways = [[a, b, c, d], [a, b, d, c], [a, c, b, d]];
    let corners =
        ways.into_iter().max_by(|x, y| diagonals(*x).total_cmp(&diagonals(*y))).unwrap_or(ways[0]);
    let size = 0.5 * diagonals(corners);
    let Some(frame) = document.frame_mut().filter(|frame| frame.geometry == Geometry::Space) else {
        return Err(
            "a shell needs a frame in space. Click beside the structure and set Moves, or take a bridge's template",
        );
    };
    if frame.materials.is_empty() {
        frame.materials.insert(CONCRETE.name.into(), CONCRETE.material());
    }
    let fresh = Shell {
        corners,
        material: frame.materials.keys().next().cloned().unwrap_or_default(),
        thickness: (10.0_f64.powf(size.log10().round()) / 50.0).into(),
        divisions: [8, 4],
        supports: Vec::new(),
    };
    let like_the_last =
        |last: &Shell<Number>| Shell { corners, supports: Vec::new(), ..last.clone() };
    frame.shells.push(frame.shells.last().map_or(fresh, like_the_last));
    Ok(())
}
