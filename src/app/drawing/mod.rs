//! A structure drawn with the usual symbols, at rest or deflected.

mod camera;
mod deck;
mod marks;
mod paint;
mod picture;
mod symbols;
mod vehicles;

pub use camera::Camera;
pub use picture::Picture;
pub use vehicles::{paint_parked, paint_ride};
