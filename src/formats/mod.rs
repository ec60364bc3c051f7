//! Measurement files, recognised by their content. A reader gives a record in the file's own units.
//!
//! No reader trusts a size in a header: it allocates only for what the file holds.

mod at2;
mod bytes;
mod error;
mod finish;
mod format;
pub mod freedom_table;
mod frf_table;
pub mod growing;
mod hdf5;
mod lvm;
mod mat;
pub mod matrix_market;
mod npy;
mod options;
mod parquet;
mod parts;
mod pieces;
mod spreadsheet;
mod table;
mod tdms;
#[cfg(test)]
pub mod tests;
mod text;
mod time_base;
mod uff;
mod unread;
mod variables;
mod wav;
pub mod wildcards;
mod zip;

pub use bytes::{Archive, is_zip, write_zip};
pub use error::{FormatError, MOST_CHANNELS, MOST_VALUES, describe_io, is_held};
pub use mat::write as write_mat;
pub use npy::write_archive as write_npz;
pub use options::{Decimal, Question, ReadOptions, Setting};
pub use table::{inert, write as write_csv};
pub use text::decode;
pub use uff::{parse_modes, write as write_uff, write_frfs, write_modes};

use crate::signal::Record;
use error::{MOST_BYTES, MOST_DEPTH, damaged, guarded, within_limits};
use finish::finish;
use format::Format;
use pieces::Pieces;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The first that recognises a file reads it. What none does is taken for a text table.
const FORMATS: [Format; 13] = [
    tdms::FORMAT,
    wav::FORMAT,
    hdf5::FORMAT,
    mat::FORMAT,
    npy::FORMAT,
    npy::ARCHIVE,
    spreadsheet::FORMAT,
    zip::FORMAT,
    parquet::FORMAT,
    uff::FORMAT,
    lvm::FORMAT,
    at2::FORMAT,
    unread::FORMAT,
];

/// A shorter file is read whole in less time than a user notices.
const LONG_FILE: u64 = 64 << 20;

/// Opens a file that is not too large to read, and gives its length.
pub fn open(path: &Path) -> Result<(File, u64), FormatError> {
    let about = path.metadata()?;
    if !about.is_file() {
        return Err("it is a folder or a device, not a file".into());
    }
    if about.len() > MOST_BYTES {
        return Err("it is larger than 4 GiB. Split it".into());
    }
    Ok((File::open(path)?, about.len()))
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, FormatError> {
    Ok(read_whole(open(path)?.0)?)
}

/// Gives what [`parse`] gives for the file's bytes, but never holds all the text of a long table.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Record, FormatError> {
    check_start(path, options)?;
    match read_long_table(path, options) {
        Some(table) => finish(table?.into_record(options)?, options),
        None => parse(&read_bytes(path)?, options),
    }
}

/// Refuses a long file by its start, if that shows it to be too large.
fn check_start(path: &Path, options: &ReadOptions) -> Result<(), FormatError> {
    let (file, length) = open(path)?;
    if length < LONG_FILE {
        return Ok(());
    }
    let mut start = Vec::new();
    file.take(pieces::PIECE_BYTES as u64).read_to_end(&mut start)?;
    match format_of(&start).map(|format| (format.parse)(&start, options)) {
        Some(Err(FormatError::TooLarge)) => Err(FormatError::TooLarge),
        Some(_) => Ok(()),
        None => table::check_width(&start),
    }
}

fn format_of(bytes: &[u8]) -> Option<&'static Format> {
    FORMATS.iter().find(|format| (format.recognises)(bytes))
}

/// Gives `None` on most trouble. The cause may lie further on in the file, so only a whole read can name it.
fn read_long_table(path: &Path, options: &ReadOptions) -> Option<Result<table::Body, FormatError>> {
    let (file, length) = open(path).ok()?;
    if length <= pieces::PIECE_BYTES as u64 {
        return None;
    }
    let pieces = Pieces::start(file)?;
    if format_of(pieces.bytes()).is_some() {
        return None;
    }
    table::read_pieces(pieces, length, options)
}

/// In pieces side by side, for touching the new memory is most of the work.
#[cfg(unix)]
fn read_whole(file: File) -> std::io::Result<Vec<u8>> {
    use rayon::prelude::*;
    use std::os::unix::fs::FileExt;
    const PIECE: usize = 1 << 22;
    let mut bytes = vec![0; file.metadata()?.len().min(MOST_BYTES) as usize];
    (bytes.par_chunks_mut(PIECE).enumerate())
        .try_for_each(|(index, piece)| file.read_exact_at(piece, (index * PIECE) as u64))?;
    Ok(bytes)
}

#[cfg(not(unix))]
fn read_whole(file: File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(MOST_BYTES) as usize);
    file.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Gives channels or FRFs.
pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    finish(parse_unfinished(bytes, options)?, options)
}

/// For a file whose columns are used as they are.
pub fn parse_channels(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    Some(parse(bytes, options)?)
        .filter(|record| record.frfs.is_empty())
        .ok_or(FormatError::NotInTime("FRFs".into()))
}

fn parse_unfinished(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    match format_of(bytes) {
        Some(format) => (format.parse)(bytes, options),
        None => table::parse(bytes, options),
    }
}
