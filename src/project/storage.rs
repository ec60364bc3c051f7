//! Reading and writing project files.

use super::document::FORMAT_VERSION;
use super::relative_path::relative;
use super::{
    Document, Error, ErrorKind, Number, Project, Source, rewrite, unknown_name, write_atomically,
};
use crate::formats::{decode, is_zip, read_bytes};
use ron::extensions::Extensions;
use std::path::Path;
use std::sync::Arc;

const MOST_TEXT: usize = 64 << 20;
/// What a message calls a project that came from no file.
const UNNAMED: &str = "project";
pub(super) const BACKSLASH_ADVICE: &str =
    r"a `\` begins an escape. Write a path with `/`, as in `C:/rig/run.csv`";

pub(crate) fn dialect() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
}

impl Project {
    /// Reads a project file, or a packed one. Its measurements are read when a study needs them.
    ///
    /// ```
    /// let project = loopfit::Project::open("projects/masing-decay.ron".as_ref())?;
    /// assert!(project.run(None)?.status.is_success());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = read_bytes(path).map_err(|error| Error::unreadable(path, &error))?;
        if is_zip(&bytes) {
            return Self::unpack(&name, &bytes);
        }
        let text = decode(&bytes).map_err(|_| {
            Error::new(ErrorKind::Project, format!("{name} is not a project: it is not text"))
        })?;
        let folder = std::path::absolute(path)
            .ok()
            .and_then(|path| Some(path.parent()?.into()))
            .unwrap_or_default();
        Ok(Self { folder, ..Self::parse(&name, &text)? })
    }

    /// A project from the text of a project file. Its files are relative to the working directory.
    ///
    /// ```
    /// let project = loopfit::Project::from_text(
    ///     r#"(version: 1,
    ///         structure: Modes([(frequency: 2.0, damping: 0.01)]),
    ///         sensors: { "x": (reads: Displacement, on: Mode(1)) },
    ///         studies: { "decay": Rig(rate: 100, duration: 5, release: (on: Mode(1), displacement: 1e-3)) })"#,
    /// )?;
    /// assert!(project.run(None)?.figure("response.rig.x").is_some());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Self::parse(UNNAMED, text)
    }

    pub(crate) fn parse(name: &str, text: &str) -> Result<Self, Error> {
        #[derive(serde::Deserialize)]
        #[serde(rename = "Project")]
        struct Header {
            version: u32,
        }
        if text.len() > MOST_TEXT {
            return Err(Error::new(
                ErrorKind::Project,
                format!("{name} is not a project: it is larger than 64 MiB"),
            ));
        }
        if let Ok(Header { version }) = dialect().from_str(text)
            && version != FORMAT_VERSION
        {
            let advice = if version > FORMAT_VERSION {
                "Update loopfit to open it"
            } else {
                "Versions count from 1"
            };
            return Err(Error::new(
                ErrorKind::Project,
                format!(
                    "{name} has format version {version}, and this loopfit reads version {FORMAT_VERSION}. {advice}"
                ),
            ));
        }
        let mut document = read_document(text).map_err(|error| {
            let (line, advice) = (error.span.end.line, advice(&error.code));
            Error::new(ErrorKind::Project, format!("{name}, line {line}: {advice}"))
        })?;
        let text: Arc<str> = text.into();
        let source = Some(Arc::new(Source { name: name.into(), text: text.clone() }));
        Ok(Self {
            checksums: std::mem::take(&mut document.checksums),
            document,
            source,
            written: Some(text),
            ..Self::default()
        })
    }

    /// The text that [`Self::save`] would write, but with its files' names as they are now.
    ///
    /// ```
    /// let mut project = loopfit::Project::example("masing-decay")?;
    /// project.set("k1", 2.5)?;
    /// assert!(project.to_text()?.contains("value: 2.5"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn to_text(&self) -> Result<String, Error> {
        let document = Document { checksums: self.checksums.clone(), ..self.document.clone() };
        let plain = plain_text(&document)?;
        let Some(written) = &self.written else { return Ok(plain) };
        let as_read = |text: &str| plain_text(&read_document(text).ok()?).ok();
        let merged = as_read(written).map(|before| rewrite::merged(written, &before, &plain));
        // The layout is never worth a change of the project.
        Ok(merged
            .filter(|merged| as_read(merged).is_some_and(|its| Some(its) == as_read(&plain)))
            .unwrap_or_else(|| rewrite::below_comments(written, &plain)))
    }

    /// Writes the project, and beside it any data that it holds only in memory. The file is
    /// replaced whole or not at all. It keeps the comments and the layout of the text that was read.
    ///
    /// ```
    /// let folder = tempfile::tempdir().unwrap();
    /// loopfit::Project::example("masing-decay")?.save(&folder.path().join("decay.ron"))?;
    /// assert!(folder.path().join("data/masing-decay.csv").is_file());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn save(&mut self, path: &Path) -> Result<(), Error> {
        let failed = |error: std::io::Error| Error::unwritable(path, &error);
        let folder = std::path::absolute(path)
            .map_err(failed)?
            .parent()
            .map(Path::to_owned)
            .unwrap_or_default();
        let mut saved = Self {
            folder: folder.clone(),
            attachments: Default::default(),
            source: None,
            checksums: Default::default(),
            ..self.apart()
        };
        for file in saved
            .document
            .files_mut()
            .into_iter()
            .filter(|file| !["", super::STANDARD_INPUT].contains(&file.as_str()))
        {
            let place = match self.attachments.get(file) {
                Some(bytes) => write_beside(&folder.join(&*file), bytes).map_err(failed)?,
                None => std::path::absolute(self.locate(file)).map_err(failed)?,
            };
            // A file that is away for now keeps its checksum, so that it can still be found.
            let sum = super::data_files::checksum_on_disk(&place)
                .ok()
                .or(self.checksums.get(file).cloned());
            *file = relative(&place, &folder);
            saved.checksums.extend(sum.map(|sum| (file.clone(), sum)));
        }
        let text = saved.to_text()?;
        write_atomically(path, text.as_bytes()).map_err(failed)?;
        *self = Self { written: Some(text.into()), ..saved };
        Ok(())
    }
}

fn read_document(text: &str) -> ron::error::SpannedResult<Document<Number>> {
    let mut document: Document<Number> = dialect().from_str(text)?;
    for (name, measurement) in &mut document.measurements {
        if measurement.windows.is_empty() {
            measurement.windows.insert(name.clone(), Default::default());
        }
    }
    Ok(document)
}

/// In loopfit's own layout.
fn plain_text(document: &Document<Number>) -> Result<String, Error> {
    let layout = ron::ser::PrettyConfig::new().depth_limit(3).new_line("\n");
    let text = dialect().to_string_pretty(document, layout);
    text.map(|text| text + "\n").map_err(|error| Error::new(ErrorKind::Internal, error))
}

/// Writes a data file under this name, or a numbered one if that holds something else.
fn write_beside(wanted: &Path, bytes: &[u8]) -> std::io::Result<std::path::PathBuf> {
    let stem = wanted.file_stem().unwrap_or_default().to_string_lossy();
    let mut path = wanted.to_owned();
    for number in 2.. {
        match std::fs::read(&path) {
            Ok(there) if there == bytes => return Ok(path),
            Err(_) if !path.exists() => break,
            // One that cannot be read may hold anything.
            _ => path.set_file_name(format!(
                "{stem}-{number}.{}",
                wanted.extension().unwrap_or_default().display()
            )),
        }
    }
    std::fs::create_dir_all(path.parent().unwrap_or(&path))?;
    write_atomically(&path, bytes).map(|()| path)
}

/// The parser's complaint, with the likely fix.
fn advice(error: &ron::Error) -> String {
    use ron::Error::*;
    match error {
        NoSuchStructField { expected, found, .. } => unknown_name("field", found, *expected),
        NoSuchEnumVariant { expected, found, .. } => unknown_name("choice", found, *expected),
        MissingStructField { field, .. } => {
            format!("the entry that ends here lacks `{field}`. Add `{field}: …`")
        }
        DuplicateStructField { field, .. } => format!("`{field}` stands twice; remove one"),
        ExpectedComma => {
            "a comma or a closing bracket is missing, here or at the end of the line before".into()
        }
        ExpectedString => "a name belongs here, in double quotes".into(),
        InvalidEscape(_) => BACKSLASH_ADVICE.into(),
        ExpectedFloat => "a plain number belongs here, with a decimal point and no unit".into(),
        Eof | ExpectedStringEnd => "the file ends early. Is a bracket or a quote left open?".into(),
        ExpectedDifferentStructName { .. } | ExpectedNamedStructLike("Project") => {
            "this is not a loopfit project, which starts with `(version: 1,`".into()
        }
        other => {
            let text = other.to_string();
            text.chars().take(1).flat_map(char::to_lowercase).chain(text.chars().skip(1)).collect()
        }
    }
}
