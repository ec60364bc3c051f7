//! Asking for a path: in the system's dialog, or where there is none, in a field.

use super::desktop::takes_drops;
use super::exports::Handout;
use super::workspace::Workspace;
use crate::project::LinkTarget;
use crate::report::file_stem;
use egui::text::{CCursor, CCursorRange};
use egui::{Key, TextEdit, Ui};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// With no desktop portal, the system's dialog answers like Cancel, but sooner than a person could.
const NO_DIALOG: Duration = Duration::from_millis(400);

#[derive(Clone, Debug)]
pub enum Purpose {
    Open,
    SaveAs,
    AddMeasurement,
    /// A universal file whose modes become the linear model.
    Modes,
    /// The file of this measurement.
    Data(String),
    Link(LinkTarget),
    /// A folder for the batch of this name.
    BatchFolder(String),
    Write(Handout),
}

/// Where a dialog starts, and the name that it offers for a new file.
#[derive(Default)]
pub struct Suggestion {
    folder: Option<PathBuf>,
    name: Option<String>,
}

impl Suggestion {
    /// What a field for the path starts with.
    pub fn typed(self) -> String {
        let Some(name) = self.name else { return String::new() };
        let path = self.folder.unwrap_or_default().join(name);
        std::path::absolute(&path).unwrap_or(path).to_string_lossy().into()
    }
}

pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
    NoDialog,
}

impl Purpose {
    fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a project or a measurement",
            Self::SaveAs => "Save the project as",
            Self::AddMeasurement | Self::Data(_) => "Choose a measurement",
            Self::Modes => "Choose a universal file with modes",
            Self::Link(_) => "Choose the file",
            Self::BatchFolder(_) => "Choose the folder",
            Self::Write(handout) => handout.title(),
        }
    }

    /// That of a file that is to be written.
    pub fn extension(&self) -> Option<&'static str> {
        match self {
            Self::SaveAs => Some("ron"),
            Self::Write(handout) => handout.file("").map(|(_, extension)| extension),
            _ => None,
        }
    }

    /// Beside the project or its data, and named after it.
    pub fn suggestion(&self, workspace: Option<&Workspace>) -> Suggestion {
        let Some(Workspace { project, path, .. }) = workspace else { return Suggestion::default() };
        let data = project.document.measurements.values().find_map(|found| found.file.as_ref());
        let beside = path.as_deref().or(data.map(Path::new)).filter(|file| file.is_absolute());
        let stem = match path.as_deref().and_then(Path::file_stem) {
            Some(stem) => stem.to_string_lossy().into(),
            None => {
                let title = project.title().to_lowercase();
                let words = title.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
                file_stem(&Vec::from_iter(words.filter(|word| !word.is_empty())).join("-"))
            }
        };
        let file = match self {
            Self::SaveAs => self.extension().map(|extension| (stem, extension)),
            Self::Write(handout) => handout.file(&stem),
            _ => None,
        };
        Suggestion {
            folder: beside.and_then(Path::parent).map(Path::to_owned),
            name: file.map(|(stem, extension)| format!("{stem}.{extension}")),
        }
    }

    /// A measurement is recognised by its content, so no filter hides any file.
    pub fn ask_system(&self, dialog: rfd::FileDialog, suggestion: Suggestion) -> Answer {
        let mut dialog = dialog.set_title(self.title());
        if let Some(folder) = suggestion.folder {
            dialog = dialog.set_directory(folder);
        }
        if let Some(name) = suggestion.name {
            dialog = dialog.set_file_name(name);
        }
        let began = Instant::now();
        let chosen = match (self.extension(), self) {
            (Some(extension), _) => dialog.add_filter(extension, &[extension]).save_file(),
            (None, Self::BatchFolder(_) | Self::Write(_)) => dialog.pick_folder(),
            (None, _) => dialog.pick_file(),
        };
        chosen.map_or(
            if began.elapsed() < NO_DIALOG { Answer::NoDialog } else { Answer::Cancelled },
            Answer::Chosen,
        )
    }
}

/// Whether the user confirmed or cancelled, once they have.
pub fn path_form(ui: &mut Ui, purpose: &Purpose, text: &mut String) -> Option<bool> {
    ui.heading(purpose.title());
    let may_drop = matches!(purpose, Purpose::Open | Purpose::AddMeasurement);
    ui.weak(if may_drop && takes_drops(ui.ctx()) {
        "Type the file's path, or drop the file on the app."
    } else {
        "Type its path."
    });
    let field = ui.add(TextEdit::singleline(text).desired_width(460.0)).accessible_name("Path");
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
        // Typing then replaces the suggestion.
        let mut state = TextEdit::load_state(ui.ctx(), field.id).unwrap_or_default();
        let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
        state.cursor.set_char_range(Some(all));
        state.store(ui.ctx(), field.id);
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
