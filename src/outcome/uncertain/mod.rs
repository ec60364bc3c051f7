//! What is said and shown of uncertain parameters.

pub mod samples;
