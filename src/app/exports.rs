//! What the window hands on: figures, a report, all results, a packed project.

use crate::formats::{write_frfs, write_modes};
use crate::outcome::{Figure, Outcome};
use crate::project::{Error, ErrorKind, Packing, Project};
use crate::report::{self, Export};
use std::path::Path;

#[derive(Clone, Debug)]
pub enum Handout {
    Figure(Box<Figure>, Export),
    Report,
    Folder,
    Pack,
    Samples,
    Frfs,
    Modes,
}

impl Handout {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Figure(..) => "Save the figure as",
            Self::Report => "Write the report as",
            Self::Folder => "Write all results into the folder",
            Self::Pack => "Pack the project as",
            Self::Samples => "Save the samples as",
            Self::Frfs => "Save the FRFs as",
            Self::Modes => "Save the modes as",
        }
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Self::Report => "the report",
            Self::Folder => "the folder",
            Self::Figure(..) | Self::Pack | Self::Samples | Self::Frfs | Self::Modes => "the file",
        }
    }

    /// A name to suggest for a project of this name, and its extension. `None` for a folder.
    pub fn file(&self, project: &str) -> Option<(String, &'static str)> {
        match self {
            Self::Figure(figure, export) => {
                Some((report::file_stem(&figure.key()), export.extension()))
            }
            Self::Report => Some((format!("{project}-report"), "html")),
            Self::Pack => Some((project.into(), "zip")),
            Self::Samples => Some((format!("{project}-samples"), "csv")),
            Self::Frfs => Some((format!("{project}-frfs"), "uff")),
            Self::Modes => Some((format!("{project}-modes"), "uff")),
            Self::Folder => None,
        }
    }

    pub fn write(
        &self,
        path: &Path,
        project: &Project,
        outcome: Option<&Outcome>,
    ) -> Result<(), Error> {
        let outcome = outcome.ok_or(Error::argument("there is no result yet. Run a study first"));
        match self {
            Self::Figure(figure, export) => report::write_file(path, export.of(figure)),
            Self::Report => report::write_file(path, Ok(report::page(project, outcome?).into())),
            Self::Folder => report::write_folder(path, project, outcome?),
            Self::Samples => outcome?
                .samples
                .iter()
                .try_for_each(|samples| report::write_file(path, samples.to_csv())),
            Self::Frfs => report::write_file(path, Ok(write_frfs(&outcome?.frfs))),
            Self::Modes => outcome?
                .mode_set
                .iter()
                .try_for_each(|set| report::write_file(path, Ok(write_modes(set)))),
            Self::Pack => project.pack(path, Packing::Everything),
        }
    }
}

/// The file stays behind, because a browser reads it in its own time.
pub fn open_report(project: &Project, outcome: Option<&Outcome>) -> Result<(), Error> {
    let file = tempfile::Builder::new().prefix("loopfit-report-").suffix(".html").tempfile();
    let (_, path) = file.and_then(|file| Ok(file.keep()?)).map_err(|error| {
        Error::new(ErrorKind::File, format!("cannot write the report: {error}"))
    })?;
    Handout::Report.write(&path, project, outcome)?;
    launch(&path)
}

/// Hands a file or a folder to the program that the system has for it.
pub fn launch(path: &Path) -> Result<(), Error> {
    open::that(path).map_err(|_| {
        Error::new(
            ErrorKind::File,
            format!("the system has no program to open it with. It is at {}", path.display()),
        )
    })
}

/// A tile's menu. Gives what is to be saved.
pub fn menu(ui: &mut egui::Ui, figure: &Figure) -> Option<Handout> {
    let [picture, numbers] =
        ["Copy the picture", "Copy the numbers"].map(|label| ui.button(label).clicked());
    if picture || numbers {
        let figure = figure.clone();
        let context = ui.ctx().clone();
        std::thread::spawn(move || {
            let copied = match picture {
                true => report::raster(&figure).map(|pixels| {
                    context.copy_image(egui::ColorImage::from_rgba_premultiplied(
                        [pixels.width() as usize, pixels.height() as usize],
                        pixels.data(),
                    ))
                }),
                false => report::for_pasting(&figure).map(|text| context.copy_text(text)),
            };
            copied.unwrap_or_else(|error| super::widgets::complain(&context, error));
            context.request_repaint();
        });
    }
    ui.separator();
    let chosen = Export::ALL
        .into_iter()
        .filter(|export| export.suits(figure))
        .filter(|export| {
            ui.button(format!("Save as {}…", export.extension().to_uppercase())).clicked()
        })
        .last();
    chosen.map(|export| Handout::Figure(Box::new(figure.clone()), export))
}
