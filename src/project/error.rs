//! What is wrong with a project, and where.

use crate::signal::field::Step;
use std::fmt;

/// A fault at a place in the document.
#[derive(Clone, Debug, PartialEq)]
pub struct ValidationError {
    pub path: Vec<Step>,
    pub message: String,
}

impl ValidationError {
    pub fn new(path: Vec<Step>, message: impl ToString) -> Self {
        Self { path, message: message.to_string() }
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

/// Bad input: a project, a data file or a setting that cannot be used. Its text names the cause.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    text: String,
    /// The place in the document; empty if there is none.
    pub(crate) path: Vec<Step>,
}

impl Error {
    pub(crate) fn new(text: impl ToString) -> Self {
        Self { text: text.to_string(), path: Vec::new() }
    }

    pub(super) fn at(place: Option<(&str, usize)>, mistake: ValidationError) -> Self {
        let place = place.map(|(file, line)| format!("{file}, line {line}"));
        let parts: Vec<String> =
            [place, mistake.subject(), Some(mistake.message)].into_iter().flatten().collect();
        Self { text: parts.join(": "), path: mistake.path }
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
