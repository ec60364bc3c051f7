//! What is said and shown of a record that was identified in one step.

pub mod amplitudes;
pub mod choices;
pub mod files;
pub mod loop_words;
pub mod plain_answer;
pub mod words;
