//! What can be wrong with a structure.

use super::port::{Direction, Port};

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
    #[error(
        "a free parameter moves a node off a line of the plates' grid. \
         Give all nodes on that line the same parameter"
    )]
    GridChanges,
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
