//! A project's model with laws or changes of stiffness added, for the methods that choose among them.

pub mod actuator;
pub mod added_law;
pub mod damage;
pub mod fitted_port;
pub mod fitter;
pub mod laws;
mod open_masses;
mod prospects;
pub mod shapes;
pub mod telling_test;
