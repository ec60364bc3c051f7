//! The restoring force surface (Masri and Caughey): what holds one mass back, over its displacement and velocity.

use super::equation_error::{Differentiator, Fault, Passband, Sampling};
use crate::dynamics::StopSignal;
use crate::math::moments::regress;
use crate::math::statistics::{deviation, mean};
use crate::signal::envelope::Extremes;
use nalgebra::DMatrix;

const FEWEST_STATES: usize = 50;
const CELLS: usize = 31;
/// A slice takes what lies within this share of a standard deviation from its plane.
const THICKNESS: f64 = 0.08;

/// A channel's samples, and which time derivative they are of what it measures.
#[derive(Clone, Copy)]
pub struct Measured<'a> {
    pub values: &'a Vec<f64>,
    pub derivative: usize,
}

/// What drives the mass.
#[derive(Clone, Copy)]
pub enum Forcing<'a> {
    None,
    Force(Measured<'a>),
    BaseMotion(Measured<'a>),
}

struct State {
    /// The displacement and the velocity, against the base if that moves.
    motion: [f64; 2],
    /// It is taken against a fixed point.
    acceleration: f64,
    force: f64,
}

pub struct RestoringForces {
    /// Without it, the forces are per unit mass.
    pub mass: Option<f64>,
    motions: Vec<[f64; 2]>,
    forces: Vec<f64>,
}

/// The mean force in each cell of a grid.
pub struct ForceSurface {
    /// The grid's lines along the displacement and along the velocity.
    pub lines: [Vec<f64>; 2],
    /// The displacement runs fastest. A cell that the mass never reached is NaN.
    pub means: Vec<f64>,
    /// The share of the force that the means leave.
    pub unexplained: f64,
}

impl RestoringForces {
    /// A `mass` that is not given is estimated, if a force drives it.
    pub fn new(
        response: Measured,
        forcing: Forcing,
        step: f64,
        mass: Option<f64>,
        stop: StopSignal,
    ) -> Result<Self, Fault> {
        let states = states(response, forcing, step, stop)?;
        if states.len() < FEWEST_STATES {
            return Err(Fault::TooShort);
        }
        let mass = match forcing {
            Forcing::Force(_) if mass.is_none() => Some(mass_of(&states)),
            _ => mass,
        };
        let forces = states
            .iter()
            .map(|state| state.force - mass.unwrap_or(1.0) * state.acceleration)
            .collect();
        Ok(Self { mass, motions: states.iter().map(|state| state.motion).collect(), forces })
    }

    fn along(&self, axis: usize) -> Vec<f64> {
        self.motions.iter().map(|motion| motion[axis]).collect()
    }

    /// The force over the displacement (`axis` 0) or over the velocity (1), where the other is near zero.
    pub fn slice(&self, axis: usize) -> impl Iterator<Item = [f64; 2]> {
        let reach = THICKNESS * deviation(&self.along(1 - axis));
        let all = self.motions.iter().zip(&self.forces);
        all.filter(move |(motion, _)| motion[1 - axis].abs() < reach)
            .map(move |(motion, &force)| [motion[axis], force])
    }

    pub fn surface(&self) -> ForceSurface {
        let ranges = [0, 1].map(|axis| Extremes::of(&self.along(axis)));
        let last = (CELLS - 1) as f64;
        let mut cells = vec![Vec::new(); CELLS * CELLS];
        for (motion, &force) in self.motions.iter().zip(&self.forces) {
            let [column, row] = [0, 1].map(|axis| {
                let Extremes { min, max } = ranges[axis];
                ((motion[axis] - min) / (max - min) * last).round() as usize
            });
            cells[row * CELLS + column].push(force);
        }
        let squares: f64 =
            cells.iter().map(|cell| cell.len() as f64 * deviation(cell).powi(2)).sum();
        ForceSurface {
            lines: ranges.map(|Extremes { min, max }| {
                (0..CELLS).map(|index| min + (max - min) * index as f64 / last).collect()
            }),
            means: cells
                .iter()
                .map(|cell| if cell.is_empty() { f64::NAN } else { mean(cell) })
                .collect(),
            unexplained: (squares / self.forces.len() as f64).sqrt() / deviation(&self.forces),
        }
    }
}

fn states(
    response: Measured,
    forcing: Forcing,
    step: f64,
    stop: StopSignal,
) -> Result<Vec<State>, Fault> {
    let channels = match forcing {
        Forcing::None => vec![response],
        Forcing::Force(input) | Forcing::BaseMotion(input) => vec![response, input],
    };
    let sampling =
        Sampling { step, derivatives: channels.iter().map(|channel| channel.derivative).collect() };
    let band = Passband::suiting(std::slice::from_ref(response.values), &sampling.derivatives);
    let mut differentiator = Differentiator::new(&sampling, band, 1);
    let mut states = Vec::new();
    for sample in 0..response.values.len() {
        if stop() {
            return Err(Fault::Stopped);
        }
        let row: Vec<f64> = channels.iter().map(|channel| channel.values[sample]).collect();
        let Some(filtered) = differentiator.push(&row).filter(|filtered| filtered[0].is_finite())
        else {
            continue;
        };
        let of = |channel: usize, order: usize| filtered[order * channels.len() + channel];
        let base =
            |order| if matches!(forcing, Forcing::BaseMotion(_)) { of(1, order) } else { 0.0 };
        states.push(State {
            motion: [0, 1].map(|order| of(0, order) - base(order)),
            acceleration: of(0, 2),
            force: if matches!(forcing, Forcing::Force(_)) { of(1, 0) } else { 0.0 },
        });
    }
    Ok(states)
}

/// The regression has the usual nonlinear terms too, so that they do not bias the mass.
fn mass_of(states: &[State]) -> f64 {
    let rows = states.iter().flat_map(|&State { motion: [x, v], acceleration, force }| {
        [acceleration, 1.0, x, x * x, x.powi(3), v, v * v.abs(), v.signum(), force]
    });
    regress(&DMatrix::from_row_iterator(states.len(), 9, rows)).0[0]
}
