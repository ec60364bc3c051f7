//! Levenberg–Marquardt with bounds, on normal equations that the caller accumulates.
//!
//! The damping is scaled by the largest curvature seen (Moré 1978) and updated from the gain
//! ratio (Nielsen 1999). Bounds are kept by an active set within each step.

use nalgebra::{DMatrix, DVector};

/// The cost near a point: `cost + gradient·step + step·curvature·step / 2`.
#[derive(Clone, Debug)]
pub struct Quadratic {
    pub cost: f64,
    pub gradient: DVector<f64>,
    pub curvature: DMatrix<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub lower: f64,
    pub upper: f64,
    /// The furthest that one step may go.
    pub stride: f64,
}

pub trait Objective {
    type Interruption;

    /// `None` where the model cannot be evaluated; the step that led there is taken back.
    fn quadratic(&mut self, point: &DVector<f64>) -> Result<Option<Quadratic>, Self::Interruption>;

    fn accepted(&mut self, point: &DVector<f64>) -> Result<(), Self::Interruption>;
}

#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// Stop once a step cannot lower the cost by more than this.
    pub decrease: f64,
    pub iterations: usize,
}

#[derive(Clone, Debug)]
pub struct Minimum {
    pub point: DVector<f64>,
    pub quadratic: Quadratic,
    pub converged: bool,
    /// How many steps were taken back. Many tell of a cost that is far from quadratic.
    pub refusals: usize,
}

const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-10;
/// At a kink the quadratic keeps promising more than steps give. The descent has stalled when
/// this many steps together gained no more than `STALL_GAIN` times the stopping decrease.
const STALL_STEPS: usize = 6;
const STALL_GAIN: f64 = 100.0;

/// Descends from `point`, where the objective is `quadratic`.
pub fn minimise<O: Objective>(
    objective: &mut O,
    mut point: DVector<f64>,
    mut quadratic: Quadratic,
    limits: &[Limits],
    stopping: Stopping,
) -> Result<Minimum, O::Interruption> {
    let mut scales = quadratic.curvature.diagonal();
    let (mut damping, mut growth) = (FIRST_DAMPING, 4.0);
    let (mut costs, mut refusals) = (vec![quadratic.cost], 0);
    while costs.len() <= stopping.iterations {
        let step = quadratic.bounded_step(&point, limits, &(&scales * damping));
        let expected = quadratic.decrease(&step);
        let gained =
            costs.iter().rev().nth(STALL_STEPS).map_or(f64::INFINITY, |cost| cost - quadratic.cost);
        let stalled = refusals >= STALL_STEPS && gained <= STALL_GAIN * stopping.decrease;
        if stalled || expected.is_nan() || expected <= stopping.decrease {
            return Ok(Minimum { point, quadratic, converged: true, refusals });
        }
        let trial = DVector::from_fn(point.len(), |i, _| {
            (point[i] + step[i]).clamp(limits[i].lower, limits[i].upper)
        });
        match objective.quadratic(&trial)?.filter(|next| next.cost < quadratic.cost) {
            Some(next) => {
                let gain = (quadratic.cost - next.cost) / expected;
                damping *= (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.1);
                damping = damping.max(LEAST_DAMPING);
                growth = 4.0;
                // Old curvature fades, so that a start far away does not freeze a coordinate.
                scales = (scales * 0.5).sup(&next.curvature.diagonal());
                (point, quadratic) = (trial, next);
                costs.push(quadratic.cost);
                objective.accepted(&point)?;
            }
            None => {
                damping = (damping * growth).max(FIRST_DAMPING);
                growth *= 2.0;
                refusals += 1;
            }
        }
    }
    Ok(Minimum { point, quadratic, converged: false, refusals })
}

impl Quadratic {
    pub fn zero(size: usize) -> Self {
        Self { cost: 0.0, gradient: DVector::zeros(size), curvature: DMatrix::zeros(size, size) }
    }

    pub fn is_finite(&self) -> bool {
        self.cost.is_finite() && self.gradient.iter().chain(&self.curvature).all(|x| x.is_finite())
    }

    /// The Gauss–Newton step from `point`, kept within the limits.
    pub fn newton_step(&self, point: &DVector<f64>, limits: &[Limits]) -> DVector<f64> {
        self.bounded_step(point, limits, &(self.curvature.diagonal() * LEAST_DAMPING))
    }

    fn decrease(&self, step: &DVector<f64>) -> f64 {
        -self.gradient.dot(step) - 0.5 * step.dot(&(&self.curvature * step))
    }

    /// Minimises the damped model within the box. Each pass walks towards the minimum of the
    /// loose coordinates until one meets a wall, so the model never rises.
    fn bounded_step(
        &self,
        point: &DVector<f64>,
        limits: &[Limits],
        damping: &DVector<f64>,
    ) -> DVector<f64> {
        let size = point.len();
        let low = |i: usize| (limits[i].lower - point[i]).max(-limits[i].stride);
        let high = |i: usize| (limits[i].upper - point[i]).min(limits[i].stride);
        let curvature = &self.curvature + DMatrix::from_diagonal(damping);
        let mut step = DVector::zeros(size);
        let mut held = vec![false; size];
        for _ in 0..4 * size + 4 {
            let slope = &self.gradient + &curvature * &step;
            let direction = loose_direction(&curvature, &slope, &held);
            let room = |i: usize| {
                let wall = if direction[i] < 0.0 { low(i) } else { high(i) };
                (wall - step[i]) / direction[i]
            };
            let blocking = (0..size)
                .filter(|&i| direction[i] != 0.0 && room(i) < 1.0)
                .min_by(|&a, &b| room(a).total_cmp(&room(b)));
            if let Some(i) = blocking {
                step += &direction * room(i);
                step[i] = if direction[i] < 0.0 { low(i) } else { high(i) };
                held[i] = true;
                continue;
            }
            step += direction;
            let slope = &self.gradient + &curvature * &step;
            let pulls_inward = |&i: &usize| {
                held[i]
                    && ((slope[i] < 0.0 && step[i] < high(i))
                        || (slope[i] > 0.0 && step[i] > low(i)))
            };
            match (0..size).find(pulls_inward) {
                Some(i) => held[i] = false,
                None => break,
            }
        }
        step
    }
}

/// The Newton direction in the coordinates that are not held and have any effect.
fn loose_direction(curvature: &DMatrix<f64>, slope: &DVector<f64>, held: &[bool]) -> DVector<f64> {
    let loose: Vec<usize> =
        (0..held.len()).filter(|&i| !held[i] && curvature[(i, i)] > 0.0).collect();
    let scale = |k: usize| curvature[(loose[k], loose[k])].sqrt().recip();
    let matrix = DMatrix::from_fn(loose.len(), loose.len(), |r, c| {
        curvature[(loose[r], loose[c])] * scale(r) * scale(c)
    });
    let right = DVector::from_fn(loose.len(), |k, _| -slope[loose[k]] * scale(k));
    let mut direction = DVector::zeros(held.len());
    if let Some(factors) = matrix.cholesky() {
        for (k, value) in factors.solve(&right).iter().enumerate() {
            direction[loose[k]] = value * scale(k);
        }
    }
    direction
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{dmatrix, dvector};

    struct Rosenbrock;

    impl Objective for Rosenbrock {
        type Interruption = ();

        fn quadratic(&mut self, p: &DVector<f64>) -> Result<Option<Quadratic>, ()> {
            let residual = dvector![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]];
            let jacobian = dmatrix![-20.0 * p[0], 10.0; -1.0, 0.0];
            Ok(Some(Quadratic {
                cost: 0.5 * residual.norm_squared(),
                gradient: jacobian.tr_mul(&residual),
                curvature: jacobian.tr_mul(&jacobian),
            }))
        }

        fn accepted(&mut self, _: &DVector<f64>) -> Result<(), ()> {
            Ok(())
        }
    }

    fn descend(upper: f64) -> Minimum {
        let start = dvector![-1.2, 1.0];
        let quadratic = Rosenbrock.quadratic(&start).unwrap().unwrap();
        let limits = [Limits { lower: f64::NEG_INFINITY, upper, stride: 0.5 }; 2];
        let limits = [limits[0], Limits { upper: f64::INFINITY, ..limits[1] }];
        let stopping = Stopping { decrease: 1e-18, iterations: 100 };
        minimise(&mut Rosenbrock, start, quadratic, &limits, stopping).unwrap()
    }

    #[test]
    fn follows_a_curved_valley_to_its_minimum() {
        let minimum = descend(f64::INFINITY);
        assert!(minimum.converged);
        assert!((minimum.point - dvector![1.0, 1.0]).norm() < 1e-7);
    }

    #[test]
    fn ends_on_a_bound_that_cuts_the_valley() {
        assert!((descend(0.5).point - dvector![0.5, 0.25]).norm() < 1e-7);
    }
}
