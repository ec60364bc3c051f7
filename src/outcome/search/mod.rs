//! What is said and shown of a search among many models.

mod answer;
mod closer_models;
mod damage;
mod laws;
mod ranking;

pub use answer::{AddedTerm, Amount, Answer, Verdict};
pub use laws::place_name;
pub use ranking::{Described, Ranking, Searched, describe};
