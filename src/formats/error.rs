//! Why a file is refused, and the limits on its size.

use super::options::Question;

pub const MOST_BYTES: u64 = 4 << 30;
pub const MOST_CHANNELS: usize = 4096;
pub const MOST_VALUES: usize = 500_000_000;
/// Of structs and groups.
pub const MOST_DEPTH: usize = 16;

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("{}", describe_io(.0))]
    Io(#[from] std::io::Error),
    #[error(
        "it is neither text nor a format that loopfit reads. Export it as CSV, UFF 58, TDMS, MAT, Parquet or WAV"
    )]
    NotText,
    #[error("it has fewer than two rows of numbers")]
    NoData,
    #[error(
        "it has, or claims, more than {MOST_CHANNELS} channels or {MOST_VALUES} values. Split it, and give each channel a column, not a row"
    )]
    TooLarge,
    #[error("line {line}: {cause}")]
    AtLine { line: usize, cause: String },
    /// `row` counts from 0.
    #[error("sample {} of `{column}`: {cause}", row + 1)]
    AtSample { column: String, row: usize, cause: String },
    #[error("it is cut short or damaged: {0} claims more than the file holds")]
    Overclaims(&'static str),
    #[error("it holds {0}, not a time record. Export the time signals, or FRFs with their phase")]
    NotInTime(String),
    #[error("{}. Settle it with `--{} {}`", .0.doubt, .0.setting.name().replace('_', "-"), as_arguments(&.0.answers))]
    Ambiguous(Question),
    #[error("{0}")]
    Other(String),
}

/// As a shell takes them.
fn as_arguments(answers: &[String]) -> String {
    let is_plain = |answer: &str| answer.chars().all(|c| c.is_alphanumeric() || "._-/".contains(c));
    let quoted =
        |answer: &String| if is_plain(answer) { answer.clone() } else { format!("\"{answer}\"") };
    Vec::from_iter(answers.iter().map(quoted)).join("|")
}

impl From<&str> for FormatError {
    fn from(cause: &str) -> Self {
        Self::Other(cause.into())
    }
}

/// The cause without the operating system's error number.
pub fn describe_io(error: &std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::NotFound => "there is no such file or folder".into(),
        _ if is_held(error) => "another program has it open. Close it there, and try again".into(),
        _ => {
            let text = error.to_string().to_lowercase();
            text.split(" (os error").next().unwrap_or_default().trim_end_matches('.').into()
        }
    }
}

/// Whether another program has the file open, and does not share it. Only Windows allows that.
pub fn is_held(error: &std::io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    cfg!(windows) && matches!(error.raw_os_error(), Some(SHARING_VIOLATION | LOCK_VIOLATION))
}

pub fn within_limits(channels: usize, values: usize) -> Result<(), FormatError> {
    if channels > MOST_CHANNELS || values > MOST_VALUES {
        return Err(FormatError::TooLarge);
    }
    Ok(())
}

/// Another crate's reader, whose panic on a damaged file is an error like any other.
pub fn guarded<T>(read: impl FnOnce() -> Result<T, FormatError>) -> Result<T, FormatError> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or(Err("it is damaged".into()))
}

pub fn damaged(error: impl std::fmt::Display) -> FormatError {
    FormatError::Other(format!("it is damaged, or of a kind that cannot be read ({error})"))
}
