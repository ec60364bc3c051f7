//! A project made ready for estimates from its equations of motion.

pub mod elements;
pub mod estimate;
pub mod observation;
pub mod online;
