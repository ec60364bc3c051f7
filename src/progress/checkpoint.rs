//! The pieces of a long study that are done. On disk it is a checkpoint, or one share of the work.
//!
//! A study is deterministic, so it resumes by running again and taking each piece that is there.
//! Merging shares is resuming from all of them, which gives just the result of one machine.

use crate::formats::{Archive, read_bytes};
use crate::project::{Error, ErrorKind, Packing, Project, checksum};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Beside the packed project.
const ENTRY: &str = "pieces.ron";
/// Saves come no oftener than this, and take at most a twentieth of the time.
const SAVE_GAP: Duration = Duration::from_secs(2);

/// Number `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Contents {
    study: String,
    /// Of the project, its data and the study's name.
    fingerprint: String,
    /// Of the loopfit that wrote it. Another may compute differently.
    program: String,
    shard: Option<Shard>,
    finished: bool,
    pieces: BTreeMap<String, String>,
}

/// Without a file, it keeps nothing new.
#[derive(Default)]
pub struct Checkpoint {
    contents: Mutex<Contents>,
    file: Option<(PathBuf, Project)>,
    next_save: Mutex<Option<Instant>>,
    was_read: AtomicBool,
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            text.split_once('/').and_then(|(index, count)| {
                Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
            })
        };
        read()
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("write I/N, with I from 1 to N")
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "share {} of {}", self.index, self.count)
    }
}

fn fingerprint(project: &Project, study: &str) -> String {
    let mut document = project.document.without_snapshots();
    for file in document.files_mut() {
        let place = project.locate(file);
        let unread = || std::path::absolute(&place).unwrap_or_default().to_string_lossy().into();
        *file = (file != crate::project::STANDARD_INPUT)
            .then(|| project.file_checksum(file).ok())
            .flatten()
            .unwrap_or_else(unread);
    }
    checksum(ron::to_string(&(study, document)).unwrap_or_default().as_bytes())
}

fn read(path: &Path) -> Result<Contents, Error> {
    let bytes = read_bytes(path).map_err(|error| Error::unreadable(path, &error))?;
    let contents = || ron::de::from_bytes(&Archive::open(&bytes).ok()?.read(ENTRY).ok()?).ok();
    contents().ok_or_else(|| {
        Error::new(
            ErrorKind::Data,
            format!("{} is not a whole checkpoint or share", path.display()),
        )
    })
}

impl Checkpoint {
    /// Goes on from the file, if there is one. One of other work is refused, unless it may be `replaced`.
    pub fn in_file(
        path: &Path,
        project: &Project,
        study: Option<&str>,
        shard: Option<Shard>,
        replaced: bool,
    ) -> Result<Self, Error> {
        let study = project.study(study)?.0.clone();
        let fresh = Contents {
            fingerprint: fingerprint(project, &study),
            study,
            program: env!("CARGO_PKG_VERSION").into(),
            shard,
            ..Contents::default()
        };
        let contents = match path.exists().then(|| read(path)) {
            Some(Ok(old)) if (&old.fingerprint, old.shard) == (&fresh.fingerprint, shard) => {
                if old.program == fresh.program { old } else { fresh }
            }
            Some(Ok(_)) if !replaced => {
                return Err(Error::argument(format!(
                    "{} holds other work: the project, its data, the study or the share differ. Remove it, or name another file",
                    path.display()
                )));
            }
            Some(Err(error)) if !replaced => return Err(error),
            _ => fresh,
        };
        Ok(Self {
            contents: contents.into(),
            file: Some((path.into(), project.clone())),
            next_save: Some(Instant::now() + SAVE_GAP).into(),
            was_read: false.into(),
        })
    }

    /// All shares of one study, with their project and the study's name.
    pub fn merged(paths: &[PathBuf]) -> Result<(Self, Project, String), Error> {
        let (mut all, mut seen) = (None::<Contents>, BTreeMap::new());
        for path in paths {
            let (mut share, refusal) =
                (read(path)?, |cause: &str| Error::argument(format!("{} {cause}", path.display())));
            let shard = share.shard.ok_or_else(|| {
                refusal("is a checkpoint and not a share. Resume it with --checkpoint")
            })?;
            let pieces = std::mem::take(&mut share.pieces);
            let first = all.get_or_insert_with(|| share.clone());
            if (&share.fingerprint, &share.program, Some(shard.count))
                != (&first.fingerprint, &first.program, first.shard.map(|shard| shard.count))
            {
                return Err(refusal(&format!(
                    "does not go with {}: the project, its data, the study, the number of shares or the version differ",
                    paths[0].display()
                )));
            } else if !share.finished {
                return Err(refusal("is not finished. Run its command again, and it goes on"));
            } else if let Some(other) = seen.insert(shard.index, path.display()) {
                return Err(refusal(&format!("is {shard}, and so is {other}")));
            }
            first.pieces.extend(pieces);
        }
        let mut all = all.ok_or(Error::argument("there are no shares to merge"))?;
        let count = all.shard.take().map_or(0, |shard| shard.count);
        if let Some(index) = (1..=count).find(|index| !seen.contains_key(index)) {
            return Err(Error::argument(format!(
                "{} is missing; {} of them are here",
                Shard { index, count },
                seen.len()
            )));
        }
        let (project, study) = (Project::open(&paths[0])?, all.study.clone());
        if all.program != env!("CARGO_PKG_VERSION") {
            // Each piece is done again, by this version's methods.
            all.pieces.clear();
        } else if fingerprint(&project, &study) != all.fingerprint {
            return Err(Error::new(
                ErrorKind::Data,
                "a data file has changed or moved since the shares were run",
            ));
        }
        Ok((Self { contents: all.into(), ..Self::default() }, project, study))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn shard(&self) -> Option<Shard> {
        self.contents().shard
    }

    /// Whether the chain, row, point or file at this place in its list is this run's to do.
    pub fn owns(&self, place: usize) -> bool {
        self.shard().is_none_or(|shard| place % shard.count + 1 == shard.index)
    }

    /// Those of the items that are this run's to do.
    pub fn share_of<T>(&self, mut items: Vec<T>) -> Vec<T> {
        let mut places = 0..;
        items.retain(|_| places.next().is_some_and(|place| self.owns(place)));
        items
    }

    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        let text = self.contents().pieces.get(key)?.clone();
        self.was_read.store(true, Ordering::Relaxed);
        ron::from_str(&text).ok()
    }

    /// Whether a piece was taken from it since this was last asked.
    pub fn was_read(&self) -> bool {
        self.was_read.swap(false, Ordering::Relaxed)
    }

    pub fn put(&self, key: &str, piece: &impl Serialize) {
        if let Some(Ok(text)) = self.file.as_ref().map(|_| ron::to_string(piece)) {
            self.contents().pieces.insert(key.into(), text);
        }
    }

    /// The piece as it is known, or else as `work` gives it. That gives `None` if it was stopped.
    pub fn piece<T: Serialize + DeserializeOwned>(
        &self,
        key: &str,
        work: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        self.get(key).or_else(|| work().inspect(|piece| self.put(key, piece)))
    }

    /// A failure must not end the work. The last save reports it.
    pub fn save_if_due(&self) {
        let (mut next, began) =
            (self.next_save.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        if next.is_some_and(|next| began >= next) && !self.contents().pieces.is_empty() {
            let _ = self.save(false);
            *next = Some(Instant::now() + SAVE_GAP.max(20 * began.elapsed()));
        }
    }

    pub fn remove_if_empty(&self) {
        self.file
            .iter()
            .filter(|_| self.contents().pieces.is_empty())
            .for_each(|file| _ = std::fs::remove_file(&file.0));
    }

    pub fn save(&self, finished: bool) -> Result<(), Error> {
        let Some((path, project)) = &self.file else { return Ok(()) };
        let text = ron::to_string(&Contents { finished, ..self.contents().clone() })
            .map_err(|error| Error::new(ErrorKind::Internal, error))?;
        project.pack_with(path, Packing::Unsaved, [(ENTRY.into(), text.into_bytes().into())].into())
    }
}
