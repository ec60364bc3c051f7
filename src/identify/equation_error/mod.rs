//! Direct estimates: the parameters that best satisfy the equations of motion, given the measured
//! motion (Diesing and Tischer). Nothing is simulated, so no start value is needed for a parameter
//! that enters linearly, as masses, springs, dashpots and most laws' forces do.
//!
//! The source differences the samples. Here both sides of the equation pass one low-pass, which
//! differentiates exactly. The structure matrices are the model's own derivatives by its parameters.

mod balance;
mod equation;
mod estimate;
mod motion;
mod tracking;

pub use equation::{Build, Equations, Lanes, Role};
pub use estimate::{Estimator, Fault, Recursion, Solution, Stretch};
pub use motion::{Differentiator, Passband, Sampling};
pub use tracking::track;
