//! The studies that estimate from the equations of motion.

pub mod covariance;
pub mod estimate;
pub mod follow;
