//! Whether a disturbance of a periodic motion grows, from the eigenvalues of its monodromy matrix.
//!
//! The disturbance is stepped along one period by the trapezoidal rule, which adds no damping.
//! Its state holds the laws' memories too, so hysteresis needs no formula of its own.

use super::alternating::{Grid, Lanes, Sampled};
use super::balance::{Balance, NonlinearPort, Orbit};
use super::discretisation::{Discretisation, MOST_SAMPLES};
use crate::dynamics::{FeedbackModel, LANES, LawPort, Phasor};
use crate::laws::{Law, Memory, Motion, Response};
use crate::math::Real;
use crate::math::dense::{eigenvalues, product};
use crate::math::small_lu::SmallLu;
use nalgebra::DMatrix;
use std::f64::consts::PI;

/// The modes that matter most to the ports have a state. Those above the sine that are left only bend.
const MOST_MODES: usize = 8;
/// A multiplier must exceed 1 by this, for memories and undamped modes lie on the unit circle.
const MARGIN: f64 = 1e-3;
/// The same for a real one. Near a fold it is 1, and the steps' error moves it far.
const REAL_MARGIN: f64 = 0.03;
const SQUARINGS: i32 = 13;

/// Each doubt is checked with finer steps.
pub(super) fn grows(balance: &Balance, discretisation: Discretisation, orbit: &Orbit) -> bool {
    let is_outside = |multiplier: &Phasor| {
        let is_real = multiplier.re > 0.0 && multiplier.im.abs() < 1e-6;
        multiplier.norm() > 1.0 + if is_real { REAL_MARGIN } else { MARGIN }
    };
    let shows = |grid: &Grid| {
        let monodromy = monodromy(balance, grid, orbit);
        !is_bounded(&monodromy) && eigenvalues(&monodromy).iter().any(is_outside)
    };
    let finer = Discretisation {
        samples: (8 * discretisation.samples).min(4 * MOST_SAMPLES),
        ..discretisation
    };
    !balance.ports.is_empty() && shows(&balance.grid) && shows(&Grid::new(finer))
}

/// No eigenvalue of a power exceeds its norm, and squaring costs far less than the eigenvalues do.
fn is_bounded(monodromy: &DMatrix<f64>) -> bool {
    let mut power = monodromy.clone();
    (1..=SQUARINGS).any(|count| {
        power = product(&power, &power);
        power.norm().ln() < MARGIN.ln_1p() * f64::from(1 << count)
    })
}

pub(super) fn monodromy(balance: &Balance, grid: &Grid, orbit: &Orbit) -> DMatrix<f64> {
    let stepper = Stepper::new(balance, grid, orbit);
    let mut first = stepper.steady_state();
    let mut size = 0;
    first.visit(&mut |_| size += 1);
    let mut monodromy = DMatrix::zeros(size, size);
    for start in (0..size).step_by(LANES) {
        let (mut state, mut place) = (first.clone(), 0);
        state.visit(&mut |number| {
            *number = Lanes::with_slopes(number.value(), |lane| f64::from(start + lane == place));
            place += 1;
        });
        stepper.advance_one_period(&mut state);
        place = 0;
        state.visit(&mut |number| {
            for lane in (0..LANES.min(size - start)).filter(|_| place < size) {
                monodromy[(place, start + lane)] = number.slope(lane);
            }
            place += 1;
        });
    }
    balanced(monodromy)
}

/// The state has metres beside newtons, and the eigenvalues need rows and columns of like size.
fn balanced(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    for index in (0..matrix.nrows()).cycle().take(3 * matrix.nrows()) {
        let factor = (matrix.row(index).norm() / matrix.column(index).norm()).sqrt();
        if factor.is_normal() {
            matrix.column_mut(index).scale_mut(factor);
            matrix.row_mut(index).unscale_mut(factor);
        }
    }
    matrix
}

/// Only the slopes of the modes and the forces count. The memories also hold the orbit's own values.
#[derive(Clone)]
struct Disturbance {
    modes: Vec<[Lanes; 2]>,
    /// By port of the model.
    forces: Vec<Lanes>,
    /// By nonlinear port, then by law.
    memories: Vec<Vec<Memory<Lanes>>>,
}

impl Disturbance {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Lanes)) {
        self.modes.iter_mut().flatten().chain(&mut self.forces).for_each(&mut *visit);
        self.memories.iter_mut().flatten().for_each(|memory| memory.numbers_mut(visit));
    }
}

struct SteppedMode {
    index: usize,
    /// By row.
    transition: [[f64; 2]; 2],
    /// By port: the change of the state for a unit of its force at either end of a step.
    by_force: Vec<[f64; 2]>,
}

struct Stepper<'a> {
    balance: &'a Balance<'a>,
    grid: &'a Grid,
    modes: Vec<SteppedMode>,
    /// By nonlinear port.
    orbit: Vec<Sampled>,
    /// Between the ports, of the modes that only bend.
    flexibility: DMatrix<f64>,
    /// How each port's motion gives way under each force at a step's end.
    compliance: Vec<Vec<Motion>>,
    dashpots: Vec<Response<f64>>,
    step: f64,
}

/// The modes that are stepped, and the flexibility of those that are not.
fn split_modes(
    model: &FeedbackModel<f64>,
    angular_frequency: f64,
    highest: usize,
) -> (Vec<usize>, DMatrix<f64>) {
    let weight = |&mode: &usize| {
        let natural = model.modes[mode].angular_frequency();
        let order = (natural / angular_frequency).round().clamp(1.0, highest as f64);
        let share = |port: &LawPort<f64>| {
            let whole: f64 = port.reading.shape.iter().map(|share| share * share).sum();
            port.reading.shape[mode].powi(2) / whole.max(f64::MIN_POSITIVE)
        };
        let detuning = Phasor::new(
            natural.powi(2) - (order * angular_frequency).powi(2),
            model.modes[mode].damping * natural,
        );
        model.ports.iter().map(share).sum::<f64>() / (detuning.norm() * order * order)
    };
    let is_reached = |&mode: &usize| {
        model.modes[mode].angular_frequency() < 2.0 * (highest + 1) as f64 * angular_frequency
    };
    let mut stepped: Vec<usize> =
        (0..model.modes.len()).filter(is_reached).filter(|mode| weight(mode) > 0.0).collect();
    stepped.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    stepped.truncate(MOST_MODES);
    let bends = |mode: &usize| {
        !stepped.contains(mode) && model.modes[*mode].angular_frequency() > angular_frequency
    };
    let bending: Vec<usize> = (0..model.modes.len()).filter(bends).collect();
    let flexibility = DMatrix::from_fn(model.ports.len(), model.ports.len(), |row, column| {
        let reading = &model.ports[row].reading;
        let of_mode = |&mode: &usize| {
            reading.shape[mode] * model.ports[column].push_on(mode)[0] / model.modes[mode].stiffness
        };
        reading.flexibility[column] + bending.iter().map(of_mode).sum::<f64>()
    });
    (stepped, flexibility)
}

impl<'a> Stepper<'a> {
    fn new(balance: &'a Balance<'a>, grid: &'a Grid, orbit: &Orbit) -> Self {
        let (model, rate) = (balance.model, orbit.angular_frequency());
        let (stepped, flexibility) = split_modes(model, rate, grid.orders[grid.orders.len() - 1]);
        // This step makes the rule exact at the frequency of the sine.
        let half = (PI / grid.samples() as f64).tan() / rate;
        let stepped_mode = |index: usize| {
            let mode = &model.modes[index];
            let determinant = 1.0 + half * (mode.damping + half * mode.stiffness);
            let inverse = [[1.0 + half * mode.damping, half], [-half * mode.stiffness, 1.0]]
                .map(|row| row.map(|x| x / determinant));
            let by_force = model
                .ports
                .iter()
                .map(|port| mode.under(port.push_on(index), inverse.map(|row| -half * row[1])));
            let transition = [0, 1].map(|row| {
                [0, 1].map(|column| 2.0 * inverse[row][column] - f64::from(row == column))
            });
            SteppedMode { index, transition, by_force: by_force.collect() }
        };
        let modes: Vec<SteppedMode> = stepped.into_iter().map(stepped_mode).collect();
        let step = 2.0 * half;
        let gives = |row: usize, column: usize| {
            let bent = Motion {
                displacement: flexibility[(row, column)],
                velocity: flexibility[(row, column)] / step,
            };
            modes.iter().fold(bent, |sum, mode| {
                let (share, [moved, sped]) =
                    (model.ports[row].reading.shape[mode.index], mode.by_force[column]);
                Motion {
                    displacement: sum.displacement - share * moved,
                    velocity: sum.velocity - share * sped,
                }
            })
        };
        let each = || 0..model.ports.len();
        let compliance =
            each().map(|row| each().map(|column| gives(row, column)).collect()).collect();
        let sampled =
            (0..balance.ports.len()).map(|port| grid.sample(&balance.motion(orbit, port), rate));
        Self {
            balance,
            grid,
            modes,
            orbit: sampled.collect(),
            flexibility,
            compliance,
            dashpots: model.dashpots(),
            step,
        }
    }

    fn steady_state(&self) -> Disturbance {
        let of_port = |(port, sampled): (&NonlinearPort, &Sampled)| {
            let motion = |sample: usize| constant(sampled.motions[sample]);
            let mut forces = vec![Lanes::zero(); self.grid.samples()];
            let memory = |law: &Law<Lanes>| self.grid.cycle(law, sampled.step, motion, &mut forces);
            port.laws.dual.iter().map(memory).collect()
        };
        Disturbance {
            modes: vec![Default::default(); self.modes.len()],
            forces: vec![Lanes::zero(); self.dashpots.len()],
            memories: self.balance.ports.iter().zip(&self.orbit).map(of_port).collect(),
        }
    }

    /// Steps the modes with the forces of the step's start. Gives each port's motion without those of its end.
    fn predict(&self, state: &mut Disturbance, free: &mut [Motion<Lanes>]) {
        for (mode, state_of_mode) in self.modes.iter().zip(&mut state.modes) {
            let [displacement, velocity] = *state_of_mode;
            let next = |row: [f64; 2]| displacement * row[0] + velocity * row[1];
            *state_of_mode = [next(mode.transition[0]), next(mode.transition[1])];
        }
        self.push(state);
        for (row, (port, free)) in self.balance.model.ports.iter().zip(free).enumerate() {
            *free = Motion::default();
            for (mode, [displacement, velocity]) in self.modes.iter().zip(&state.modes) {
                free.displacement += *displacement * port.reading.shape[mode.index];
                free.velocity += *velocity * port.reading.shape[mode.index];
            }
            for (column, &force) in state.forces.iter().enumerate() {
                free.velocity += force * (self.flexibility[(row, column)] / self.step);
            }
        }
    }

    fn push(&self, state: &mut Disturbance) {
        for (mode, [displacement, velocity]) in self.modes.iter().zip(&mut state.modes) {
            for (by_force, &force) in mode.by_force.iter().zip(&state.forces) {
                *displacement += force * by_force[0];
                *velocity += force * by_force[1];
            }
        }
    }

    fn advance_one_period(&self, state: &mut Disturbance) {
        let (ports, count) = (&self.balance.ports, self.dashpots.len());
        let (mut free, mut factors) = (vec![Motion::default(); count], SmallLu::new(count));
        let mut tangents = vec![Response::<Lanes>::default(); count];
        for sample in 0..self.grid.samples() {
            self.predict(state, &mut free);
            for (tangent, dashpot) in tangents.iter_mut().zip(&self.dashpots) {
                *tangent = Response { damping: dashpot.damping, ..Response::default() };
            }
            for ((port, sampled), memories) in ports.iter().zip(&self.orbit).zip(&state.memories) {
                tangents[port.index] = Response::default();
                for (law, memory) in port.laws.dual.iter().zip(memories) {
                    tangents[port.index].add(law.respond(
                        memory,
                        sampled.motions[sample],
                        |number| number,
                    ));
                }
            }
            factors.factor(|row, column| {
                let (tangent, gives) = (&tangents[row], self.compliance[row][column]);
                f64::from(row == column)
                    + tangent.stiffness * gives.displacement
                    + tangent.damping * gives.velocity
            });
            for ((force, tangent), free) in state.forces.iter_mut().zip(&tangents).zip(&free) {
                *force = tangent.force.chain(0.0, 1.0)
                    + free.displacement * tangent.stiffness
                    + free.velocity * tangent.damping;
            }
            factors.solve(&mut state.forces);
            self.push(state);
            for ((port, sampled), memories) in
                ports.iter().zip(&self.orbit).zip(&mut state.memories)
            {
                let (mut motion, on_orbit) = (free[port.index], sampled.motions[sample]);
                for (gives, &force) in self.compliance[port.index].iter().zip(&state.forces) {
                    motion.displacement -= force * gives.displacement;
                    motion.velocity -= force * gives.velocity;
                }
                let motion = Motion {
                    displacement: motion.displacement + on_orbit.displacement,
                    velocity: motion.velocity + on_orbit.velocity,
                };
                for (law, memory) in
                    port.laws.dual.iter().zip(memories).filter(|entry| entry.0.remembers())
                {
                    law.advance(memory, motion);
                }
            }
        }
    }
}

fn constant(motion: Motion) -> Motion<Lanes> {
    Motion { displacement: motion.displacement.into(), velocity: motion.velocity.into() }
}
