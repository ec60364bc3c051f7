//! The studies that fit many models and rank them.

mod candidates;
mod contest;
mod discover;
mod locate;
mod ranking;

pub use discover::run as discover;
pub use locate::run as locate;
