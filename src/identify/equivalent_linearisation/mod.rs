//! Equivalent linearisation (Schiehlen and Krause): a linear model is estimated at each level of a
//! random excitation. An element whose parameter changes with the level is nonlinear, and the way
//! in which it changes tells its kind.

mod characteristic;

pub use characteristic::{Characteristic, Level};

use crate::math::statistics::mean;
use crate::signal::envelope::Extremes;
use characteristic::characteristic;

/// An element is nonlinear if its values span more than this share, and more than their standard errors explain.
pub const CHANGING: f64 = 0.06;

/// The equivalent parameters of one spring or dashpot.
pub struct LevelCurve {
    pub is_dashpot: bool,
    pub levels: Vec<Level>,
    standard_errors: Vec<f64>,
}

pub enum Behaviour {
    Linear,
    /// It has no characteristic if no known kind of element suits the levels.
    Nonlinear(Option<Characteristic>),
}

impl LevelCurve {
    pub fn new(is_dashpot: bool) -> Self {
        Self { is_dashpot, levels: Vec::new(), standard_errors: Vec::new() }
    }

    pub fn add(&mut self, level: Level, standard_error: f64) {
        self.levels.push(level);
        self.standard_errors.push(standard_error);
    }

    fn values(&self) -> Vec<f64> {
        self.levels.iter().map(|level| level.equivalent).collect()
    }

    pub fn mean(&self) -> f64 {
        mean(&self.values())
    }

    /// The range of the values, as a share of their mean.
    pub fn spread(&self) -> f64 {
        let Extremes { min, max } = Extremes::of(&self.values());
        (max - min) / self.mean()
    }

    pub fn behaviour(&self) -> Behaviour {
        if self.spread() > CHANGING.max(6.0 * mean(&self.standard_errors) / self.mean()) {
            Behaviour::Nonlinear(characteristic(&self.levels, self.is_dashpot))
        } else {
            Behaviour::Linear
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Under Gaussian motion of standard deviation σ, the spring `100·x + 5·x³` is worth `100 + 15·σ²`.
    fn cubic_spring(standard_error: f64) -> Behaviour {
        let mut curve = LevelCurve::new(false);
        for motion in [0.5, 1.0, 1.5, 2.0] {
            curve.add(Level { motion, equivalent: 100.0 + 15.0 * motion * motion }, standard_error);
        }
        curve.behaviour()
    }

    #[test]
    fn a_cubic_spring_is_told_unless_the_standard_errors_hide_it() {
        let Behaviour::Nonlinear(Some(found)) = cubic_spring(0.1) else { panic!("it is missed") };
        assert!(found.kind == "cubic" && (found.linear - 100.0).abs() < 1e-6);
        assert!(matches!(cubic_spring(10.0), Behaviour::Linear));
    }
}
