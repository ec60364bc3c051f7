//! The window. It holds no mechanics: it edits a project, and draws what the studies send back.
//!
//! Views change the document in place. Once a frame, the [`Workspace`] notices any change, keeps
//! it for undo, and asks the workers for new curves.

mod choosing;
mod desktop;
mod editor;
mod exports;
mod files;
mod flexible_vehicle_view;
mod forms;
mod frf_view;
mod intent;
mod lesson;
mod measurement_view;
mod menu;
mod orphan;
mod outline;
mod parameters;
pub mod probes;
mod recovery;
mod results;
mod road_view;
mod screen;
mod selection;
mod start_page;
mod status;
mod study_menu;
mod supplement_view;
#[cfg(test)]
mod tests;
mod theme;
mod vehicle_view;
mod widgets;
mod work;
mod workspace;

pub use desktop::open_window;

use crate::project::{Named, Project};
use egui::{CentralPanel, Panel, ScrollArea, Ui};
use files::Files;
use intent::Intent;
use selection::Place;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use workspace::Workspace;

/// What is remembered from one start to the next.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Preferences {
    recent: Vec<PathBuf>,
    layout: results::Layout,
    pace: work::Pace,
    presentation: bool,
}

/// The views keep this for as long as one project is open.
#[derive(Default)]
struct Views {
    editor: editor::Editor,
    viewer: results::Viewer,
}

struct App {
    preferences: Preferences,
    /// `None` on the start page.
    workspace: Option<Workspace>,
    views: Views,
    files: Files,
    start_page: start_page::StartPage,
    recovery: Option<recovery::Recovery>,
    help_open: bool,
    title: String,
}

impl App {
    fn new(
        context: &egui::Context,
        preferences: Preferences,
        system_dialog: Option<rfd::FileDialog>,
    ) -> Self {
        theme::install(context);
        theme::set_presentation(context, preferences.presentation);
        Self {
            preferences,
            workspace: None,
            views: Views::default(),
            files: Files::new(context, system_dialog),
            start_page: start_page::StartPage::new(),
            recovery: None,
            help_open: false,
            title: String::new(),
        }
    }

    /// The project takes the place of any that was open, and its views start afresh.
    fn open(
        &mut self,
        project: Project,
        path: Option<PathBuf>,
        context: &egui::Context,
    ) -> &mut Workspace {
        self.views = Views::default();
        widgets::forget_project(context);
        self.workspace.insert(Workspace::new(project, path, context))
    }

    fn show(&mut self, ui: &mut Ui) {
        self.receive_files(ui.ctx());
        if let Some(workspace) = &mut self.workspace {
            workspace.receive();
        }
        Panel::top("menu").show(ui, |ui| self.menu_bar(ui));
        Panel::bottom("status").show(ui, |ui| status::show(ui, self.workspace.as_mut()));
        let recovered = self.offer_recovery(ui);
        let intent = match &mut self.workspace {
            None => {
                CentralPanel::default_margins()
                    .show(ui, |ui| self.start_page.show(ui, &self.preferences.recent))
                    .inner
            }
            Some(workspace) => {
                show_workspace(ui, workspace, &mut self.views, &mut self.preferences);
                workspace.settle(ui.ctx());
                workspace.intent.take()
            }
        };
        if let Some(intent) = intent.or(recovered) {
            self.attempt(intent, ui.ctx());
        }
        if let Some(Err(error)) = self
            .recovery
            .as_mut()
            .map(|recovery| recovery.follow(self.workspace.as_ref(), ui.ctx()))
        {
            widgets::complain(ui.ctx(), format!("the work is not safe from a crash: {error}"));
        }
        self.file_dialogs(ui.ctx());
        self.help(ui.ctx());
        self.set_title(ui.ctx());
    }

    fn offer_recovery(&self, ui: &mut Ui) -> Option<Intent> {
        let orphan = self.recovery.as_ref()?.orphans.first()?;
        let line = |ui: &mut Ui| {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("loopfit ended with unsaved work in {}.", orphan.title),
            );
            let answers =
                [("Recover it", Intent::Recover as fn(_) -> _), ("Discard it", Intent::Forget)];
            answers
                .into_iter()
                .filter(|answer| ui.button(answer.0).clicked())
                .last()
                .map(|answer| answer.1(orphan.clone()))
        };
        Panel::top("recovery").show(ui, |ui| ui.horizontal(line).inner).inner
    }

    fn set_title(&mut self, context: &egui::Context) {
        let title = self
            .workspace
            .as_ref()
            .map_or("loopfit".into(), |workspace| format!("{} – loopfit", workspace.title()));
        if title != self.title {
            context.send_viewport_cmd(egui::ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

fn show_workspace(
    ui: &mut Ui,
    workspace: &mut Workspace,
    Views { editor, viewer }: &mut Views,
    preferences: &mut Preferences,
) {
    for event in std::mem::take(&mut workspace.run_events) {
        viewer.follow(event, workspace.current_result());
    }
    // The forms come first, so that a click elsewhere commits a typed value before it selects something else.
    Panel::right("details").default_size(300.0).size_range(280.0..=520.0).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            lesson::show(ui, workspace);
            if matches!(workspace.place, Place::Results) {
                parameters::show(ui, workspace);
                forms::inspector(ui, workspace);
            } else {
                forms::inspector(ui, workspace);
                parameters::show(ui, workspace);
            }
        });
    });
    if !(preferences.presentation && workspace.place == Place::Results) {
        Panel::left("outline")
            .default_size(170.0)
            .size_range(140.0..=320.0)
            .show(ui, |ui| outline::show(ui, workspace, editor));
    }
    CentralPanel::default_margins().show(ui, |ui| match workspace.place.clone() {
        Place::Traffic(Named::Vehicle, name) => vehicle_view::show(ui, workspace, &name),
        Place::Traffic(Named::Road, _) => road_view::show(ui, workspace),
        Place::Results | Place::Traffic(Named::Crossing, _) => {
            results::show(ui, workspace, viewer, editor, &mut preferences.layout)
        }
        Place::Measurement(name) => measurement_view::show(ui, workspace, editor, &name),
        Place::Supplement(name) => supplement_view::show(ui, workspace, editor, &name),
        Place::Structure | Place::Traffic(..) | Place::Input(_) | Place::Sensor(_) => {
            editor::show(ui, workspace, editor)
        }
        Place::Notes => lesson::edit(ui, &mut workspace.project.document),
    });
}

impl eframe::App for App {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        if context.input(|input| input.viewport().close_requested()) && !self.may_quit() {
            context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.attempt(Intent::Quit, context);
        }
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        if self.may_quit() {
            self.recovery.take().into_iter().for_each(recovery::Recovery::close);
        }
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.preferences);
    }
}
