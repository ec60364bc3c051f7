//! Finding and reading a project's data files, and noticing when one has moved or changed.

use super::measurement::Measurement;
use super::recording::{Recording, prepare};
use super::{Mistake, Project};
use crate::formats::{self, FormatError, Question, ReadOptions};
use crate::signal::Record;
use crate::signal::field::steps;
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

/// A moved file is looked for among this many entries, nearest first.
const MOST_SEARCHED: usize = 20_000;

/// Tells one content of a file from another without reading it.
#[derive(Clone, Debug, PartialEq)]
enum Stamp {
    Attached(Arc<[u8]>),
    OnDisk(PathBuf, u64, Option<SystemTime>),
}

#[derive(Clone, Debug)]
struct Entry {
    stamp: Stamp,
    options: ReadOptions,
    record: Arc<Record>,
    prepared: Option<(Measurement<()>, Arc<Recording>)>,
}

/// The latest samples of each measurement. Copies of a project share it.
#[derive(Debug, Default)]
pub(super) struct Cache(Mutex<HashMap<String, Entry>>);

/// SHA-256, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Project {
    /// Where a file is: where the project says, or else nearby with the content that it had when the project was saved.
    pub(crate) fn locate(&self, file: &str) -> PathBuf {
        let stated = self.folder.join(file);
        // A path that was typed on Windows.
        let slashed = self.folder.join(file.replace('\\', "/"));
        let known = [&stated, &slashed].into_iter().find(|path| path.exists()).cloned();
        known
            .or_else(|| search(&self.folder, &slashed, self.checksums.get(file)?))
            .unwrap_or(stated)
    }

    pub(crate) fn file_bytes(&self, file: &str) -> Result<Arc<[u8]>, FormatError> {
        self.attachments
            .get(file)
            .cloned()
            .map_or_else(|| Ok(formats::read_bytes(&self.locate(file))?.into()), Ok)
    }

    /// The measurement's file as it was read.
    pub(crate) fn record(&self, name: &String) -> Result<Arc<Record>, Mistake> {
        self.entry(name).map(|entry| entry.record)
    }

    /// What must be settled before the measurement's file can be read.
    pub(crate) fn question(&self, name: &String) -> Option<Question> {
        let measurement = &self.document.measurements[name];
        let read = self
            .file_bytes(measurement.file.as_ref()?)
            .and_then(|bytes| formats::parse(&bytes, &measurement.read));
        if let Err(FormatError::Ambiguous(question)) = read { Some(question) } else { None }
    }

    pub(crate) fn recording(&self, name: &String) -> Result<Arc<Recording>, Mistake> {
        let setup = self.document.measurements[name].without_windows();
        let mut entry = self.entry(name)?;
        if let Some((_, recording)) = entry.prepared.as_ref().filter(|prepared| prepared.0 == setup)
        {
            return Ok(recording.clone());
        }
        let recording = Arc::new(prepare(name, &entry.record, &setup)?);
        entry.prepared = Some((setup, recording.clone()));
        self.cached().insert(name.clone(), entry);
        Ok(recording)
    }

    /// The samples in SI, before any filter.
    pub(crate) fn unfiltered(&self, name: &String) -> Result<Recording, Mistake> {
        let setup = Measurement {
            band: None,
            resample: None,
            ..self.document.measurements[name].without_windows()
        };
        prepare(name, &*self.record(name)?, &setup)
    }

    /// A copy that reads its files for itself.
    pub(crate) fn apart(&self) -> Self {
        Self { cache: Arc::default(), ..self.clone() }
    }

    fn cached(&self) -> MutexGuard<'_, HashMap<String, Entry>> {
        self.cache.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn entry(&self, name: &String) -> Result<Entry, Mistake> {
        let measurement = &self.document.measurements[name];
        let mistake = |key, message: String| {
            Mistake::new(steps!["measurements", name, key], message.trim_end())
        };
        let file = measurement.file.as_ref().ok_or_else(|| {
            mistake(
                "file",
                format!(
                    "it has no file yet. Give one with `--data {name}=FILE`. {}",
                    measurement.source
                ),
            )
        })?;
        let unreadable = |error: FormatError| {
            mistake(
                if matches!(error, FormatError::Ambiguous(_)) { "read" } else { "file" },
                format!("cannot read {file}: {error}"),
            )
        };
        let stamp = match self.attachments.get(file) {
            Some(bytes) => Stamp::Attached(bytes.clone()),
            None => {
                let path = self.locate(file);
                let about = path.metadata().map_err(|error| unreadable(error.into()))?;
                Stamp::OnDisk(path, about.len(), about.modified().ok())
            }
        };
        if let Some(entry) = self
            .cached()
            .get(name)
            .filter(|entry| entry.stamp == stamp && entry.options == measurement.read)
        {
            return Ok(entry.clone());
        }
        let record = match &stamp {
            Stamp::Attached(bytes) => formats::parse(bytes, &measurement.read),
            Stamp::OnDisk(path, ..) => self.read_from_disk(file, path, &measurement.read),
        };
        let entry = Entry {
            stamp,
            options: measurement.read.clone(),
            record: Arc::new(record.map_err(unreadable)?),
            prepared: None,
        };
        self.cached().insert(name.clone(), entry.clone());
        Ok(entry)
    }

    fn read_from_disk(
        &self,
        file: &str,
        path: &Path,
        options: &ReadOptions,
    ) -> Result<Record, FormatError> {
        let bytes = formats::read_bytes(path)?;
        let mut record = formats::parse(&bytes, options)?;
        if self.checksums.get(file).is_some_and(|saved| *saved != checksum(&bytes)) {
            record.warnings.insert(0, format!("{file} has changed since the project was saved"));
        } else if path != self.folder.join(file)
            && path != self.folder.join(file.replace('\\', "/"))
        {
            record.warnings.insert(
                0,
                format!("{file} has moved to {}. Save the project to keep that", path.display()),
            );
        }
        Ok(record)
    }
}

/// Under the project's folder and the one above it. There, any file of the same type may be it, renamed.
fn search(folder: &Path, stated: &Path, wanted: &str) -> Option<PathBuf> {
    let mut waiting: std::collections::VecDeque<PathBuf> =
        [folder].into_iter().chain(folder.parent()).map(Path::to_owned).collect();
    let (mut seen, near) = (0, [Some(folder), stated.parent()]);
    while let Some(place) = waiting.pop_front().filter(|_| seen < MOST_SEARCHED) {
        for entry in place.read_dir().into_iter().flatten().flatten().take(MOST_SEARCHED) {
            let path = entry.path();
            seen += 1;
            let may_be = path.file_name() == stated.file_name()
                || (near.contains(&path.parent()) && path.extension() == stated.extension());
            if entry.file_type().is_ok_and(|kind| kind.is_dir())
                && path != folder
                && !entry.file_name().to_string_lossy().starts_with('.')
            {
                waiting.push_back(path);
            } else if may_be
                && formats::read_bytes(&path).is_ok_and(|bytes| checksum(&bytes) == wanted)
            {
                return Some(path);
            }
        }
    }
    None
}
