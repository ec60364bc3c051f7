//! The exact step of one mode under a force that is linear over the step (Renker 1989, B1).
//!
//! Renker's closed forms fail for rigid and overdamped modes. A series on a fraction of the step,
//! doubled up, has no special cases and is as exact.

use super::Mode;
use crate::math::Real;
use std::ops::{Add, Mul};

/// `state' = transition·state + from_start·force + from_end·force'`, for `state = [q, q̇]`.
#[derive(Clone, Copy, Debug)]
pub struct StepMatrices<T> {
    pub transition: [[T; 2]; 2],
    pub from_start: [T; 2],
    pub from_end: [T; 2],
}

fn times<T: Real>(matrix: &[[T; 2]; 2], vector: [T; 2]) -> [T; 2] {
    matrix.map(|row| row[0] * vector[0] + row[1] * vector[1])
}

impl<T: Real> StepMatrices<T> {
    pub fn new(mode: &Mode<T>, step: f64) -> Self {
        let rate = mode.stiffness.value().abs().sqrt() + mode.damping.value().abs();
        let doublings = (2.0 * rate * step).log2().ceil().clamp(0.0, 200.0) as i32;
        let mut h = step * 0.5_f64.powi(doublings);
        let system = [[T::zero(), T::from(1.0)], [-mode.stiffness, -mode.damping]];

        // The responses to a unit impulse, to a constant force, and to a force equal to the time.
        let (mut impulse, mut constant, mut ramp) =
            ([T::zero(); 2], [T::zero(); 2], [T::zero(); 2]);
        let mut term = [T::zero(), T::from(1.0)];
        for order in (1..=18).map(f64::from) {
            for i in 0..2 {
                impulse[i] += term[i];
                constant[i] += term[i] * (h / order);
                ramp[i] += term[i] * (h * h / (order * (order + 1.0)));
            }
            term = times(&system, term).map(|x| x * (h / order));
        }
        let transition = |[q, v]: [T; 2]| [[v + mode.damping * q, q], [-mode.stiffness * q, v]];
        for _ in 0..doublings {
            let half = transition(impulse);
            let (carried_ramp, carried_constant) = (times(&half, ramp), times(&half, constant));
            ramp = [0, 1].map(|i| carried_ramp[i] + ramp[i] + constant[i] * h);
            constant = [0, 1].map(|i| carried_constant[i] + constant[i]);
            impulse = times(&half, impulse);
            h *= 2.0;
        }
        let from_end = ramp.map(|x| x * step.recip());
        Self {
            transition: transition(impulse),
            from_start: [0, 1].map(|i| constant[i] - from_end[i]),
            from_end,
        }
    }
}

impl<T: Copy + Add<Output = T> + Mul<Output = T>> StepMatrices<T> {
    #[inline(always)]
    pub fn advance(&self, state: [T; 2], start: T, end: T) -> [T; 2] {
        let ([q, v], [to_q, to_v]) = (state, &self.transition);
        [
            (to_q[0] * q + to_q[1] * v) + (self.from_start[0] * start + self.from_end[0] * end),
            (to_v[0] * q + to_v[1] * v) + (self.from_start[1] * start + self.from_end[1] * end),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(stiffness: f64, damping: f64, state: [f64; 2], forces: [f64; 2]) -> [f64; 2] {
        StepMatrices::new(&Mode { stiffness, damping }, 2.0).advance(state, forces[0], forces[1])
    }

    #[track_caller]
    fn assert_state(found: [f64; 2], expected: [f64; 2]) {
        assert!(
            (0..2).all(|i| (found[i] - expected[i]).abs() < 1e-11),
            "{found:?} for {expected:?}"
        );
    }

    #[test]
    fn rigid_undamped_critical_and_overdamped_modes_match_their_closed_forms() {
        assert_state(after(0.0, 0.0, [1.0, 1.0], [1.0, 4.0]), [1.0 + 2.0 + 2.0 + 2.0, 1.0 + 5.0]);
        let (sin, cos) = 20.0_f64.sin_cos();
        assert_state(
            after(100.0, 0.0, [1.0, 0.0], [0.0, 200.0]),
            [cos + 2.0 - sin / 10.0, -10.0 * sin + 1.0 - cos],
        );
        let fade = (-2.0_f64).exp();
        assert_state(after(1.0, 2.0, [1.0, 0.0], [0.0, 0.0]), [3.0 * fade, -2.0 * fade]);
        assert_state(after(100.0, 101.0, [1.0, -1.0], [0.0, 0.0]), [fade, -fade]);
    }
}
