//! An outcome for others to read: as text, JSON, CSV, pictures, signal files and a page.

mod files;
mod html;
mod jenkins;
mod json;
mod structure;
mod svg;
mod tables;
mod text;

pub use files::{Export, file_stem, write_file, write_folder};
pub use html::{cell, page};
pub use json::json_text;
pub use svg::raster;
pub use tables::for_pasting;
pub use text::{answer, details, status_line, summary, table};
