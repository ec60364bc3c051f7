//! What is said and shown of uncertain parameters.

pub mod bands;
pub mod samples;
