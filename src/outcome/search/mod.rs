//! What is said and shown of a search among many models.

mod damage;
mod laws;
mod ranking;

pub use ranking::{Described, Ranking};
