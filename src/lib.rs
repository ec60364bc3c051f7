//! Identifies friction and other nonlinear laws in structures from vibration measurements.
//!
//! A structure is a linear model plus supplements whose forces are fed back into it. Everything is in SI units.
//!
//! - [`identify()`] finds the modes and the laws in [`Data`], with no model.
//! - A [`Project`] holds a model and its studies. [`run`] one, and read the [`Outcome`].
//! - A [`CompiledModel`] gives the response and its Jacobian at any parameters, for methods of your own.
//!
//! ```
//! let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
//! println!("k1 = {}", outcome.parameter("k1").unwrap());
//! # Ok::<(), loopfit::Error>(())
//! ```

#![warn(missing_docs)]
#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used, clippy::panic))]
// What only the window uses is still compiled, and tested, without it.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

// No module imports from a group above its own.
#[cfg(feature = "gui")]
mod app;
mod cli;
mod library;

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

pub use formats::{Decimal, ReadOptions};
pub use library::{CompiledModel, ModelOutput, ParameterCovariance, identify, run};
pub use outcome::search::{AddedTerm, Verdict};
pub use outcome::uncertain::samples::Samples;
pub use outcome::{Axis, Cell, Figure, Outcome, ParameterValue, Series, Status, Surface, Table};
pub use progress::{Control, Event, Events, Progress};
pub use project::{Data, Error, ErrorKind, IdentifyOptions, Project};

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
