//! The laws as a user chooses among them: with a name, a formula, and values to start from.

use super::*;
use std::f64::consts::TAU;

/// How far and how fast a port moves, and how stiff the linear model is there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortScale {
    pub amplitude: f64,
    /// In rad/s.
    pub rate: f64,
    pub stiffness: f64,
}

pub struct Kind {
    pub name: &'static str,
    pub formula: &'static str,
    pub explanation: &'static str,
    /// A law that plainly acts at this scale without taking over.
    pub suiting: fn(PortScale) -> Law<f64>,
}

pub const KINDS: [Kind; 11] = [
    Kind {
        name: "Masing, exponential",
        formula: "f(x) = k·s·(1 − exp(−x/s))",
        explanation: "Many sliders that give way one after another. k is the stiffness while all stick, s their mean slip displacement. After a reversal the force follows the same curve at twice the size.",
        suiting: |scale| {
            Law::Masing(ExponentialMasing {
                stiffness: 0.5 * scale.stiffness,
                mean_slip: 0.5 * scale.amplitude,
            })
        },
    },
    Kind {
        name: "Masing, uniform",
        formula: "f(x) = k·(x − x²/2s)  for x < s",
        explanation: "Sliders whose slip displacements are spread evenly up to s. Beyond s they all slip.",
        suiting: |scale| {
            Law::UniformMasing(UniformMasing {
                stiffness: 0.5 * scale.stiffness,
                max_slip: scale.amplitude,
            })
        },
    },
    Kind {
        name: "Masing, power law",
        formula: "f(x) = k·x·(1 − (x/s)^(χ+1)/(χ+2))  for x < s",
        explanation: "The loss per cycle grows as the amplitude to the power 3 + χ. Bolted joints mostly have χ between −1 and 0.",
        suiting: |scale| {
            Law::PowerLawMasing(PowerLawMasing {
                stiffness: 0.5 * scale.stiffness,
                max_slip: scale.amplitude,
                exponent: -0.5,
            })
        },
    },
    Kind {
        name: "Jenkins elements",
        formula: "f(x) = Σ min(kᵢ·x, Hᵢ)",
        explanation: "Springs in parallel, each behind a slider that gives way at its slip force.",
        suiting: |scale| {
            Law::Jenkins(Jenkins {
                elements: vec![Strand {
                    stiffness: scale.stiffness,
                    slip_force: 0.2 * scale.force(),
                }],
            })
        },
    },
    Kind {
        name: "Polynomial",
        formula: "F = Σ c·xⁱ·vʲ",
        explanation: "A cubic term in x hardens or softens the spring. Odd powers of v damp.",
        suiting: |scale| {
            Law::Polynomial(Polynomial {
                terms: vec![Term { coefficient: scale.coefficient(3, 0), x: 3, v: 0 }],
            })
        },
    },
    Kind {
        name: "Coulomb",
        formula: "F = H·tanh(v/v₀)",
        explanation: "Dry friction of force H. The transition velocity v₀ rounds its corner; a small one needs many time steps.",
        suiting: |scale| {
            Law::Coulomb(Coulomb {
                force: 0.02 * scale.force(),
                transition: 0.02 * scale.amplitude * scale.rate,
            })
        },
    },
    Kind {
        name: "Viscous",
        formula: "F = c·v",
        explanation: "A dashpot. Its loop is an ellipse that fattens with frequency.",
        suiting: |scale| Law::Viscous(Viscous { damping: 0.03 * scale.stiffness / scale.rate }),
    },
    Kind {
        name: "Shock absorber",
        formula: "F = c₋·v  for v < 0,  else c₊·v",
        explanation: "A dashpot with one coefficient in bump and another in rebound. A vehicle's is firmer in rebound.",
        suiting: |scale| {
            let damping = 0.03 * scale.stiffness / scale.rate;
            Law::ShockAbsorber(ShockAbsorber { bump: 0.5 * damping, rebound: 1.5 * damping })
        },
    },
    Kind {
        name: "Air spring",
        formula: "F = k·h/n·(1 − (1 + x/h)⁻ⁿ)",
        explanation: "A column of gas of height h, with the stiffness k at rest. It hardens as it shortens. The exponent n is 1.4 for quick motion.",
        suiting: |scale| {
            Law::GasSpring(GasSpring {
                stiffness: 0.5 * scale.stiffness,
                height: 5.0 * scale.amplitude,
                exponent: 1.4,
            })
        },
    },
    Kind {
        name: "Backlash",
        formula: "F = k·(x ∓ g)  for |x| > g",
        explanation: "A spring that only acts beyond a gap g to each side.",
        suiting: |scale| {
            Law::Backlash(Backlash { stiffness: 0.5 * scale.stiffness, gap: 0.5 * scale.amplitude })
        },
    },
    Kind {
        name: "Prestress",
        formula: "F = P·tanh(x/x₀)",
        explanation: "A preloaded spring, which does not give until the force passes P. The transition x₀ rounds its corner.",
        suiting: |scale| {
            Law::Prestress(Prestress {
                force: 0.05 * scale.force(),
                transition: 0.02 * scale.amplitude,
            })
        },
    },
];

impl PortScale {
    /// For a port that nothing is known about.
    pub const GUESS: Self = Self { amplitude: 1e-3, rate: 60.0, stiffness: 1e3 };

    fn force(self) -> f64 {
        self.stiffness * self.amplitude
    }

    /// Of a polynomial's term that gives a twentieth of the linear force.
    pub fn coefficient(self, x: u8, v: u8) -> f64 {
        0.05 * self.force()
            / (self.amplitude.powi(x.into()) * (self.amplitude * self.rate).powi(v.into()))
    }
}

impl<N> Law<N> {
    /// Start values for a law of this kind, with as many terms or elements.
    pub fn suggested(&self, scale: PortScale) -> Law<f64> {
        match self {
            Self::Polynomial(Polynomial { terms }) => {
                let term = |&Term { x, v, .. }: &Term<N>| Term {
                    coefficient: scale.coefficient(x, v),
                    x,
                    v,
                };
                Law::Polynomial(Polynomial { terms: terms.iter().map(term).collect() })
            }
            Self::Jenkins(Jenkins { elements }) => {
                let stiffness = scale.stiffness / elements.len() as f64;
                let strand = |index: usize| Strand {
                    stiffness,
                    slip_force: stiffness * scale.amplitude * (index as f64 + 0.2)
                        / elements.len() as f64,
                };
                Law::Jenkins(Jenkins { elements: (0..elements.len()).map(strand).collect() })
            }
            _ => (KINDS[self.kind()].suiting)(scale),
        }
    }
}

impl Law<f64> {
    /// Displacement and force on first loading and over one cycle of a sine.
    pub fn cycle(&self, amplitude: f64, rate: f64) -> Vec<[f64; 2]> {
        let mut memory = Memory::default();
        let point = |index: i32| {
            let (sin, cos) = (TAU * f64::from(index) / 240.0).sin_cos();
            let motion = Motion { displacement: amplitude * sin, velocity: amplitude * rate * cos };
            let force = self.respond(&memory, motion, |number| number).force;
            self.commit(&mut memory, motion.displacement, force);
            [motion.displacement, force]
        };
        (0..=300).map(point).collect()
    }

    /// The spring and the dashpot with the law's first harmonic under a sine. The dashpot loses the same energy.
    pub fn equivalent(&self, amplitude: f64, rate: f64) -> Response<f64> {
        let (cycle, mut sum) = (self.cycle(amplitude, rate), Response::<f64>::default());
        for (index, [_, force]) in (61..).zip(&cycle[61..]) {
            let (sin, cos) = (TAU * f64::from(index) / 240.0).sin_cos();
            sum.add(Response {
                force: 0.0,
                stiffness: force * sin / (120.0 * amplitude),
                damping: force * cos / (120.0 * amplitude * rate),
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
        let scale = PortScale { amplitude: 2e-4, rate: 500.0, stiffness: 3e6 };
        for (index, kind) in KINDS.iter().enumerate() {
            let law = (kind.suiting)(scale);
            assert_eq!((law.kind(), law.suggested(scale).kind()), (index, index));
            let peak = law
                .cycle(scale.amplitude, scale.rate)
                .iter()
                .map(|point| point[1])
                .fold(0.0, f64::max);
            assert!((0.01..0.5).contains(&(peak / scale.force())), "{}", kind.name);
        }
    }
}
