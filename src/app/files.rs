//! Opening and saving: the dialogs, the question about unsaved work, and the threads that touch the disk.

use super::choosing::{Answer, Purpose, path_form};
use super::exports::{self, Handout};
use super::intent::Intent;
use super::orphan::Orphan;
use super::selection::Place;
use super::widgets::complain;
use super::workspace::{Notice, Workspace};
use super::{App, Views};
use crate::project::measured_modes::read_modes;
use crate::project::studies::Study;
use crate::project::{Error, Project};
use crate::signal::frf::ModeSet;
use crossbeam_channel::{Receiver, Sender};
use egui::{Context, Modal};
use std::path::PathBuf;

const MOST_RECENT: usize = 8;

enum Message {
    Answered(Purpose, Answer),
    Recovered(Orphan, Result<Project, Error>),
    Imported(Result<ModeSet, Error>),
    Written(Result<Notice, Error>),
    Launched(Result<(), Error>),
    Opened { result: Result<Project, Error>, path: PathBuf, run: bool },
    Saved { path: PathBuf, before: Box<Project>, result: Result<Project, Error> },
}

pub struct Files {
    context: Context,
    /// What each of the system's dialogs starts as. With none, paths are always typed.
    system_dialog: Option<rfd::FileDialog>,
    sender: Sender<Message>,
    messages: Receiver<Message>,
    /// Threads that have not answered yet.
    pub pending: usize,
    typing: Option<(Purpose, String)>,
    /// What waits for an answer about unsaved work.
    questioned: Option<Intent>,
    after_saving: Option<Intent>,
    quitting: bool,
}

impl Files {
    pub fn new(context: &Context, system_dialog: Option<rfd::FileDialog>) -> Self {
        let (sender, messages) = crossbeam_channel::unbounded();
        Self {
            context: context.clone(),
            system_dialog,
            sender,
            messages,
            pending: 0,
            typing: None,
            questioned: None,
            after_saving: None,
            quitting: false,
        }
    }

    fn spawn(&mut self, errand: impl FnOnce() -> Message + Send + 'static) {
        let sender = self.sender.clone();
        let context = self.context.clone();
        self.pending += 1;
        std::thread::spawn(move || {
            let _ = sender.send(errand());
            context.request_repaint();
        });
    }

    pub fn load(&mut self, path: PathBuf, run: bool) {
        self.spawn(move || match Project::is_at(&path) {
            true => Message::Opened { result: Project::find(&path), path, run },
            false => Message::Answered(Purpose::AddMeasurement, Answer::Chosen(path)),
        });
    }

    fn save(&mut self, project: &Project, path: PathBuf, may_replace: bool) {
        let before = Box::new(project.clone());
        self.spawn(move || {
            let mut after = (*before).clone();
            let result =
                free_name(&path, may_replace).and_then(|()| after.save(&path)).map(|()| after);
            Message::Saved { path, before, result }
        });
    }
}

impl App {
    pub(super) fn may_quit(&self) -> bool {
        self.files.quitting || !self.workspace.as_ref().is_some_and(Workspace::is_unsaved)
    }

    /// Does it, after a question if it would lose work.
    pub(super) fn attempt(&mut self, intent: Intent, context: &Context) {
        let leaves = match &intent {
            Intent::New | Intent::StartPage | Intent::Quit | Intent::Recover(_) => true,
            Intent::Open(path) => Project::is_at(path),
            _ => false,
        };
        if leaves && !self.may_quit() {
            self.files.questioned = Some(intent)
        } else {
            self.carry_out(intent, context)
        }
        context.request_repaint();
    }

    fn carry_out(&mut self, intent: Intent, context: &Context) {
        match intent {
            Intent::New => {
                self.open(Project::default(), None, context);
                self.views.editor.offer_templates();
            }
            Intent::Run => self
                .workspace
                .iter_mut()
                .for_each(|workspace| workspace.start(self.preferences.pace, false)),
            Intent::OpenReport => {
                let Some(workspace) = &self.workspace else { return };
                let project = workspace.project_of_latest().clone();
                let outcome = workspace.latest().cloned();
                self.files.spawn(move || {
                    Message::Launched(exports::open_report(&project, outcome.as_ref()))
                });
            }
            Intent::Launch(path) => {
                self.files.spawn(move || Message::Launched(exports::launch(&path)))
            }
            Intent::StartPage => {
                self.workspace = None;
                self.views = Views::default();
            }
            Intent::Quit => {
                self.files.quitting = true;
                context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            Intent::Open(path) => self.files.load(path, false),
            Intent::Recover(orphan) => {
                self.files.spawn(move || Message::Recovered(orphan.clone(), orphan.open()))
            }
            Intent::Forget(orphan) => {
                self.recovery.iter_mut().for_each(|recovery| recovery.discard(&orphan))
            }
            Intent::Save => match &self.workspace {
                Some(Workspace { project, path: Some(path), .. }) => {
                    self.files.save(project, path.clone(), true)
                }
                Some(_) => self.carry_out(Intent::Choose(Purpose::SaveAs), context),
                None => {}
            },
            Intent::Choose(purpose) if let Some(dialog) = self.files.system_dialog.clone() => {
                let suggestion = purpose.suggestion(self.workspace.as_ref());
                self.files.spawn(move || {
                    Message::Answered(purpose.clone(), purpose.ask_system(dialog, suggestion))
                })
            }
            Intent::Choose(purpose) | Intent::Type(purpose) => {
                let text = purpose.suggestion(self.workspace.as_ref()).typed();
                self.files.typing = Some((purpose, text))
            }
        }
    }

    pub(super) fn receive_files(&mut self, context: &Context) {
        let dropped: Vec<PathBuf> = context
            .input(|input| input.raw.dropped_files.iter().map(|file| file.path().into()).collect());
        dropped.into_iter().for_each(|path| self.attempt(Intent::Open(path), context));
        while let Ok(message) = self.files.messages.try_recv() {
            self.files.pending -= 1;
            match message {
                Message::Recovered(orphan, Ok(project)) => {
                    self.recovery.iter_mut().for_each(|recovery| recovery.adopt(&orphan));
                    self.open(project, orphan.path, context).mark_unsaved();
                }
                Message::Written(Ok(notice)) => self
                    .workspace
                    .iter_mut()
                    .for_each(|workspace| workspace.notice = Some(notice.clone())),
                Message::Imported(Ok(set)) => {
                    let workspace = match &mut self.workspace {
                        Some(workspace) => workspace,
                        None => self.open(Project::default(), None, context),
                    };
                    workspace.project.document.take_modes(&set);
                    workspace.place = Place::Structure;
                    workspace.follow_own_edit(Some(
                        set.doubt().unwrap_or("these modes are now the linear model").into(),
                    ));
                }
                Message::Launched(Ok(())) => {}
                Message::Recovered(_, Err(error))
                | Message::Written(Err(error))
                | Message::Imported(Err(error))
                | Message::Launched(Err(error)) => complain(context, error),
                Message::Answered(purpose, Answer::Chosen(path)) => {
                    self.use_path(purpose, path, true, context)
                }
                Message::Answered(_, Answer::Cancelled) => self.files.after_saving = None,
                Message::Answered(purpose, Answer::NoDialog) => {
                    self.carry_out(Intent::Type(purpose), context)
                }
                Message::Opened { result: Ok(project), path, run } => {
                    let path =
                        (!project.folder.as_os_str().is_empty()).then(|| self.remember(path));
                    let pace = self.preferences.pace;
                    let workspace = self.open(project, path, context);
                    if run {
                        workspace.start(pace, false);
                    }
                }
                Message::Saved { path, before, result: Ok(after) } => {
                    let path = self.remember(path);
                    self.workspace.iter_mut().for_each(|workspace| {
                        workspace.saved_as(path.clone(), &before, after.clone())
                    });
                    self.files
                        .after_saving
                        .take()
                        .into_iter()
                        .for_each(|intent| self.attempt(intent, context));
                }
                Message::Opened { result: Err(error), .. }
                | Message::Saved { result: Err(error), .. } => {
                    self.files.after_saving = None;
                    complain(context, error);
                }
            }
        }
    }

    fn remember(&mut self, path: PathBuf) -> PathBuf {
        let path = std::path::absolute(&path).unwrap_or(path);
        let recent = &mut self.preferences.recent;
        recent.retain(|known| *known != path);
        recent.insert(0, path.clone());
        recent.truncate(MOST_RECENT);
        path
    }

    fn use_path(
        &mut self,
        purpose: Purpose,
        mut path: PathBuf,
        from_system: bool,
        context: &Context,
    ) {
        // The system's dialog has asked about replacing the very name that it gave back.
        let mut may_replace = from_system;
        if let Some(ending) = purpose.extension()
            && path.extension().is_none_or(|given| !given.eq_ignore_ascii_case(ending))
        {
            path.as_mut_os_string().push(format!(".{ending}"));
            may_replace = false;
        }
        let named = match purpose {
            Purpose::Open => return self.attempt(Intent::Open(path), context),
            Purpose::Modes => {
                return self.files.spawn(move || Message::Imported(read_modes(&path)));
            }
            Purpose::SaveAs => {
                return self.workspace.iter().for_each(|workspace| {
                    self.files.save(
                        &workspace.project,
                        path.clone(),
                        may_replace || workspace.path.as_ref() == Some(&path),
                    )
                });
            }
            Purpose::Write(handout) => {
                let Some(workspace) = &self.workspace else { return };
                let project = match handout {
                    Handout::Pack => workspace.project.clone(),
                    _ => workspace.project_of_latest().clone(),
                };
                let outcome = workspace.latest().cloned();
                return self.files.spawn(move || {
                    Message::Written(
                        free_name(&path, may_replace)
                            .and_then(|()| handout.write(&path, &project, outcome.as_ref()))
                            .map(|()| Notice::Written { what: handout.noun(), path }),
                    )
                });
            }
            Purpose::BatchFolder(name) => {
                if let Some(Study::Batch(batch)) = self
                    .workspace
                    .as_mut()
                    .and_then(|workspace| workspace.project.document.studies.get_mut(&name))
                {
                    batch
                        .files
                        .push(std::path::absolute(&path).unwrap_or(path).to_string_lossy().into());
                }
                return;
            }
            Purpose::Link(target) => {
                let file = std::path::absolute(&path).unwrap_or(path);
                return self.workspace.iter_mut().for_each(|workspace| {
                    _ = workspace.project.document.set_link(&target, &file.to_string_lossy())
                });
            }
            Purpose::Data(name) => Some(name),
            Purpose::AddMeasurement => None,
        };
        let workspace = match &mut self.workspace {
            Some(workspace) => workspace,
            None => self.open(Project::default(), None, context),
        };
        let document = &mut workspace.project.document;
        let stem =
            path.file_stem().map_or("test".into(), |stem| stem.to_string_lossy().into_owned());
        let file = std::path::absolute(&path).unwrap_or(path).to_string_lossy().into();
        let waiting = document.measurements.iter_mut().find(|(name, measurement)| {
            named.as_ref().map_or(measurement.file.is_none(), |named| named == *name)
        });
        match waiting {
            Some((_, measurement)) => measurement.file = Some(file),
            None => workspace.place = Place::Measurement(document.add_measurement(&stem, file)),
        }
        workspace.reload();
    }

    pub(super) fn file_dialogs(&mut self, context: &Context) {
        if let Some((purpose, mut text)) = self.files.typing.take() {
            let dialog = Modal::new(egui::Id::unique("path"))
                .show(context, |ui| path_form(ui, &purpose, &mut text));
            match dialog.inner {
                Some(true) => {
                    self.use_path(purpose, text.trim().trim_matches('"').into(), false, context)
                }
                None if !dialog.should_close() => self.files.typing = Some((purpose, text)),
                _ => self.files.after_saving = None,
            }
        }
        if let Some(intent) = self.files.questioned.take() {
            let dialog = Modal::new(egui::Id::unique("unsaved")).show(context, |ui| {
                ui.heading("Save the changes?");
                ui.label("They are lost otherwise.");
                ui.add_space(8.0);
                ui.horizontal(|ui| {
                    ["Save", "Discard", "Cancel"].map(|answer| ui.button(answer).clicked())
                })
                .inner
            });
            match dialog.inner {
                [true, ..] => {
                    self.files.after_saving = Some(intent);
                    self.carry_out(Intent::Save, context);
                }
                [_, true, _] => self.carry_out(intent, context),
                [.., false] if !dialog.should_close() => self.files.questioned = Some(intent),
                _ => {}
            }
        }
    }
}

/// A typed path has had no question about replacing a file, so it may not replace one.
fn free_name(path: &std::path::Path, may_replace: bool) -> Result<(), Error> {
    if may_replace || !path.is_file() {
        Ok(())
    } else {
        Err(Error::argument(format!("{} is there already. Choose another name", path.display())))
    }
}
