//! [Numerov's correction](crate::dynamics::numerov) in the general simulator.

use super::modes::{Modes, Shape};
use super::{Compliance, FeedbackModel, Motion, PortLink, PortSolver, Real, port_pairs};
use crate::dynamics::numerov::{FIRST_WEIGHTS, suits};

pub(super) struct Numerov<T: Real> {
    /// What a unit second difference of each port's force adds to the modes.
    shapes: Vec<[Shape<T>; 2]>,
    /// The same, as the ports see it.
    between: Compliance<T>,
    /// Those of the next two steps' corrections.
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
        if !suits(model, |port| compliance[port * (links.len() + 1)].value()) {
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
                shapes[column].each_ref().map(|shape| shape.dot(&links[row].shape));
            Motion { displacement, velocity }
        });
        for (entry, share) in compliance.iter_mut().zip(&between) {
            entry.displacement -= share.displacement;
            entry.velocity -= share.velocity;
        }
        Some(Self { shapes, between, weights: FIRST_WEIGHTS })
    }

    /// Adds the part of the correction that is known before the step is solved.
    #[inline(always)]
    pub fn foresee(&self, solver: &mut PortSolver<T>, forces: &[T], last_forces: &[T]) {
        for (column, (&force, &last)) in forces.iter().zip(last_forces).enumerate() {
            let known = last - force * 2.0;
            for (row, port) in solver.ports.iter_mut().enumerate() {
                let share = &self.between[row * forces.len() + column];
                port.free.displacement += share.displacement * known;
                port.free.velocity += share.velocity * known;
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
            modes.add_scaled(
                shapes,
                (port.force + (last_forces[index] - forces[index] * 2.0)) * weight,
            );
        }
    }
}
