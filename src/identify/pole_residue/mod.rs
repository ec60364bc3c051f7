//! A linear model of a record, as poles and residues, with no start values.
//!
//! It is an output-error fit in the frequency domain. Each time window has transient terms of its own, so
//! nothing leaks (Pintelon, Schoukens and Vandersteen 1997), and a free decay is only those terms. The residues
//! are linear and are projected out (Golub and Pereyra 1973; Kaufman 1975). Poles are added one by one where the
//! residual has its best peak.

mod columns;
mod given_poles;
mod lines;
mod modes;
mod projection;
mod pursuit;
mod refinement;
#[cfg(test)]
mod tests;

pub use lines::{Excerpt, FrfGroup, InputKind, Lines};
pub use modes::{EstimatedMode, ModalEstimate, Residual, largest};
pub use pursuit::{Pursuit, is_split};
