//! The laws on one port, during a step.

use crate::laws::{Law, Memory, Motion, Response};
use crate::math::Real;

pub struct LawState<T> {
    pub law: Law<T>,
    pub memory: Memory<T>,
    /// At the end of the last step.
    pub force: f64,
    response: Response<T>,
}

pub struct PortState<T> {
    pub laws: Vec<LawState<T>>,
    /// The motion that the step would have without any port's force. The caller sets it.
    pub free: Motion<T>,
    pub force: T,
    pub motion: Motion<T>,
    /// Where the laws were last evaluated.
    trial: Motion,
    pub(super) tangent: Response<f64>,
    /// The last law's force there. If the laws all but cancel, their sum is lost in its rounding.
    last_force: f64,
    committed: Committed,
    is_smooth: bool,
}

#[derive(Clone, Copy, Default)]
struct Committed {
    force: f64,
    peak_force: f64,
}

impl<T: Real> PortState<T> {
    pub(super) fn new(laws: &[Law<T>]) -> Self {
        let law = |law: &Law<T>| LawState {
            law: law.clone(),
            memory: Memory::default(),
            force: 0.0,
            response: Response::default(),
        };
        Self {
            laws: laws.iter().map(law).collect(),
            free: Motion::default(),
            force: T::zero(),
            motion: Motion::default(),
            trial: Motion::default(),
            tangent: Response::default(),
            last_force: 0.0,
            committed: Committed::default(),
            is_smooth: laws.iter().all(Law::is_smooth),
        }
    }

    pub(super) fn restart(&mut self) {
        for state in &mut self.laws {
            state.memory.reset();
            state.force = 0.0;
        }
        self.committed = Committed::default();
    }

    /// Makes the last solution the laws' history. Gives a guess at the next force.
    #[inline(always)]
    pub(super) fn commit(&mut self) -> f64 {
        let Motion { displacement, velocity } = self.motion;
        for state in &mut self.laws {
            let Response { force, stiffness, damping } = state.response;
            let force = force
                + (displacement + -self.trial.displacement) * stiffness
                + (velocity + -self.trial.velocity) * damping;
            state.law.commit(&mut state.memory, self.motion, force);
            state.force = force.value();
        }
        let force = self.force.value();
        let next = 2.0 * force - self.committed.force;
        self.committed =
            Committed { force, peak_force: self.committed.peak_force.max(force.abs()) };
        next
    }

    /// Plain Newton, for the only port. Gives the equation's slope, or `None` where it needs the safeguards.
    #[inline(always)]
    pub(super) fn solve_alone(&mut self, compliance: &Motion<T>, mut guess: f64) -> Option<f64> {
        let (free, plain, mut previous) = (self.free.value(), compliance.value(), f64::INFINITY);
        // With no corner to miss, the error after a step is the square of what the tangent foretold.
        if T::LANES == 0 && self.is_smooth {
            let (residual, slope) = self.linearise_alone(compliance, guess);
            if self.is_small(residual.value() * (slope - 1.0), 1e-4) {
                return Some(self.finish_alone(plain, guess, residual, slope));
            }
            guess += residual.value() / slope;
            let (residual, slope) = self.linearise_alone(compliance, guess);
            if self.is_small(residual.value(), 1e-5) {
                return Some(self.finish_alone(plain, guess, residual, slope));
            }
        }
        loop {
            self.evaluate(Motion {
                displacement: free.displacement - plain.displacement * guess,
                velocity: free.velocity - plain.velocity * guess,
            });
            let (residual, feedback) = (self.tangent.force - guess, self.feedback(*compliance));
            if residual.abs() >= 0.5 * previous || residual.is_nan() {
                return None;
            }
            let change = residual / (1.0 + feedback);
            (guess, previous) = (guess + change, residual.abs());
            // Only the part of the step that the tangent foretold can be wrong.
            if !self.is_small(change * feedback, 2e-3) {
                continue;
            }
            let (residual, slope) = self.linearise_alone(compliance, guess);
            if self.is_small(residual.value(), 1e-6) {
                return Some(self.finish_alone(plain, guess, residual, slope));
            }
            guess += residual.value() / slope;
        }
    }

    /// The equation's residual and its slope.
    #[inline(always)]
    fn linearise_alone(&mut self, compliance: &Motion<T>, guess: f64) -> (T, f64) {
        let motion = Motion {
            displacement: self.free.displacement - compliance.displacement * guess,
            velocity: self.free.velocity - compliance.velocity * guess,
        };
        (self.linearise(motion, guess), 1.0 + self.feedback(*compliance))
    }

    /// Takes the last Newton step, and hands the slope on.
    #[inline(always)]
    fn finish_alone(&mut self, compliance: Motion, guess: f64, residual: T, slope: f64) -> f64 {
        let change = residual * slope.recip();
        self.force = change + guess;
        self.motion.displacement -= change * compliance.displacement;
        self.motion.velocity -= change * compliance.velocity;
        slope
    }

    /// Sets the tangent.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, motion: Motion) {
        let mut sum = Response::default();
        for state in &self.laws {
            let response = state.law.respond(&state.memory, motion, T::value);
            self.last_force = response.force;
            sum.add(response);
        }
        self.tangent = sum;
    }

    /// Sets the tangent and the motion. Gives the laws' force less the guess, with its derivatives.
    #[inline(always)]
    pub(super) fn linearise(&mut self, motion: Motion<T>, guess: f64) -> T {
        let (trial, mut sum) = (motion.value(), Response::<T>::default());
        for state in &mut self.laws {
            state.response = state.law.respond(&state.memory, trial, |number| number);
            self.last_force = state.response.force.value();
            sum.add(state.response);
        }
        (self.motion, self.trial) = (motion, trial);
        self.tangent =
            Response { force: sum.force.value(), stiffness: sum.stiffness, damping: sum.damping };
        sum.force
            + motion.displacement.chain(-guess, sum.stiffness)
            + motion.velocity.chain(0.0, sum.damping)
    }

    /// How much this port's force drops for a unit force that moves it by `compliance`.
    #[inline(always)]
    pub(super) fn feedback(&self, compliance: Motion<T>) -> f64 {
        self.tangent.stiffness * compliance.displacement.value()
            + self.tangent.damping * compliance.velocity.value()
    }

    #[inline(always)]
    pub(super) fn is_small(&self, residual: f64, tolerance: f64) -> bool {
        let size = self.committed.peak_force.max(self.tangent.force.abs());
        residual.is_finite() && residual.abs() <= tolerance * size.max(1e-3 * self.last_force.abs())
    }
}
