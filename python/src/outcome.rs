//! `loopfit.Outcome`.

use crate::errors::warn;
use crate::figure::Figure;
use crate::project::Project;
use crate::values::{self, Object};
use crate::worker;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use std::path::PathBuf;

/// What a study found. In a notebook it shows its result card and its figures.
#[pyclass(frozen, module = "loopfit")]
pub struct Outcome(loopfit::Outcome);

impl Outcome {
    /// Gives its warnings, as the command line prints them.
    pub fn announced(py: Python<'_>, outcome: loopfit::Outcome) -> PyResult<Self> {
        if !outcome.status.is_success() {
            warn(py, &[format!("study `{}` ended as {}", outcome.study, outcome.status.name())])?;
        }
        warn(py, &outcome.warnings)?;
        Ok(Self(outcome))
    }
}

#[pymethods]
impl Outcome {
    /// The study's name.
    #[getter]
    fn study(&self) -> &str {
        &self.0.study
    }

    /// "converged", "done", "not_converged", "diverged" or "stopped".
    #[getter]
    fn status(&self) -> &str {
        self.0.status.name()
    }

    /// The time it took.
    #[getter]
    fn seconds(&self) -> f64 {
        self.0.seconds
    }

    /// What the study comes to, in the words of its result card.
    #[getter]
    fn answer(&self) -> String {
        self.0.answer()
    }

    /// "linear", "identified", "ambiguous" or "unexplained". None unless the study searches for the model.
    #[getter]
    fn verdict(&self) -> Option<&str> {
        self.0.verdict().map(loopfit::Verdict::name)
    }

    /// Whatever limits the trust in the result, the most serious first.
    #[getter]
    fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// What the study says of the data, in words.
    #[getter]
    fn findings(&self) -> &[String] {
        self.0.findings()
    }

    /// Every named parameter, by name.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        values::parameters(py, &self.0.parameters)
    }

    /// What model updating has changed in the linear model, and found in the sensors.
    #[getter]
    fn updates<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        values::parameters(py, self.0.updates())
    }

    /// The laws that a search adds to the linear model.
    #[getter]
    fn model<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        values::terms(py, self.0.model())
    }

    /// The models that the data cannot tell from `model`.
    #[getter]
    fn rivals<'py>(&self, py: Python<'py>) -> PyResult<Vec<Vec<Object<'py>>>> {
        self.0.rivals().iter().map(|rival| values::terms(py, rival)).collect()
    }

    /// Figures of merit, such as "nrmse.train.acc_tip".
    #[getter]
    fn metrics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.metrics().into_py_dict(py)
    }

    /// The covariance of the parameters, after a fit or a posterior.
    #[getter]
    fn covariance<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.0.covariance().map(|covariance| values::covariance(py, &covariance)).transpose()
    }

    /// The MCMC samples of a posterior.
    #[getter]
    fn samples<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.0.samples().map(|samples| values::samples(py, samples)).transpose()
    }

    /// The figures of the report, by keys such as "response.train.y".
    #[getter]
    fn figures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let figures = worker::brief(py, |_| Ok(self.0.figures()))?;
        figures.into_iter().map(|figure| (figure.key(), Figure(figure))).into_py_dict(py)
    }

    /// The tables, by their titles. A title that comes again gets a number.
    #[getter]
    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let tables = PyDict::new(py);
        for table in self.0.tables() {
            let mut key = table.title.clone();
            for number in 2.. {
                if !tables.contains(&key)? {
                    break;
                }
                key = format!("{} {number}", table.title);
            }
            tables.set_item(key, values::table(py, table)?)?;
        }
        Ok(tables)
    }

    /// The project with the values, or the model, that the study found.
    #[getter]
    fn project(&self) -> Project {
        Project(self.0.project())
    }

    /// What `loopfit run --json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// The report, as one HTML page that needs no other file.
    fn report(&self, py: Python<'_>) -> PyResult<String> {
        worker::brief(py, |_| Ok(self.0.report()))
    }

    /// Writes what `--out` does: the result, its figures, tables and signals, and the fitted project.
    fn save(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        worker::brief(py, |_| self.0.save(&folder))
    }

    fn _repr_html_(&self, py: Python<'_>) -> PyResult<String> {
        worker::brief(py, |_| Ok(self.0.to_html()))
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}
