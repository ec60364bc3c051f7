//! Values to start a law from, and how it behaves under a sine.

pub use super::KINDS;
use super::{Law, Memory, Motion, Response};
use std::f64::consts::TAU;

/// How far and how fast a port moves, and how stiff the linear model is there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortScale {
    pub amplitude: f64,
    /// In rad/s.
    pub angular_frequency: f64,
    pub stiffness: f64,
}

impl PortScale {
    /// For a port that nothing is known about.
    pub const GUESS: Self = Self { amplitude: 1e-3, angular_frequency: 60.0, stiffness: 1e3 };

    pub fn speed(self) -> f64 {
        self.amplitude * self.angular_frequency
    }

    pub fn force(self) -> f64 {
        self.stiffness * self.amplitude
    }

    /// Of a polynomial's term that gives a twentieth of the linear force.
    pub fn coefficient(self, x: u8, v: u8) -> f64 {
        0.05 * self.force()
            / (self.amplitude.powi(x.into())
                * (self.amplitude * self.angular_frequency).powi(v.into()))
    }
}

impl Law<f64> {
    /// Displacement and force on first loading and over one cycle of a sine.
    pub fn cycle(&self, amplitude: f64, angular_frequency: f64) -> Vec<[f64; 2]> {
        let mut memory = Memory::with_step(TAU / (240.0 * angular_frequency));
        let point = |index: i32| {
            let (sin, cos) = (TAU * f64::from(index) / 240.0).sin_cos();
            let motion = Motion {
                displacement: amplitude * sin,
                velocity: amplitude * angular_frequency * cos,
            };
            [motion.displacement, self.advance(&mut memory, motion)]
        };
        (0..=300).map(point).collect()
    }

    /// The spring and the dashpot with the law's first harmonic under a sine. The dashpot loses the same energy.
    pub fn equivalent(&self, amplitude: f64, angular_frequency: f64) -> Response<f64> {
        let cycle = self.cycle(amplitude, angular_frequency);
        let mut sum = Response::<f64>::default();
        for (index, [_, force]) in (61..).zip(&cycle[61..]) {
            let (sin, cos) = (TAU * f64::from(index) / 240.0).sin_cos();
            sum.add(Response {
                force: 0.0,
                stiffness: force * sin / (120.0 * amplitude),
                damping: force * cos / (120.0 * amplitude * angular_frequency),
            });
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_suggests_its_own_law_at_a_force_that_suits_the_port() {
        let scale = PortScale { amplitude: 2e-4, angular_frequency: 500.0, stiffness: 3e6 };
        for (index, kind) in KINDS.iter().enumerate() {
            let law = (kind.suiting)(scale);
            assert_eq!((law.kind(), law.suggested(scale).kind()), (index, index));
            let peak = law
                .cycle(scale.amplitude, scale.angular_frequency)
                .iter()
                .map(|point| point[1])
                .fold(0.0, f64::max);
            assert!((0.01..0.5).contains(&(peak / scale.force())), "{}", kind.name);
        }
    }
}
