//! The project: one RON document of parameters, measurements, structure, supplements and studies.

mod atomic_write;
mod channel_names;
mod check;
mod comparison;
mod data;
mod data_files;
mod deck_templates;
pub(crate) mod document;
mod edit;
mod edit_first_look;
mod edit_frame;
mod edit_traffic;
mod error;
mod error_map;
mod examples;
pub(crate) mod first_look;
pub(crate) mod fleet;
pub(crate) mod frequency_response;
pub(crate) mod frfs;
pub(crate) mod history;
mod likely_places;
mod links;
mod locate;
pub(crate) mod measured_modes;
pub(crate) mod measurement;
pub(crate) mod modal_units;
pub(crate) mod number;
mod pack;
pub(crate) mod recording;
mod relative_path;
mod remedy;
mod removals;
mod resolution;
mod rewrite;
pub(crate) mod searches;
mod snapshot;
mod storage;
pub(crate) mod studies;
mod syntax;
pub(crate) mod templates;
#[cfg(test)]
mod tests;
mod to_identify;
pub(crate) mod tolerances;
pub(crate) mod traffic;
pub(crate) mod uncertain;
mod usage;

pub(crate) use atomic_write::write_atomically;
pub(crate) use check::{MOST_MODES, MOST_SUBSTEPS};
pub(crate) use comparison::is_same;
pub use data::Data;
pub(crate) use data_files::checksum;
pub(crate) use document::Document;
pub(crate) use edit::{Named, unused_name};
pub(crate) use edit_traffic::Part;
pub use error::{Error, ErrorKind};
pub(crate) use error::{UnknownName, ValidationError, unknown_name};
pub(crate) use examples::{EXAMPLES, Example};
pub(crate) use likely_places::{LawPlace, Origin};
pub(crate) use links::LinkTarget;
pub(crate) use number::Number;
pub(crate) use pack::Packing;
pub(crate) use remedy::{Remedy, WindowChannel};
pub(crate) use snapshot::Snapshot;
pub(crate) use storage::dialect;
pub use to_identify::IdentifyOptions;
pub(crate) use usage::Usage;

use crate::signal::field::steps;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The file's name that stands for it.
pub(crate) const STANDARD_INPUT: &str = "-";

/// A model, its measurements, and the studies to run on them.
///
/// ```
/// let project = loopfit::Project::example("jointed-beam")?;
/// println!("{:?}", project.studies());
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Project {
    pub(crate) document: Document<Number>,
    /// What the measurements' files are relative to; empty for the working directory.
    pub(crate) folder: PathBuf,
    /// Data files that exist only in memory until the project is saved, by the name it gives them.
    pub(crate) attachments: BTreeMap<String, Arc<[u8]>>,
    /// The text that the document was read from, so that a mistake can be given its line.
    pub(crate) source: Option<Arc<Source>>,
    /// The text as it was last read or saved. It outlasts edits, for a save keeps its comments.
    written: Option<Arc<str>>,
    /// Of each file, as it was when the project was saved.
    checksums: indexmap::IndexMap<String, String>,
    cache: Arc<data_files::Cache>,
}

#[derive(Debug)]
pub(crate) struct Source {
    name: String,
    text: Arc<str>,
}

impl Project {
    /// Sets a parameter's value in SI units, or its start value if it is free.
    ///
    /// ```
    /// let mut project = loopfit::Project::example("masing-decay")?;
    /// project.set("k1", 3.0)?;
    /// assert_eq!(project.parameters()[0].value, 3.0);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn set(&mut self, parameter: &str, value: f64) -> Result<(), Error> {
        let known = &mut self.document.parameters;
        match known.get_mut(parameter) {
            Some(entry) => (entry.value, entry.open) = (value, false),
            None => return Err(Error::unknown("parameter", parameter, known.keys())),
        }
        Ok(())
    }

    /// Reads a measurement from another file. It is short for [`Self::set_measurement`] with that file.
    ///
    /// ```
    /// let mut project = loopfit::Project::example("two-mass")?;
    /// let measurement = project.measurements()[0].to_owned();
    /// project.set_data(&measurement, "projects/data/two-mass-noisy.csv".as_ref())?;
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn set_data(&mut self, measurement: &str, file: &Path) -> Result<(), Error> {
        self.set_measurement(measurement, &Data::from_file(file))
    }

    /// Sets the seed of every road and study that draws random numbers.
    ///
    /// ```
    /// loopfit::Project::example("duffing-posterior")?.set_seed(7);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn set_seed(&mut self, seed: u64) {
        self.document
            .studies
            .values_mut()
            .filter_map(studies::Study::seed_mut)
            .for_each(|study_seed| *study_seed = seed);
        self.document
            .roads
            .values_mut()
            .filter_map(|road| road.roughness.as_mut())
            .for_each(|roughness| roughness.seed = seed);
    }

    /// Its own, or else the name of its file or of its first measurement's.
    pub(crate) fn title(&self) -> String {
        let measured = self.document.measurements.values().find_map(|found| found.file.as_ref());
        let file = self.source.as_ref().map(|source| &source.name).or(measured);
        match file.and_then(|file| Path::new(file).file_stem()) {
            _ if !self.document.title.is_empty() => self.document.title.clone(),
            Some(stem) => stem.to_string_lossy().into(),
            None => "Untitled".into(),
        }
    }

    /// The named study, or the first.
    pub(crate) fn study(&self, name: Option<&str>) -> Result<(&String, &studies::Study), Error> {
        let studies = &self.document.studies;
        match name {
            Some(name) => studies
                .get_key_value(name)
                .ok_or_else(|| Error::unknown("study", name, studies.keys())),
            None => studies.first().ok_or_else(|| {
                self.explain(ValidationError::new(
                    steps!["studies"],
                    "there is no study to run. Add one, such as a fit (`\"fit\": Fit()`)",
                ))
            }),
        }
    }

    /// The mistake with its file and line, where the project came from a text.
    pub(crate) fn explain(&self, mistake: ValidationError) -> Error {
        let place = self
            .source
            .as_ref()
            .map(|source| (source.name.as_str(), locate::line_of(&source.text, &mistake.path)));
        Error::at(place, mistake)
    }
}
