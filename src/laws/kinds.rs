//! The laws as a user chooses among them, in the order of `Law`.

use super::catalogue::PortScale;
use super::*;

pub struct Kind {
    pub name: &'static str,
    pub formula: &'static str,
    pub explanation: &'static str,
    /// A law that plainly acts at this scale without taking over.
    pub suiting: fn(PortScale) -> Law<f64>,
}

pub static KINDS: [Kind; 26] = [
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
    Kind {
        name: "One-sided contact",
        formula: "F = k·d + h·d²  for d = x − g > 0",
        explanation: "A stop on one side, beyond a gap g.",
        suiting: |scale| {
            Law::Contact(Contact {
                hardening: 0.0,
                stiffness: 0.5 * scale.stiffness,
                gap: 0.5 * scale.amplitude,
                below: false,
            })
        },
    },
    Kind {
        name: "Curve through points",
        formula: "F = f(x)  or  f(v)",
        explanation: "Straight lines or a spline through forces at fixed places, for a shape that no formula has.",
        suiting: |scale| Law::Curve(scale.curve(5, false, false)),
    },
    Kind {
        name: "Quadratic damping",
        formula: "F = c·v·|v|",
        explanation: "The drag of air or water.",
        suiting: |scale| {
            Law::QuadraticDamping(QuadraticDamping { coefficient: scale.coefficient(0, 2) })
        },
    },
    Kind {
        name: "Power-law damping",
        formula: "F = H·(v/v₀)ⁿ",
        explanation: "The force H at the reference velocity v₀. Fluid dampers have n from 0.2 to 1.",
        suiting: |scale| {
            Law::PowerDamping(PowerDamping {
                force: 0.03 * scale.force(),
                reference: scale.speed(),
                exponent: 0.5,
            })
        },
    },
    Kind {
        name: "Kelvin–Voigt",
        formula: "F = k·x + c·v",
        explanation: "A spring beside a dashpot. Several in series make a Kelvin chain.",
        suiting: |scale| {
            Law::KelvinVoigt(KelvinVoigt {
                stiffness: 0.3 * scale.stiffness,
                damping: 0.03 * scale.stiffness / scale.rate,
            })
        },
    },
    Kind {
        name: "Maxwell",
        formula: "dF/dt = k·(v − F/c)",
        explanation: "A spring behind a dashpot, which relaxes in the time c/k. Several in parallel make a Maxwell chain.",
        suiting: |scale| {
            Law::Maxwell(Maxwell {
                stiffness: 0.2 * scale.stiffness,
                damping: 0.2 * scale.stiffness / scale.rate,
            })
        },
    },
    Kind {
        name: "Stribeck friction",
        formula: "F = (H + (H₀ − H)·exp(−(v/vₛ)²))·tanh(v/v₀)",
        explanation: "Friction that falls from its static force H₀ to its sliding force H.",
        suiting: |scale| {
            Law::Stribeck(Stribeck {
                static_force: 0.03 * scale.force(),
                sliding_force: 0.02 * scale.force(),
                velocity: 0.3 * scale.speed(),
                transition: 0.02 * scale.speed(),
            })
        },
    },
    Kind {
        name: "Dahl",
        formula: "dF/dx = k·(1 − F/H·sgn v)",
        explanation: "Friction that builds up over the distance H/k. Its small loops do not close.",
        suiting: |scale| {
            Law::Dahl(Dahl { stiffness: 0.5 * scale.stiffness, force: 0.15 * scale.force() })
        },
    },
    Kind {
        name: "LuGre",
        formula: "F = z + c/k·dz/dt,  dz/dx = k·(1 − z/g(v)·sgn v)",
        explanation: "Dahl's law with Stribeck's curve g(v), and a dashpot c on its bristles.",
        suiting: |scale| {
            Law::LuGre(LuGre {
                stiffness: scale.stiffness,
                damping: 0.03 * scale.stiffness / scale.rate,
                static_force: 0.15 * scale.force(),
                sliding_force: 0.1 * scale.force(),
                velocity: 0.3 * scale.speed(),
            })
        },
    },
    Kind {
        name: "Bouc–Wen",
        formula: "dF/dx = k − (β·sgn(v·F) + γ)·|F|·|F/F₀|ⁿ⁻¹",
        explanation: "A smooth hysteresis of many shapes. It softens for β + γ above zero, and hardens below.",
        suiting: |scale| {
            Law::BoucWen(BoucWen {
                stiffness: 0.5 * scale.stiffness,
                beta: 1.0 / scale.amplitude,
                gamma: 0.0,
                exponent: 1.0,
                reference: 0.25 * scale.force(),
            })
        },
    },
    Kind {
        name: "Iwan, four parameters",
        formula: "A power law χ, and one strand that slips last",
        explanation: "Segalman's bolted joint: the force at which all of it slips, its stiffness, the exponent χ, and the share β that gives way at once.",
        suiting: |scale| {
            Law::Iwan(Iwan {
                slip_force: 0.3 * scale.force(),
                stiffness: 0.5 * scale.stiffness,
                exponent: -0.5,
                beta: 0.5,
            })
        },
    },
    Kind {
        name: "Masing, free shape",
        formula: "f(x) = Σ kᵢ·min(x, sᵢ),  kᵢ ≥ 0",
        explanation: "Strands that slip at fixed displacements. A fit finds how the stiffness is spread over them.",
        suiting: |scale| Law::FreeMasing(scale.strands(7)),
    },
    Kind {
        name: "Laws in parallel",
        formula: "F = F₁ + F₂ + …",
        explanation: "Their forces add up.",
        suiting: |scale| {
            Law::Parallel(Parallel {
                laws: vec![(KINDS[0].suiting)(scale), (KINDS[6].suiting)(scale)],
            })
        },
    },
    Kind {
        name: "Laws in series",
        formula: "x = x₁ + x₂,  F = F₁ = F₂",
        explanation: "Their displacements add up. Backlash before friction makes a loose damper.",
        suiting: |scale| {
            Law::Series(Series {
                first: Law::Backlash(Backlash {
                    stiffness: 2.0 * scale.stiffness,
                    gap: 0.1 * scale.amplitude,
                })
                .into(),
                second: (KINDS[0].suiting)(scale).into(),
            })
        },
    },
    Kind {
        name: "Different by direction",
        formula: "F = r·F₁  for F₁ < 0",
        explanation: "Any law, with its negative forces r times as large.",
        suiting: |scale| {
            Law::Asymmetric(Asymmetric { law: (KINDS[0].suiting)(scale).into(), ratio: 1.3 })
        },
    },
];
