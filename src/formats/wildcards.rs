//! The data files that a folder, or a name with `*`, stands for.

use std::path::{Path, PathBuf};

/// A folder's files, or those that match a name with `*`, with `test2` before `test10`.
pub fn expand(pattern: &Path) -> Vec<PathBuf> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (folder, wanted) = match name(pattern) {
        _ if pattern.is_dir() => (pattern, "*".into()),
        file if file.contains('*') => (
            pattern.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new(".")),
            file,
        ),
        _ => return vec![pattern.into()],
    };
    // Windows takes `RUN1.CSV` for `run1.csv`.
    let folded = |name: &str| if cfg!(windows) { name.to_lowercase() } else { name.to_owned() };
    let is_data = |file: &str| {
        let file = &folded(file);
        !file.starts_with(['.', '~'])
            && !file.ends_with(".ron")
            && !file.ends_with("_index")
            && matches(&folded(&wanted), file)
    };
    let mut files: Vec<PathBuf> = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.is_file() && is_data(&name(path)))
        .collect();
    files.sort_by_cached_key(|path| {
        name(path)
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
            .map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec()))
            .collect::<Vec<_>>()
    });
    files
}

fn matches(pattern: &str, name: &str) -> bool {
    let parts: Vec<&str> = pattern.split('*').collect();
    let inner =
        name.strip_prefix(parts[0]).and_then(|rest| rest.strip_suffix(parts[parts.len() - 1]));
    parts[1..parts.len() - 1]
        .iter()
        .fold(inner, |rest, part| Some(rest?.split_once(part)?.1))
        .is_some()
}
