//! Finding and reading a project's data files, and noticing when one has moved or changed.

use super::measurement::Measurement;
use super::recording::{Recording, prepare};
use super::storage::BACKSLASH_ADVICE;
use super::{ErrorKind, Project, ValidationError, is_same};
use crate::formats::{self, FormatError, Question, ReadOptions};
use crate::signal::Record;
use crate::signal::field::steps;
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::SystemTime;

/// A moved file is looked for among this many entries, nearest first.
const MOST_SEARCHED: usize = 20_000;
/// In samples.
const LONG: usize = 1 << 20;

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
    /// A long one is let go once it is prepared, unless it has been asked for itself.
    record: Weak<Record>,
    _keeper: Option<Arc<Record>>,
    prepared: Option<(Measurement<()>, Arc<Recording>)>,
}

/// The latest samples of each measurement. Copies of a project share it.
#[derive(Debug, Default)]
pub(super) struct Cache(Mutex<HashMap<String, Entry>>);

/// SHA-256, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// Gives the [`checksum`] of a file without holding all of it.
pub(super) fn checksum_on_disk(path: &Path) -> Result<String, FormatError> {
    let mut file = BufReader::with_capacity(1 << 16, formats::open(path)?.0);
    let mut hash = Sha256::new();
    while let piece @ [_, ..] = file.fill_buf()? {
        hash.update(piece);
        let length = piece.len();
        file.consume(length);
    }
    Ok(hexadecimal(&hash.finalize()))
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn unreadable(name: &String, file: &str, error: FormatError) -> ValidationError {
    let key = if matches!(error, FormatError::Ambiguous(_)) { "read" } else { "file" };
    // `C:\temp\new.csv` in a project holds a tab and a line break.
    let message = if matches!(error, FormatError::Io(_)) && file.contains(char::is_control) {
        format!("cannot read {}: {BACKSLASH_ADVICE}", file.escape_debug())
    } else {
        format!("cannot read {file}: {error}")
    };
    let mistake = ValidationError::new(steps!["measurements", name, key], message.trim_end());
    ValidationError { kind: ErrorKind::of_format(&error), ..mistake }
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

    pub(crate) fn file_checksum(&self, file: &str) -> Result<String, FormatError> {
        match self.attachments.get(file) {
            Some(bytes) => Ok(checksum(bytes)),
            None => checksum_on_disk(&self.locate(file)),
        }
    }

    /// The measurement's file as it was read.
    pub(crate) fn record(&self, name: &String) -> Result<Arc<Record>, ValidationError> {
        let (entry, record) = self.read(name)?;
        self.cached().insert(name.clone(), Entry { _keeper: Some(record.clone()), ..entry });
        Ok(record)
    }

    /// What must be settled before the measurement's file can be read.
    pub(crate) fn question(&self, name: &String) -> Option<Question> {
        let measurement = &self.document.measurements[name];
        let read = self
            .file_bytes(measurement.file.as_ref()?)
            .and_then(|bytes| formats::parse(&bytes, &measurement.read_options()));
        if let Err(FormatError::Ambiguous(question)) = read { Some(question) } else { None }
    }

    pub(crate) fn recording(&self, name: &String) -> Result<Arc<Recording>, ValidationError> {
        Ok(self.document.with_its_names(self.prepared(name)?))
    }

    fn prepared(&self, name: &String) -> Result<Arc<Recording>, ValidationError> {
        let setup = self.document.measurements[name].without_windows();
        let prepared = self.current(name, &self.stamp(name)?.1).and_then(|entry| entry.prepared);
        if let Some((_, recording)) = prepared.filter(|prepared| is_same(&prepared.0, &setup)) {
            return Ok(recording);
        }
        let (mut entry, record) = self.read(name)?;
        let recording = Arc::new(prepare(name, Arc::unwrap_or_clone(record), &setup)?);
        entry.prepared = Some((setup, recording.clone()));
        self.cached().insert(name.clone(), entry);
        Ok(recording)
    }

    /// The samples in SI, before any filter.
    pub(crate) fn unfiltered(&self, name: &String) -> Result<Recording, ValidationError> {
        let setup = Measurement {
            band: None,
            resample: None,
            ..self.document.measurements[name].without_windows()
        };
        let recording = prepare(name, Arc::unwrap_or_clone(self.record(name)?), &setup)?;
        Ok(Arc::unwrap_or_clone(self.document.with_its_names(recording.into())))
    }

    /// A copy that reads its files for itself.
    pub(crate) fn apart(&self) -> Self {
        Self { cache: Arc::default(), ..self.clone() }
    }

    fn cached(&self) -> MutexGuard<'_, HashMap<String, Entry>> {
        self.cache.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The measurement's file, and what it holds now.
    fn stamp(&self, name: &String) -> Result<(&String, Stamp), ValidationError> {
        let Measurement { file, source, .. } = &self.document.measurements[name];
        let file = file.as_ref().ok_or_else(|| {
            let message =
                format!("it has no file yet. Give it one (`--data {name}=FILE`). {source}");
            ValidationError::new(steps!["measurements", name, "file"], message.trim_end())
        })?;
        if let Some(bytes) = self.attachments.get(file) {
            return Ok((file, Stamp::Attached(bytes.clone())));
        }
        let path = self.locate(file);
        let about = path.metadata().map_err(|error| unreadable(name, file, error.into()))?;
        Ok((file, Stamp::OnDisk(path, about.len(), about.modified().ok())))
    }

    fn current(&self, name: &String, stamp: &Stamp) -> Option<Entry> {
        let options = &self.document.measurements[name].read_options();
        self.cached()
            .get(name)
            .filter(|entry| entry.stamp == *stamp && entry.options == *options)
            .cloned()
    }

    fn read(&self, name: &String) -> Result<(Entry, Arc<Record>), ValidationError> {
        let (file, stamp) = self.stamp(name)?;
        let options = &self.document.measurements[name].read_options();
        let known = self.current(name, &stamp);
        if let Some(entry) = &known
            && let Some(record) = entry.record.upgrade()
        {
            return Ok((entry.clone(), record));
        }
        let record = match &stamp {
            Stamp::Attached(bytes) => formats::parse(bytes, options),
            Stamp::OnDisk(path, ..) => self.read_from_disk(file, path, options),
        };
        let record = Arc::new(record.map_err(|error| unreadable(name, file, error))?);
        let entry = Entry {
            stamp,
            options: options.clone(),
            record: Arc::downgrade(&record),
            _keeper: (record.samples() < LONG).then(|| record.clone()),
            prepared: known.and_then(|entry| entry.prepared),
        };
        self.cached().insert(name.clone(), entry.clone());
        Ok((entry, record))
    }

    fn read_from_disk(
        &self,
        file: &str,
        path: &Path,
        options: &ReadOptions,
    ) -> Result<Record, FormatError> {
        let mut record = formats::read_file(path, options)?;
        if let Some(saved) = self.checksums.get(file)
            && *saved != checksum_on_disk(path)?
        {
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
    let mut seen = 0;
    let near = [Some(folder), stated.parent()];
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
            } else if may_be && checksum_on_disk(&path).is_ok_and(|found| found == wanted) {
                return Some(path);
            }
        }
    }
    None
}
