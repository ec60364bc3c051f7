//! loopfit's values as the dataclasses of `_values.py`, whose fields are given in their order.

use loopfit::{AddedTerm, Axis, Cell, ModelOutput, ParameterCovariance, ParameterValue};
use loopfit::{Samples, Series, Surface, Table};
use numpy::{PyArray1, PyArray2, PyArray3, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMappingProxy, PySlice};

pub type Object<'py> = Bound<'py, PyAny>;

fn make<'py>(py: Python<'py>, class: &str, fields: impl PyCallArgs<'py>) -> PyResult<Object<'py>> {
    py.import("loopfit._values")?.call_method1(class, fields)
}

pub fn parameters<'py>(py: Python<'py>, all: &[ParameterValue]) -> PyResult<Bound<'py, PyDict>> {
    let by_name = PyDict::new(py);
    for found in all {
        let fields = (&found.name, found.value, found.deviation, &found.unit);
        by_name.set_item(&found.name, make(py, "Parameter", fields)?)?;
    }
    Ok(by_name)
}

/// Assigning to a copy would look like a change, and change nothing.
pub fn read_only_parameters<'py>(py: Python<'py>, all: &[ParameterValue]) -> PyResult<Object<'py>> {
    Ok(PyMappingProxy::new(py, parameters(py, all)?.as_mapping()).into_any())
}

pub fn terms<'py>(py: Python<'py>, terms: &[AddedTerm]) -> PyResult<Vec<Object<'py>>> {
    let term = |term: &AddedTerm| {
        let parameters = parameters(py, &term.parameters())?;
        make(py, "AddedTerm", (&term.law, &term.place, term.absolute, parameters))
    };
    terms.iter().map(term).collect()
}

pub fn covariance<'py>(py: Python<'py>, covariance: &ParameterCovariance) -> PyResult<Object<'py>> {
    make(py, "Covariance", (&covariance.names, PyArray2::from_vec2(py, &covariance.matrix)?))
}

pub fn samples<'py>(py: Python<'py>, samples: &Samples) -> PyResult<Object<'py>> {
    make(py, "Samples", (&samples.names, PyArray3::from_vec3(py, &samples.chains)?))
}

pub fn axis<'py>(py: Python<'py>, axis: &Axis) -> PyResult<Object<'py>> {
    make(py, "Axis", (&axis.name, &axis.unit, axis.logarithmic, &axis.names))
}

pub fn series<'py>(py: Python<'py>, series: &Series) -> PyResult<Object<'py>> {
    let (x, y) = (PyArray1::from_vec(py, series.x()), PyArray1::from_slice(py, series.y()));
    make(py, "Series", (&series.name, x, y, series.is_band()))
}

pub fn surface<'py>(py: Python<'py>, surface: &Surface) -> PyResult<Object<'py>> {
    let [x, y] = &surface.lines;
    let values = PyArray1::from_slice(py, &surface.values).reshape([y.len(), x.len()])?;
    let (x, y) = (PyArray1::from_slice(py, x), PyArray1::from_slice(py, y));
    make(py, "Surface", (&surface.name, &surface.unit, x, y, values))
}

pub fn table<'py>(py: Python<'py>, table: &Table) -> PyResult<Object<'py>> {
    let value = |cell: &Cell| match cell {
        Cell::Quantity { value, .. } | Cell::Fraction(value) | Cell::Correlation(value) => {
            value.into_bound_py_any(py)
        }
        text => text.to_string().into_bound_py_any(py),
    };
    let unit = |cell: &Cell| match cell {
        Cell::Quantity { unit, .. } => unit.clone(),
        _ => String::new(),
    };
    let rows: Vec<Vec<Object<'py>>> =
        table.rows.iter().map(|row| row.iter().map(value).collect()).collect::<PyResult<_>>()?;
    let units = Vec::from_iter(table.rows.iter().map(|row| Vec::from_iter(row.iter().map(unit))));
    make(py, "Table", (&table.title, &table.columns, rows, units))
}

pub fn model_output<'py>(py: Python<'py>, output: &ModelOutput) -> PyResult<Object<'py>> {
    let rows = PySlice::new(py, output.rows.start.try_into()?, output.rows.end.try_into()?, 1);
    let times = (0..output.rows.len()).map(|row| output.start + output.step * row as f64);
    let time = PyArray1::from_iter(py, times);
    make(py, "ModelOutput", (&output.window, &output.sensor, &output.unit, rows, time))
}
