//! Everything that takes time, on threads of its own. Each wakes the window when it has news.

mod latest;
mod live;
mod run;

pub use live::{ChannelData, Live};
pub use run::{CheckpointFile, Pace, Run};
