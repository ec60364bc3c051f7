//! Undo and redo. A document is small, so each step keeps a whole copy, and no edit can be missed.

use super::{Document, Number, is_same};
use std::mem::replace;

const MOST_STEPS: usize = 500;

#[derive(Default)]
pub struct History {
    past: Vec<Document<Number>>,
    /// The document when it was last recorded.
    present: Document<Number>,
    future: Vec<Document<Number>>,
}

impl History {
    pub fn new(document: &Document<Number>) -> Self {
        Self { present: document.clone(), ..Self::default() }
    }

    /// Makes one step of all that has changed since the last.
    pub fn record(&mut self, document: &Document<Number>) {
        if !is_same(document, &self.present) {
            self.past.push(replace(&mut self.present, document.clone()));
            self.past.drain(..self.past.len().saturating_sub(MOST_STEPS));
            self.future.clear();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self, document: &mut Document<Number>) {
        self.record(document);
        if let Some(earlier) = self.past.pop() {
            self.future.push(replace(&mut self.present, earlier));
            document.clone_from(&self.present);
        }
    }

    pub fn redo(&mut self, document: &mut Document<Number>) {
        self.record(document);
        if let Some(later) = self.future.pop() {
            self.past.push(replace(&mut self.present, later));
            document.clone_from(&self.present);
        }
    }

    /// Follows a save, which may have given each data file another name.
    pub fn rename_files(&mut self, rename: impl Fn(&str) -> String) {
        let documents = self.past.iter_mut().chain([&mut self.present]).chain(&mut self.future);
        for file in documents.flat_map(Document::files_mut) {
            *file = rename(file);
        }
    }
}
