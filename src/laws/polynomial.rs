//! A polynomial in displacement and velocity: `F = Σ c·xⁱ·vʲ`.

use super::{
    Described, Kind, Law, LawError, Memory, Motion, PortScale, PortUnits, Response, Rule, Setting,
    Symbol, Term,
};
use crate::math::Real;
use crate::signal::field::{Domain, Walk};
use serde::{Deserialize, Serialize};

pub const HIGHEST_POWER: u8 = 15;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Polynomial<N> {
    pub terms: Vec<Term<N>>,
}

impl<N> Polynomial<N> {
    pub fn map<M>(&self, units: PortUnits, walk: &mut Walk<N, M>) -> Polynomial<M> {
        let power = |power: u8| i8::try_from(power).unwrap_or(i8::MAX);
        let terms = walk.list("terms", &self.terms, |&Term { ref coefficient, x, v }, walk| {
            let per = units.displacement.pow(power(x)).times(units.velocity().pow(power(v)));
            Term {
                coefficient: walk.number(
                    "coefficient",
                    coefficient,
                    units.force.over(per),
                    Domain::Any,
                ),
                x,
                v,
            }
        });
        Polynomial { terms }
    }

    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
        self.terms.iter_mut().for_each(|term| visit(&mut term.coefficient));
    }
}

/// `baseⁿ` and its derivative.
#[inline(always)]
fn raised(base: f64, power: u8) -> (f64, f64) {
    if power == 0 {
        return (1.0, 0.0);
    }
    let lower = match power {
        1 => 1.0,
        2 => base,
        3 => base * base,
        _ => base.powi(i32::from(power) - 1),
    };
    (lower * base, lower * f64::from(power))
}

impl<N> Described<N> for Polynomial<N> {
    const KIND: Kind = Kind {
        name: "Polynomial",
        formula: "F = Σ c·xⁱ·vʲ",
        explanation: "A cubic term in x hardens or softens the spring. Odd powers of v damp.",
        symbol: Symbol::Spring,
        suiting: |scale| {
            Law::Polynomial(Polynomial {
                terms: vec![Term { coefficient: scale.coefficient(3, 0), x: 3, v: 0 }],
            })
        },
    };

    fn suggested(&self, scale: PortScale) -> Law<f64> {
        let term =
            |&Term { x, v, .. }: &Term<N>| Term { coefficient: scale.coefficient(x, v), x, v };
        Law::Polynomial(Polynomial { terms: self.terms.iter().map(term).collect() })
    }

    fn settings_mut(&mut self) -> Vec<Setting<'_, N>> {
        vec![Setting::Terms(&mut self.terms)]
    }

    fn check(&self, _: &dyn Fn(&N) -> f64) -> Result<(), LawError> {
        if self.terms.iter().any(|term| term.x.max(term.v) > HIGHEST_POWER) {
            return Err(LawError::PowerTooHigh { highest: HIGHEST_POWER });
        }
        Ok(())
    }
}

impl<T: Real> Rule<T> for Polynomial<T> {
    const INLINED: bool = true;

    fn feels_velocity(&self) -> bool {
        self.terms.iter().any(|term| term.v > 0)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    #[inline(always)]
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let mut sum = Response::<S>::default();
        for term in &self.terms {
            let (x, by_x) = raised(motion.displacement, term.x);
            let (v, by_v) = raised(motion.velocity, term.v);
            sum.force += take(term.coefficient) * (x * v);
            sum.stiffness += term.coefficient.value() * by_x * v;
            sum.damping += term.coefficient.value() * x * by_v;
        }
        sum
    }

    fn dissipates(&self) -> bool {
        self.terms.iter().any(|term| term.v > 0)
    }

    fn stored_energy(&self, _: &Memory<T>, displacement: f64) -> f64 {
        let potential = |term: &Term<T>| {
            term.coefficient.value() * raised(displacement, term.x).0 * displacement
                / (f64::from(term.x) + 1.0)
        };
        self.terms.iter().filter(|term| term.v == 0).map(potential).sum()
    }
}
