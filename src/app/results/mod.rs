//! The centre of the window for a study: its figures in tiles, with playback and snapshots.

mod card;
mod compare;
mod corner;
mod error_map;
mod figures;
mod identification;
mod layout;
mod loops;
mod motion;
mod numbers;
mod obstacle;
mod period;
mod plans;
mod playback;
mod remedies;
mod snapshots;
mod tile;
mod toolbar;
mod viewer;

use super::choosing::Purpose;
use super::editor::Editor;
use super::intent::Intent;
use super::theme;
use super::widgets::{hint, icon_button};
use super::workspace::Workspace;
use crate::outcome::Role;
use crate::project::studies::Study;
use egui::Ui;
use egui_tiles::{TileId, Tiles, Tree};
pub use layout::Layout;
use tile::Tile;
pub use viewer::Viewer;

/// A click this near to a picked mode, as a share of its frequency, means that one.
const NEAR: f64 = 0.03;

pub fn show(
    ui: &mut Ui,
    workspace: &mut Workspace,
    viewer: &mut Viewer,
    editor: &mut Editor,
    layout: &mut Layout,
) {
    if identification::invite(ui, workspace) || obstacle::show(ui, workspace, editor) {
        return;
    }
    let plan = plans::for_study(
        workspace.chosen_study(),
        workspace.latest().is_some_and(|latest| latest.is_of_frfs),
    );
    let is_presenting = theme::is_presenting(ui);
    let mut filled = plan.tiles();
    filled.retain(|&tile| has_contents(workspace, viewer, tile));
    if is_presenting {
        filled.retain(|tile| plan.leading.contains(tile) || !tile.is_for_close_work());
    }
    card::show(ui, workspace, viewer, &filled);
    if filled.is_empty() {
        return hint(ui, if workspace.latest().is_none() { "Working…" } else { "" });
    }
    toolbar::show(ui, workspace, viewer, &filled);
    period::follow(workspace, viewer);
    let tree = layout.tree(&plan, &filled, is_presenting);
    match viewer.asked_for.take() {
        Some(tile) if layout::is_in_front(tree, tile) => viewer.maximised = Some(tile),
        Some(tile) => viewer.wanted = Some(tile),
        None => {}
    }
    if let Some(wanted) = viewer.wanted.take() {
        viewer.maximised = None;
        layout::bring_to_front(tree, wanted);
    }
    if let Some(wanted) = viewer.wanted_beside.take().filter(|_| !is_presenting) {
        layout::bring_to_front(tree, wanted);
    }
    let maximised = viewer.maximised.filter(|tile| filled.contains(tile));
    let mut painter = TilePainter { workspace, viewer };
    match maximised {
        Some(tile) => {
            Tree::new_tabs(egui::Id::unique(("maximised", tile)), vec![tile]).ui(&mut painter, ui)
        }
        None => tree.ui(&mut painter, ui),
    }
    if let Some(frequency) = viewer.picked.take() {
        toggle_pick(workspace, frequency);
    }
}

/// A tile with nothing in it gives its room to the others.
fn has_contents(workspace: &Workspace, viewer: &Viewer, tile: Tile) -> bool {
    let document = &workspace.project.document;
    if workspace.latest().is_none() {
        return false;
    }
    match tile {
        Tile::Structure => {
            document.has_model() || workspace.shown().is_some_and(|shown| shown.proposal.is_some())
        }
        Tile::Numbers => workspace.outcomes().any(|outcome| !outcome.tables.is_empty()),
        Tile::Compare => compare::has_two(workspace),
        Tile::Figure(Role::Map) => {
            document.parameters.len() > 1 && !document.measurements.is_empty()
        }
        Tile::Figure(Role::Shapes) => figures::find(workspace, viewer, Role::Shapes)
            .is_some_and(|(_, figure)| figure.series.iter().any(|shape| shape.y.len() > 1)),
        Tile::Figure(role) => match figures::misfit(workspace, viewer) {
            Some(misfit) if figures::MISFITS.contains(&role) => misfit.has(role),
            _ => figures::find(workspace, viewer, role).is_some(),
        },
    }
}

fn toggle_pick(workspace: &mut Workspace, frequency: f64) {
    let mut picks =
        workspace.latest().map_or_else(Vec::new, |outcome| outcome.natural_frequencies.clone());
    let distance = |index: &usize| (picks[*index] / frequency - 1.0).abs();
    match (0..picks.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|index| distance(index) < NEAR)
    {
        Some(index) => _ = picks.remove(index),
        None => picks.push(frequency),
    }
    if let Some(Study::Modes(search)) =
        workspace.study.as_ref().and_then(|name| workspace.project.document.studies.get_mut(name))
    {
        search.picks = Some(picks);
    }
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
                Tile::Figure(role) => {
                    let misfit = figures::misfit(self.workspace, self.viewer);
                    if let Some(misfit) = misfit.filter(|_| figures::MISFITS.contains(&role)) {
                        self.workspace.live.follow_misfit(misfit);
                    }
                    figures::show(ui, self.workspace, self.viewer, role)
                }
                Tile::Compare => {
                    let table = compare::table(self.workspace);
                    egui::ScrollArea::both()
                        .auto_shrink(false)
                        .show(ui, |ui| numbers::table(ui, &table, &|_| false));
                }
                Tile::Structure => motion::structure(ui, self.workspace, self.viewer),
                Tile::Numbers => numbers::show(ui, self.workspace, self.viewer.wanted_table.take()),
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
        let Some((_, figure)) = figures::find(self.workspace, viewer, role) else { return };
        let entries = |ui: &mut Ui| {
            if ui.button("Reset the zoom").clicked() {
                viewer.reset_zoom();
            }
            let mut is_logarithmic = viewer.logarithmic.contains(&role);
            let may_be = !figure.y.logarithmic
                && !matches!(
                    role,
                    Role::Map
                        | Role::Loop
                        | Role::Nyquist
                        | Role::Corner
                        | Role::Indices
                        | Role::Shapes
                );
            if may_be
                && ui.checkbox(&mut is_logarithmic, "Log axis").changed()
                && !viewer.logarithmic.remove(&role)
            {
                viewer.logarithmic.insert(role);
            }
            ui.separator();
            super::exports::menu(ui, figure)
        };
        let button = egui::Button::new("…").small().frame_when_inactive(false);
        let (response, menu) =
            egui::containers::menu::MenuButton::from_button(button).ui(ui, entries);
        response
            .on_hover_text("Log axis, copy or save")
            .accessible_name(format!("Menu of {title}"));
        if let Some(handout) = menu.and_then(|menu| menu.inner) {
            self.workspace.intent = Some(Intent::Choose(Purpose::Write(handout)));
        }
    }

    fn tab_title_spacing(&self, _: &egui::Visuals) -> f32 {
        6.0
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
