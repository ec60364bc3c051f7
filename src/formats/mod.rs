//! Measurement files, recognised by their content. A reader gives a record in the file's own units.
//!
//! No reader trusts a size in a header: it allocates only for what the file holds.

mod arrays;
mod at2;
mod bytes;
mod error;
mod format;
pub mod growing;
mod hdf5;
mod lvm;
mod mat;
pub mod matrix_market;
mod npy;
mod options;
mod pieces;
mod spreadsheet;
mod table;
mod tdms;
#[cfg(test)]
pub mod tests;
mod text;
mod uff;
mod wav;

pub use bytes::{Archive, is_zip};
pub use error::{FormatError, MOST_CHANNELS, MOST_VALUES, describe_io};
pub use mat::write as write_mat;
pub use options::{Decimal, Question, ReadOptions, Setting};
pub use table::{inert, write as write_csv};
pub use text::decode;
pub use uff::write as write_uff;

use crate::signal::Record;
use error::{MOST_BYTES, MOST_DEPTH, damaged, guarded, within_limits};
use format::Format;
use pieces::Pieces;
use std::collections::HashSet;
use std::fs::File;
use std::path::Path;

/// The first that recognises a file reads it. What none does is taken for a text table.
const FORMATS: [Format; 11] = [
    tdms::FORMAT,
    wav::FORMAT,
    hdf5::FORMAT,
    mat::FORMAT,
    npy::FORMAT,
    npy::ARCHIVE,
    spreadsheet::FORMAT,
    uff::FORMAT,
    lvm::FORMAT,
    at2::FORMAT,
    CATMAN,
];

const CATMAN: Format = Format {
    recognises: |bytes| matches!(bytes, [0x90..=0x9f, 0x13, _, _, _, 0, ..]),
    parse: |_, _| {
        Err("it is one of catman's binary files, which loopfit does not read. In catman, export it as UFF 58, MATLAB or ASCII".into())
    },
};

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
    match read_long_table(path, options) {
        Some(table) => with_unique_names(table.into_record(options)?),
        None => parse(&read_bytes(path)?, options),
    }
}

/// Gives `None` on any trouble. The cause may lie further on in the file, so only a whole read can name it.
fn read_long_table(path: &Path, options: &ReadOptions) -> Option<table::Body> {
    let (file, length) = open(path).ok()?;
    if length <= pieces::PIECE_BYTES as u64 {
        return None;
    }
    let pieces = Pieces::start(file)?;
    if FORMATS.iter().any(|format| (format.recognises)(pieces.bytes())) {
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
    std::io::Read::read_to_end(&mut std::io::Read::take(file, MOST_BYTES), &mut bytes)?;
    Ok(bytes)
}

pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    let record = match FORMATS.iter().find(|format| (format.recognises)(bytes)) {
        Some(format) => (format.parse)(bytes, options)?,
        None => table::parse(bytes, options)?,
    };
    with_unique_names(record)
}

/// Also drops the empty channels, and refuses a record that has no others.
fn with_unique_names(mut record: Record) -> Result<Record, FormatError> {
    record.channels.retain(|channel| !channel.values.is_empty());
    if record.channels.is_empty() {
        return Err(FormatError::Other(
            ["it has no channel of numbers".into()]
                .into_iter()
                .chain(record.warnings)
                .take(3)
                .collect::<Vec<_>>()
                .join("; "),
        ));
    }
    within_limits(record.channels.len(), 0)?;
    let mut taken = HashSet::new();
    for channel in &mut record.channels {
        let numbered = (2..).map(|number| format!("{}_{number}", channel.name));
        let name = [channel.name.clone()]
            .into_iter()
            .chain(numbered)
            .find(|name| taken.insert(name.clone()))
            .unwrap_or_default();
        if name != channel.name {
            record.warnings.push(format!(
                "the name `{}` stands more than once, so a later channel is called `{name}`",
                channel.name
            ));
        }
        channel.name = name;
    }
    Ok(record)
}
