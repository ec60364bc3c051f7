//! A project's traffic on its bridge, made ready to run.

mod bridge;
pub mod log;
pub mod scene;
pub mod step;
pub mod sweep;
mod vehicle;
