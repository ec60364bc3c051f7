//! Unsaved work, kept on disk for as long as it is unsaved, so that a crash loses two seconds of it.

use super::orphan::Orphan;
use super::workspace::Workspace;
use crate::project::{Error, Packing};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

const DELAY: Duration = Duration::from_secs(2);

pub struct Recovery {
    archive: PathBuf,
    pub orphans: Vec<Orphan>,
    /// The revision on disk.
    kept: Option<u64>,
    changed: Option<Instant>,
    writing: Option<JoinHandle<Result<(), Error>>>,
    /// Tells other runs that this one is alive. The system lifts it in a crash.
    _lock: File,
}

impl Recovery {
    pub fn new(folder: &Path) -> Option<Self> {
        std::fs::create_dir_all(folder).ok()?;
        let archives = folder
            .read_dir()
            .ok()?
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|ending| ending == "zip"));
        let orphans = archives.filter_map(Orphan::at).collect();
        let archive = folder.join(format!(
            "{}-{}.zip",
            SystemTime::UNIX_EPOCH.elapsed().ok()?.as_nanos(),
            std::process::id()
        ));
        let lock = File::create(archive.with_extension("lock"))
            .ok()
            .filter(|lock| lock.try_lock().is_ok())?;
        Some(Self { archive, orphans, kept: None, changed: None, writing: None, _lock: lock })
    }

    /// Called once a frame. Fails if the last copy could not be written.
    pub fn follow(
        &mut self,
        workspace: Option<&Workspace>,
        context: &egui::Context,
    ) -> Result<(), Error> {
        if self.writing.as_ref().is_some_and(|thread| !thread.is_finished()) {
            context.request_repaint_after(DELAY);
            return Ok(());
        }
        let written = self.writing.take().and_then(|thread| thread.join().ok()).unwrap_or(Ok(()));
        let archive = self.archive.clone();
        match workspace.filter(|workspace| workspace.is_unsaved()) {
            None if self.kept.take().is_some() => {
                self.writing = Some(std::thread::spawn(move || {
                    remove(&archive, &["zip", "txt"]);
                    Ok(())
                }))
            }
            Some(workspace) if self.kept != Some(workspace.revision) => {
                let waited = self.changed.get_or_insert_with(Instant::now).elapsed();
                context.request_repaint_after(DELAY.saturating_sub(waited));
                if waited >= DELAY {
                    let project = workspace.project.clone();
                    let about = format!(
                        "{}\n{}",
                        workspace.title().trim_end_matches([' ', '•']),
                        workspace.path.clone().unwrap_or_default().display()
                    );
                    (self.kept, self.changed) = (Some(workspace.revision), None);
                    self.writing = Some(std::thread::spawn(move || {
                        (
                            std::fs::write(archive.with_extension("txt"), about),
                            project.pack(&archive, Packing::Unsaved),
                        )
                            .1
                    }));
                }
            }
            _ => self.changed = None,
        }
        written
    }

    /// The user has saved the work or given it up.
    pub fn close(mut self) {
        self.writing.take().map(JoinHandle::join);
        remove(&self.archive, &["zip", "txt", "lock"]);
    }

    /// Its copy becomes this run's, so that it stays until it is saved.
    pub fn adopt(&mut self, orphan: &Orphan) {
        for ending in ["zip", "txt"] {
            let _ = std::fs::rename(
                orphan.archive.with_extension(ending),
                self.archive.with_extension(ending),
            );
        }
        self.kept = Some(u64::MAX);
        self.discard(orphan);
    }

    pub fn discard(&mut self, orphan: &Orphan) {
        remove(&orphan.archive, &["zip", "txt", "lock"]);
        self.orphans.retain(|other| other != orphan);
    }
}

fn remove(archive: &Path, endings: &[&str]) {
    endings.iter().for_each(|ending| _ = std::fs::remove_file(archive.with_extension(ending)));
}
