//! The name that a saved project gives a data file.

use std::path::{Path, PathBuf};

/// The way from `folder` to `file`, with the separator that every system reads.
/// A file keeps its whole path where that way leads elsewhere, as it does from one drive to another.
pub fn relative(file: &Path, folder: &Path) -> String {
    let target = without_links(file);
    let way = pathdiff::diff_paths(&target, without_links(folder));
    // Windows follows `..` by the text of a path, and not through a link or a mapped drive.
    let arrives = |way: &PathBuf| {
        let end = std::path::absolute(folder.join(way));
        way.is_relative() && end.is_ok_and(|end| without_links(&end) == target)
    };
    let way = way.filter(arrives);
    way.as_deref().unwrap_or(file).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// As far as it exists. Windows spells the drive of such a path in another way, so both must be one.
fn without_links(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match path.parent().zip(path.file_name()) {
        Some((parent, name)) => without_links(parent).join(name),
        None => path.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_file_has_the_same_way_as_one_that_is_there() {
        let root = tempfile::tempdir().unwrap();
        let (folder, file) =
            (root.path().join("work"), root.path().join("Prüfstand").join("a.csv"));
        std::fs::create_dir(&folder).unwrap();
        assert_eq!(relative(&file, &folder), "../Prüfstand/a.csv");
        std::fs::create_dir(file.parent().unwrap()).unwrap();
        std::fs::write(&file, "").unwrap();
        assert_eq!(relative(&file, &folder), "../Prüfstand/a.csv");
    }

    #[test]
    #[cfg(windows)]
    fn a_file_on_another_drive_keeps_its_whole_path() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(relative(r"Q:\rig\a.csv".as_ref(), folder.path()), "Q:/rig/a.csv");
    }
}
