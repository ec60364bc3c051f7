//! Masing's rule for the exponential law, with the present branch at hand (Renker 1989, 5.3.4).

use crate::dynamics::PortSolver;
use crate::dynamics::port_state::PortState;
use crate::laws::{ExponentialMasing, Law};
use crate::math::Real;

/// The law, the displacement at which it was virgin, and its port, if that is all that the solver has.
pub fn lone_masing<T: Real>(
    solver: &PortSolver<T>,
) -> Option<(&ExponentialMasing<T>, T, &PortState<T>)> {
    let [port] = &solver.ports[..] else { return None };
    let [state] = &port.laws[..] else { return None };
    let Law::Masing(law) = &state.law else { return None };
    let full_force = law.stiffness.value() * law.mean_slip.value();
    let is_regular = full_force > 0.0 && full_force.is_normal() && law.mean_slip.value() > 0.0;
    is_regular.then_some((law, state.memory.origin, port))
}

/// A point of the path, with whatever else its user keeps of it.
#[derive(Clone, Copy)]
pub struct Reversal<X> {
    pub displacement: f64,
    pub force: f64,
    pub extra: X,
}

pub struct Branches<X> {
    stiffness: f64,
    mean_slip: f64,
    /// Where the virgin law has no force.
    centre: Reversal<X>,
    /// Those whose loops are still open, oldest first.
    open: Vec<Reversal<X>>,
    /// The end of the last step.
    pub last: Reversal<X>,
    /// Where the present branch begins.
    pub origin: Reversal<X>,
    /// The travel for a unit displacement. Its sign is the branch's direction.
    pub travel_rate: f64,
    /// The force from the origin to full slip.
    pub full_force: f64,
    /// The displacement at which the branch's loop closes.
    end: f64,
}

impl<X: Copy> Branches<X> {
    /// On the backbone, at the point `last`.
    pub fn new(stiffness: f64, mean_slip: f64, centre: (f64, X), last: Reversal<X>) -> Self {
        let centre = Reversal { displacement: centre.0, force: 0.0, extra: centre.1 };
        let mut branches = Self {
            stiffness,
            mean_slip,
            centre,
            open: Vec::new(),
            last,
            origin: centre,
            travel_rate: 0.0,
            full_force: 0.0,
            end: 0.0,
        };
        branches.enter(last.displacement - centre.displacement);
        branches
    }

    /// From the branch's origin, in units of its mean slip.
    #[inline(always)]
    pub fn travel(&self, displacement: f64) -> f64 {
        (displacement - self.origin.displacement) * self.travel_rate
    }

    #[inline(always)]
    pub fn turns_back(&self, displacement: f64) -> bool {
        (displacement - self.last.displacement) * self.travel_rate < 0.0
    }

    /// Never on the backbone, whose end is NaN.
    #[inline(always)]
    pub fn is_beyond_end(&self, displacement: f64) -> bool {
        (displacement - self.end) * self.travel_rate >= 0.0
    }

    #[cold]
    pub fn reverse(&mut self) {
        self.open.push(self.last);
        self.enter(-self.travel_rate);
    }

    /// Goes on along the branch around the loop. Gives the displacement at which that closed.
    #[cold]
    pub fn close_loop(&mut self) -> f64 {
        let end = self.end;
        self.open.truncate(self.open.len().saturating_sub(2));
        self.enter(self.travel_rate);
        end
    }

    /// The branch from the latest reversal, or the backbone, in the direction of `heading`.
    fn enter(&mut self, heading: f64) {
        let size;
        (self.origin, size, self.end) = match self.open[..] {
            [] => (self.centre, 1.0, f64::NAN),
            // The first branch ends at its own mirror image.
            [only] => (only, 2.0, 2.0 * self.centre.displacement - only.displacement),
            [.., before, latest] => (latest, 2.0, before.displacement),
        };
        let reach = (size * self.mean_slip).copysign(heading);
        (self.travel_rate, self.full_force) = (reach.recip(), self.stiffness * reach);
    }
}
