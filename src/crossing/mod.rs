//! Vehicles over a bridge (Lutzenberger 2002). Each keeps its own matrices. They are joined by
//! constraints that move with the wheels, whose multipliers are the contact forces.
//!
//! Up is positive, and a contact force is positive in compression.

mod balance;
mod bridge;
mod chassis;
mod contact;
mod corners;
mod coupled;
mod moving_forces;
mod problem;
pub mod railway;
pub mod road;
mod statics;
mod stepper;

pub mod travel;
pub mod vehicle;

pub use balance::imbalance;
pub use bridge::{Bridge, Load};
pub use chassis::Chassis;
pub use contact::{Index, Treatment};
pub use corners::Corners;
pub use problem::{CrossingProblem, Fault, Instant, MovingVehicle, Scheme, WheelPath};
pub use statics::{DeadLoad, Statics};
pub use stepper::Basis;

/// In m/s², as bridge codes round it.
pub const GRAVITY: f64 = 9.81;
