//! The compiled part of the Python package. It converts values, and has no method of its own.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod data;
mod errors;
mod figure;
mod identify;
mod model;
mod outcome;
mod project;
mod values;
mod worker;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    worker::note_process();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(identify::identify, module)?)?;
    module.add_class::<data::Data>()?;
    module.add_class::<figure::Figure>()?;
    module.add_class::<model::CompiledModel>()?;
    module.add_class::<outcome::Outcome>()?;
    module.add_class::<project::Project>()
}
