//! The implicit equation of a step, on the law ports alone: `F = law(free motion − compliance·F)`.
//!
//! Newton's method finds the values. Where a step of it does not halve the residual, as at the
//! corner of dry friction, it is taken back and each port is solved in turn within a bracket.
//! A last Newton step, taken in `T`, is the implicit function theorem: it yields the derivatives.

use crate::laws::{Law, Memory, Motion, Response};
use crate::math::Real;
use crate::math::small_lu::SmallLu;
use crate::math::vector::vectorised;

/// How each port's motion gives way under each port's force. Row-major.
pub type Compliance<T> = Vec<Motion<T>>;

pub struct LawState<T> {
    pub law: Law<T>,
    pub memory: Memory<T>,
    /// At the end of the last step.
    pub force: f64,
    /// Done on the law since the start.
    pub work: f64,
    response: Response<T>,
}

pub struct PortState<T> {
    pub laws: Vec<LawState<T>>,
    /// The motion that the step would have without any port's force. The caller sets it.
    pub free: Motion<T>,
    pub force: T,
    pub motion: Motion<T>,
    /// Where the laws were last asked.
    asked: Motion,
    tangent: Response<f64>,
    committed: Committed,
}

#[derive(Clone, Copy, Default)]
struct Committed {
    displacement: f64,
    force: f64,
    peak_force: f64,
}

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
        let law = |law: &Law<T>| LawState {
            law: law.clone(),
            memory: Memory::default(),
            force: 0.0,
            work: 0.0,
            response: Response::default(),
        };
        let state = |laws: &Vec<Law<T>>| PortState {
            laws: laws.iter().map(law).collect(),
            free: Motion::default(),
            force: T::zero(),
            motion: Motion::default(),
            asked: Motion::default(),
            tangent: Response::default(),
            committed: Committed::default(),
        };
        let ports: Vec<_> = ports.into_iter().map(state).collect();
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

    /// Until this is called, a step takes for ever, as on the way to a start at rest.
    pub fn set_step(&mut self, step: f64) {
        self.ports
            .iter_mut()
            .flat_map(|port| &mut port.laws)
            .for_each(|law| law.memory.set_step(step));
    }

    /// Sets each port's force and motion. False if there is no solution to be found.
    #[inline(always)]
    pub fn solve(&mut self, compliance: &Compliance<T>) -> bool {
        if let ([port], [give], [guess]) = (&mut self.ports[..], &compliance[..], &self.guess[..])
            && let Some(slope) = port.solve_alone(give, *guess)
        {
            self.jacobian.factor(|_, _| slope);
            return true;
        }
        self.solve_together(compliance)
    }

    /// The same, with no short cut for one port, and apart from the caller's code.
    #[inline(never)]
    pub fn solve_together(&mut self, compliance: &Compliance<T>) -> bool {
        vectorised(
            #[inline(always)]
            || self.solve_with_safeguards(compliance),
        )
    }

    #[inline(always)]
    fn solve_with_safeguards(&mut self, compliance: &Compliance<T>) -> bool {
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
            for (give, &change) in compliance[index * count..].iter().zip(&self.correction) {
                port.motion.displacement -= change * give.displacement.value();
                port.motion.velocity -= change * give.velocity.value();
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
            let Motion { displacement, velocity } = port.motion;
            let travel = displacement.value() - port.committed.displacement;
            for state in &mut port.laws {
                let Response { force, stiffness, damping } = state.response;
                let force = force
                    + (displacement + -port.asked.displacement) * stiffness
                    + (velocity + -port.asked.velocity) * damping;
                state.law.commit(&mut state.memory, port.motion, force);
                state.work += 0.5 * (state.force + force.value()) * travel;
                state.force = force.value();
            }
            let force = port.force.value();
            *guess = 2.0 * force - port.committed.force;
            port.committed = Committed {
                displacement: displacement.value(),
                force,
                peak_force: port.committed.peak_force.max(force.abs()),
            };
        }
    }

    /// Improves the guess until one Newton step after its residual fell below `tolerance`.
    #[inline(always)]
    fn iterate(&mut self, compliance: &Compliance<T>, tolerance: f64) -> bool {
        let mut previous = f64::INFINITY;
        for _ in 0..200 {
            let (mut size, mut close) = (0.0, true);
            for index in 0..self.ports.len() {
                self.residual[index] = self.ask(compliance, index);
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
    fn ask(&mut self, compliance: &Compliance<T>, index: usize) -> f64 {
        let row = &compliance[index * self.guess.len()..];
        let port = &mut self.ports[index];
        let mut motion = Motion {
            displacement: port.free.displacement.value(),
            velocity: port.free.velocity.value(),
        };
        for (give, force) in row.iter().zip(&self.guess) {
            motion.displacement -= give.displacement.value() * force;
            motion.velocity -= give.velocity.value() * force;
        }
        port.ask(motion);
        port.tangent.force - self.guess[index]
    }

    /// Solves one port with the others' forces held: Newton inside a shrinking bracket, else bisection.
    #[cold]
    fn bracket(&mut self, compliance: &Compliance<T>, index: usize) {
        let own = compliance[index * self.ports.len() + index];
        let (mut low, mut high, mut stride) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
        for _ in 0..100 {
            let residual = self.ask(compliance, index);
            if !residual.is_finite() || self.ports[index].is_small(residual, 1e-12) {
                return;
            }
            let guess = self.guess[index];
            *(if residual > 0.0 { &mut low } else { &mut high }) = guess;
            let newton = guess + residual / (1.0 + self.ports[index].feedback(own));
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
    fn linearise(&mut self, compliance: &Compliance<T>) -> bool {
        let (count, mut close) = (self.ports.len(), true);
        for (index, port) in self.ports.iter_mut().enumerate() {
            let mut motion = port.free;
            for (give, &force) in compliance[index * count..].iter().zip(&self.guess) {
                motion.displacement -= give.displacement * force;
                motion.velocity -= give.velocity * force;
            }
            self.correction[index] = port.linearise(motion, self.guess[index]);
            close &= port.is_small(self.correction[index].value(), 1e-6);
        }
        close
    }

    #[inline(always)]
    fn factor(&mut self, compliance: &Compliance<T>) {
        let (ports, count) = (&self.ports, self.ports.len());
        self.jacobian.factor(|row, column| {
            f64::from(row == column) + ports[row].feedback(compliance[row * count + column])
        });
    }
}

impl<T: Real> PortState<T> {
    /// Plain Newton, for the only port. Gives the equation's slope, or `None` where it needs the safeguards.
    #[inline(always)]
    fn solve_alone(&mut self, give: &Motion<T>, mut guess: f64) -> Option<f64> {
        let (free, plain, mut previous) = (self.free.value(), give.value(), f64::INFINITY);
        loop {
            self.ask(Motion {
                displacement: free.displacement - plain.displacement * guess,
                velocity: free.velocity - plain.velocity * guess,
            });
            let (residual, feedback) = (self.tangent.force - guess, self.feedback(*give));
            if residual.abs() >= 0.5 * previous || residual.is_nan() {
                return None;
            }
            let change = residual / (1.0 + feedback);
            (guess, previous) = (guess + change, residual.abs());
            // Only the part of the step that the tangent foretold can be wrong.
            if !self.is_small(change * feedback, 2e-3) {
                continue;
            }
            let motion = Motion {
                displacement: self.free.displacement - give.displacement * guess,
                velocity: self.free.velocity - give.velocity * guess,
            };
            let (residual, slope) = (self.linearise(motion, guess), 1.0 + self.feedback(*give));
            if self.is_small(residual.value(), 1e-6) {
                let change = residual * slope.recip();
                self.force = change + guess;
                self.motion.displacement -= change * plain.displacement;
                self.motion.velocity -= change * plain.velocity;
                return Some(slope);
            }
            guess += residual.value() / slope;
        }
    }

    /// Sets the tangent.
    #[inline(always)]
    fn ask(&mut self, motion: Motion) {
        let mut sum = Response::default();
        for state in &self.laws {
            sum.add(state.law.respond(&state.memory, motion, T::value));
        }
        self.tangent = sum;
    }

    /// Sets the tangent and the motion. Gives the laws' force less the guess, with its derivatives.
    #[inline(always)]
    fn linearise(&mut self, motion: Motion<T>, guess: f64) -> T {
        let (asked, mut sum) = (motion.value(), Response::<T>::default());
        for state in &mut self.laws {
            state.response = state.law.respond(&state.memory, asked, |number| number);
            sum.add(state.response);
        }
        (self.motion, self.asked) = (motion, asked);
        self.tangent =
            Response { force: sum.force.value(), stiffness: sum.stiffness, damping: sum.damping };
        sum.force
            + motion.displacement.chain(-guess, sum.stiffness)
            + motion.velocity.chain(0.0, sum.damping)
    }
    /// How much this port's force drops for a unit force that moves it by `give`.
    #[inline(always)]
    pub(super) fn feedback(&self, give: Motion<T>) -> f64 {
        self.tangent.stiffness * give.displacement.value()
            + self.tangent.damping * give.velocity.value()
    }

    #[inline(always)]
    fn is_small(&self, residual: f64, tolerance: f64) -> bool {
        residual.is_finite()
            && residual.abs() <= tolerance * self.committed.peak_force.max(self.tangent.force.abs())
    }
}
