//! A structure drawn with the usual symbols, at rest or deflected.

mod camera;
mod marks;
mod picture;
mod symbols;

pub use camera::Camera;
pub use picture::Picture;
