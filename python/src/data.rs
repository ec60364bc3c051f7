//! Measurements from a path, from arrays or from a frame.

use crate::errors::{ArgumentError, exception};
use loopfit::{Decimal, ReadOptions};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::path::PathBuf;

/// One measurement, with what settles how it is read.
///
/// `source` is a path, a pandas frame, or a mapping such as `{"x [mm]": array}`. Arrays are copied.
/// `rate` is in hertz, and overrides the data's own times. The others are the command line's flags.
#[pyclass(frozen, module = "loopfit")]
pub struct Data(loopfit::Data);

#[pymethods]
impl Data {
    #[new]
    #[pyo3(signature = (source, *, rate=None, decimal=None, time_unit=None, time_column=None, encoding=None, sheet=None))]
    fn new(
        source: &Bound<'_, PyAny>,
        rate: Option<f64>,
        decimal: Option<&str>,
        time_unit: Option<String>,
        time_column: Option<String>,
        encoding: Option<String>,
        sheet: Option<String>,
    ) -> PyResult<Self> {
        let mut options = ReadOptions::default();
        options.decimal = match decimal {
            None => None,
            Some("point") => Some(Decimal::Point),
            Some("comma") => Some(Decimal::Comma),
            Some(_) => return Err(ArgumentError::new_err("`decimal` is \"point\" or \"comma\"")),
        };
        options.time_unit = time_unit;
        options.time_column = time_column;
        options.encoding = encoding;
        options.sheet = sheet;
        Ok(Self(from_any(source, rate)?.with_options(&options)))
    }
}

/// `source` is a [`Data`], or anything that one is made from.
pub fn from_any(source: &Bound<'_, PyAny>, rate: Option<f64>) -> PyResult<loopfit::Data> {
    let data = if let Ok(data) = source.cast::<Data>() {
        data.get().0.clone()
    } else if let Ok(path) = source.extract::<PathBuf>() {
        loopfit::Data::from_file(path)
    } else {
        let arrays = source.py().import("loopfit._arrays")?;
        let columns: Vec<(String, PyReadonlyArray1<'_, f64>)> =
            arrays.call_method1("columns", (source, rate.is_some()))?.extract()?;
        let slices = columns.iter().map(|(heading, values)| Ok((heading, values.as_slice()?)));
        loopfit::Data::from_arrays(slices.collect::<PyResult<Vec<_>>>()?).map_err(exception)?
    };
    Ok(match rate {
        Some(hertz) => data.with_rate(hertz),
        None => data,
    })
}
