//! A structure drawn with the usual symbols, at rest or deflected.

mod camera;
mod deck;
mod faces;
mod marks;
mod paint;
mod paper;
mod picture;
mod symbols;
mod typed_modes;
mod vehicles;

pub use camera::Camera;
pub use faces::Stresses;
pub use paper::{Palette, Paper, Stroke, TYPE_SIZE};
pub use picture::{Deflection, Picture};
pub use vehicles::{paint_parked, paint_ride};
