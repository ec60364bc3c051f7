//! A running study's line to its caller: pausing and stopping, events, checkpoints, and the monitor of a fit.

mod checkpoint;
mod control;
mod events;
pub(crate) mod monitor;
mod reporter;

pub(crate) use checkpoint::{Checkpoint, Shard};
pub use control::Control;
pub use events::{Event, Events, Progress};
pub(crate) use reporter::Reporter;
