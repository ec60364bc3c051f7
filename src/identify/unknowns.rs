//! The vector that the search moves: the free parameters, some as logarithms, then the initial
//! state of each segment that has a free start (Renker 1989, 4.2.2).

use super::{FreeParameter, ModelError, Models, Problem, Segment};
use crate::dynamics::{FeedbackModel, Start};
use crate::math::Real;
use crate::math::least_squares::{Limits, Quadratic};
use nalgebra::DVector;

/// A logarithm moves by at most this in one step: a factor of three.
const LOG_STRIDE: f64 = 1.1;
/// The deviation of the weak prior on an initial state, in units of the state that would explain
/// the whole measurement. It keeps a mode that the sensors hardly see from taking a wild value.
const STATE_PRIOR: f64 = 5.0;

pub struct Unknowns {
    parameters: Vec<FreeParameter>,
    /// By segment.
    states: Vec<Vec<FreeState>>,
    count: usize,
}

struct FreeState {
    mode: usize,
    /// Of the displacement in the vector; the velocity follows it.
    index: usize,
    /// The displacement and the velocity that a unit of the vector stands for.
    units: [f64; 2],
}

impl Unknowns {
    pub fn new<M: Models>(problem: &Problem<M>) -> Result<Self, ModelError> {
        let values: Vec<f64> = problem.parameters.iter().map(|parameter| parameter.start).collect();
        let mut count = values.len();
        let mut states = Vec::new();
        for segment in problem.segments {
            let model = problem.models.build(&values, segment.id)?;
            states.push(if segment.free_start {
                free_states(&model, segment, count)
            } else {
                Vec::new()
            });
            count += 2 * states.last().map_or(0, Vec::len);
        }
        Ok(Self { parameters: problem.parameters.clone(), states, count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn start(&self) -> DVector<f64> {
        let coordinate = |parameter: &FreeParameter| {
            if parameter.logarithmic { parameter.start.ln() } else { parameter.start }
        };
        DVector::from_fn(self.count, |index, _| self.parameters.get(index).map_or(0.0, coordinate))
    }

    pub fn limits(&self) -> Vec<Limits> {
        let limits = |index| match self.parameters.get(index) {
            Some(&FreeParameter { lower, upper, logarithmic: true, .. }) => {
                Limits { lower: lower.ln(), upper: upper.ln(), stride: LOG_STRIDE }
            }
            Some(&FreeParameter { lower, upper, .. }) => {
                Limits { lower, upper, stride: f64::INFINITY }
            }
            None => {
                Limits { lower: f64::NEG_INFINITY, upper: f64::INFINITY, stride: f64::INFINITY }
            }
        };
        (0..self.count).map(limits).collect()
    }

    /// The indices of the unknowns that a segment's outputs depend on.
    pub fn of_segment(&self, segment: usize) -> Vec<usize> {
        let states = self.states[segment].iter().flat_map(|state| [state.index, state.index + 1]);
        (0..self.parameters.len()).chain(states).collect()
    }

    /// The parameters' values, with derivatives by the unknowns whose indices are in `lanes`.
    pub fn parameters<T: Real>(&self, point: &DVector<f64>, lanes: &[usize]) -> Vec<T> {
        let value = |(index, parameter): (usize, &FreeParameter)| {
            let coordinate = seeded::<T>(point, index, lanes);
            if !parameter.logarithmic {
                return coordinate;
            }
            let value = f64::exp(coordinate.value());
            coordinate.chain(value.clamp(parameter.lower, parameter.upper), value)
        };
        self.parameters.iter().enumerate().map(value).collect()
    }

    /// `None` for a segment that keeps its model's own start.
    pub fn initial_state<T: Real>(
        &self,
        point: &DVector<f64>,
        segment: usize,
        lanes: &[usize],
    ) -> Option<Start<T>> {
        let free = &self.states[segment];
        let mut states = vec![[T::zero(); 2]; free.last()?.mode + 1];
        for state in free {
            states[state.mode] =
                [0, 1].map(|i| seeded::<T>(point, state.index + i, lanes) * state.units[i]);
        }
        Some(Start::Moving(states))
    }

    pub fn add_prior(&self, point: &DVector<f64>, quadratic: &mut Quadratic) {
        let weight = STATE_PRIOR.powi(-2);
        for index in self.parameters.len()..self.count {
            quadratic.cost += 0.5 * weight * point[index].powi(2);
            quadratic.gradient[index] += weight * point[index];
            quadratic.curvature[(index, index)] += weight;
        }
    }

    /// How much each parameter changes for a unit of its coordinate.
    pub fn rates(&self, point: &DVector<f64>) -> Vec<f64> {
        let rate = |(parameter, coordinate): (&FreeParameter, &f64)| {
            if parameter.logarithmic { f64::exp(*coordinate) } else { 1.0 }
        };
        self.parameters.iter().zip(point).map(rate).collect()
    }
}

fn seeded<T: Real>(point: &DVector<f64>, index: usize, lanes: &[usize]) -> T {
    T::with_slopes(point[index], |lane| f64::from(lanes.get(lane) == Some(&index)))
}

fn free_states(
    model: &FeedbackModel<f64>,
    segment: &Segment,
    first_index: usize,
) -> Vec<FreeState> {
    let (modes, scales) = (model.resolved_modes(segment.step), segment.scales());
    let rate = |mode: usize| model.state_rate(mode, segment.duration());
    // The velocity amplitude at which a mode alone would fill the sensor that sees it best.
    let filling = |mode: usize| {
        let amplitudes = model.sensors.iter().zip(&scales).map(|(sensor, scale)| {
            let [by_displacement, by_velocity] = sensor.by_state(mode, &model.modes[mode]);
            scale / by_velocity.hypot(by_displacement / rate(mode))
        });
        amplitudes.fold(f64::INFINITY, f64::min)
    };
    let least = modes.iter().map(|&mode| filling(mode)).fold(f64::INFINITY, f64::min);
    let state = |(position, &mode): (usize, &usize)| {
        let velocity = if least.is_finite() { filling(mode).min(100.0 * least) } else { 1.0 };
        FreeState {
            mode,
            index: first_index + 2 * position,
            units: [velocity / rate(mode), velocity],
        }
    };
    modes.iter().enumerate().map(state).collect()
}
