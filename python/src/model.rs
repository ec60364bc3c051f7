//! `loopfit.CompiledModel`.

use crate::errors::UnknownNameError;
use crate::values::{self, Object};
use crate::worker;
use loopfit::Control;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyMapping;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A project's model on the time windows of one study, as a function of some of its parameters.
///
/// `values` are in the order of `parameters`, or a mapping by name. One that is left out keeps its value.
#[pyclass(frozen, module = "loopfit")]
pub struct CompiledModel {
    model: loopfit::CompiledModel,
    /// Whether the last run took too little time to be worth another thread.
    was_brief: AtomicBool,
}

impl CompiledModel {
    pub fn new(model: loopfit::CompiledModel) -> Self {
        Self { model, was_brief: false.into() }
    }

    fn in_order(&self, given: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<f64>> {
        let parameters = self.model.parameters();
        let mut values = Vec::from_iter(parameters.iter().map(|parameter| parameter.value));
        let Some(given) = given else { return Ok(values) };
        if let Ok(array) = given.cast::<PyArray1<f64>>() {
            return Ok(array.try_readonly()?.as_array().to_vec());
        }
        // A pandas series is no mapping, but its names must count all the same.
        if given.cast::<PyMapping>().is_err() && !given.hasattr("iloc")? {
            return given.extract();
        }
        for entry in given.call_method0("items")?.try_iter()? {
            let (name, value): (String, f64) = entry?.extract()?;
            let Some(index) = parameters.iter().position(|known| known.name == name) else {
                let names = Vec::from_iter(parameters.iter().map(|known| known.name.as_str()));
                let text = format!("the model takes ({}), and not `{name}`", names.join(", "));
                return Err(UnknownNameError::new_err(text));
            };
            values[index] = value;
        }
        Ok(values)
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        given: Option<&Bound<'_, PyAny>>,
        method: fn(&loopfit::CompiledModel, &[f64], &Control) -> Result<T, loopfit::Error>,
    ) -> PyResult<T> {
        let values = self.in_order(given)?;
        let work = |control: &Control| method(&self.model, &values, control);
        let began = Instant::now();
        let result = if self.was_brief.load(Ordering::Relaxed) {
            worker::brief(py, work)
        } else {
            worker::interruptible(py, work)
        };
        self.was_brief.store(result.is_ok() && began.elapsed() < worker::POLL, Ordering::Relaxed);
        result
    }
}

#[pymethods]
impl CompiledModel {
    /// The parameters that it takes, in their order, at the project's values.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        values::read_only_parameters(py, self.model.parameters())
    }

    /// Which rows of a response belong to which sensor and time window.
    #[getter]
    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        self.model.outputs().iter().map(|output| values::model_output(py, output)).collect()
    }

    /// The measured value in each row of a response, or NaN where there is none.
    #[getter]
    fn measured<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_vec(py, self.model.measured())
    }

    /// Whatever limits the trust in its data and its responses.
    #[getter]
    fn warnings(&self) -> &[String] {
        self.model.warnings()
    }

    /// The response: all outputs, one after the other.
    #[pyo3(signature = (values=None))]
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        values: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, self.run(py, values, loopfit::CompiledModel::simulate)?))
    }

    /// The response's derivatives, with a row for each of its rows and a column for each parameter.
    #[pyo3(signature = (values=None))]
    fn jacobian<'py>(
        &self,
        py: Python<'py>,
        values: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Object<'py>> {
        let columns = self.run(py, values, loopfit::CompiledModel::jacobian)?;
        let rows = self.model.outputs().last().map_or(0, |output| output.rows.end);
        PyArray1::from_vec(py, columns.concat()).reshape([columns.len(), rows])?.getattr("T")
    }

    /// The sub-steps for each sample that a run at these values takes.
    #[pyo3(signature = (values=None))]
    fn substeps_at(&self, py: Python<'_>, values: Option<&Bound<'_, PyAny>>) -> PyResult<usize> {
        self.run(py, values, loopfit::CompiledModel::substeps_at)
    }

    fn __repr__(&self) -> String {
        let names = Vec::from_iter(self.model.parameters().iter().map(|known| &known.name));
        format!("<loopfit.CompiledModel of {names:?}>")
    }
}
