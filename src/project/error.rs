//! What is wrong with a project, and where.

use crate::formats::{FormatError, describe_io};
use crate::signal::field::Step;
use std::fmt;
use std::path::Path;

/// A fault at a place in the document.
#[derive(Clone, Debug, PartialEq)]
pub struct ValidationError {
    pub path: Vec<Step>,
    pub message: String,
    pub kind: ErrorKind,
}

impl ValidationError {
    pub fn new(path: Vec<Step>, message: impl ToString) -> Self {
        let is_of_data = matches!(path.first(), Some(Step::Key(key)) if key == "measurements");
        let kind = if is_of_data { ErrorKind::Data } else { ErrorKind::Project };
        Self { path, message: message.to_string(), kind }
    }

    /// The entry that it lies in, such as ``sensor `top` ``.
    fn subject(&self) -> Option<String> {
        let [Step::Key(section), Step::Key(name), rest @ ..] = self.path.as_slice() else {
            return None;
        };
        Some(match (section.as_str(), rest.first()) {
            ("structure", Some(Step::Index(index))) if name == "nodes" => format!("node {index}"),
            ("structure", Some(Step::Index(index))) if name != "damping" => {
                format!("{} {}", singular(name), index + 1)
            }
            ("structure", Some(Step::Key(entry))) if name != "damping" => {
                format!("{} `{entry}`", singular(name))
            }
            ("structure", _) => return None,
            _ => format!("{} `{name}`", singular(section)),
        })
    }
}

fn singular(plural: &str) -> &str {
    match plural {
        "studies" => "study",
        "masses" => "mass",
        _ => plural.trim_end_matches('s'),
    }
}

/// What an [`Error`] is about, for a program that handles some causes and not others.
///
/// ```
/// use loopfit::{ErrorKind, Project};
///
/// assert_eq!(Project::from_text("(version: 1").unwrap_err().kind(), ErrorKind::Project);
/// assert_eq!(Project::open("nowhere.ron".as_ref()).unwrap_err().kind(), ErrorKind::MissingFile);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The project's text, its model or its study cannot be used.
    Project,
    /// The content of a measurement, or the way that it is to be read, cannot be used.
    Data,
    /// A file or a folder does not exist.
    MissingFile,
    /// The system refused to read or to write a file.
    File,
    /// No example, parameter, measurement or study has the name that was asked for.
    UnknownName,
    /// A value that the caller passed cannot be used.
    Argument,
    /// The motion of a compiled model grew without bound.
    Diverged,
    /// A compiled model's run was stopped through its [`Control`](crate::Control).
    Stopped,
    /// A fault in loopfit itself.
    Internal,
}

impl ErrorKind {
    fn of_io(error: &std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::NotFound { Self::MissingFile } else { Self::File }
    }

    pub(crate) fn of_format(error: &FormatError) -> Self {
        if let FormatError::Io(error) = error { Self::of_io(error) } else { Self::Data }
    }
}

/// A project, a data file or a setting that cannot be used. Its text names the cause.
///
/// ```
/// let error = loopfit::Project::example("masing-decai").unwrap_err();
/// assert!(error.to_string().ends_with("Did you mean `masing-decay`?"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    text: String,
    /// The place in the document; empty if there is none.
    pub(crate) path: Vec<Step>,
}

impl Error {
    /// What it is about.
    ///
    /// ```
    /// let error = loopfit::Project::example("no-such-example").unwrap_err();
    /// assert_eq!(error.kind(), loopfit::ErrorKind::UnknownName);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, text: impl ToString) -> Self {
        Self { kind, text: text.to_string(), path: Vec::new() }
    }

    pub(crate) fn argument(text: impl ToString) -> Self {
        Self::new(ErrorKind::Argument, text)
    }

    pub(crate) fn unknown(
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        Self::new(ErrorKind::UnknownName, unknown_name(kind, name, known))
    }

    pub(crate) fn unreadable(path: &Path, error: &FormatError) -> Self {
        Self::new(ErrorKind::of_format(error), format!("cannot read {}: {error}", path.display()))
    }

    pub(crate) fn unwritable(path: &Path, error: &std::io::Error) -> Self {
        let text = format!("cannot write {}: {}", path.display(), describe_io(error));
        Self::new(ErrorKind::of_io(error), text)
    }

    pub(super) fn at(place: Option<(&str, usize)>, mistake: ValidationError) -> Self {
        let place = place.map(|(file, line)| format!("{file}, line {line}"));
        let parts: Vec<String> =
            [place, mistake.subject(), Some(mistake.message)].into_iter().flatten().collect();
        Self { kind: mistake.kind, text: parts.join(": "), path: mistake.path }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

/// No `kind` of thing has this name. The message guesses which of the `known` was meant.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", unknown_name(kind, name, known))]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    known: Vec<String>,
}

impl UnknownName {
    pub fn new(
        kind: &'static str,
        name: &str,
        known: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let known = known.into_iter().map(|name| name.as_ref().into()).collect();
        Self { kind, name: name.into(), known }
    }
}

/// Says that there is no `kind` of this name, and guesses which was meant.
pub fn unknown_name(
    kind: &str,
    name: &str,
    known: impl IntoIterator<Item = impl AsRef<str>>,
) -> String {
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().into()).collect();
    let likeness =
        |other: &&String| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
    let hint = match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        None => "None is defined".into(),
        Some(best) if likeness(&best) > 0.82 => format!("Did you mean `{best}`?"),
        Some(_) => format!("Choose from `{}`", known[..known.len().min(20)].join("`, `")),
    };
    format!("there is no {kind} `{name}`. {hint}")
}
