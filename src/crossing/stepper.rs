//! The bridge's own share of a generalized-α step. Its matrix is factored once: the wheels only
//! ever ask for its response to the forms that they stand on.

use super::bridge::{Bridge, Load, Spot};
use crate::dynamics::generalized_alpha::{GeneralizedAlpha, State};
use crate::math::sparse::Cholesky;
use crate::structure::frame::Damping;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Responses are kept for the wheels that follow, up to this many numbers in all.
const MOST_KEPT: usize = 1 << 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Basis {
    /// The lowest modes, and the static flexibility of the rest.
    #[default]
    Modal,
    /// Every degree of freedom of the mesh.
    Direct,
}

pub struct Stepper<'a> {
    bridge: &'a Bridge,
    alpha: GeneralizedAlpha,
    pub state: State,
    /// From the prediction to the end of the step, as far as it is known.
    pub change: Vec<f64>,
    solver: Solver,
}

enum Solver {
    /// Each mode's `2ζω`, and its response to a unit force.
    Modal {
        damping: Vec<f64>,
        compliances: Vec<f64>,
    },
    Direct(Box<Direct>),
}

struct Direct {
    /// Of `K + ratio·M`, which is the step's matrix over `scale`.
    factors: Cholesky,
    ratio: f64,
    scale: f64,
    rayleigh: [f64; 2],
    /// By the first form of a spot, a column for each of its forms.
    responses: HashMap<usize, DMatrix<f64>>,
    scratch: Vec<f64>,
}

impl Bridge {
    /// The factors of mass and stiffness in the direct bridge's damping. Ratios by mode are met at
    /// the first and the third vertical mode.
    pub fn rayleigh(&self) -> [f64; 2] {
        if let Damping::Rayleigh { mass, stiffness } = self.damping {
            return [mass, stiffness];
        }
        let modes = self.vertical_modes();
        let Some((&low, &high)) = modes.first().zip(modes.get(2).or(modes.last())) else {
            return [0.0; 2];
        };
        let slope = (self.modal_damping(high) - self.modal_damping(low))
            / (self.eigenvalues()[high] - self.eigenvalues()[low]);
        let stiffness = slope.max(0.0).min(self.modal_damping(low) / self.eigenvalues()[low]);
        [self.modal_damping(low) - stiffness * self.eigenvalues()[low], stiffness]
    }
}

impl<'a> Stepper<'a> {
    /// At rest under `loads`. `None` if the step's matrix cannot be factored.
    pub fn new(
        bridge: &'a Bridge,
        basis: Basis,
        alpha: GeneralizedAlpha,
        loads: &[Load],
    ) -> Option<Self> {
        let ([_, by_velocity, by_acceleration], analysis) = (alpha.rates(), &bridge.analysis);
        let mut start = bridge.static_coordinates(loads);
        let solver = match basis {
            Basis::Modal => {
                let damping: Vec<f64> =
                    (0..start.len()).map(|mode| bridge.modal_damping(mode)).collect();
                let compliances = damping
                    .iter()
                    .zip(bridge.eigenvalues())
                    .map(|(damping, stiffness)| {
                        (by_acceleration + by_velocity * damping + stiffness).recip()
                    })
                    .collect();
                Solver::Modal { damping, compliances }
            }
            Basis::Direct => {
                start = bridge.displacements(&start, loads);
                let rayleigh = bridge.rayleigh();
                let scale = 1.0 + rayleigh[1] * by_velocity;
                let ratio = (by_acceleration + rayleigh[0] * by_velocity) / scale;
                let factors = analysis.stiffness().plus(ratio, analysis.mass()).cholesky()?;
                Solver::Direct(Box::new(Direct {
                    factors,
                    ratio,
                    scale,
                    rayleigh,
                    responses: HashMap::new(),
                    scratch: start.clone(),
                }))
            }
        };
        Some(Self {
            bridge,
            alpha,
            change: vec![0.0; start.len()],
            state: State::at_rest(start),
            solver,
        })
    }

    /// Begins a step, and sets `change` to what it would be with no load at its end.
    pub fn predict(&mut self) {
        self.alpha.predict(&mut self.state);
        let [displacement, velocity, _] = &self.state.motion;
        let motion = || displacement.iter().zip(velocity);
        match &mut self.solver {
            Solver::Modal { damping, compliances } => {
                for (mode, (change, (q, v))) in self.change.iter_mut().zip(motion()).enumerate() {
                    *change = -compliances[mode]
                        * (damping[mode] * v + self.bridge.eigenvalues()[mode] * q);
                }
            }
            // K·x is written as (K + ratio·M)·x − ratio·M·x, which saves a product with the stiffness.
            Solver::Direct(direct) => {
                let Direct { ratio, scale, rayleigh: [by_mass, by_stiffness], .. } = **direct;
                let strained = |(q, v): (&f64, &f64)| q + by_stiffness * v;
                direct
                    .scratch
                    .iter_mut()
                    .zip(motion())
                    .for_each(|(x, state)| *x = ratio * strained(state) - by_mass * state.1);
                self.bridge.analysis.mass().apply(&direct.scratch, &mut self.change);
                direct.factors.solve_in_place(&mut self.change);
                let inverse = scale.recip();
                self.change
                    .iter_mut()
                    .zip(motion())
                    .for_each(|(change, state)| *change = (*change - strained(state)) * inverse);
            }
        }
    }

    /// Writes the change that a unit upward force at the spot makes.
    pub fn respond(&mut self, spot: &Spot, response: &mut Vec<f64>) {
        let (bridge, size) = (self.bridge, self.change.len());
        response.clear();
        match &mut self.solver {
            Solver::Modal { compliances, .. } => {
                response.extend(compliances.iter().enumerate().map(|(mode, compliance)| {
                    compliance * spot.mix(|form| bridge.shape(form)[mode])
                }))
            }
            Solver::Direct(direct) => {
                if 4 * size * direct.responses.len() > MOST_KEPT.max(1024 * size) {
                    direct.responses.clear();
                }
                let loads = || {
                    DMatrix::from_columns(
                        &bridge.forms[spot.forms()]
                            .iter()
                            .map(|form| form.dense(size))
                            .collect::<Vec<_>>(),
                    )
                };
                let columns = direct
                    .responses
                    .entry(spot.forms().start)
                    .or_insert_with(|| direct.factors.solve(loads()) / direct.scale);
                response.resize(size, 0.0);
                for (column, weight) in columns.as_slice().chunks(size).zip(spot.weights) {
                    response.iter_mut().zip(column).for_each(|(sum, x)| *sum += weight * x);
                }
            }
        }
    }

    pub fn finish(&mut self) {
        self.alpha.correct(&mut self.state, &self.change);
    }
}
