//! Identifies friction and other nonlinear laws in structures from vibration measurements.
//!
//! A structure is a linear model plus supplements whose forces are fed back into it. Open a
//! [`Project`], [`run`] one of its studies, and read the [`Outcome`]. Everything is in SI units.

#![warn(missing_docs)]
#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used, clippy::panic))]
// What only the window uses is still compiled, and tested, without it.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

// A module imports only from the groups below its own.
#[cfg(feature = "gui")]
mod app;
mod cli;

mod report;

mod sketch;
mod study;

mod progress;

mod outcome;

mod experiment;

mod project;

mod calibrate;
mod crossing;
mod identify;

mod dynamics;

mod formats;
mod laws;
mod structure;

mod math;
mod signal;

#[cfg(any(test, fuzzing))]
pub mod fuzzing;
#[cfg(test)]
mod testing;

pub use outcome::{Outcome, ParameterValue, Status};
pub use progress::{Control, Event, Events, Progress};
pub use project::{Error, ErrorKind, Project};
pub use study::run;

/// What `benches/targets.rs` times in the window. Not part of the library's interface.
#[cfg(feature = "gui")]
#[doc(hidden)]
pub use app::probes;

/// The `loopfit` program. Not part of the library's interface.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::keep_freed_memory();
    #[cfg(feature = "gui")]
    return cli::main(app::open_window);
    #[cfg(not(feature = "gui"))]
    cli::main(|_, _| Err("this loopfit was built without it".into()))
}
