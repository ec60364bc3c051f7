//! A time window made ready for the methods that need no model.

mod levels;
mod modelled;
mod observed;

pub use levels::{Evidence, Level, Linearity};
pub use modelled::Modelled;
pub use observed::{Channel, Observed, values_of};
