//! The project as a run saw it, and where its files have gone since.

use crate::project::{Document, Number, Project};
use indexmap::IndexMap;

#[derive(Clone)]
pub struct AsRun {
    pub project: Project,
    /// What its files are called since the project was saved elsewhere.
    moved_files: IndexMap<String, String>,
}

impl AsRun {
    pub fn new(project: Project) -> Self {
        Self { project, moved_files: IndexMap::new() }
    }

    pub fn follow_moved_files(&mut self, rename: impl Fn(&str) -> String) {
        for file in self.project.document.files_mut() {
            self.moved_files.entry(file.clone()).or_insert_with(|| file.clone());
        }
        self.moved_files.values_mut().for_each(|file| *file = rename(file));
    }

    /// A document that came of this run, with its files as the project now calls them.
    pub fn with_present_files(&self, mut document: Document<Number>) -> Document<Number> {
        for file in document.files_mut() {
            if let Some(present) = self.moved_files.get(file) {
                file.clone_from(present);
            }
        }
        document
    }
}
