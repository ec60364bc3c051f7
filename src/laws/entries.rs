//! The entries of the laws that hold a list.

use crate::signal::field::defaults::is_default;
use serde::{Deserialize, Serialize};

/// A polynomial's term is `c·xⁱ·vʲ`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Term<N> {
    pub coefficient: N,
    /// The power of the displacement.
    #[serde(default, skip_serializing_if = "is_default")]
    pub x: u8,
    /// The power of the velocity.
    #[serde(default, skip_serializing_if = "is_default")]
    pub v: u8,
}

/// A curve passes through its knots.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Knot<N> {
    pub at: N,
    pub force: N,
}

numbers! {
    /// This Jenkins element is given by the displacement at which it slips.
    Slider(units) { at: units.displacement => Positive, stiffness: units.stiffness() => NonNegative }
}

numbers! {
    /// A Jenkins element is a spring behind a slider.
    #[derive(Copy)]
    Strand(units) { stiffness: units.stiffness() => Positive, slip_force: units.force => Magnitude }
}

impl Strand<f64> {
    /// The displacement at which it starts to slip.
    pub fn slip(&self) -> f64 {
        self.slip_force / self.stiffness
    }

    /// The stretch of its spring after a path from `origin`, where it had none (Renker's eq. 5.3.4.27).
    pub fn stretch_after(&self, origin: f64, path: impl Iterator<Item = f64>) -> f64 {
        let slip = self.slip();
        path.fold((0.0, origin), |(stretch, from): (f64, f64), to| {
            ((stretch + to - from).max(-slip).min(slip), to)
        })
        .0
    }
}
