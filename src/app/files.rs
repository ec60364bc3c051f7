//! Opening and saving: the dialogs, the question about unsaved work, and the threads that touch the disk.

use super::App;
use super::widgets::complain;
use super::workspace::{Place, Workspace};
use crate::project::{Error, LinkTarget, Project};
use crossbeam_channel::{Receiver, Sender};
use egui::{Context, Key, Modal, Ui};
use std::path::PathBuf;
use std::time::{Duration, Instant};

const MOST_RECENT: usize = 8;
/// With no desktop portal, the system's dialog answers like Cancel, but sooner than a person could.
const NO_DIALOG: Duration = Duration::from_millis(400);

#[derive(Clone, Debug, PartialEq)]
pub enum Intent {
    New,
    StartPage,
    Quit,
    /// A project, an example's name, or a measurement.
    Open(PathBuf),
    Save,
    Choose(Purpose),
    /// Choose by typing a path.
    Type(Purpose),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Open,
    SaveAs,
    AddMeasurement,
    /// The file of this measurement.
    Data(String),
    Link(LinkTarget),
}

enum Message {
    Chosen(Purpose, PathBuf),
    Cancelled,
    NoDialog(Purpose),
    Opened { result: Result<Project, Error>, path: PathBuf, run: bool },
    Saved { path: PathBuf, before: Box<Project>, result: Result<Project, Error> },
}

pub struct Files {
    context: Context,
    native_dialogs: bool,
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

impl Purpose {
    fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a project or a measurement",
            Self::SaveAs => "Save the project as",
            Self::AddMeasurement | Self::Data(_) => "Choose a measurement",
            Self::Link(_) => "Choose the file",
        }
    }

    fn ask_system(self) -> Message {
        let (dialog, began) = (rfd::FileDialog::new().set_title(self.title()), Instant::now());
        let tables = ["csv", "tsv", "txt", "dat"];
        let chosen = match self {
            Self::SaveAs => {
                dialog.add_filter("Project", &["ron"]).set_file_name("project.ron").save_file()
            }
            Self::Link(_) => dialog.pick_file(),
            Self::Open => dialog
                .add_filter("Project or measurement", &[&["ron"], &tables[..]].concat())
                .add_filter("Any file", &["*"])
                .pick_file(),
            _ => {
                dialog.add_filter("Text table", &tables).add_filter("Any file", &["*"]).pick_file()
            }
        };
        match chosen {
            Some(path) => Message::Chosen(self, path),
            None if began.elapsed() < NO_DIALOG => Message::NoDialog(self),
            None => Message::Cancelled,
        }
    }
}

impl Files {
    pub fn new(context: &Context, native_dialogs: bool) -> Self {
        let (sender, messages) = crossbeam_channel::unbounded();
        Self {
            context: context.clone(),
            native_dialogs,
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
        let (sender, context) = (self.sender.clone(), self.context.clone());
        self.pending += 1;
        std::thread::spawn(move || {
            let _ = sender.send(errand());
            context.request_repaint();
        });
    }

    pub fn load(&mut self, path: PathBuf, run: bool) {
        self.spawn(move || match Project::is_at(&path) {
            true => Message::Opened { result: Project::find(&path), path, run },
            false => Message::Chosen(Purpose::AddMeasurement, path),
        });
    }

    /// A typed path has had no question about replacing a file, so it may not replace one.
    fn save(&mut self, project: &Project, path: PathBuf, may_replace: bool) {
        let before = Box::new(project.clone());
        self.spawn(move || {
            let mut after = (*before).clone();
            let taken = !may_replace && path.exists();
            let result = if taken {
                Err(Error::new(format!("{} is there already. Choose another name", path.display())))
            } else {
                after.save(&path).map(|()| after)
            };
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
            Intent::New | Intent::StartPage | Intent::Quit => true,
            Intent::Open(path) => Project::is_at(path),
            Intent::Save | Intent::Choose(_) | Intent::Type(_) => false,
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
            Intent::New => self.workspace = Some(Workspace::new(Project::default(), None, context)),
            Intent::StartPage => self.workspace = None,
            Intent::Quit => {
                self.files.quitting = true;
                context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            Intent::Open(path) => self.files.load(path, false),
            Intent::Save => match &self.workspace {
                Some(Workspace { project, path: Some(path), .. }) => {
                    self.files.save(project, path.clone(), true)
                }
                Some(_) => self.carry_out(Intent::Choose(Purpose::SaveAs), context),
                None => {}
            },
            Intent::Choose(purpose) if self.files.native_dialogs => {
                self.files.spawn(|| purpose.ask_system())
            }
            Intent::Choose(purpose) | Intent::Type(purpose) => {
                self.files.typing = Some((purpose, String::new()))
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
                Message::Chosen(purpose, path) => self.use_path(purpose, path, true, context),
                Message::Cancelled => self.files.after_saving = None,
                Message::NoDialog(purpose) => self.carry_out(Intent::Type(purpose), context),
                Message::Opened { result: Ok(project), path, run } => {
                    let path =
                        (!project.folder.as_os_str().is_empty()).then(|| self.remember(path));
                    let workspace = self.workspace.insert(Workspace::new(project, path, context));
                    if run {
                        workspace.start(self.preferences.pace, false);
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
        let (path, recent) =
            (std::path::absolute(&path).unwrap_or(path), &mut self.preferences.recent);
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
        let named = match purpose {
            Purpose::Open => return self.attempt(Intent::Open(path), context),
            Purpose::SaveAs => {
                let confirmed =
                    from_system && path.extension().is_some_and(|extension| extension == "ron");
                if path.extension().is_none_or(|extension| extension != "ron") {
                    path.as_mut_os_string().push(".ron");
                }
                let Some(workspace) = &self.workspace else { return };
                let own = workspace.path.as_ref() == Some(&path);
                return self.files.save(&workspace.project, path, confirmed || own);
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
        let workspace =
            self.workspace.get_or_insert_with(|| Workspace::new(Project::default(), None, context));
        let (document, file) = (
            &mut workspace.project.document,
            std::path::absolute(&path).unwrap_or(path).to_string_lossy().into(),
        );
        let waiting = document.measurements.iter_mut().find(|(name, measurement)| {
            named.as_ref().map_or(measurement.file.is_none(), |named| named == *name)
        });
        match waiting {
            Some((_, measurement)) => measurement.file = Some(file),
            None => workspace.place = Place::Measurement(document.add_measurement("test", file)),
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

/// Whether the user confirmed or cancelled, once they have.
fn path_form(ui: &mut Ui, purpose: &Purpose, text: &mut String) -> Option<bool> {
    ui.heading(purpose.title());
    ui.weak(if *purpose == Purpose::SaveAs {
        "Type the file's path."
    } else {
        "Type the file's path, or drop the file on the window."
    });
    let field =
        ui.add(egui::TextEdit::singleline(text).desired_width(460.0)).accessible_name("Path");
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
    ui.add_space(6.0);
    let [confirmed, cancelled] =
        ui.horizontal(|ui| ["OK", "Cancel"].map(|answer| ui.button(answer).clicked())).inner;
    if cancelled {
        Some(false)
    } else {
        ((confirmed || entered) && !text.trim().is_empty()).then_some(true)
    }
}
