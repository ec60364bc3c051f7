//! What is said and shown of uncertain parameters.

pub mod bands;
pub mod chains;
pub mod forecast;
mod posterior;
pub mod predictions;
pub mod samples;
pub mod sobol;
