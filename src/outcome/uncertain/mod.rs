//! What is said and shown of uncertain parameters.

pub mod bands;
mod posterior;
pub mod predictions;
pub mod samples;
