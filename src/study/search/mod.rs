//! The studies that fit many models and rank them.

pub(super) mod discover;
mod final_fit;
mod locate;

pub use discover::run as discover;
pub use locate::run as locate;
