//! What can be wrong with a structure.

use super::geometry::Geometry;
use super::port::{Direction, End, Port};
use crate::signal::notation::engineering;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StructureError {
    #[error("this method takes only real mode shapes, and laws that push where they read")]
    NotReciprocal,
    #[error("the structure has no supports. Add one, or say that it hangs free (`floating: true`)")]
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
        "a free parameter moves a node off a line of the plates' or the shells' grid. \
         Give all nodes on that line the same parameter"
    )]
    GridChanges,
    #[error("shell {shell} is not convex, or has no area. Give its four corners in order round it")]
    NotConvex { shell: usize },
    #[error(
        "the shells would have more than {most} elements. Take fewer `divisions`, and fewer nodes on them: \
         each node draws two lines through all shells that touch"
    )]
    ShellsTooFine { most: usize },
    #[error(
        "nodes {first} and {second} are corners of shells at one place. Use one node to join the shells, \
         or leave {} between them to part them",
        engineering(*gap, "m", 2)
    )]
    CornersCoincide { first: usize, second: usize, gap: f64 },
    #[error(
        "shell {shell} would have an element of no width. Look for nodes on it that are almost in line"
    )]
    Sliver { shell: usize },
    #[error("{port} cannot be read: {cause}")]
    Unreadable { port: Port, cause: SpotError },
    #[error("the imported matrices: {0}")]
    Matrices(#[from] MatricesError),
    #[error("section `{section}`: its walls are too thick for its outer dimensions")]
    WallsTooThick { section: String },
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

/// Why a gauge on a shell has no one place or direction.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SpotError {
    #[error("the node does not lie on a shell or a plate")]
    OffSurface,
    #[error("the node does not lie on shell {0}")]
    OffShell(usize),
    #[error("shells {0} and {1} meet there, and differ. Say which (`shell`)")]
    Ambiguous(usize, usize),
    #[error("its direction (`along`) does not lie in the shell")]
    Normal,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MatricesError {
    #[error("their files have not been read")]
    Unread,
    #[error("the mass has {mass} rows, but the stiffness has {stiffness}")]
    Sizes { mass: usize, stiffness: usize },
    #[error("there is no row {row}; they have rows 1 to {count}")]
    NoSuchRow { row: i32, count: usize },
    #[error("row {row} is given twice")]
    RowTwice { row: i32 },
    #[error("their table names {named} rows, but they have {count}")]
    TableSize { named: usize, count: usize },
    #[error(
        "their table has node {label}, but the frame has nodes 0 to {last}. Say which are the frame's (`nodes`)"
    )]
    BeyondNodes { label: usize, last: usize },
    #[error(
        "their table has no node {label}. If that is held in all directions, give the frame's node a support"
    )]
    NoSuchLabel { label: usize },
    #[error(
        "the rows of part {part} are not those of the whole. Give both a table that names them (`freedoms`)"
    )]
    PartRows { part: usize },
    #[error(
        "there is no member {member}; with their parts, the frame has {count}. Give their parts as matrices (`parts`)"
    )]
    NoSuchPart { member: usize, count: usize },
    #[error(
        "they do not say how their rows move with the base. Give them a table that names the rows (`freedoms`)"
    )]
    Nameless,
    #[error(
        "they have no row for the support of node {node} in {direction}, and its reaction cannot be told from the others. \
         Store them without supports, and give those here"
    )]
    LostRow { node: usize, direction: Direction },
}

/// Why the structure has no such port, node or member.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PortError {
    #[error("the frame has no nodes yet")]
    NoNodes,
    #[error("there is no node {node}; the frame has nodes 0 to {last}")]
    NoSuchNode { node: usize, last: usize },
    #[error("the frame has no members")]
    NoMembers,
    #[error("the frame has no shells or plates")]
    NoShells,
    #[error("there is no member {member}; the frame has members 1 to {count}")]
    NoSuchMember { member: usize, count: usize },
    #[error(
        "a frame of geometry `{geometry:?}` does not move in {direction}, only in {:?}",
        geometry.directions()
    )]
    NoSuchDirection { geometry: Geometry, direction: Direction },
    #[error("both ends are node {node}; choose two different nodes")]
    SameNode { node: usize },
    #[error("member {member} is not a beam with `hinges: [{end:?}]`")]
    NoHinge { member: usize, end: End },
    #[error("a hinge turns about Ry or Rz")]
    HingeAxis,
    #[error("`at` is a fraction of the length, from 0 to 1")]
    OffMember,
    #[error("a plate's moment is about Rx or Rz")]
    PlateMomentAxis,
    #[error("no support, spring or law holds node {node} in {direction} against the ground")]
    NoSupport { node: usize, direction: Direction },
    #[error("only a sensor can be on a vehicle")]
    OnVehicle,
    #[error("only a sensor can be on {port}")]
    OnGauge { port: Port },
    #[error("modes count from 1")]
    ModeZero,
    #[error("a point belongs to typed-in modes; on a frame, use a node (`Node`)")]
    PointOnFrame,
    #[error("there is no mode {mode}; the structure has modes 1 to {count}")]
    NoSuchMode { mode: usize, count: usize },
    #[error("no mode has the point `{point}` in its shape")]
    NoSuchPoint { point: String },
    #[error(
        "typed-in modes have no nodes or members; use a mode (`Mode(1)`) or a point (`Point(\"name\")`)"
    )]
    NoFrame,
}

/// Why a wheel cannot follow a lane.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LaneError {
    #[error(
        "it cannot be driven from node {from} to node {to}: they are at one place, or one above the other"
    )]
    NoHeading { from: usize, to: usize },
    #[error(
        "it turns too sharply between node {from} and node {to} for a wheel{}",
        beside_the_nodes(*offset)
    )]
    TooSharp { from: usize, to: usize, offset: f64 },
    #[error(
        "it leaves the structure {distance:.2} m from its start: no member, plate or shell is there to carry a wheel{}",
        beside_the_nodes(*offset)
    )]
    OffStructure { distance: f64, offset: f64 },
}

fn beside_the_nodes(offset: f64) -> String {
    if offset == 0.0 { String::new() } else { format!(" {offset:.2} m to the right of its nodes") }
}
