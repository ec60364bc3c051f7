//! The studies of vehicles on a bridge: one crossing, a sweep over many, and a fit to a recorded one.

mod drive;
mod figures;
mod fit;
mod log;
mod scene;
mod step;
mod summary;
mod sweep;

pub use drive::drive;
pub use figures::road_figures;
pub use fit::{compare, fit};
pub use sweep::sweep;
