//! What a law keeps of its past.

use crate::math::Real;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point<T> {
    pub displacement: T,
    pub force: T,
}

/// The reversals whose loops are still open, oldest first, and the end of the last step.
#[derive(Clone, Debug, Default)]
pub struct Memory<T> {
    /// The last entry is the end of the last step. Empty in the virgin state.
    pub(super) points: Vec<Point<T>>,
    /// The displacement at which the virgin law has no force.
    pub origin: T,
    /// At zero, each step takes for ever.
    pub(super) steps_per_second: f64,
    /// Those of a combined law's parts.
    parts: Vec<Memory<T>>,
    /// So many of `parts` have a history. The others only keep their allocations.
    parts_in_use: usize,
}

impl<T: Real> Memory<T> {
    /// Virgin, for steps of this length.
    pub fn with_step(step: f64) -> Self {
        Self { steps_per_second: step.recip(), ..Self::default() }
    }

    /// Makes it equal to the default, with no origin and no step, but keeps its allocations.
    pub fn reset(&mut self) {
        self.points.clear();
        self.origin = T::zero();
        self.steps_per_second = 0.0;
        self.parts_in_use = 0;
    }

    pub fn set_step(&mut self, step: f64) {
        self.steps_per_second = step.recip();
        self.parts.iter_mut().for_each(|part| part.set_step(step));
    }

    /// Visits all that it remembers of the path.
    pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut T)) {
        for Point { displacement, force } in &mut self.points {
            visit(displacement);
            visit(force);
        }
        self.parts[..self.parts_in_use].iter_mut().for_each(|part| part.numbers_mut(visit));
    }

    /// The end of the last step.
    pub(super) fn last(&self) -> Point<T> {
        self.points.last().copied().unwrap_or(Point { displacement: self.origin, force: T::zero() })
    }

    /// For a law that remembers one state, which stands in the place of the force.
    pub(super) fn replace(&mut self, displacement: T, state: T) {
        self.points.clear();
        self.points.push(Point { displacement, force: state });
    }

    pub(super) fn has_parts(&self) -> bool {
        self.parts_in_use > 0
    }

    /// A part without a history has the origin and the step of the whole.
    pub(super) fn part(&self, index: usize) -> Cow<'_, Self> {
        if index < self.parts_in_use {
            Cow::Borrowed(&self.parts[index])
        } else {
            Cow::Owned(Self {
                origin: self.origin,
                steps_per_second: self.steps_per_second,
                ..Self::default()
            })
        }
    }

    pub(super) fn part_mut(&mut self, index: usize) -> &mut Self {
        if self.parts.len() <= index {
            self.parts.resize_with(index + 1, Self::default);
        }
        while self.parts_in_use <= index {
            let part = &mut self.parts[self.parts_in_use];
            part.reset();
            part.origin = self.origin;
            part.steps_per_second = self.steps_per_second;
            self.parts_in_use += 1;
        }
        &mut self.parts[index]
    }

    /// How many points remain as reversals on moving to `x`. None means the backbone.
    #[inline(always)]
    pub(super) fn open_reversals(&self, x: f64) -> usize {
        let at = |index: usize| self.points[index].displacement.value();
        let mut open = self.points.len();
        // The latest point counts as a reversal first. Moving on, it closes a loop of no size.
        while open > 0 {
            let origin = at(open - 1);
            // A branch ends at the reversal before it; the first one, at its own mirror image.
            let end = if open > 1 { at(open - 2) } else { 2.0 * self.origin.value() - origin };
            let heading = end - origin;
            if (x - origin) * heading <= 0.0 && open == self.points.len() {
                open -= 1;
            } else if (x - end) * heading >= 0.0 {
                open = open.saturating_sub(2);
            } else {
                break;
            }
        }
        open
    }

    #[inline(always)]
    pub(super) fn push(&mut self, displacement: T, force: T) {
        self.points.truncate(self.open_reversals(displacement.value()));
        self.points.push(Point { displacement, force });
    }
}
