//! Asking for a path: in the system's dialog, or where there is none, in a field.

use super::desktop::takes_drops;
use super::exports::Handout;
use crate::project::LinkTarget;
use egui::{Key, Ui};
use std::path::PathBuf;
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

    /// For a file that is to be written: a name to suggest, and its extension.
    pub fn new_file(&self) -> Option<(String, &'static str)> {
        match self {
            Self::SaveAs => Some(("project".into(), "ron")),
            Self::Write(handout) => handout.file(),
            _ => None,
        }
    }

    /// A measurement is recognised by its content, so no filter hides any file.
    pub fn ask_system(&self) -> Answer {
        let dialog = rfd::FileDialog::new().set_title(self.title());
        let began = Instant::now();
        let chosen = match (self.new_file(), self) {
            (Some((stem, ending)), _) => dialog
                .add_filter(ending, &[ending])
                .set_file_name(format!("{stem}.{ending}"))
                .save_file(),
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
