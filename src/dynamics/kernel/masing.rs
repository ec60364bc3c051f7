//! One port with exponential Masing friction alone.
//!
//! On a branch, with `u` the travel from its origin in units of its mean slip, the step's equation
//! is `u + a·(1 − e^(−u)) = target`. It is solved for the change of `u` since the last step. That
//! is small, so a series stands in for the exponential function, and one for the first guess.

use super::branches::{Branches, Reversal, lone_masing};
use super::ports::Ports;
use crate::dynamics::PortSolver;
use crate::laws::{ExponentialMasing, Motion};

/// Up to this change of the travel, the series hold to 10⁻¹².
const SMALL: f64 = 0.25;
/// A change below this is taken as linear, which errs by half its square.
const LINEAR: f64 = 1e-5;
const MOST_ITERATIONS: usize = 60;

/// Where the law stands on its branch.
#[derive(Clone, Copy, Default)]
struct Place {
    travel: f64,
    /// The share of the strands that slip: `1 − e^(−travel)`.
    slipping: f64,
    /// One over the slope of the step's equation.
    inverse_slope: f64,
}

pub struct Masing {
    branches: Branches<()>,
    /// The law's stiffness times the port's compliance.
    feedback: f64,
    place: Place,
}

/// `1 − e^(−x)`, for a small `x`.
#[inline(always)]
fn share_lost(x: f64) -> f64 {
    let square = x * x;
    let fourth = square * square;
    let low = (x - square * 0.5) + (square * x) * (1.0 / 6.0 - x * (1.0 / 24.0));
    let high = (1.0 / 120.0 - x * (1.0 / 720.0)) + square * (1.0 / 5040.0 - x * (1.0 / 40320.0));
    (low + (fourth * fourth) * (x * (1.0 / 362_880.0))) + (fourth * x) * high
}

impl Masing {
    /// Goes on from a solver that has found the start. `None` for other laws or more ports.
    pub fn of(solver: &PortSolver<f64>, compliance: &[Motion]) -> Option<Self> {
        let (law, centre, port) = lone_masing(solver)?;
        let ExponentialMasing { stiffness, mean_slip } = *law;
        let feedback = stiffness * compliance[0].displacement;
        let last =
            Reversal { displacement: port.motion.displacement, force: port.force, extra: () };
        let branches = Branches::new(stiffness, mean_slip, (centre, ()), last);
        let mut masing = Self { branches, feedback, place: Place::default() };
        masing.move_to(last.displacement);
        (feedback >= 0.0).then_some(masing)
    }

    fn place_at(&self, travel: f64) -> Place {
        let slipping =
            if travel.abs() < SMALL { share_lost(travel) } else { 1.0 - (-travel).exp() };
        Place { travel, slipping, inverse_slope: (1.0 + self.feedback * (1.0 - slipping)).recip() }
    }

    fn move_to(&mut self, displacement: f64) {
        self.place = self.place_at(self.branches.travel(displacement));
    }

    #[cold]
    #[inline(never)]
    fn reverse(&mut self) {
        self.branches.reverse();
        self.place = self.place_at(0.0);
    }

    #[cold]
    #[inline(never)]
    fn close_loop(&mut self) {
        let end = self.branches.close_loop();
        self.move_to(end);
    }

    /// The force, if the present branch went on for ever.
    #[inline(always)]
    fn follow_branch(&mut self, free: f64, compliance: f64) -> f64 {
        let Place { travel, slipping, inverse_slope } = self.place;
        let (origin, full_force) = (&self.branches.origin, self.branches.full_force);
        let target =
            (free - (origin.displacement + compliance * origin.force)) * self.branches.travel_rate;
        let linear = (target - (travel + self.feedback * slipping)) * inverse_slope;
        let bend = 1.0 - inverse_slope;
        let change =
            linear + (linear * linear) * (0.5 * bend + linear * (bend * (0.5 * bend - 1.0 / 6.0)));
        let lost = share_lost(change);
        // One Newton step. Its slope is that of the last step, brought up to date in first order.
        let gain = 1.0 + bend * change;
        let rest = (linear - change * inverse_slope) * gain - (bend * gain) * lost;
        if !(linear.abs() < SMALL && rest.abs() <= LINEAR) {
            return self.follow_far(target);
        }
        let sticking = 1.0 - slipping;
        let (guessed, corrected) =
            (slipping + sticking * lost, (sticking - sticking * lost) * rest);
        self.place = Place {
            travel: (travel + change) + rest,
            slipping: guessed + corrected,
            inverse_slope: ((1.0 + self.feedback) - self.feedback * guessed).recip(),
        };
        (origin.force + full_force * guessed) + (full_force * (sticking - sticking * lost)) * rest
    }

    /// Newton's method. It comes from below on a concave function, so it cannot overshoot.
    #[cold]
    #[inline(never)]
    fn follow_far(&mut self, target: f64) -> f64 {
        for _ in 0..MOST_ITERATIONS {
            let Place { travel, slipping, inverse_slope } = self.place;
            let change = (target - travel - self.feedback * slipping) * inverse_slope;
            self.place = self.place_at(travel + change);
            if change.abs() <= LINEAR || change.is_nan() {
                break;
            }
        }
        self.branches.origin.force + self.branches.full_force * self.place.slipping
    }
}

impl Ports<f64> for Masing {
    #[inline(always)]
    fn may_feel_velocity(&self) -> bool {
        false
    }

    #[inline(always)]
    fn solve(&mut self, free: &[Motion], compliance: &[Motion], forces: &mut [f64]) -> bool {
        let (free, compliance) = (free[0].displacement, compliance[0].displacement);
        if self.branches.turns_back(free - compliance * self.branches.last.force) {
            self.reverse();
        }
        loop {
            let force = self.follow_branch(free, compliance);
            let displacement = free - compliance * force;
            if !self.branches.is_beyond_end(displacement) {
                self.branches.last = Reversal { displacement, force, extra: () };
                forces[0] = force;
                return force.is_finite();
            }
            self.close_loop();
        }
    }
}
