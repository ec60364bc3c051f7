//! The studies that fit many models and rank them.

mod board;
mod candidates;
mod contest;
mod discover;
mod locate;

pub use discover::run as discover;
pub use locate::run as locate;
