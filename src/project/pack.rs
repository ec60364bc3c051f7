//! A project and its data in one ZIP archive.

use super::{Error, ErrorKind, Project, unused_name, write_atomically};
use crate::formats::{Archive, decode, write_zip};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

const DOCUMENT: &str = "project.ron";

#[derive(Clone, Copy, PartialEq)]
pub enum Packing {
    Everything,
    /// What would be lost with the program. The other files keep their whole paths.
    Unsaved,
}

/// Whether it is an archive with no project in it, as phyphox saves one. A damaged one may be either.
pub(super) fn holds_only_data(path: &Path) -> bool {
    let archive =
        crate::formats::open(path).ok().and_then(|(file, _)| zip::ZipArchive::new(file).ok());
    archive
        .is_some_and(|archive| archive.file_names().flatten().all(|name| !name.ends_with(".ron")))
}

impl Project {
    pub(crate) fn pack(&self, path: &Path, packing: Packing) -> Result<(), Error> {
        self.pack_with(path, packing, BTreeMap::new())
    }

    /// With further `entries` in the archive.
    pub(crate) fn pack_with(
        &self,
        path: &Path,
        packing: Packing,
        mut entries: BTreeMap<String, Arc<[u8]>>,
    ) -> Result<(), Error> {
        let mut packed = self.clone();
        packed.checksums.clear();
        let mut present = self.document.without_snapshots();
        let needed = present.files_mut();
        for file in packed
            .document
            .files_mut()
            .into_iter()
            .filter(|file| !["", super::STANDARD_INPUT].contains(&file.as_str()))
        {
            let place = self.locate(file);
            // An old snapshot's file may be gone, which must not keep the rest from being packed.
            let is_lost = !place.exists() && !needed.contains(&file);
            // A batch's folders and patterns are not data of the project.
            if !self.attachments.contains_key(file)
                && (packing == Packing::Unsaved || is_lost || place.is_dir() || file.contains('*'))
            {
                *file = std::path::absolute(&place).unwrap_or(place).to_string_lossy().into();
                continue;
            }
            let bytes = self.file_bytes(file).map_err(|error| {
                Error::new(ErrorKind::of_format(&error), format!("cannot pack {file}: {error}"))
            })?;
            let [stem, ending] = [place.file_stem(), place.extension()]
                .map(|part| part.unwrap_or_default().to_string_lossy());
            let entry = |stem: &str| format!("data/{stem}.{ending}");
            *file = entry(&unused_name(&stem, |stem| {
                entries.get(&entry(stem)).is_some_and(|there| *there != bytes)
            }));
            entries.insert(file.clone(), bytes);
        }
        entries.insert(DOCUMENT.into(), packed.to_text()?.into_bytes().into());
        write_zip(&entries, zip::CompressionMethod::Deflated)
            .and_then(|bytes| write_atomically(path, &bytes))
            .map_err(|error| Error::unwritable(path, &error))
    }

    /// Its data stay in memory until it is saved.
    pub(super) fn unpack(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let failed = |error| {
            Error::new(ErrorKind::Project, format!("{name} is not a packed project: {error}"))
        };
        let mut archive = Archive::open(bytes).map_err(failed)?;
        let mut project =
            Self::parse(name, &decode(&archive.read(DOCUMENT).map_err(failed)?).map_err(failed)?)?;
        // A name that leads out of the folder would be written there at the next save.
        let is_plain = |entry: &String| {
            entry
                .strip_prefix("data/")
                .is_some_and(|file_name| !file_name.contains(['/', '\\', ':']) && file_name != "..")
        };
        for entry in archive.names().into_iter().filter(is_plain) {
            project.attachments.insert(entry.clone(), archive.read(&entry).map_err(failed)?.into());
        }
        Ok(project)
    }
}
