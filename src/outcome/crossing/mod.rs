//! What is said and shown of vehicles on a bridge.

pub mod figures;
pub mod metrics;
pub mod sweep;
