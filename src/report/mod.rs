//! An outcome for others to read: as text, JSON and CSV.

mod files;
mod json;
mod text;

pub use files::write_folder;
pub use text::{status_line, summary, table};
