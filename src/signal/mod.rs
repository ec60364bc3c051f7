//! Sampled records, their units, and what is done to them before a fit.

pub mod anti_alias;
pub mod axis;
pub mod cycles;
pub mod decimator;
pub mod envelope;
pub mod feature;
pub mod field;
pub mod filter;
pub mod frf;
pub mod health;
pub mod hum;
pub mod interpolate;
pub mod left_out;
pub mod linked;
pub mod names;
pub mod noise;
pub mod notation;
pub mod record;
pub mod sensitivity;
pub mod spectrogram;
pub mod spectrum;
pub mod spill;
pub mod stimulus;
pub mod timeline;
pub mod transfer;
pub mod units;

pub use record::{Channel, Record, Timing};
