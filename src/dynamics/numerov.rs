//! Straight lines between the steps cut the corners of a smooth force. Moving each point outwards
//! by a twelfth of the second difference makes the scheme fourth order; on a free mass it is Numerov's.
//!
//! A point's second difference is only known a step later, so it enters that step's equation.

use super::FeedbackModel;
use crate::laws::{Memory, Motion};
use crate::math::Real;

/// Stiffer laws than this stay on straight lines, which are stable under any dashpot.
const MOST_FEEDBACK: f64 = 0.5;

/// Of the first steps' corrections. The first point has no second difference, so the second stands in for its half.
pub const FIRST_WEIGHTS: [f64; 2] = [0.0, 1.5];

/// Whether all laws are smooth and mild. `compliance` is each port's under its own force, on straight lines.
pub fn suits<T: Real>(model: &FeedbackModel<T>, compliance: impl Fn(usize) -> Motion) -> bool {
    let mut feedback = 0.0;
    for (index, port) in model.ports.iter().enumerate() {
        let Motion { displacement, velocity } = compliance(index);
        for law in &port.laws {
            if !law.is_smooth() {
                return false;
            }
            let at_rest = law.respond(&Memory::default(), Motion::default(), T::value);
            feedback +=
                (at_rest.stiffness * displacement).abs() + (at_rest.damping * velocity).abs();
        }
    }
    !model.ports.is_empty() && feedback <= MOST_FEEDBACK
}
