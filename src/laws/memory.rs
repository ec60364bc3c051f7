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
    /// Steps a second. At zero, each step takes for ever.
    pub(super) rate: f64,
    /// Those of a combined law's parts.
    pub(super) parts: Vec<Memory<T>>,
}

impl<T: Real> Memory<T> {
    /// Virgin, for steps of this length.
    pub fn with_step(step: f64) -> Self {
        Self { rate: step.recip(), ..Self::default() }
    }

    pub fn set_step(&mut self, step: f64) {
        self.rate = step.recip();
        self.parts.iter_mut().for_each(|part| part.set_step(step));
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

    pub(super) fn part(&self, index: usize) -> Cow<'_, Self> {
        self.parts.get(index).map_or_else(
            || Cow::Owned(Self { origin: self.origin, rate: self.rate, ..Self::default() }),
            Cow::Borrowed,
        )
    }

    pub(super) fn part_mut(&mut self, index: usize) -> &mut Self {
        while self.parts.len() <= index {
            self.parts.push(self.part(self.parts.len()).into_owned());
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
