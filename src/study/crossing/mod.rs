//! The studies of vehicles on a bridge: one crossing, a sweep over many, and a fit to a recorded one.

mod drive;
mod fit;
mod sweep;

pub use drive::drive;
pub use fit::{compare, fit};
pub use sweep::sweep;
