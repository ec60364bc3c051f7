//! `loopfit.identify`.

use crate::outcome::Outcome;
use crate::project::Project;
use crate::{data, worker};
use loopfit::{Events, IdentifyOptions};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

#[derive(FromPyObject)]
pub enum Names {
    #[pyo3(annotation = "str")]
    One(String),
    #[pyo3(annotation = "list[str]")]
    Several(Vec<String>),
}

fn listed(names: Option<Names>) -> Vec<String> {
    match names {
        None => Vec::new(),
        Some(Names::One(name)) => vec![name],
        Some(Names::Several(names)) => names,
    }
}

/// Finds the modes and the nonlinear laws in measurements of one structure, as `loopfit identify` does.
///
/// `data` is a path, a pandas frame, a mapping such as `{"x [mm]": array}`, a `Data`, or a list of them.
/// Whatever is left at None is chosen from the data.
///
/// rate: the sample rate in hertz, which overrides the data's own times.
/// project: gives the structure. The data take the place of its measurements' files.
/// inputs, base, responses: the channels of the loads, of the base's motion, and to model.
/// mass: the mass that moves, in kilograms, so that forces come in newtons where none was measured.
/// windows: time windows, each (from, to) in seconds. None is the record's end.
/// band: (from, to) in hertz, to filter to. (None, None) keeps the record as it is.
/// resample: the rate to fit at, in hertz.
/// offset: how large an offset may be, as a share of its channel's size.
/// is_loop: whether a force and a displacement are a hysteresis loop.
#[pyfunction]
#[pyo3(signature = (data, *, rate=None, project=None, inputs=None, base=None, responses=None, mass=None, windows=None, band=None, resample=None, offset=None, is_loop=None))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
pub fn identify(
    data: &Bound<'_, PyAny>,
    rate: Option<f64>,
    project: Option<PyRef<'_, Project>>,
    inputs: Option<Names>,
    base: Option<String>,
    responses: Option<Names>,
    mass: Option<f64>,
    windows: Option<Vec<[Option<f64>; 2]>>,
    band: Option<[Option<f64>; 2]>,
    resample: Option<f64>,
    offset: Option<f64>,
    is_loop: Option<bool>,
) -> PyResult<Outcome> {
    let is_list = data.is_instance_of::<PyList>() || data.is_instance_of::<PyTuple>();
    let sources = if is_list { data.extract()? } else { vec![data.clone()] };
    let all: Vec<loopfit::Data> =
        sources.iter().map(|source| data::from_any(source, rate)).collect::<PyResult<_>>()?;
    let mut options = IdentifyOptions::default();
    options.project = project.map(|project| project.0.clone());
    options.inputs = listed(inputs);
    options.base = base;
    options.responses = listed(responses);
    options.mass = mass;
    options.windows = windows.unwrap_or_default();
    options.band = band;
    options.resample = resample;
    options.offset = offset;
    options.is_loop = is_loop;
    let work = |control: &_| loopfit::identify(&all, &options, control, &Events::none());
    Outcome::announced(data.py(), worker::interruptible(data.py(), work)?)
}
