//! Replacing a file whole or not at all, also through a crash or a power cut.

use crate::formats::is_held;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempPath;

/// Linux follows no more.
const MOST_LINKS: usize = 40;
/// A virus scanner or an indexer holds a new file for a moment. These many tries outlast it.
const MOST_TRIES: usize = 20;
const BETWEEN_TRIES: Duration = Duration::from_millis(50);

/// A link's target is replaced, and not the link. A pipe or a device is written into.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file() && !old.is_dir()) {
        return File::options().write(true).open(path)?.write_all(bytes);
    }
    let path = link_target(path)?;
    let folder = path.parent().unwrap_or(&path);
    let builder = &mut tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(folder)?;
    if let Some(old) = old {
        // Renaming over it would succeed, but its owner has said no.
        if old.permissions().readonly() {
            return Err(io::Error::other("the file is read-only"));
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    rename(file.into_temp_path(), &path)?;
    // The new name lasts once its folder is on the disk. Windows and some network drives cannot
    // sync a folder, and the file is in place all the same.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Windows does not replace a file that is open, and gives that as a lack of rights.
fn rename(mut temporary: TempPath, path: &Path) -> io::Result<()> {
    for _ in 0..MOST_TRIES {
        let Err(refusal) = temporary.persist(path) else { return Ok(()) };
        let is_denied = refusal.error.kind() == io::ErrorKind::PermissionDenied;
        if !(is_held(&refusal.error) || cfg!(windows) && is_denied && path.is_file()) {
            return Err(refusal.error);
        }
        temporary = refusal.path;
        std::thread::sleep(BETWEEN_TRIES);
    }
    Err(io::Error::other("another program has it open, or it may not be replaced"))
}

/// The end of a chain of links, which need not exist yet.
fn link_target(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path = path.with_file_name(target);
    }
    Err(io::Error::other("its links run in a circle"))
}

#[cfg(all(test, windows))]
mod tests {
    use super::*;
    use std::os::windows::fs::OpenOptionsExt;

    #[test]
    fn a_file_that_is_held_open_stays_whole_and_is_replaced_once_it_is_free() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.csv");
        std::fs::write(&path, "old").unwrap();
        let held = File::options().read(true).share_mode(0).open(&path).unwrap();
        let unread = crate::formats::read_bytes(&path).unwrap_err().to_string();
        let unwritten = write_atomically(&path, b"new").unwrap_err().to_string();
        assert!([unread, unwritten].iter().all(|error| error.contains("another program")));
        assert_eq!(io::read_to_string(&held).unwrap(), "old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);

        std::thread::spawn(move || {
            std::thread::sleep(BETWEEN_TRIES);
            drop(held);
        });
        write_atomically(&path, b"new").unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"new");
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::unix::fs::{FileTypeExt, symlink};

    #[test]
    fn a_link_stays_and_its_target_is_written_even_if_it_is_new() {
        let folder = tempfile::tempdir().unwrap();
        let [link, circle] = ["link", "circle"].map(|name| folder.path().join(name));
        symlink("target", &link).unwrap();
        for text in ["first", "second"] {
            write_atomically(&link, text.as_bytes()).unwrap();
            assert!(link.is_symlink());
            assert_eq!(std::fs::read_to_string(folder.path().join("target")).unwrap(), text);
        }
        symlink("circle", &circle).unwrap();
        assert!(write_atomically(&circle, b"").unwrap_err().to_string().contains("circle"));
    }

    #[test]
    fn a_pipe_gets_the_bytes_and_stays_a_pipe() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let reader = std::thread::spawn({
            let pipe = pipe.clone();
            || std::fs::read(pipe).unwrap()
        });
        write_atomically(&pipe, b"result").unwrap();
        assert!(pipe.metadata().unwrap().file_type().is_fifo());
        assert_eq!(reader.join().unwrap(), b"result");
    }
}
