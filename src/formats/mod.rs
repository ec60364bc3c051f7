//! Measurement files. A reader gives a record in the file's own units.

mod csv;
pub mod matrix_market;

pub use self::csv::write as write_csv;

use crate::signal::Record;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("{}", describe_io(.0))]
    Io(#[from] std::io::Error),
    #[error("it is not a text table; export the measurement as CSV")]
    NotText,
    #[error("it has fewer than two rows of numbers")]
    NoData,
    #[error("line {line}: {cause}")]
    AtLine { line: usize, cause: String },
}

/// The cause without the operating system's error number.
pub fn describe_io(error: &std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::NotFound => "there is no such file or folder".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

pub fn read(path: &Path) -> Result<Record, FormatError> {
    parse(&std::fs::read(path)?)
}

pub fn parse(bytes: &[u8]) -> Result<Record, FormatError> {
    csv::parse(&decode(bytes)?)
}

/// Text in the encoding of its byte-order mark, else UTF-8, else Windows-1252, with `\n` line ends.
pub fn decode(bytes: &[u8]) -> Result<String, FormatError> {
    let guess = if std::str::from_utf8(bytes).is_ok() {
        encoding_rs::UTF_8
    } else {
        encoding_rs::WINDOWS_1252
    };
    let (text, ..) = guess.decode(bytes);
    if text.contains('\0') {
        return Err(FormatError::NotText);
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    })
}
