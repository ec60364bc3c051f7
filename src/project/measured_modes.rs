//! Measured modes as a project's linear model.

use super::{Document, Error, MOST_MODES, Number};
use crate::formats;
use crate::signal::frf::ModeSet;
use crate::structure::{Structure, TypedMode};
use realfft::num_complex::Complex64;
use std::path::Path;

/// The modes in the datasets 55 of a universal file.
pub(crate) fn read_modes(path: &Path) -> Result<ModeSet, Error> {
    let set = formats::read_bytes(path)
        .and_then(|bytes| formats::parse_modes(&bytes))
        .map_err(|error| Error::unreadable(path, &error))?;
    if set.modes.len() > MOST_MODES {
        let cause = format!("it has {} modes, and {MOST_MODES} are the most", set.modes.len());
        return Err(Error::unreadable(path, &formats::FormatError::Other(cause)));
    }
    Ok(set)
}

impl Document<Number> {
    /// Makes these modes the linear model. Each site becomes a point of its name.
    pub fn take_modes(&mut self, set: &ModeSet) {
        let typed = set.modes.iter().map(|mode| {
            let part = |of: fn(&Complex64) -> f64| {
                set.sites
                    .iter()
                    .zip(&mode.shape)
                    .map(move |(site, motion)| (site.name.clone(), of(motion).into()))
            };
            let is_complex = mode.shape.iter().any(|motion| motion.im != 0.0);
            TypedMode {
                shape: part(|motion| motion.re).collect(),
                quadrature: part(|motion| motion.im).filter(|_| is_complex).collect(),
                ..TypedMode::new(mode.hertz.into(), mode.damping.max(0.0).into())
            }
        });
        let structure = Structure::Modes(typed.collect());
        self.dropping_orphans(|document| {
            (document.structure, document.residual_terms) = (structure, Vec::new())
        });
    }
}
