//! Levenberg–Marquardt with bounds, on normal equations that the caller accumulates.
//!
//! The damping is scaled by the largest curvature seen (Moré 1978) and updated from the gain
//! ratio (Nielsen 1999). Bounds are kept by an active set within each step.

mod quadratic;

pub use quadratic::{Limits, Quadratic};

use nalgebra::DVector;
use quadratic::{FIRST_DAMPING, LEAST_DAMPING};

/// A cost whose value is far cheaper than its slopes. Those are only asked for where a step is taken.
pub trait Objective {
    type Interruption;
    /// What the work on a point's cost leaves for its slopes.
    type Evaluation;

    /// `None` where the model cannot be evaluated; the step that led there is taken back.
    fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, Self::Evaluation)>;

    fn quadratic(
        &mut self,
        point: &DVector<f64>,
        evaluation: &Self::Evaluation,
    ) -> Attempt<Self, Quadratic>;

    fn accepted(&mut self, _point: &DVector<f64>) -> Result<(), Self::Interruption> {
        Ok(())
    }
}

pub type Attempt<O, T> = Result<Option<T>, <O as Objective>::Interruption>;

#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// Stop once a step cannot lower the cost by more than this.
    pub decrease: f64,
    pub iterations: usize,
    /// Whether it starts so near the minimum that the first step needs no damping.
    pub is_near: bool,
}

/// Why a descent ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    Converged,
    IterationLimit,
    /// The cost still falls, but no step that way can be computed, or the model fails there.
    Breakdown,
}

#[derive(Clone, Debug)]
pub struct Minimum<E> {
    pub point: DVector<f64>,
    pub evaluation: E,
    pub quadratic: Quadratic,
    pub termination: Termination,
    /// How many steps were taken back. Many tell of a cost that is far from quadratic.
    pub refusals: usize,
}

impl<E> Minimum<E> {
    pub fn is_converged(&self) -> bool {
        self.termination == Termination::Converged
    }
}

/// Equations that this much damping leaves without a solution have none.
const MOST_DAMPING: f64 = 1e30;
/// At a kink the quadratic keeps promising more than steps give. The descent has stalled when
/// this many steps together gained no more than `STALL_GAIN` times the stopping decrease.
const STALL_STEPS: usize = 6;
const STALL_GAIN: f64 = 100.0;
/// Damping hides a long valley. The descent leaps along it if a step without damping promises this
/// many times the stopping decrease.
const VALLEY_GAIN: f64 = 20.0;
/// The shares of that step that are tried, and the most steps back down to the valley's floor after each.
const LEAPS: [f64; 2] = [1.0, 0.25];
const LANDING_STEPS: usize = 3;

/// Descends from `point`, which has been evaluated. `None` if its slopes cannot be found.
pub fn minimise<O: Objective>(
    objective: &mut O,
    point: DVector<f64>,
    evaluation: O::Evaluation,
    limits: &[Limits],
    stopping: Stopping,
) -> Attempt<O, Minimum<O::Evaluation>> {
    let Some(quadratic) = objective.quadratic(&point, &evaluation)? else { return Ok(None) };
    let mut scales = quadratic.curvature.diagonal();
    let mut costs = vec![quadratic.cost];
    let termination = Termination::IterationLimit;
    let mut best = Minimum { point, evaluation, quadratic, termination, refusals: 0 };
    let mut damping = if stopping.is_near { LEAST_DAMPING } else { FIRST_DAMPING };
    let mut growth = 4.0;
    // Whether the last step that was taken back failed for another reason than a higher cost.
    let mut has_failed = false;
    let mut is_untried = true;
    while costs.len() <= stopping.iterations {
        let promise = |damping: f64| {
            let step = best.quadratic.bounded_step(&best.point, limits, &(&scales * damping));
            (step.as_ref().map_or(f64::NAN, |step| best.quadratic.decrease(step)), step)
        };
        let (expected, step) = promise(damping);
        let earlier = costs.iter().rev().nth(STALL_STEPS).copied().unwrap_or(f64::INFINITY);
        let has_stalled = best.refusals >= STALL_STEPS
            && earlier - best.quadratic.cost <= STALL_GAIN * stopping.decrease;
        if has_stalled || expected <= stopping.decrease || damping > MOST_DAMPING {
            let is_on_floor = promise(FIRST_DAMPING).0 <= stopping.decrease;
            let (hidden, along) = promise(LEAST_DAMPING);
            if let Some(along) =
                along.filter(|_| is_on_floor && hidden > VALLEY_GAIN * stopping.decrease)
                && let Some(landed) = leap(objective, &best, &along, limits, stopping.decrease)?
            {
                costs.push(landed.quadratic.cost);
                best = landed;
                objective.accepted(&best.point)?;
                continue;
            }
            let is_blocked = has_failed && !is_on_floor;
            // The failure may lie far behind, with only its damping left.
            if is_blocked && !has_stalled && std::mem::take(&mut is_untried) {
                damping = FIRST_DAMPING;
                continue;
            }
            best.termination =
                if is_blocked { Termination::Breakdown } else { Termination::Converged };
            break;
        }
        let trial = match step {
            Some(step) if expected.is_finite() => {
                try_step(objective, &best.point, &step, limits, best.quadratic.cost)?
            }
            _ => Trial::Failed,
        };
        let Trial::Lower(point, evaluation, quadratic) = trial else {
            has_failed = matches!(trial, Trial::Failed);
            damping = (damping * growth).max(FIRST_DAMPING);
            growth *= 2.0;
            best.refusals += 1;
            continue;
        };
        let gain = (best.quadratic.cost - quadratic.cost) / expected;
        damping = (damping * (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.1)).max(LEAST_DAMPING);
        (growth, is_untried) = (4.0, true);
        // Old curvature fades, so that a start far away does not freeze a coordinate.
        scales = (scales * 0.5).sup(&quadratic.curvature.diagonal());
        costs.push(quadratic.cost);
        best = Minimum { point, evaluation, quadratic, ..best };
        objective.accepted(&best.point)?;
    }
    Ok(Some(best))
}

/// A straight step leaves a curved valley, so it is only judged after the way back down.
/// `None` unless that gains more than `decrease`.
fn leap<O: Objective>(
    objective: &mut O,
    from: &Minimum<O::Evaluation>,
    along: &DVector<f64>,
    limits: &[Limits],
    decrease: f64,
) -> Attempt<O, Minimum<O::Evaluation>> {
    for share in LEAPS {
        let (mut origin, mut step, mut ceiling) =
            (from.point.clone(), along * share, f64::INFINITY);
        for _ in 0..=LANDING_STEPS {
            let trial = try_step(objective, &origin, &step, limits, ceiling)?;
            let Trial::Lower(point, evaluation, quadratic) = trial else { break };
            let excess = quadratic.cost + decrease - from.quadratic.cost;
            if excess < 0.0 {
                return Ok(Some(Minimum { point, evaluation, quadratic, ..*from }));
            }
            let damping = quadratic.curvature.diagonal() * FIRST_DAMPING;
            match quadratic.bounded_step(&point, limits, &damping) {
                Some(down) if quadratic.decrease(&down) > 0.5 * excess => step = down,
                _ => break,
            }
            (origin, ceiling) = (point, quadratic.cost);
        }
    }
    Ok(None)
}

enum Trial<E> {
    Lower(DVector<f64>, E, Quadratic),
    Higher,
    Failed,
}

/// Only a cost below `ceiling` counts as lower.
fn try_step<O: Objective>(
    objective: &mut O,
    from: &DVector<f64>,
    step: &DVector<f64>,
    limits: &[Limits],
    ceiling: f64,
) -> Result<Trial<O::Evaluation>, O::Interruption> {
    let point = DVector::from_fn(step.len(), |i, _| {
        (from[i] + step[i]).clamp(limits[i].lower, limits[i].upper)
    });
    Ok(match objective.cost(&point)? {
        Some((cost, _)) if cost >= ceiling => Trial::Higher,
        Some((cost, evaluation)) if cost.is_finite() => {
            match objective.quadratic(&point, &evaluation)? {
                Some(quadratic) => Trial::Lower(point, evaluation, quadratic),
                None => Trial::Failed,
            }
        }
        _ => Trial::Failed,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{dmatrix, dvector};

    const FREE: Limits =
        Limits { lower: f64::NEG_INFINITY, upper: f64::INFINITY, stride: f64::INFINITY };

    const ROUGH: Stopping = Stopping { decrease: 3e-3, iterations: 60, is_near: false };

    /// The quadratic at each point, and how many were asked for.
    struct Given<F>(F, usize);

    impl<F: Fn(&DVector<f64>) -> Option<Quadratic>> Objective for Given<F> {
        type Interruption = ();
        type Evaluation = ();

        fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, ())> {
            Ok(self.0(point).map(|quadratic| (quadratic.cost, ())))
        }

        fn quadratic(&mut self, point: &DVector<f64>, (): &()) -> Attempt<Self, Quadratic> {
            self.1 += 1;
            Ok(self.0(point))
        }
    }

    fn descend(
        objective: &mut impl Objective<Interruption = (), Evaluation = ()>,
        start: DVector<f64>,
        limits: &[Limits],
    ) -> Minimum<()> {
        let stopping = Stopping { decrease: 1e-18, iterations: 100, is_near: false };
        minimise(objective, start, (), limits, stopping).unwrap().unwrap()
    }

    fn rosenbrock(p: &DVector<f64>) -> Option<Quadratic> {
        let residual = dvector![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]];
        let jacobian = dmatrix![-20.0 * p[0], 10.0; -1.0, 0.0];
        Some(Quadratic {
            cost: 0.5 * residual.norm_squared(),
            gradient: jacobian.tr_mul(&residual),
            curvature: jacobian.tr_mul(&jacobian),
        })
    }

    #[test]
    fn follows_a_curved_valley_to_its_minimum_with_no_slopes_for_a_step_that_it_takes_back() {
        let costs = std::cell::Cell::new(0);
        let counted = |point: &DVector<f64>| {
            costs.set(costs.get() + 1);
            rosenbrock(point)
        };
        let mut objective = Given(counted, 0);
        let minimum = descend(&mut objective, dvector![-1.2, 1.0], &[FREE; 2]);
        assert!(minimum.is_converged() && minimum.refusals > 0);
        assert!((minimum.point - dvector![1.0, 1.0]).norm() < 1e-7);
        let trials = costs.get() - objective.1;
        assert_eq!(objective.1, 1 + trials - minimum.refusals);
    }

    #[test]
    fn ends_on_a_bound_that_cuts_the_valley() {
        let limits = [Limits { upper: 0.5, stride: 0.5, ..FREE }, Limits { stride: 0.5, ..FREE }];
        let minimum = descend(&mut Given(rosenbrock, 0), dvector![-1.2, 1.0], &limits);
        assert!(minimum.is_converged());
        assert!((minimum.point - dvector![0.5, 0.25]).norm() < 1e-7);
    }

    #[test]
    fn a_step_that_cannot_be_computed_is_no_convergence() {
        for (gradient, curvature) in [(f64::NAN, 1.0), (1.0, -1.0), (1.0, f64::NAN)] {
            let spoilt = |point: &DVector<f64>| {
                let (gradient, curvature) = (dvector![gradient], dmatrix![curvature]);
                Some(Quadratic { cost: point[0], gradient, curvature })
            };
            let minimum = descend(&mut Given(spoilt, 0), dvector![1.0], &[FREE]);
            assert_eq!(minimum.termination, Termination::Breakdown);
        }
    }

    #[test]
    fn the_edge_of_a_region_where_the_model_fails_is_no_minimum() {
        let cut_off = |point: &DVector<f64>| {
            let (gradient, curvature) = (point.clone(), dmatrix![1.0]);
            (point[0] >= 1.0).then(|| Quadratic {
                cost: 0.5 * point[0].powi(2),
                gradient,
                curvature,
            })
        };
        for start in (0..300).map(|step| dvector![1.0 + 0.01 * f64::from(step)]) {
            let found = minimise(&mut Given(cut_off, 0), start.clone(), (), &[FREE], ROUGH);
            assert_eq!(found.unwrap().unwrap().termination, Termination::Breakdown, "{start}");
        }
    }

    #[test]
    fn goes_along_a_curved_valley_that_the_first_damping_hides() {
        // Rosenbrock's valley, with walls a hundred times as steep.
        let valley = |p: &DVector<f64>| {
            let residual = dvector![1e3 * (p[1] - p[0] * p[0]), 1.0 - p[0]];
            let jacobian = dmatrix![-2e3 * p[0], 1e3; -1.0, 0.0];
            let (gradient, curvature) = (jacobian.tr_mul(&residual), jacobian.tr_mul(&jacobian));
            Some(Quadratic { cost: 0.5 * residual.norm_squared(), gradient, curvature })
        };
        let found = minimise(&mut Given(valley, 0), dvector![3.0, 9.0], (), &[FREE; 2], ROUGH);
        let minimum = found.unwrap().unwrap();
        assert!(minimum.is_converged() && minimum.quadratic.cost < 0.06, "{}", minimum.point);
    }
}
