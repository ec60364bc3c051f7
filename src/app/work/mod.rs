//! Everything that takes time, on threads of its own. Each wakes the window when it has news.

mod as_run;
mod latest;
mod live;
mod run;

pub use as_run::AsRun;
pub use live::{ChannelData, Live};
pub use run::{CheckpointFile, Pace, Run};
