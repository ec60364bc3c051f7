//! What gives the ports' forces in a step: `F = law(free motion − compliance·F)`.

use crate::dynamics::PortSolver;
use crate::laws::Motion;

pub trait Ports<S> {
    /// Whether it also serves a model with no port.
    const MAY_BE_ABSENT: bool = false;

    #[inline(always)]
    fn may_feel_velocity(&self) -> bool {
        true
    }

    /// `forces` holds a guess at first. The solution becomes the laws' history. False if there is none.
    fn solve(&mut self, free: &[Motion<S>], compliance: &[Motion<S>], forces: &mut [S]) -> bool;
}

/// The forces of an earlier run, by step and then by port.
pub struct Replayed<'a>(pub &'a [f64]);

impl Ports<f64> for Replayed<'_> {
    #[inline(always)]
    fn solve(&mut self, _: &[Motion], _: &[Motion], forces: &mut [f64]) -> bool {
        let (now, later) = self.0.split_at(forces.len());
        for (force, known) in forces.iter_mut().zip(now) {
            *force = *known;
        }
        self.0 = later;
        true
    }
}

/// Any laws on any ports.
impl Ports<f64> for PortSolver<f64> {
    const MAY_BE_ABSENT: bool = true;

    #[inline(always)]
    fn solve(&mut self, free: &[Motion], compliance: &[Motion], forces: &mut [f64]) -> bool {
        for (index, motion) in free.iter().enumerate() {
            self.ports[index].free = *motion;
        }
        let is_solved = solve_apart(self, compliance);
        for (index, force) in forces.iter_mut().enumerate() {
            *force = self.ports[index].force;
        }
        is_solved
    }
}

/// One copy serves all the kernels.
#[inline(never)]
fn solve_apart(solver: &mut PortSolver<f64>, compliance: &[Motion]) -> bool {
    let is_solved = solver.solve(compliance);
    solver.commit();
    is_solved
}
