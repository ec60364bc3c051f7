//! The linear model: a frame of bars, beams, masses and springs, or modes that are typed in.
//!
//! Nodes count from 0; members and modes count from 1.

mod analysis;
pub mod clamped;
mod elastic;
mod element;
mod error;
pub mod frame;
mod freedom;
mod gauge;
mod geometry;
pub mod imported;
mod mechanism;
mod mesh;
mod modal_data;
mod parts;
pub mod plate;
mod plate_element;
pub mod port;
mod quadrilateral;
mod reduction;
mod ritz;
pub mod section;
mod sensitivity;
pub mod shapes;
pub mod shell;
mod shell_element;
pub mod surface;
#[cfg(test)]
mod tests;
pub mod track;
pub mod typed_modes;
mod way;

pub use analysis::{Analysis, ModeCount, Role};
pub use error::{PortError, StructureError};
pub use frame::{Correction, Frame, Geometry};
pub use gauge::Gauge;
pub use modal_data::ModalData;
pub use port::{Direction, Port, Probe};
pub use reduction::Reduction;
pub use ritz::RitzBasis;
pub use shapes::Shapes;
pub use typed_modes::{ResidualTerm, TypedMode};
pub use way::Way;

use crate::signal::field::{Stored, Walk};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "N: Stored")]
pub enum Structure<N> {
    Frame(Box<Frame<N>>),
    Modes(Vec<TypedMode<N>>),
}

impl<N> Default for Structure<N> {
    fn default() -> Self {
        Self::Frame(Box::default())
    }
}

impl<N> Structure<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Structure<M> {
        walk.within("structure", |walk| match self {
            Self::Frame(frame) => Structure::Frame(Box::new(frame.map(walk))),
            Self::Modes(modes) => {
                let each = |(index, mode): (usize, &TypedMode<N>)| {
                    walk.within(index, |walk| mode.map(walk))
                };
                Structure::Modes(modes.iter().enumerate().map(each).collect())
            }
        })
    }

    pub fn frame(&self) -> Option<&Frame<N>> {
        match self {
            Self::Frame(frame) => Some(frame),
            Self::Modes(_) => None,
        }
    }

    /// Why nothing can push on such a port, if nothing can.
    pub fn check_port(&self, port: &Port) -> Result<(), PortError> {
        if port.is_gauge() {
            Err(PortError::OnGauge { port: port.clone() })
        } else {
            self.check_reading(port)
        }
    }

    /// Why the structure has no such port, if it has not.
    pub fn check_reading(&self, port: &Port) -> Result<(), PortError> {
        match self {
            Self::Frame(frame) => frame.check_port(port),
            Self::Modes(modes) => typed_modes::check_port(modes, port),
        }
    }
}
