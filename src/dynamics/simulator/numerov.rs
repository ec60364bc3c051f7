//! Straight lines between the steps cut the corners of a smooth force. Moving each point outwards
//! by a twelfth of the second difference makes the scheme fourth order; on a free mass it is Numerov's.
//!
//! A point's second difference is only known a step later, so it enters that step's equation.

use super::modes::{Modes, Shape};
use super::{Compliance, FeedbackModel, Motion, PortLink, PortSolver, Real, port_pairs};
use crate::laws::Memory;

/// Stiffer laws than this stay on straight lines, which are stable under any dashpot.
const MOST_FEEDBACK: f64 = 0.5;

pub(super) struct Numerov<T: Real> {
    /// What a unit second difference of each port's force adds to the modes.
    shapes: Vec<[Shape<T>; 2]>,
    /// The same, as the ports see it.
    between: Compliance<T>,
    /// Of the next steps' corrections. The first point has no second difference, so the second stands in for its half.
    weights: [f64; 2],
}

impl<T: Real> Numerov<T> {
    /// `None` unless all laws are smooth and mild. Otherwise it takes its share off `compliance`.
    pub fn new(
        model: &FeedbackModel<T>,
        modes: &Modes<T>,
        links: &[PortLink<T>],
        compliance: &mut Compliance<T>,
    ) -> Option<Self> {
        let mut feedback = 0.0;
        for (port, give) in model.ports.iter().zip(compliance.iter().step_by(links.len() + 1)) {
            for law in &port.laws {
                let at_rest = law
                    .is_smooth()
                    .then(|| law.respond(&Memory::default(), Motion::default(), T::value))?;
                feedback += (at_rest.stiffness * give.displacement.value()).abs()
                    + (at_rest.damping * give.velocity.value()).abs();
            }
        }
        if links.is_empty() || feedback > MOST_FEEDBACK {
            return None;
        }
        // A point's force acts at the end of one step and at the start of the next.
        let answer = |k: usize, i: usize| {
            let matrices = &modes.matrices[k];
            matrices.advance(matrices.from_end, T::from(1.0), T::zero())[i] * (1.0 / 12.0)
        };
        let shape = |link: &PortLink<T>| {
            [0, 1].map(|i| Shape::new((0..modes.count()).map(|k| answer(k, i) * link.shape.at(k))))
        };
        let shapes: Vec<_> = links.iter().map(shape).collect();
        let between = port_pairs(model, |row, column| {
            let [displacement, velocity] =
                shapes[column].each_ref().map(|own| own.dot(&links[row].shape));
            Motion { displacement, velocity }
        });
        for (give, own) in compliance.iter_mut().zip(&between) {
            give.displacement -= own.displacement;
            give.velocity -= own.velocity;
        }
        Some(Self { shapes, between, weights: [0.0, 1.5] })
    }

    /// Adds the part of the correction that is known before the step is solved.
    #[inline(always)]
    pub fn foresee(&self, solver: &mut PortSolver<T>, forces: &[T], last_forces: &[T]) {
        for (column, (&force, &last)) in forces.iter().zip(last_forces).enumerate() {
            let known = last - force * 2.0;
            for (row, port) in solver.ports.iter_mut().enumerate() {
                let own = &self.between[row * forces.len() + column];
                port.free.displacement += own.displacement * known;
                port.free.velocity += own.velocity * known;
            }
        }
    }

    /// Corrects the modes once it is solved.
    #[inline(always)]
    pub fn apply(
        &mut self,
        modes: &mut Modes<T>,
        solver: &PortSolver<T>,
        forces: &[T],
        last_forces: &[T],
    ) {
        let [weight, next] = self.weights;
        self.weights = [next, 1.0];
        for (index, (shapes, port)) in self.shapes.iter().zip(&solver.ports).enumerate() {
            modes.nudge(shapes, (port.force + (last_forces[index] - forces[index] * 2.0)) * weight);
        }
    }
}
