//! The laws in a tangent pass. Their motion is on the tape, so each is evaluated once in a step.

use crate::dynamics::PortSolver;
use crate::dynamics::kernel::branches::{Branches, Reversal, lone_masing};
use crate::dynamics::kernel::tape::Row;
use crate::laws::{Law, Memory, Motion, Response};
use crate::math::lanes::Lanes;
use crate::math::{Dual, Real};

pub enum Laws<const N: usize> {
    Masing(Box<Masing<N>>),
    Cubic(Box<Cubic<N>>),
    /// Those on each port.
    Any(Vec<Vec<AnyLaw<N>>>),
}

pub struct AnyLaw<const N: usize> {
    law: Law<Dual<N>>,
    memory: Memory<Dual<N>>,
    /// It is only kept for a law that remembers.
    response: Option<Response<Dual<N>>>,
}

/// Exponential Masing friction alone on the only port. The taped force tells how much of it slips.
pub struct Masing<const N: usize> {
    /// Each point keeps the slopes of its displacement and its force.
    branches: Branches<[Lanes<N>; 2]>,
    stiffness: f64,
    /// The slopes of the logarithms of the mean slip, and of the force at full slip.
    by_slip: Lanes<N>,
    by_full_force: Lanes<N>,
}

/// A spring of up to the third power alone on the only port.
pub struct Cubic<const N: usize> {
    /// By power.
    coefficients: [f64; 4],
    slopes: [Lanes<N>; 4],
}

impl<const N: usize> Laws<N> {
    /// They go on from a solver that has found the start.
    pub fn new(solver: PortSolver<Dual<N>>) -> Self {
        if let Some((law, centre, port)) = lone_masing(&solver) {
            let (displacement, force) = (port.motion.displacement, port.force);
            let extra = [displacement, force].map(Lanes::slopes_of);
            let last = Reversal { displacement: displacement.value(), force: force.value(), extra };
            let centre = (centre.value(), [Lanes::slopes_of(centre), Lanes::default()]);
            return Self::Masing(Box::new(Masing {
                branches: Branches::new(law.stiffness.value(), law.mean_slip.value(), centre, last),
                stiffness: law.stiffness.value(),
                by_slip: Lanes::slopes_of(law.mean_slip.ln()),
                by_full_force: Lanes::slopes_of((law.stiffness * law.mean_slip).ln()),
            }));
        }
        if let Some(cubic) = Cubic::of(&solver) {
            return Self::Cubic(Box::new(cubic));
        }
        let ports = solver.ports.into_iter().map(|port| {
            let laws = port.laws.into_iter();
            laws.map(|state| AnyLaw {
                response: state.law.remembers().then(Response::default),
                law: state.law,
                memory: state.memory,
            })
            .collect()
        });
        Self::Any(ports.collect())
    }

    pub fn remember(&self) -> bool {
        match self {
            Self::Masing(_) => true,
            Self::Cubic(_) => false,
            Self::Any(ports) => ports.iter().flatten().any(|state| state.response.is_some()),
        }
    }

    /// The slopes of a port's force if its motion were fixed, and its tangents.
    #[inline(always)]
    pub fn respond(&mut self, port: usize, row: Row) -> Response<Lanes<N>> {
        let motion = row.motion(port);
        let ports = match self {
            Self::Masing(masing) => return masing.respond(motion.displacement, row.force(port)),
            Self::Cubic(cubic) => return cubic.respond(motion.displacement),
            Self::Any(ports) => ports,
        };
        let mut sum = Response::<Lanes<N>>::default();
        for state in &mut ports[port] {
            let response = state.law.respond(&state.memory, motion, |number| number);
            sum.force = sum.force + Lanes::slopes_of(response.force);
            sum.stiffness += response.stiffness;
            sum.damping += response.damping;
            if let Some(kept) = &mut state.response {
                *kept = response;
            }
        }
        sum
    }

    /// Ends the step, given the slopes of the port's motion and of its force.
    #[inline(always)]
    pub fn commit(&mut self, port: usize, row: Row, moved: Motion<Lanes<N>>, force: Lanes<N>) {
        match self {
            Self::Masing(masing) => {
                masing.branches.last = Reversal {
                    displacement: row.motion(port).displacement,
                    force: row.force(port),
                    extra: [moved.displacement, force],
                };
            }
            Self::Cubic(_) => {}
            Self::Any(ports) => commit_any(&mut ports[port], row.motion(port), moved),
        }
    }
}

#[inline(always)]
fn commit_any<const N: usize>(laws: &mut [AnyLaw<N>], taped: Motion, moved: Motion<Lanes<N>>) {
    let motion = Motion {
        displacement: moved.displacement.at(taped.displacement),
        velocity: moved.velocity.at(taped.velocity),
    };
    for state in laws {
        if let Some(Response { force, stiffness, damping }) = state.response {
            let by_motion = moved.displacement * stiffness + moved.velocity * damping;
            state.law.commit(&mut state.memory, motion, force + by_motion.at(0.0));
        }
    }
}

impl<const N: usize> Masing<N> {
    #[inline(always)]
    fn respond(&mut self, displacement: f64, force: f64) -> Response<Lanes<N>> {
        let branches = &mut self.branches;
        if branches.turns_back(displacement) {
            branches.reverse();
        }
        while branches.is_beyond_end(displacement) {
            branches.close_loop();
        }
        let gained = force - branches.origin.force;
        let stiffness = self.stiffness - gained * branches.travel_rate;
        let [origin_displacement, origin_force] = branches.origin.extra;
        let shifted =
            origin_displacement + self.by_slip * (displacement - branches.origin.displacement);
        let force = (origin_force + self.by_full_force * gained) - shifted * stiffness;
        Response { force, stiffness, damping: 0.0 }
    }
}

impl<const N: usize> Cubic<N> {
    fn of(solver: &PortSolver<Dual<N>>) -> Option<Self> {
        let [port] = &solver.ports[..] else { return None };
        let mut sums = [Dual::<N>::zero(); 4];
        for state in &port.laws {
            let Law::Polynomial(polynomial) = &state.law else { return None };
            for term in &polynomial.terms {
                *sums.get_mut(usize::from(term.x)).filter(|_| term.v == 0)? += term.coefficient;
            }
        }
        Some(Self { coefficients: sums.map(Real::value), slopes: sums.map(Lanes::slopes_of) })
    }

    #[inline(always)]
    fn respond(&self, x: f64) -> Response<Lanes<N>> {
        let ([_, linear, quadratic, cubic], slopes) = (self.coefficients, &self.slopes);
        Response {
            force: (slopes[0] + slopes[1] * x) + (slopes[2] + slopes[3] * x) * (x * x),
            stiffness: linear + x * (2.0 * quadratic + 3.0 * cubic * x),
            damping: 0.0,
        }
    }
}
