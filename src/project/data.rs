//! Measurements that a program hands over: a file, or arrays in memory.

use super::{Error, ErrorKind, Project, unused_name};
use crate::formats::{ReadOptions, write_npz};
use crate::signal::names::name_and_unit;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a project calls the file that holds arrays, and the measurement that has no other name.
pub(super) const ARRAYS: &str = "arrays";

/// One measurement: a file in any format that loopfit reads, or arrays.
///
/// ```
/// use loopfit::{Data, Project};
///
/// let decay: Vec<f64> = (0..400).map(|n| (-0.01 * n as f64).exp() * (0.1 * n as f64).cos()).collect();
/// let mut project = Project::example("masing-decay")?;
/// project.set_measurement("test", &Data::from_arrays([("y", &decay)])?.with_rate(10.0))?;
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data {
    content: Content,
    options: ReadOptions,
}

#[derive(Clone, Debug)]
enum Content {
    File(PathBuf),
    /// As a NumPy archive, so that they are read, checked, packed and saved like any file.
    Arrays(Arc<[u8]>),
}

impl Data {
    /// The file is read when a study needs it.
    ///
    /// ```
    /// let data = loopfit::Data::from_file("projects/data/masing-decay.csv");
    /// loopfit::Project::example("masing-decay")?.set_measurement("test", &data)?;
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        Self { content: Content::File(path.into()), options: ReadOptions::default() }
    }

    /// Arrays of one length, each under a heading such as `x [mm]`. NaN is a missing sample.
    ///
    /// The times are an array such as `time [s]`, or follow from [`Self::with_rate`].
    ///
    /// ```
    /// let (time, x) = ([0.0, 0.1, 0.2, 0.3], [1.0, 0.5, -0.5, -1.0]);
    /// assert!(loopfit::Data::from_arrays([("time [s]", &time), ("x [mm]", &x)]).is_ok());
    /// assert!(loopfit::Data::from_arrays([("time [s]", &time[..]), ("x [mm]", &x[1..])]).is_err());
    /// ```
    pub fn from_arrays(
        arrays: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[f64]>)>,
    ) -> Result<Self, Error> {
        let given = Vec::from_iter(arrays);
        let arrays =
            Vec::from_iter(given.iter().map(|(name, values)| (name.as_ref(), values.as_ref())));
        check(&arrays).map_err(|cause| Error::new(ErrorKind::Data, cause))?;
        let bytes = write_npz(&arrays).map_err(|error| Error::new(ErrorKind::Data, error))?;
        Ok(Self { content: Content::Arrays(bytes.into()), options: ReadOptions::default() })
    }

    /// With this sample rate in hertz, which overrides the data's own times.
    ///
    /// ```
    /// let data = loopfit::Data::from_arrays([("x [mm]", [1.0, 0.5, -0.5, -1.0])])?.with_rate(200.0);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn with_rate(mut self, hertz: f64) -> Self {
        self.options.rate = Some(hertz);
        self
    }

    /// With answers to what the file leaves open.
    ///
    /// ```
    /// let mut options = loopfit::ReadOptions::default();
    /// options.time_unit = Some("ms".into());
    /// let data = loopfit::Data::from_file("logger.csv").with_options(&options);
    /// ```
    pub fn with_options(self, options: &ReadOptions) -> Self {
        Self { options: options.over(&self.options), ..self }
    }

    pub(super) fn file_stem(&self) -> Option<String> {
        let Content::File(path) = &self.content else { return None };
        Some(path.file_stem().unwrap_or_default().to_string_lossy().into())
    }
}

/// A file may have ragged or nameless columns. In a program they are a slip.
fn check(arrays: &[(&str, &[f64])]) -> Result<(), String> {
    let &(first, samples) = arrays.first().ok_or("there is no array")?;
    let mut names = HashSet::new();
    for &(heading, values) in arrays {
        let name = name_and_unit(heading).0;
        if name.trim().is_empty() {
            return Err(format!("the array `{heading}` has no name. Write one such as `x [mm]`"));
        } else if !names.insert(name) {
            return Err(format!("two arrays are named `{name}`"));
        } else if values.len() != samples.len() {
            let (count, wanted) = (values.len(), samples.len());
            return Err(format!("`{heading}` has {count} samples, but `{first}` has {wanted}"));
        } else if values.len() < 2 {
            return Err(format!("`{heading}` has fewer than two samples"));
        }
    }
    Ok(())
}

impl Project {
    /// Gives a measurement other data. Its channel settings and time windows stay.
    ///
    /// Arrays are copied, and [`Self::save`] writes them beside the project as a NumPy archive.
    ///
    /// ```
    /// use loopfit::{Data, ErrorKind, Project};
    ///
    /// let (mut project, data) = (Project::example("masing-decay")?, Data::from_file("run2.csv"));
    /// project.set_measurement("test", &data)?;
    /// assert_eq!(project.set_measurement("tset", &data).unwrap_err().kind(), ErrorKind::UnknownName);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn set_measurement(&mut self, measurement: &str, data: &Data) -> Result<(), Error> {
        let file = match &data.content {
            Content::File(path) if path == Path::new(super::STANDARD_INPUT) => path.clone(),
            Content::File(path) => std::path::absolute(path).unwrap_or_else(|_| path.clone()),
            Content::Arrays(_) => {
                let file = |stem: &str| format!("data/{stem}.npz");
                let is_taken = |stem: &str| {
                    self.attachments.contains_key(&file(stem))
                        || self.folder.join(file(stem)).exists()
                };
                file(&unused_name(ARRAYS, is_taken)).into()
            }
        };
        let (file, known) = (file.to_string_lossy().into_owned(), &mut self.document.measurements);
        let Some(entry) = known.get_mut(measurement) else {
            return Err(Error::unknown("measurement", measurement, known.keys()));
        };
        if let Content::Arrays(bytes) = &data.content {
            // A sheet, a time column or a rate of the old data means nothing here.
            entry.read = ReadOptions::default();
            entry.rate = None;
            self.attachments.insert(file.clone(), bytes.clone());
        }
        entry.take_options(&data.options);
        // A loop over many arrays would otherwise keep them all.
        if let Some(old) = entry.file.replace(file)
            && !self.document.files_mut().iter().any(|used| **used == old)
        {
            self.attachments.remove(&old);
        }
        Ok(())
    }
}
