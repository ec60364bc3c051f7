//! The front end for programs: running a study, reading its outcome, and a compiled model.

mod model;
mod results;
#[cfg(test)]
mod tests;

pub use model::{CompiledModel, ModelOutput};
pub use results::ParameterCovariance;

use crate::outcome::Outcome;
use crate::progress::{Control, Events};
use crate::project::{Data, Error, IdentifyOptions, Project};

/// Runs the named study of a project, or its first, and returns when it has ended.
///
/// A fit that does not converge is an [`Outcome`] with that [`Status`](crate::Status); only bad input is an error.
///
/// ```
/// use loopfit::{Control, Events, Project, Status};
///
/// let mut project = Project::example("masing-decay")?;
/// project.set("k1", 3.0)?;
/// let outcome = loopfit::run(&project, None, &Control::new(), &Events::none())?;
/// assert_eq!(outcome.status, Status::Converged);
/// assert!((outcome.parameter("k1").unwrap().value - 1.0).abs() < 0.05);
/// # Ok::<(), loopfit::Error>(())
/// ```
pub fn run(
    project: &Project,
    study: Option<&str>,
    control: &Control,
    events: &Events,
) -> Result<Outcome, Error> {
    let outcome = crate::study::run(project, study, control, events)?;
    // A copy apart holds none of the samples that were read.
    Ok(Outcome { run_on: Some(project.apart().into()), ..outcome })
}

/// Finds the modes and the nonlinear laws in measurements of one structure, as `loopfit identify` does.
///
/// ```
/// use loopfit::{Control, Data, Events, IdentifyOptions, Verdict};
///
/// let data = [Data::from_file("projects/data/phone-ruler.csv")];
/// let outcome = loopfit::identify(&data, &IdentifyOptions::default(), &Control::new(), &Events::none())?;
/// assert_eq!(outcome.verdict(), Some(Verdict::Identified));
/// # Ok::<(), loopfit::Error>(())
/// ```
pub fn identify(
    data: &[Data],
    options: &IdentifyOptions,
    control: &Control,
    events: &Events,
) -> Result<Outcome, Error> {
    let (project, study) = Project::to_identify(data, options)?;
    run(&project, Some(&study), control, events)
}

impl Project {
    /// The same as [`run`](crate::run), for a caller that neither watches nor stops the study.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.status.is_success());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn run(&self, study: Option<&str>) -> Result<Outcome, Error> {
        run(self, study, &Control::new(), &Events::none())
    }

    /// The names of its studies. The first is the one that runs where none is named.
    ///
    /// ```
    /// assert_eq!(loopfit::Project::example("masing-decay")?.studies(), ["fit"]);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn studies(&self) -> Vec<&str> {
        self.document.studies.keys().map(String::as_str).collect()
    }

    /// The names of its measurements.
    ///
    /// ```
    /// assert_eq!(loopfit::Project::example("masing-decay")?.measurements(), ["test"]);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn measurements(&self) -> Vec<&str> {
        self.document.measurements.keys().map(String::as_str).collect()
    }

    /// Its named parameters at their present values. A value that is left open is NaN.
    ///
    /// ```
    /// let first = &loopfit::Project::example("masing-decay")?.parameters()[0];
    /// assert_eq!((first.name.as_str(), first.value), ("k1", 0.3));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn parameters(&self) -> Vec<crate::ParameterValue> {
        let mut all = Outcome::of(&self.document, &[], &[]).parameters;
        for (found, parameter) in all.iter_mut().zip(self.document.parameters.values()) {
            if parameter.open {
                found.value = f64::NAN;
            }
        }
        all
    }
}
