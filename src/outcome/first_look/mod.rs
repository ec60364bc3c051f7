//! What is said and shown of a record with no model, or beside one.

pub mod backbone_curve;
mod channels;
pub mod linearity;
pub mod modes;
pub mod restoring_force;
pub mod spectra;

pub use channels::{axis, history, of_windows};
