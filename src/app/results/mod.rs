//! The centre of the window for a study: its figures in tiles, with playback and snapshots.

mod corner;
mod error_map;
mod figures;
mod findings;
mod identification;
mod layout;
mod loops;
mod motion;
mod numbers;
mod toolbar;
mod viewer;

use super::choosing::Purpose;
use super::intent::Intent;
use super::selection::Place;
use super::widgets::{hint, icon_button, sentence};
use super::workspace::Workspace;
use crate::outcome::Role;
use crate::project::Named;
use crate::signal::field::Step;
use egui::{RichText, Ui};
use egui_tiles::{TileId, Tiles, Tree};
pub use layout::Layout;
use layout::Tile;
pub use viewer::Viewer;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer, layout: &mut Layout) {
    if workspace.study.is_none() {
        return hint(
            ui,
            "There is no study yet. Add a measurement to fit the model to it, or add a virtual rig or a crossing under Studies.",
        );
    }
    if identification::invite(ui, workspace) {
        return;
    }
    if workspace.problem().is_some() {
        return problem(ui, workspace);
    }
    findings::show(ui, workspace);
    toolbar::show(ui, workspace, viewer);
    let has = |role| {
        workspace
            .latest()
            .is_some_and(|outcome| outcome.figures.iter().any(|figure| figure.role == role))
    };
    let tree = layout.for_study(workspace.chosen_study(), has);
    if let Some(wanted) = viewer.wanted.take() {
        viewer.maximised = None;
        tree.make_active(|_, tile| matches!(tile, egui_tiles::Tile::Pane(pane) if *pane == wanted));
    }
    let maximised = viewer.maximised;
    let mut painter = TilePainter { workspace, viewer };
    match maximised {
        Some(tile) => {
            Tree::new_tabs(egui::Id::unique(("maximised", tile)), vec![tile]).ui(&mut painter, ui)
        }
        None => tree.ui(&mut painter, ui),
    }
    viewer
        .picked
        .take()
        .into_iter()
        .for_each(|frequency| findings::toggle_pick(workspace, frequency));
}

/// Says what stands in the way of a run, and leads there.
fn problem(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(error) = workspace.problem().cloned() else { return };
    let key = |index: usize| {
        if let Some(Step::Key(key)) = error.path.get(index) {
            key.to_string()
        } else {
            String::new()
        }
    };
    let waiting = workspace
        .project
        .document
        .measurements
        .get(&key(1))
        .filter(|measurement| key(0) == "measurements" && measurement.file.is_none());
    let (title, text) = match waiting {
        Some(measurement) => (
            "This project needs a data file",
            format!("{}\n\nChoose the file, or drop it here.", measurement.source),
        ),
        None => ("The study cannot run yet", sentence(&error.to_string())),
    };
    let place = match key(0).as_str() {
        "measurements" => Some(Place::Measurement(key(1))),
        "structure" => Some(Place::Structure),
        "inputs" => Some(Place::Input(key(1))),
        "sensors" => Some(Place::Sensor(key(1))),
        "supplements" => Some(Place::Supplement(key(1))),
        "lesson" => Some(Place::Notes),
        "vehicles" => Some(Place::Traffic(Named::Vehicle, key(1))),
        "roads" => Some(Place::Traffic(Named::Road, key(1))),
        "lanes" => Some(Place::Traffic(Named::Lane, key(1))),
        _ => None,
    };
    ui.vertical_centered(|ui| {
        ui.set_max_width(ui.available_width().min(520.0));
        ui.add_space(0.25 * ui.available_height());
        ui.label(RichText::new(title).heading());
        ui.add_space(6.0);
        ui.label(text.trim());
        ui.add_space(10.0);
        if key(0) == "measurements" && key(2) == "file" {
            if ui.button("Choose the file…").clicked() {
                workspace.intent = Some(Intent::Choose(Purpose::Data(key(1))));
            }
        } else if let Some(place) = place
            && ui.button("Go there").clicked()
        {
            workspace.place = place;
        }
    });
}

struct TilePainter<'a> {
    workspace: &'a mut Workspace,
    viewer: &'a mut Viewer,
}

impl egui_tiles::Behavior<Tile> for TilePainter<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, tile: &mut Tile) -> egui_tiles::UiResponse {
        egui::Frame::new()
            .inner_margin(egui::Margin { left: 2, right: 4, top: 4, bottom: 0 })
            .show(ui, |ui| match *tile {
                Tile::Figure(Role::Map) => error_map::show(ui, self.workspace, self.viewer),
                Tile::Figure(role) => figures::show(ui, self.workspace, self.viewer, role),
                Tile::Structure => motion::structure(ui, self.workspace, self.viewer),
                Tile::Numbers => numbers::show(ui, self.workspace),
            });
        egui_tiles::UiResponse::None
    }

    fn tab_title_for_pane(&mut self, tile: &Tile) -> egui::WidgetText {
        tile.title().into()
    }

    fn top_bar_right_ui(
        &mut self,
        tiles: &Tiles<Tile>,
        ui: &mut Ui,
        _: TileId,
        tabs: &egui_tiles::Tabs,
        _: &mut f32,
    ) {
        let Some(&tile) = tabs.active.and_then(|active| tiles.get_pane(&active)) else { return };
        let viewer = &mut *self.viewer;
        let title = tile.title();
        let (symbol, verb) =
            if viewer.maximised.is_some() { ("❐", "Restore") } else { ("□", "Maximise") };
        if icon_button(ui, symbol, &format!("{verb} {title}")) {
            viewer.maximised = viewer.maximised.xor(Some(tile));
        }
        let Tile::Figure(role) = tile else { return };
        if let Some(figure) = figures::find(self.workspace, viewer, role) {
            let button = egui::Button::new("…").small().frame_when_inactive(false);
            let (response, menu) = egui::containers::menu::MenuButton::from_button(button)
                .ui(ui, |ui| super::exports::menu(ui, figure));
            response.on_hover_text("Copy or save").accessible_name(format!("Copy or save {title}"));
            if let Some(handout) = menu.and_then(|menu| menu.inner) {
                self.workspace.intent = Some(Intent::Choose(Purpose::Write(handout)));
            }
        }
        if icon_button(ui, "⟲", &format!("Reset the zoom of {title} and the other plots")) {
            viewer.reset_zoom();
        }
        if !matches!(role, Role::Map | Role::Loop | Role::Corner | Role::Indices) {
            let button =
                egui::Button::selectable(viewer.logarithmic.contains(&role), "log").small();
            if ui
                .add(button)
                .on_hover_text("Magnitudes on a logarithmic axis")
                .accessible_name(format!("Log axis of {title}"))
                .clicked()
                && !viewer.logarithmic.remove(&role)
            {
                viewer.logarithmic.insert(role);
            }
        }
    }

    fn simplification_options(&self) -> egui_tiles::SimplificationOptions {
        egui_tiles::SimplificationOptions { all_panes_must_have_tabs: true, ..Default::default() }
    }

    fn tab_bar_color(&self, visuals: &egui::Visuals) -> egui::Color32 {
        visuals.faint_bg_color
    }

    fn tab_bar_height(&self, _: &egui::Style) -> f32 {
        22.0
    }

    fn gap_width(&self, _: &egui::Style) -> f32 {
        4.0
    }

    fn resize_stroke(&self, style: &egui::Style, state: egui_tiles::ResizeState) -> egui::Stroke {
        if state == egui_tiles::ResizeState::Idle {
            egui::Stroke::NONE
        } else {
            style.visuals.widgets.hovered.fg_stroke
        }
    }
}
