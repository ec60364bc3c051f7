//! loopfit's errors as exceptions, and its warnings as Python's.

use loopfit::ErrorKind;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(loopfit._errors, ArgumentError);
import_exception!(loopfit._errors, DataError);
import_exception!(loopfit._errors, DivergedError);
import_exception!(loopfit._errors, FileError);
import_exception!(loopfit._errors, LoopfitError);
import_exception!(loopfit._errors, LoopfitWarning);
import_exception!(loopfit._errors, MissingFileError);
import_exception!(loopfit._errors, ProjectError);
import_exception!(loopfit._errors, UnknownNameError);

pub fn exception(error: loopfit::Error) -> PyErr {
    let text = error.to_string();
    match error.kind() {
        ErrorKind::Project => ProjectError::new_err(text),
        ErrorKind::Data => DataError::new_err(text),
        ErrorKind::MissingFile => MissingFileError::new_err(text),
        ErrorKind::File => FileError::new_err(text),
        ErrorKind::UnknownName => UnknownNameError::new_err(text),
        ErrorKind::Argument => ArgumentError::new_err(text),
        ErrorKind::Diverged => DivergedError::new_err(text),
        _ => LoopfitError::new_err(text),
    }
}

/// A script that only reads a value would otherwise never learn that it is in doubt.
pub fn warn(py: Python<'_>, sentences: &[String]) -> PyResult<()> {
    let warnings = py.import("warnings")?;
    for sentence in sentences {
        warnings.call_method1("warn", (sentence, py.get_type::<LoopfitWarning>()))?;
    }
    Ok(())
}
