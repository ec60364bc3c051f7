//! `loopfit.Figure`.

use crate::values::{self, Object};
use crate::worker;
use pyo3::prelude::*;

/// A plot as data: its axes, and its curves or its surface. A notebook draws it.
#[pyclass(frozen, module = "loopfit")]
pub struct Figure(pub loopfit::Figure);

#[pymethods]
impl Figure {
    /// Its key in `Outcome.figures`.
    #[getter]
    fn key(&self) -> String {
        self.0.key()
    }

    /// The horizontal axis.
    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        values::axis(py, &self.0.x)
    }

    /// The vertical axis.
    #[getter]
    fn y<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        values::axis(py, &self.0.y)
    }

    /// Its curves, bands and clouds of points. One with no name belongs to the one before it.
    #[getter]
    fn series<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        self.0.series.iter().map(|series| values::series(py, series)).collect()
    }

    /// The grid of an error map, a spectrogram or a restoring force surface.
    #[getter]
    fn surface<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.0.surface.as_ref().map(|surface| values::surface(py, surface)).transpose()
    }

    /// The picture, as the text of an SVG file.
    fn to_svg(&self, py: Python<'_>) -> PyResult<String> {
        worker::brief(py, |_| Ok(self.0.to_svg()))
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<String> {
        self.to_svg(py)
    }

    fn __repr__(&self) -> String {
        format!("<loopfit.Figure {}>", self.0.key())
    }
}
