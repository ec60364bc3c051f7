//! A file that a model refers to. A project stores its name, and reads it before a study.

use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Linked<T> {
    /// Relative to the project.
    pub file: String,
    #[serde(skip)]
    pub content: Option<Arc<T>>,
}

impl<T> Linked<T> {
    pub fn to(file: &str) -> Self {
        Self { file: file.into(), content: None }
    }
}

impl<T> Clone for Linked<T> {
    fn clone(&self) -> Self {
        Self { file: self.file.clone(), content: self.content.clone() }
    }
}

impl<T> PartialEq for Linked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.file == other.file
    }
}
