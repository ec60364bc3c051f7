//! What each reader provides.

use super::error::FormatError;
use super::options::ReadOptions;
use crate::signal::Record;

pub struct Format {
    pub recognises: fn(&[u8]) -> bool,
    pub parse: fn(&[u8], &ReadOptions) -> Result<Record, FormatError>,
}
