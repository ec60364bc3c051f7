//! The laws that a search tries on a measured loop: one core, and what may stand beside it or in series with it.

use crate::identify::model_selection::Term;
use crate::laws::catalogue::PortScale;
use crate::laws::{
    Asymmetric, Backlash, BoucWen, Coulomb, Dahl, DegradingBoucWen, ExponentialMasing, Jenkins,
    Law, Maxwell, Polynomial, PortUnits, PowerDamping, Series, Strand, Viscous,
};
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::{Document, Number};
use crate::signal::field::{Field, Walk};
use crate::structure::Port;

/// Bouc–Wen yields over no less than the amplitude divided by this. A sharper one is a Jenkins element, and takes many steps.
const SHARPEST: f64 = 100.0;
const HIGHEST_EXPONENT: f64 = 8.0;
/// In series, each sample takes those steps many times over.
const SHARPEST_IN_SERIES: f64 = 30.0;
const HIGHEST_EXPONENT_IN_SERIES: f64 = 2.0;

/// They are ordered as they are told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LoopPart {
    Coulomb,
    Jenkins,
    Masing,
    BoucWen,
    PowerDamping,
    /// Of Bouc–Wen.
    Degradation,
    Pinching,
    /// The core's force differs by direction.
    Asymmetry,
    /// In series with the core.
    Slack,
    /// In parallel, like all that follow.
    Backlash,
    Dahl,
    Cubic,
    Spring,
    Viscous,
    Maxwell,
}

impl Term for LoopPart {
    /// What only shapes the core is no further law either, and so needs no more evidence than a spring.
    fn is_linear(&self) -> bool {
        matches!(
            self,
            Self::Spring
                | Self::Viscous
                | Self::Maxwell
                | Self::Degradation
                | Self::Pinching
                | Self::Asymmetry
                | Self::Slack
        )
    }

    fn handicap(&self) -> f64 {
        match self {
            Self::Jenkins | Self::Masing | Self::PowerDamping | Self::Backlash => 5.0,
            Self::BoucWen => 15.0,
            _ => 0.0,
        }
    }
}

impl LoopPart {
    pub const CORES: [Self; 5] =
        [Self::Coulomb, Self::Jenkins, Self::Masing, Self::BoucWen, Self::PowerDamping];
    pub const OTHERS: [Self; 10] = [
        Self::Degradation,
        Self::Pinching,
        Self::Asymmetry,
        Self::Slack,
        Self::Backlash,
        Self::Dahl,
        Self::Cubic,
        Self::Spring,
        Self::Viscous,
        Self::Maxwell,
    ];

    /// As the JSON has it. Its parameters begin with this.
    pub fn name(self) -> &'static str {
        [
            "coulomb",
            "jenkins",
            "masing",
            "bouc_wen",
            "power_damping",
            "degradation",
            "pinching",
            "asymmetric",
            "series_backlash",
            "backlash",
            "dahl",
            "cubic",
            "spring",
            "viscous",
            "maxwell",
        ][self as usize]
    }

    pub fn feels_rate(self) -> bool {
        matches!(self, Self::PowerDamping | Self::Viscous | Self::Maxwell)
    }

    pub fn may_join(self, parts: &[Self]) -> bool {
        let core = parts.iter().find(|part| Self::CORES.contains(part));
        !parts.contains(&self)
            && match self {
                Self::Degradation | Self::Pinching => {
                    core == Some(&Self::BoucWen) && !parts.contains(&Self::Slack)
                }
                Self::Asymmetry | Self::Dahl => core.is_some(),
                Self::Slack => {
                    matches!(core, Some(Self::Jenkins | Self::Masing | Self::BoucWen))
                        && !parts.contains(&Self::Degradation)
                        && !parts.contains(&Self::Pinching)
                }
                _ => !Self::CORES.contains(&self) || core.is_none(),
            }
    }
}

/// How a measured loop is sized, and where the fit of a new part begins.
#[derive(Clone, Copy)]
pub struct LoopScale {
    /// Its stiffness is that of the secant.
    pub port: PortScale,
    /// The work that was done on it in all.
    pub work: f64,
    /// From −1 to 1: where in its gap a new backlash starts, and how sharp a new core is.
    pub variant: f64,
}

fn power(coefficient: f64, x: u8) -> Law<f64> {
    Law::Polynomial(Polynomial { terms: vec![crate::laws::Term { coefficient, x, v: 0 }] })
}

impl LoopScale {
    fn law(self, part: LoopPart) -> Law<f64> {
        let (PortScale { amplitude, stiffness, .. }, speed) = (self.port, self.port.speed());
        let (force, slip) = (0.6 * self.port.force(), 0.2 * amplitude * 3f64.powf(self.variant));
        match part {
            LoopPart::Coulomb => Law::Coulomb(Coulomb { force, transition: 0.05 * speed }),
            LoopPart::Jenkins => Law::Jenkins(Jenkins {
                elements: vec![Strand { stiffness: force / slip, slip_force: force }],
            }),
            LoopPart::Masing => {
                Law::Masing(ExponentialMasing { stiffness: force / slip, mean_slip: slip })
            }
            LoopPart::BoucWen => Law::BoucWen(BoucWen {
                stiffness: force / slip,
                beta: 0.6 / slip,
                gamma: 0.4 / slip,
                exponent: 1.2,
                reference: force,
            }),
            LoopPart::PowerDamping => {
                Law::PowerDamping(PowerDamping { force, reference: speed, exponent: 0.5 })
            }
            LoopPart::Slack => {
                let gap = 0.12 * amplitude;
                Law::Backlash(Backlash {
                    stiffness: 4.0 * force / gap,
                    gap,
                    centre: 0.9 * self.variant * gap,
                })
            }
            LoopPart::Backlash => Law::Backlash(Backlash {
                stiffness: 0.5 * stiffness,
                gap: 0.5 * amplitude,
                centre: 0.3 * self.variant * amplitude,
            }),
            LoopPart::Dahl => {
                Law::Dahl(Dahl { stiffness: 0.2 * force / slip, force: 0.25 * force })
            }
            LoopPart::Cubic => power(self.port.coefficient(3, 0), 3),
            LoopPart::Viscous => Law::Viscous(Viscous { damping: 0.03 * force / speed }),
            LoopPart::Maxwell => Law::Maxwell(Maxwell {
                stiffness: 0.3 * stiffness,
                damping: 0.3 * stiffness / self.port.angular_frequency * 3f64.powf(self.variant),
            }),
            LoopPart::Spring | LoopPart::Asymmetry | LoopPart::Degradation | LoopPart::Pinching => {
                power(0.1 * stiffness, 1)
            }
        }
    }
}

/// Gives each number a parameter, which starts where the `old` document's of that name has ended.
struct Naming<'a> {
    old: &'a Document<Number>,
    new: Document<Number>,
    scale: LoopScale,
    is_in_series: bool,
}

impl Naming<'_> {
    fn free(&mut self, part: LoopPart, field: &str, value: f64) -> Number {
        let name = format!("{}_{field}", part.name());
        let (sharpest, highest) = match self.is_in_series {
            true => (SHARPEST_IN_SERIES, HIGHEST_EXPONENT_IN_SERIES),
            false => (SHARPEST, HIGHEST_EXPONENT),
        };
        let sharpest = sharpest / self.scale.port.amplitude;
        let [min, max] = match field {
            "exponent" if part == LoopPart::BoucWen => [Some(0.5), Some(highest)],
            "exponent" => [Some(0.05), Some(3.0)],
            "transition" => [Some(0.1 * value), Some(3.0 * value)],
            "beta" => [None, Some(sharpest)],
            "gamma" => [Some(-sharpest), Some(sharpest)],
            "pinch_width" => [Some(0.1 * value), None],
            _ => [None, None],
        };
        let mut parameter = Parameter { min, max, ..Parameter::free_from(value) };
        parameter.set_within_bounds(self.old.parameters.get(&name).map_or(value, |old| old.value));
        self.new.parameters.insert(name.clone(), parameter);
        Number::Named(name)
    }

    fn law(&mut self, part: LoopPart) -> Law<Number> {
        let scale = LoopScale {
            variant: if part == LoopPart::BoucWen { 0.0 } else { self.scale.variant },
            ..self.scale
        };
        let reference = scale.law(part);
        let own = self.scale.law(part);
        let mut fixed = Vec::new();
        reference.map(
            PortUnits::TRANSLATION,
            &mut Walk::new(&mut |&value: &f64, _: Field| fixed.push(value)),
        );
        let mut fixed = fixed.into_iter();
        own.map(
            PortUnits::TRANSLATION,
            &mut Walk::new(&mut |&value: &f64, field: Field| match fixed.next() {
                Some(value) if field.name() == "reference" => value.into(),
                _ => self.free(part, field.name(), value),
            }),
        )
    }

    fn degrading(&mut self, core: BoucWen<Number>, parts: &[LoopPart]) -> Law<Number> {
        let (BoucWen { stiffness, beta, gamma, exponent, reference }, work) =
            (core, self.scale.work);
        let force = self.scale.port.force();
        let mut number = |part: LoopPart, field, value: f64, idle: f64| {
            if parts.contains(&part) { self.free(part, field, value) } else { idle.into() }
        };
        Law::DegradingBoucWen(DegradingBoucWen {
            strength_loss: number(LoopPart::Degradation, "strength_loss", 0.1 / work, 0.0),
            stiffness_loss: number(LoopPart::Degradation, "stiffness_loss", 0.5 / work, 0.0),
            pinching: number(LoopPart::Pinching, "pinching", 2.0, 0.0),
            pinch_force: number(LoopPart::Pinching, "pinch_force", 0.05 * force, 0.0),
            pinch_width: number(LoopPart::Pinching, "pinch_width", 0.25 * force, force),
            pinch_work: number(LoopPart::Pinching, "pinch_work", 0.3 * work, work),
            stiffness,
            beta,
            gamma,
            exponent,
            reference,
        })
    }

    fn core(&mut self, core: LoopPart, parts: &[LoopPart]) -> Law<Number> {
        let mut law = match self.law(core) {
            Law::BoucWen(plain)
                if parts.contains(&LoopPart::Degradation)
                    || parts.contains(&LoopPart::Pinching) =>
            {
                self.degrading(plain, parts)
            }
            law => law,
        };
        if parts.contains(&LoopPart::Asymmetry) {
            law = Law::Asymmetric(Asymmetric {
                law: law.into(),
                ratio: self.free(LoopPart::Asymmetry, "ratio", 1.0),
            });
        }
        if parts.contains(&LoopPart::Slack) {
            law =
                Law::Series(Series { first: self.law(LoopPart::Slack).into(), second: law.into() });
        }
        law
    }
}

/// The `old` document with these `parts` for its laws, and a force that the channel shows at rest.
pub fn with_parts(
    old: &Document<Number>,
    parts: &[LoopPart],
    scale: LoopScale,
) -> Document<Number> {
    let new =
        Document { parameters: Default::default(), supplements: Default::default(), ..old.clone() };
    let mut naming = Naming { old, new, scale, is_in_series: parts.contains(&LoopPart::Slack) };
    let mut laws = Vec::new();
    for &part in parts {
        if LoopPart::CORES.contains(&part) {
            laws.push((part.name(), naming.core(part, parts)));
        } else if part > LoopPart::Slack {
            laws.push((part.name(), naming.law(part)));
        }
    }
    let offset = old.parameters.get("offset").cloned().unwrap_or(Parameter::free_from(0.0));
    naming.new.parameters.insert("offset".into(), offset);
    laws.push((
        "offset",
        Law::Polynomial(Polynomial {
            terms: vec![crate::laws::Term {
                coefficient: Number::Named("offset".into()),
                x: 0,
                v: 0,
            }],
        }),
    ));
    let supplement = |(name, law): (&str, _)| {
        (name.to_owned(), Supplement::Law { on: Port::Mode(1), law, absolute: false })
    };
    Document { supplements: laws.into_iter().map(supplement).collect(), ..naming.new }
}
