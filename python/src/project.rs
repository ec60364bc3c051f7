//! `loopfit.Project`.

use crate::errors::{exception, warn};
use crate::model::CompiledModel;
use crate::outcome::Outcome;
use crate::values::{self, Object};
use crate::{data, worker};
use loopfit::Events;
use pyo3::prelude::*;
use std::path::PathBuf;

/// A model, its measurements, and the studies to run on them.
#[pyclass(module = "loopfit")]
pub struct Project(pub loopfit::Project);

#[pymethods]
impl Project {
    /// A built-in project, with its data.
    #[staticmethod]
    fn example(py: Python<'_>, name: &str) -> PyResult<Self> {
        worker::brief(py, |_| loopfit::Project::example(name)).map(Self)
    }

    /// The names of the built-in projects.
    #[staticmethod]
    fn examples() -> Vec<&'static str> {
        loopfit::Project::examples()
    }

    /// Reads a project file, or a packed one. Its measurements are read when a study needs them.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        worker::brief(py, |_| loopfit::Project::open(&path)).map(Self)
    }

    /// A project from the text of a project file. Its files are relative to the working directory.
    #[staticmethod]
    fn from_text(text: &str) -> PyResult<Self> {
        loopfit::Project::from_text(text).map(Self).map_err(exception)
    }

    /// Its text, with the comments that it was read with.
    fn to_text(&self) -> PyResult<String> {
        self.0.to_text().map_err(exception)
    }

    /// Writes the project, and beside it any data that it holds only in memory.
    fn save(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        worker::brief(py, |_| self.0.save(&path))
    }

    /// A project that can be changed apart from this one.
    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    /// The names of its studies. The first runs where none is named.
    #[getter]
    fn studies(&self) -> Vec<&str> {
        self.0.studies()
    }

    /// The names of its measurements.
    #[getter]
    fn measurements(&self) -> Vec<&str> {
        self.0.measurements()
    }

    /// Its parameters at their present values, by name. `set` changes one.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        values::read_only_parameters(py, &self.0.parameters())
    }

    /// Sets a parameter's value in SI units, or its start value if it is free.
    fn set(&mut self, parameter: &str, value: f64) -> PyResult<()> {
        self.0.set(parameter, value).map_err(exception)
    }

    /// Gives a measurement other data. Its channel settings and time windows stay.
    #[pyo3(signature = (measurement, data, *, rate=None))]
    fn set_measurement(
        &mut self,
        measurement: &str,
        data: &Bound<'_, PyAny>,
        rate: Option<f64>,
    ) -> PyResult<()> {
        self.0.set_measurement(measurement, &data::from_any(data, rate)?).map_err(exception)
    }

    /// Sets the seed of every road and study that draws random numbers.
    fn set_seed(&mut self, seed: u64) {
        self.0.set_seed(seed);
    }

    /// Runs the named study, or the first. A fit that does not converge gives a warning, and no exception.
    #[pyo3(signature = (study=None))]
    fn run(this: &Bound<'_, Self>, study: Option<&str>) -> PyResult<Outcome> {
        // A copy, so that another thread may change the project meanwhile.
        let project = this.try_borrow()?.0.clone();
        let work = |control: &_| loopfit::run(&project, study, control, &Events::none());
        Outcome::announced(this.py(), worker::interruptible(this.py(), work)?)
    }

    /// The model on a study's time windows, as a function of these parameters, or of the free ones.
    ///
    /// With no `substeps`, here or in the study, each run checks its own time step.
    #[pyo3(signature = (study=None, *, parameters=None, substeps=None))]
    fn compile(
        this: &Bound<'_, Self>,
        study: Option<&str>,
        parameters: Option<Vec<String>>,
        substeps: Option<usize>,
    ) -> PyResult<CompiledModel> {
        let project = this.try_borrow()?.0.clone();
        let mut model = worker::interruptible(this.py(), |_| match parameters {
            Some(names) => project.compile_for(study, &names),
            None => project.compile(study),
        })?;
        if let Some(substeps) = substeps {
            model.set_substeps(substeps).map_err(exception)?;
        }
        warn(this.py(), model.warnings())?;
        Ok(CompiledModel::new(model))
    }

    fn __repr__(&self) -> String {
        format!("<loopfit.Project with the studies {:?}>", self.0.studies())
    }
}
