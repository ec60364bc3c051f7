//! Modes from time records, with no model and no start values (Renker 1989, 2.2 and B2 to B6).
//!
//! A method gives poles at each order. Those that stay put from order to order, and stand out
//! in the spectrum, are modes. A record spans more decades than one model can resolve, so each
//! band of two octaves is taken at a rate of its own.

mod all_pole;
mod arx;
mod ibrahim;
mod lscf;
mod method;
mod picking;
mod pole;
mod prony;
mod shapes;
mod signals;
mod ssi;
mod stabilisation;
#[cfg(test)]
mod tests;

pub use method::Method;
pub use picking::{ModelMode, PickedModes, Picking, partner};
pub use pole::Pole;
pub use shapes::{Periodogram, assurance};
pub use signals::{Signals, decay_start};
pub use stabilisation::{Band, Column, Diagram};
