//! One port whose laws add up to a polynomial. It has no corner and no memory, so Newton's method
//! needs no branch, and several runs can share it in lanes.

use super::ports::Ports;
use crate::dynamics::{LawPort, PortSolver};
use crate::laws::{Law, Motion, Term};
use crate::math::lanes::{Lanes, Wide};

/// The part of a Newton step that the tangent foretold may be this share of the largest force.
/// What is left after the step is the square of that.
const TOLERANCE: f64 = 1e-4;
const MOST_ITERATIONS: usize = 8;

#[derive(Clone, Default)]
pub struct Polynomial<S> {
    /// Of the displacement's powers 0 to 3.
    spring: [S; 4],
    dashpot: S,
    others: Vec<Term<S>>,
    peak_force: S,
}

/// Hands over each term of the ports' laws. False unless there is one port at most, with polynomials alone.
fn visit_terms(ports: &[LawPort<f64>], mut visit: impl FnMut(Term<f64>)) -> bool {
    for law in ports.iter().flat_map(|port| &port.laws) {
        if let Law::Polynomial(polynomial) = law {
            polynomial.terms.iter().cloned().for_each(&mut visit);
        } else if let Law::Viscous(dashpot) = law {
            visit(Term { coefficient: dashpot.damping, x: 0, v: 1 });
        } else if let Law::KelvinVoigt(both) = law {
            visit(Term { coefficient: both.stiffness, x: 1, v: 0 });
            visit(Term { coefficient: both.damping, x: 0, v: 1 });
        } else {
            return false;
        }
    }
    ports.len() <= 1
}

impl<S: Wide> Polynomial<S> {
    /// `entry` is the place of this polynomial's number in an `S`. Its terms must be those of the other lanes.
    fn set(&mut self, ports: &[LawPort<f64>], entry: impl Fn(&mut S) -> &mut f64) -> bool {
        for number in self.spring.iter_mut().chain([&mut self.dashpot, &mut self.peak_force]) {
            *entry(number) = 0.0;
        }
        let mut others = 0;
        visit_terms(ports, |Term { coefficient, x, v }| match (x, v) {
            (0..=3, 0) => *entry(&mut self.spring[usize::from(x)]) += coefficient,
            (0, 1) => *entry(&mut self.dashpot) += coefficient,
            _ => {
                if others == self.others.len() {
                    self.others.push(Term { coefficient: S::default(), x, v });
                }
                *entry(&mut self.others[others].coefficient) = coefficient;
                others += 1;
            }
        })
    }

    /// The force, and how much it drops for a unit force on the port.
    #[inline(always)]
    fn respond(&self, motion: Motion<S>, compliance: Motion<S>) -> (S, S) {
        let Motion { displacement: x, velocity: v } = motion;
        let [constant, linear, quadratic, cubic] = self.spring;
        let square = x * x;
        let mut force =
            (constant + linear * x) + (self.dashpot * v + square * (quadratic + cubic * x));
        let mut stiffness = (linear + (quadratic + quadratic) * x) + (cubic * S::all(3.0)) * square;
        let mut damping = self.dashpot;
        for term in &self.others {
            let (of_x, by_x) = raised(x, term.x);
            let (of_v, by_v) = raised(v, term.v);
            force = force + term.coefficient * of_x * of_v;
            stiffness = stiffness + term.coefficient * by_x * of_v;
            damping = damping + term.coefficient * of_x * by_v;
        }
        (force, stiffness * compliance.displacement + damping * compliance.velocity)
    }

    /// NaN in each lane where Newton's method does not settle.
    #[inline(always)]
    fn newton(&mut self, free: Motion<S>, compliance: Motion<S>, mut force: S) -> S {
        let mut iterations = 0;
        loop {
            let motion = Motion {
                displacement: free.displacement - compliance.displacement * force,
                velocity: free.velocity - compliance.velocity * force,
            };
            let (of_law, feedback) = self.respond(motion, compliance);
            let residual = of_law - force;
            force = force + residual / (feedback + S::all(1.0));
            let peak = of_law.magnitude().at_least(self.peak_force);
            let (doubt, allowed) = ((residual * feedback).magnitude(), peak * S::all(TOLERANCE));
            if !doubt.any_above(allowed) {
                self.peak_force = peak;
                return force;
            }
            iterations += 1;
            if iterations == MOST_ITERATIONS {
                return S::from_fn(|lane| {
                    if doubt.get(lane) > allowed.get(lane) { f64::NAN } else { force.get(lane) }
                });
            }
        }
    }
}

/// `baseⁿ` and its derivative.
#[inline(always)]
fn raised<S: Wide>(base: S, power: u8) -> (S, S) {
    if power == 0 {
        return (S::all(1.0), S::default());
    }
    let mut lower = S::all(1.0);
    for _ in 1..power {
        lower = lower * base;
    }
    (lower * base, lower * S::all(f64::from(power)))
}

impl Polynomial<f64> {
    /// `None` unless there is just one port, with polynomials alone.
    pub fn of(ports: &[LawPort<f64>]) -> Option<Self> {
        let mut polynomial = Self::default();
        (ports.len() == 1 && polynomial.set(ports, |number| number)).then_some(polynomial)
    }

    pub fn in_all_lanes<const N: usize>(&self) -> Polynomial<Lanes<N>> {
        let term = |term: &Term<f64>| Term {
            coefficient: Lanes::all(term.coefficient),
            x: term.x,
            v: term.v,
        };
        Polynomial {
            spring: self.spring.map(Lanes::all),
            dashpot: Lanes::all(self.dashpot),
            others: self.others.iter().map(term).collect(),
            peak_force: Lanes::all(self.peak_force),
        }
    }
}

impl<const N: usize> Polynomial<Lanes<N>> {
    /// False unless there is one port at most, with polynomials alone.
    pub fn set_lane(&mut self, lane: usize, ports: &[LawPort<f64>]) -> bool {
        self.set(ports, |number| &mut number.0[lane])
    }
}

/// A lane with no solution turns into NaN, and the others go on.
impl<const N: usize> Ports<Lanes<N>> for Polynomial<Lanes<N>> {
    #[inline(always)]
    fn solve(
        &mut self,
        free: &[Motion<Lanes<N>>],
        compliance: &[Motion<Lanes<N>>],
        forces: &mut [Lanes<N>],
    ) -> bool {
        forces[0] = self.newton(free[0], compliance[0], forces[0]);
        true
    }
}

/// A step that Newton's method does not settle goes to the general solver, which has safeguards.
pub struct Safeguarded<'a>(pub &'a mut Polynomial<f64>, pub &'a mut PortSolver<f64>);

impl Ports<f64> for Safeguarded<'_> {
    #[inline(always)]
    fn solve(&mut self, free: &[Motion], compliance: &[Motion], forces: &mut [f64]) -> bool {
        let mut force = self.0.newton(free[0], compliance[0], forces[0]);
        if force.is_nan() {
            force = with_safeguards(self.1, free[0], compliance[0], forces[0]);
            if force.is_nan() {
                return false;
            }
        }
        forces[0] = force;
        true
    }
}

/// NaN if there is no solution.
#[cold]
#[inline(never)]
fn with_safeguards(
    solver: &mut PortSolver<f64>,
    free: Motion,
    compliance: Motion,
    guess: f64,
) -> f64 {
    solver.ports[0].free = free;
    solver.set_guess(0, guess);
    if !solver.solve_together(&[compliance]) {
        return f64::NAN;
    }
    solver.commit();
    solver.ports[0].force
}
