//! The implicit equation of a step, on the law ports alone: `F = law(free motion − compliance·F)`.
//!
//! Newton's method finds the values. Where a step of it does not halve the residual, as at the
//! corner of dry friction, it is taken back and each port is solved in turn within a bracket.
//! A last Newton step, taken in `T`, is the implicit function theorem: it yields the derivatives.

use super::port_state::PortState;
use crate::laws::{Law, Motion};
use crate::math::Real;
use crate::math::small_lu::SmallLu;
use crate::math::vector::vectorised;

/// How each port's motion gives way under each port's force. Row-major.
pub type Compliance<T> = Vec<Motion<T>>;

pub struct PortSolver<T> {
    pub ports: Vec<PortState<T>>,
    guess: Vec<f64>,
    fallback: Vec<f64>,
    residual: Vec<f64>,
    correction: Vec<T>,
    jacobian: SmallLu,
}

impl<T: Real> PortSolver<T> {
    /// For ports with these laws on each.
    pub fn new<'a>(ports: impl IntoIterator<Item = &'a Vec<Law<T>>>) -> Self {
        let ports: Vec<_> = ports.into_iter().map(|laws| PortState::new(laws)).collect();
        let count = ports.len();
        Self {
            ports,
            guess: vec![0.0; count],
            fallback: vec![0.0; count],
            residual: vec![0.0; count],
            correction: vec![T::zero(); count],
            jacobian: SmallLu::new(count),
        }
    }

    /// Makes the laws virgin again.
    pub(super) fn restart(&mut self) {
        self.ports.iter_mut().for_each(PortState::restart);
        self.guess.fill(0.0);
    }

    /// Swaps its laws with these, which are in the order of the ports. A copy might allocate.
    pub(super) fn exchange_laws<'a>(&mut self, laws: impl Iterator<Item = &'a mut Law<T>>) {
        let states = self.ports.iter_mut().flat_map(|port| &mut port.laws);
        states.zip(laws).for_each(|(state, law)| std::mem::swap(&mut state.law, law));
    }

    pub(super) fn set_guess(&mut self, port: usize, force: f64) {
        self.guess[port] = force;
    }

    /// Until this is called, a step takes for ever, as on the way to a start at rest.
    pub fn set_step(&mut self, step: f64) {
        self.ports
            .iter_mut()
            .flat_map(|port| &mut port.laws)
            .for_each(|law| law.memory.set_step(step));
    }

    /// Sets each port's force and motion. False if there is no solution to be found.
    #[inline(always)]
    pub fn solve(&mut self, compliance: &[Motion<T>]) -> bool {
        if let ([port], [entry], [guess]) = (&mut self.ports[..], compliance, &self.guess[..])
            && let Some(slope) = port.solve_alone(entry, *guess)
        {
            self.jacobian.factor(|_, _| slope);
            return true;
        }
        self.solve_together(compliance)
    }

    /// The same, with no short cut for one port, and apart from the caller's code.
    #[inline(never)]
    pub fn solve_together(&mut self, compliance: &[Motion<T>]) -> bool {
        vectorised(
            #[inline(always)]
            || self.solve_with_safeguards(compliance),
        )
    }

    #[inline(always)]
    fn solve_with_safeguards(&mut self, compliance: &[Motion<T>]) -> bool {
        for tolerance in [1e-3, 1e-9] {
            if !self.iterate(compliance, tolerance) {
                return false;
            }
            if self.linearise(compliance) {
                break;
            }
        }
        self.factor(compliance);
        self.jacobian.solve(&mut self.correction);
        let count = self.ports.len();
        for (index, port) in self.ports.iter_mut().enumerate() {
            port.force = self.correction[index] + self.guess[index];
            for (entry, &change) in compliance[index * count..].iter().zip(&self.correction) {
                port.motion.displacement -= change * entry.displacement.value();
                port.motion.velocity -= change * entry.velocity.value();
            }
        }
        true
    }

    /// Turns the change of each port's force at a fixed guess into that of the last solution.
    pub(super) fn propagate(&self, changes: &mut [f64]) {
        self.jacobian.solve(changes);
    }

    /// Makes the last solution the laws' history.
    #[inline(always)]
    pub fn commit(&mut self) {
        for (port, guess) in self.ports.iter_mut().zip(&mut self.guess) {
            *guess = port.commit();
        }
    }

    /// Improves the guess until one Newton step after its residual fell below `tolerance`.
    #[inline(always)]
    fn iterate(&mut self, compliance: &[Motion<T>], tolerance: f64) -> bool {
        let mut previous = f64::INFINITY;
        for _ in 0..200 {
            let (mut size, mut close) = (0.0, true);
            for index in 0..self.ports.len() {
                self.residual[index] = self.evaluate(compliance, index);
                size += self.residual[index].abs();
                close &= self.ports[index].is_small(self.residual[index], tolerance);
            }
            if size == 0.0 {
                return true;
            }
            if close || size < 0.5 * previous {
                self.fallback.iter_mut().zip(&self.guess).for_each(|(kept, guess)| *kept = *guess);
                self.factor(compliance);
                self.jacobian.solve(&mut self.residual);
                self.guess
                    .iter_mut()
                    .zip(&self.residual)
                    .for_each(|(guess, change)| *guess += change);
                if close {
                    return true;
                }
                previous = size;
            } else if previous.is_finite() {
                self.guess.copy_from_slice(&self.fallback);
                (0..self.ports.len()).for_each(|index| self.bracket(compliance, index));
                previous = f64::INFINITY;
            } else {
                return false;
            }
        }
        false
    }

    /// The laws' force less the guess, at one port.
    #[inline(always)]
    fn evaluate(&mut self, compliance: &[Motion<T>], index: usize) -> f64 {
        let row = &compliance[index * self.guess.len()..];
        let port = &mut self.ports[index];
        let mut motion = Motion {
            displacement: port.free.displacement.value(),
            velocity: port.free.velocity.value(),
        };
        for (entry, force) in row.iter().zip(&self.guess) {
            motion.displacement -= entry.displacement.value() * force;
            motion.velocity -= entry.velocity.value() * force;
        }
        port.evaluate(motion);
        port.tangent.force - self.guess[index]
    }

    /// Solves one port with the others' forces held: Newton inside a shrinking bracket, else bisection.
    #[cold]
    fn bracket(&mut self, compliance: &[Motion<T>], index: usize) {
        let diagonal = compliance[index * self.ports.len() + index];
        let (mut low, mut high, mut stride) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
        for _ in 0..100 {
            let residual = self.evaluate(compliance, index);
            if !residual.is_finite() || self.ports[index].is_small(residual, 1e-12) {
                return;
            }
            let guess = self.guess[index];
            *(if residual > 0.0 { &mut low } else { &mut high }) = guess;
            let newton = guess + residual / (1.0 + self.ports[index].feedback(diagonal));
            let helps = low < newton && newton < high && 2.0 * (newton - guess).abs() < stride;
            self.guess[index] =
                if helps || !(high - low).is_finite() { newton } else { 0.5 * (low + high) };
            stride = (self.guess[index] - guess).abs();
            if stride == 0.0 {
                return;
            }
        }
    }

    /// Asks the laws with derivatives, and sets `correction` to the residual. True if that is small.
    #[inline(always)]
    fn linearise(&mut self, compliance: &[Motion<T>]) -> bool {
        let (count, mut close) = (self.ports.len(), true);
        for (index, port) in self.ports.iter_mut().enumerate() {
            let mut motion = port.free;
            for (entry, &force) in compliance[index * count..].iter().zip(&self.guess) {
                motion.displacement -= entry.displacement * force;
                motion.velocity -= entry.velocity * force;
            }
            self.correction[index] = port.linearise(motion, self.guess[index]);
            close &= port.is_small(self.correction[index].value(), 1e-6);
        }
        close
    }

    #[inline(always)]
    fn factor(&mut self, compliance: &[Motion<T>]) {
        let (ports, count) = (&self.ports, self.ports.len());
        self.jacobian.factor(|row, column| {
            f64::from(row == column) + ports[row].feedback(compliance[row * count + column])
        });
    }
}
