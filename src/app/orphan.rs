//! Unsaved work that was found on disk at the start.

use crate::project::{Error, Project};
use std::fs::File;
use std::path::PathBuf;

/// Work that another run of the program left behind.
#[derive(Clone, Debug, PartialEq)]
pub struct Orphan {
    pub archive: PathBuf,
    pub title: String,
    /// Where it had been saved before.
    pub path: Option<PathBuf>,
}

impl Orphan {
    pub fn at(archive: PathBuf) -> Option<Self> {
        File::create(archive.with_extension("lock")).ok()?.try_lock().ok()?;
        let about = std::fs::read_to_string(archive.with_extension("txt")).unwrap_or_default();
        let (title, path) = about.split_once('\n').unwrap_or(("Untitled", ""));
        Some(Self {
            title: title.into(),
            path: Some(path).filter(|path| !path.is_empty()).map(PathBuf::from),
            archive,
        })
    }

    pub fn open(&self) -> Result<Project, Error> {
        Project::open(&self.archive)
    }
}
