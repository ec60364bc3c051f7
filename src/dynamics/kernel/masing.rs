//! One port with exponential Masing friction alone.
//!
//! On a branch, with `u` the travel from its origin in units of its mean slip, the step's equation
//! is `u + a·(1 − e^(−u)) = target`. It is solved for the change of `u` since the last step. That
//! is small, so a series stands in for the exponential function, and one for the first guess.

use super::ports::Ports;
use crate::dynamics::PortSolver;
use crate::laws::{ExponentialMasing, Law, Motion};

/// Up to this change of the travel, the series hold to 10⁻¹².
const SMALL: f64 = 0.25;
/// A change below this is taken as linear, which errs by half its square.
const LINEAR: f64 = 1e-5;
const MOST_ITERATIONS: usize = 60;

#[derive(Clone, Copy)]
struct Point {
    displacement: f64,
    force: f64,
}

#[derive(Clone, Copy, Default)]
struct Branch {
    origin_displacement: f64,
    origin_force: f64,
    /// The travel for a unit displacement. Its sign is the branch's direction.
    travel_rate: f64,
    /// The force from the origin to full slip.
    full_force: f64,
    /// The displacement at which its loop closes.
    end: f64,
    travel: f64,
    /// The share of the strands that slip: `1 − e^(−travel)`.
    slipping: f64,
    /// One over the slope of the step's equation.
    inverse_slope: f64,
}

pub struct Masing {
    law: ExponentialMasing<f64>,
    /// The law's stiffness times the port's compliance.
    feedback: f64,
    /// The displacement at which the virgin law has no force.
    centre: f64,
    /// Those whose loops are still open, oldest first.
    reversals: Vec<Point>,
    branch: Branch,
    last: Point,
}

/// `1 − e^(−x)`.
#[inline(always)]
fn share_lost(x: f64) -> f64 {
    if x.abs() > SMALL {
        return share_lost_afar(x);
    }
    let square = x * x;
    let fourth = square * square;
    let low = (x - square * 0.5) + (square * x) * (1.0 / 6.0 - x * (1.0 / 24.0));
    let high = (1.0 / 120.0 - x * (1.0 / 720.0)) + square * (1.0 / 5040.0 - x * (1.0 / 40320.0));
    low + (fourth * x) * (high + fourth * (1.0 / 362_880.0))
}

#[cold]
#[inline(never)]
fn share_lost_afar(x: f64) -> f64 {
    1.0 - (-x).exp()
}

impl Masing {
    /// Goes on from a solver that has found the start. `None` for other laws or more ports.
    pub fn of(solver: &PortSolver<f64>, compliance: &[Motion]) -> Option<Self> {
        let [port] = &solver.ports[..] else { return None };
        let [state] = &port.laws[..] else { return None };
        let Law::Masing(law) = &state.law else { return None };
        let feedback = law.stiffness * compliance[0].displacement;
        if !(feedback >= 0.0 && law.mean_slip > 0.0 && law.mean_slip.is_normal()) {
            return None;
        }
        let last = Point { displacement: port.motion.displacement, force: port.force };
        let mut masing = Self {
            law: law.clone(),
            feedback,
            centre: state.memory.origin,
            reversals: Vec::new(),
            branch: Branch::default(),
            last,
        };
        masing.enter_branch(last.displacement - masing.centre, last.displacement);
        Some(masing)
    }

    #[cold]
    #[inline(never)]
    fn reverse(&mut self, heading: f64) {
        self.reversals.push(self.last);
        self.enter_branch(heading, self.last.displacement);
    }

    /// The branch from the latest reversal, or the backbone, in the direction of `heading`.
    #[cold]
    #[inline(never)]
    fn enter_branch(&mut self, heading: f64, displacement: f64) {
        let (origin, size, end) = match self.reversals[..] {
            [] => (
                Point { displacement: self.centre, force: 0.0 },
                1.0,
                f64::INFINITY.copysign(heading),
            ),
            // The first branch ends at its own mirror image.
            [only] => (only, 2.0, 2.0 * self.centre - only.displacement),
            [.., before, latest] => (latest, 2.0, before.displacement),
        };
        let reach = (size * self.law.mean_slip).copysign(heading);
        let travel = (displacement - origin.displacement) / reach;
        let slipping = share_lost(travel);
        self.branch = Branch {
            origin_displacement: origin.displacement,
            origin_force: origin.force,
            travel_rate: reach.recip(),
            full_force: self.law.stiffness * reach,
            end,
            travel,
            slipping,
            inverse_slope: (1.0 + self.feedback * (1.0 - slipping)).recip(),
        };
    }

    /// The force, if the present branch went on for ever.
    #[inline(always)]
    fn follow_branch(&mut self, free: f64, compliance: f64) -> f64 {
        let Branch { mut travel, mut slipping, mut inverse_slope, travel_rate, .. } = self.branch;
        let unloaded = self.branch.origin_displacement + compliance * self.branch.origin_force;
        let target = (free - unloaded) * travel_rate;
        let mut change = (target - (travel + self.feedback * slipping)) * inverse_slope;
        if change < SMALL {
            let bend = 1.0 - inverse_slope;
            change += (change * change) * (0.5 * bend + change * (bend * (0.5 * bend - 1.0 / 6.0)));
        }
        for _ in 0..MOST_ITERATIONS {
            travel += change;
            slipping += (1.0 - slipping) * share_lost(change);
            let held = self.feedback * slipping;
            inverse_slope = ((1.0 + self.feedback) - held).recip();
            change = ((target - travel) - held) * inverse_slope;
            if change.abs() <= LINEAR {
                break;
            }
        }
        self.branch.travel = travel + change;
        self.branch.slipping = slipping + (1.0 - slipping) * change;
        self.branch.inverse_slope = inverse_slope;
        let Branch { origin_force, full_force, .. } = self.branch;
        (origin_force + full_force * slipping) + (full_force * (1.0 - slipping)) * change
    }
}

impl Ports<f64> for Masing {
    #[inline(always)]
    fn solve(&mut self, free: &[Motion], compliance: &[Motion], forces: &mut [f64]) -> bool {
        let (free, compliance) = (free[0].displacement, compliance[0].displacement);
        let push = free - (self.last.displacement + compliance * self.last.force);
        if push * self.branch.travel_rate < 0.0 {
            self.reverse(push);
        }
        loop {
            let force = self.follow_branch(free, compliance);
            let displacement = free - compliance * force;
            let Branch { end, travel_rate, .. } = self.branch;
            if (displacement - end) * travel_rate >= 0.0 && !self.reversals.is_empty() {
                self.reversals.truncate(self.reversals.len().saturating_sub(2));
                self.enter_branch(travel_rate, end);
            } else {
                self.last = Point { displacement, force };
                forces[0] = force;
                return force.is_finite();
            }
        }
    }
}
