//! The order of the filter's state: each mode's displacement and velocity, each port's force, and
//! the random forces, which are held over a sample.

use crate::math::vector::Four;
use std::ops::Range;

/// How many there are of each.
#[derive(Clone, Copy)]
pub struct Layout {
    pub modes: usize,
    pub ports: usize,
    pub random: usize,
}

impl Layout {
    pub fn size(self) -> usize {
        2 * self.modes + self.ports + self.random
    }

    /// How many packs of four a vector takes; never none.
    pub fn packs(self) -> usize {
        self.size().div_ceil(4).max(1)
    }

    pub fn port_forces(self) -> Range<usize> {
        2 * self.modes..2 * self.modes + self.ports
    }

    pub fn random_forces(self) -> Range<usize> {
        self.port_forces().end..self.size()
    }

    /// The vector with these entries, filled up with zeros.
    pub fn vector(self, entry: impl Fn(usize) -> f64) -> Vec<Four> {
        let padded = |index: usize| if index < self.size() { entry(index) } else { 0.0 };
        (0..self.packs()).map(|pack| Four::from_fn(|lane| padded(4 * pack + lane))).collect()
    }
}
