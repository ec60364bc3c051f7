//! The quadratic model of a cost, and its minimum within bounds.

use nalgebra::{DMatrix, DVector};

pub(super) const FIRST_DAMPING: f64 = 1e-4;
pub(super) const LEAST_DAMPING: f64 = 1e-10;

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

impl Quadratic {
    pub fn zero(size: usize) -> Self {
        Self { cost: 0.0, gradient: DVector::zeros(size), curvature: DMatrix::zeros(size, size) }
    }

    pub fn is_finite(&self) -> bool {
        self.cost.is_finite() && self.gradient.iter().chain(&self.curvature).all(|x| x.is_finite())
    }

    /// The Gauss–Newton step from `point`, kept within the limits. `None` if there is none.
    pub fn newton_step(&self, point: &DVector<f64>, limits: &[Limits]) -> Option<DVector<f64>> {
        let damped =
            |damping| self.bounded_step(point, limits, &(self.curvature.diagonal() * damping));
        [LEAST_DAMPING, 1e-7, FIRST_DAMPING].into_iter().find_map(damped)
    }

    pub fn decrease(&self, step: &DVector<f64>) -> f64 {
        -self.gradient.dot(step) - 0.5 * step.dot(&(&self.curvature * step))
    }

    /// Minimises the damped model within the box. Each pass walks towards the minimum of the
    /// loose coordinates until one meets a wall, so the model never rises. `None` if the damped
    /// curvature is not positive definite.
    pub(super) fn bounded_step(
        &self,
        point: &DVector<f64>,
        limits: &[Limits],
        damping: &DVector<f64>,
    ) -> Option<DVector<f64>> {
        let size = point.len();
        let low = |i: usize| (limits[i].lower - point[i]).max(-limits[i].stride);
        let high = |i: usize| (limits[i].upper - point[i]).min(limits[i].stride);
        let curvature = &self.curvature + DMatrix::from_diagonal(damping);
        let mut step = DVector::zeros(size);
        let mut held = vec![false; size];
        for _ in 0..4 * size + 4 {
            let slope = &self.gradient + &curvature * &step;
            let direction = loose_direction(&curvature, &slope, &held)?;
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
        Some(step)
    }
}

/// The Newton direction in the coordinates that are not held and have any effect.
fn loose_direction(
    curvature: &DMatrix<f64>,
    slope: &DVector<f64>,
    held: &[bool],
) -> Option<DVector<f64>> {
    let loose: Vec<usize> =
        (0..held.len()).filter(|&i| !held[i] && curvature[(i, i)] != 0.0).collect();
    let scale = |k: usize| curvature[(loose[k], loose[k])].sqrt().recip();
    let matrix = DMatrix::from_fn(loose.len(), loose.len(), |r, c| {
        curvature[(loose[r], loose[c])] * scale(r) * scale(c)
    });
    let right = DVector::from_fn(loose.len(), |k, _| -slope[loose[k]] * scale(k));
    let mut direction = DVector::zeros(held.len());
    for (k, value) in matrix.cholesky()?.solve(&right).iter().enumerate() {
        direction[loose[k]] = value * scale(k);
    }
    direction.iter().all(|x| x.is_finite()).then_some(direction)
}
