//! What is said and shown of estimates from the equations of motion.

pub mod estimates;
pub mod levels;
pub mod live;
