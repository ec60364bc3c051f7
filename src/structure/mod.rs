//! The linear model: a frame of bars, beams, masses and springs, or modes that are typed in.
//!
//! Nodes count from 0; members and modes count from 1.

mod analysis;
mod element;
pub mod frame;
pub mod imported;
mod mechanism;
mod mesh;
mod parts;
pub mod plate;
pub mod port;
mod reduction;
pub mod section;
pub mod shapes;
#[cfg(test)]
mod tests;
pub mod track;
pub mod typed_modes;

pub use analysis::{Analysis, Gauge, ModeCount};
pub use frame::{Correction, Frame, Geometry};
pub use port::{Direction, Port, Probe};
pub use reduction::{ModalData, Reduction};
pub use shapes::Shapes;
pub use typed_modes::TypedMode;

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
    pub fn check_port(&self, port: &Port) -> Result<(), String> {
        if port.is_gauge() {
            Err(format!("only a sensor can be on {port}"))
        } else {
            self.check_reading(port)
        }
    }

    /// Why the structure has no such port, if it has not.
    pub fn check_reading(&self, port: &Port) -> Result<(), String> {
        match self {
            Self::Frame(frame) => frame.check_port(port),
            Self::Modes(modes) => typed_modes::check_port(modes, port),
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StructureError {
    #[error("the structure has no supports. Add one, or set `floating: true` if it hangs free")]
    Unsupported,
    #[error(
        "the structure is a mechanism: nothing holds node {node} in direction {direction}. \
         Add a support, a spring or a member there"
    )]
    Mechanism { node: usize, direction: Direction },
    #[error(
        "the structure has no mass that can move. Add a point mass, or a member with a density"
    )]
    NoMass,
    #[error("member {member} has no length: both its ends are at the same place")]
    NoLength { member: usize },
    #[error("member {member}: `local_z` points along the member; choose another direction")]
    NoOrientation { member: usize },
    #[error("plate {plate} has no area: its corners must differ in X and in Z")]
    NoArea { plate: usize },
    #[error("the plates would have more than {most} elements")]
    TooFine { most: usize },
    #[error("the imported matrices: {0}")]
    Matrices(String),
    #[error("section `{section}`: {cause}")]
    Section { section: String, cause: &'static str },
    #[error(
        "{port} cannot move: it is held by a support, or nothing with mass or stiffness acts there"
    )]
    Immobile { port: Port },
    #[error("mode {mode} is asked for, but the model has only {count}")]
    NoSuchMode { mode: usize, count: usize },
    #[error(
        "the modes could not be computed. Check for stiffnesses or masses of very different size, or hundreds of equal spans"
    )]
    NotConverged,
}
