//! What is said and shown of a search among many models.

mod answer;
mod closer_models;
mod damage;
mod laws;
mod ranking;

#[cfg(test)]
pub use answer::Verdict;
pub use answer::{Added, Amount, Answer};
pub use ranking::{Ranking, Searched};
