//! A project's traffic on its bridge, made ready to run.

mod bridge;
mod doubts;
mod inputs;
pub mod log;
pub mod peaks;
pub mod scene;
mod stations;
pub mod step;
pub mod stresses;
pub mod sweep;
mod vehicle;
