//! The structure editor: a canvas with tools, and tables of the same things.

mod canvas;
mod decks;
mod properties;
mod sheet;
mod sheet_view;
mod template_form;
mod tools;
mod typed_modes;

pub use properties::{captioned, inline};
pub use tools::add_anywhere;

use super::drawing::Camera;
use super::widgets::{hint, sentence};
use super::workspace::Workspace;
use crate::project::templates::{Shape, Template};
use crate::signal::notation::engineering;
use crate::structure::Direction;
use egui::Ui;
use sheet::Sheet;
use std::collections::BTreeSet;
use tools::Tool;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    pub nodes: BTreeSet<usize>,
    /// By their numbers, from 1.
    pub members: BTreeSet<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Tab {
    #[default]
    Modes,
    Sheet(Sheet),
    Plates,
    Matrices,
    Materials,
    Sections,
}

#[derive(Default)]
pub struct Editor {
    pub selection: Selection,
    tool: Tool,
    /// `None` takes the direction that suits the node.
    direction: Option<Direction>,
    /// The channel that the next load or sensor gets; `None` for the next one that suits.
    channel: Option<String>,
    /// The kind of law that the next supplement gets.
    law: usize,
    /// `None` until the user moves it, which keeps the whole structure in view.
    camera: Option<Camera>,
    /// Where things were last drawn.
    pub shown_with: Option<Camera>,
    gesture: Option<canvas::Gesture>,
    copied: BTreeSet<usize>,
    /// `None` follows the zoom.
    grid: Option<f64>,
    /// The mode that swings on the canvas, from 0.
    swinging: Option<usize>,
    tab: Tab,
    template: Option<Template>,
}

impl Editor {
    pub fn offer_templates(&mut self) {
        self.template = Some(Template::new(Shape::Cantilever));
    }
}

impl Selection {
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.members.is_empty()
    }
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let Workspace { editor, project, .. } = workspace;
    let (nodes, members) = project
        .document
        .structure
        .frame()
        .map_or((0, 0), |frame| (frame.nodes.len(), frame.members.len()));
    editor.selection.nodes.retain(|&node| node < nodes);
    editor.selection.members.retain(|&number| number <= members);
    tools::bar(ui, workspace);
    let height = ui.available_height();
    egui::Panel::bottom("tables")
        .frame(egui::Frame::NONE)
        .resizable(true)
        .default_size(0.32 * height)
        .size_range(70.0..=(height - 90.0).max(70.0))
        .show(ui, |ui| {
            ui.add_space(5.0);
            if workspace.project.document.structure.frame().is_some() {
                tables(ui, workspace)
            } else {
                typed_modes::show(ui, &mut workspace.project.document)
            }
        });
    canvas::show(ui, workspace);
    template_form::show(ui.ctx(), workspace);
}

fn tables(ui: &mut Ui, workspace: &mut Workspace) {
    let tab = &mut workspace.editor.tab;
    ui.horizontal_wrapped(|ui| {
        let sheets = Sheet::ALL.map(|sheet| (Tab::Sheet(sheet), sheet.title()));
        for (own, title) in [(Tab::Modes, "Modes")].into_iter().chain(sheets).chain([
            (Tab::Plates, "Plates"),
            (Tab::Matrices, "Matrices"),
            (Tab::Materials, "Materials"),
            (Tab::Sections, "Sections"),
        ]) {
            ui.selectable_value(tab, own, title).accessible_name(format!("Table of {title}"));
        }
    });
    match *tab {
        Tab::Modes => modes(ui, workspace),
        Tab::Sheet(sheet) => sheet_view::show(ui, &mut workspace.project.document, sheet),
        Tab::Plates => decks::plates(ui, workspace),
        Tab::Matrices => decks::matrices(ui, workspace),
        Tab::Materials => properties::materials(ui, workspace),
        Tab::Sections => properties::sections(ui, workspace),
    }
}

fn modes(ui: &mut Ui, workspace: &mut Workspace) {
    let frequencies = match &workspace.live.modes.answer {
        Some(Ok(modes)) => &modes.frequencies,
        Some(Err(error)) => return hint(ui, &sentence(&error.to_string())),
        None => return hint(ui, "Working…"),
    };
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.weak(
            "The linear model's modes, without the supplements' forces. Click one to see it swing.",
        );
        ui.horizontal_wrapped(|ui| {
            for (index, &hertz) in frequencies.iter().enumerate() {
                let text = format!(
                    "{}   {}",
                    index + 1,
                    if hertz > 0.0 { engineering(hertz, "Hz", 5) } else { "rigid".into() }
                );
                let swinging = &mut workspace.editor.swinging;
                if ui
                    .add(
                        egui::Button::new(text)
                            .selected(*swinging == Some(index))
                            .min_size(egui::vec2(112.0, 24.0)),
                    )
                    .clicked()
                {
                    *swinging = Some(index).filter(|_| *swinging != Some(index));
                }
            }
        });
    });
}
