//! What the unit tests of several modules need.

use std::path::PathBuf;

/// A file of the reference data that is not part of the repository.
pub fn shared(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("LOOPFIT_SHARED").expect("LOOPFIT_SHARED is not set")).join(path)
}
