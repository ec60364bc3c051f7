//! The vector that the search moves: the free parameters, some as logarithms, then the initial
//! state of each segment that has a free start (Renker 1989, 4.2.2).

use super::{FreeParameter, ModelError, Models, Problem, Segment};
use crate::dynamics::{FeedbackModel, LawPort, Start};
use crate::laws::Law;
use crate::math::Real;
use crate::math::least_squares::{Limits, Quadratic};
use nalgebra::DVector;

/// A logarithm moves by at most this in one step: a factor of three.
const LOG_STRIDE: f64 = 1.1;
/// The deviation of the weak prior on an initial state, in units of the state that would explain
/// the whole measurement. It keeps a mode that the sensors hardly see from taking a wild value.
pub const STATE_PRIOR: f64 = 5.0;

pub struct Unknowns {
    parameters: Vec<FreeParameter>,
    /// By segment.
    starts: Vec<Option<FreeStart>>,
    count: usize,
}

/// By mode and by port, where they are fitted.
struct FreeStart {
    modes: Vec<Option<[FreeValue; 2]>>,
    preloads: Vec<Option<FreeValue>>,
}

#[derive(Clone, Copy)]
struct FreeValue {
    index: usize,
    /// What a unit of the vector stands for.
    unit: f64,
}

impl Unknowns {
    pub fn new<M: Models>(problem: &Problem<M>) -> Result<Self, ModelError> {
        let values: Vec<f64> = problem.parameters.iter().map(|parameter| parameter.start).collect();
        Self::of_parameters(&problem.parameters).with_starts(
            problem.models,
            &values,
            problem.segments.iter(),
        )
    }

    pub fn with_starts<'a>(
        mut self,
        models: &impl Models,
        values: &[f64],
        segments: impl Iterator<Item = &'a Segment>,
    ) -> Result<Self, ModelError> {
        for segment in segments {
            let model = models.build(values, segment.id)?;
            self.starts
                .push(segment.free_start.then(|| FreeStart::new(&model, segment, &mut self.count)));
        }
        Ok(self)
    }

    /// The start, with the initial states that an earlier fit found for each segment.
    pub fn start_from(&self, starts: &[Option<Start<f64>>]) -> DVector<f64> {
        let mut point = self.start();
        for pair in self.starts.iter().zip(starts) {
            let (Some(free), Some(Start::Moving { modes, preloads })) = pair else { continue };
            let states = free
                .modes
                .iter()
                .zip(modes)
                .filter_map(|(free, state)| Some(free.as_ref()?.iter().zip(state)))
                .flatten();
            states
                .chain(
                    free.preloads
                        .iter()
                        .zip(preloads)
                        .filter_map(|(free, value)| Some((free.as_ref()?, value))),
                )
                .for_each(|(free, value)| point[free.index] = value / free.unit);
        }
        point
    }

    pub fn of_parameters(parameters: &[FreeParameter]) -> Self {
        Self { parameters: parameters.into(), starts: Vec::new(), count: parameters.len() }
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
        (0..self.parameters.len())
            .chain(self.starts[segment].iter().flat_map(FreeStart::indices))
            .collect()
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
        let free = self.starts[segment].as_ref()?;
        let value = |free: FreeValue| seeded::<T>(point, free.index, lanes) * free.unit;
        Some(Start::Moving {
            modes: free
                .modes
                .iter()
                .map(|state| state.map(|state| state.map(value)).unwrap_or_default())
                .collect(),
            preloads: free
                .preloads
                .iter()
                .map(|preload| preload.map(value).unwrap_or_default())
                .collect(),
        })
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

impl FreeStart {
    /// Numbers its unknowns from `count` on, and raises that.
    fn new(model: &FeedbackModel<f64>, segment: &Segment, count: &mut usize) -> Self {
        let (resolved, scales) = (model.resolved_modes(segment.step), segment.scales());
        let rate = |mode: usize| model.state_rate(mode, segment.duration());
        // The velocity amplitude at which a mode alone would fill the sensor that sees it best.
        let filling = |mode: usize| {
            let amplitudes = model.sensors.iter().zip(&scales).map(|(sensor, scale)| {
                let [by_displacement, by_velocity] = sensor.by_state(mode, &model.modes[mode]);
                scale / by_velocity.hypot(by_displacement / rate(mode))
            });
            amplitudes.fold(f64::INFINITY, f64::min)
        };
        let least = resolved.iter().map(|&mode| filling(mode)).fold(f64::INFINITY, f64::min);
        let velocity =
            |mode: usize| if least.is_finite() { filling(mode).min(100.0 * least) } else { 1.0 };
        let mut next = |unit: f64| {
            *count += 1;
            FreeValue { index: *count - 1, unit }
        };
        let state = |mode| {
            resolved
                .contains(&mode)
                .then(|| [velocity(mode) / rate(mode), velocity(mode)].map(&mut next))
        };
        let modes = (0..model.modes.len()).map(state).collect();
        let preload = |port: &LawPort<f64>| {
            let reach = resolved
                .iter()
                .map(|&mode| (port.reading.shape[mode] * velocity(mode) / rate(mode)).abs())
                .sum();
            port.laws.iter().any(Law::remembers).then(|| next(reach))
        };
        Self { modes, preloads: model.ports.iter().map(preload).collect() }
    }

    fn indices(&self) -> impl Iterator<Item = usize> {
        self.modes
            .iter()
            .flatten()
            .flatten()
            .chain(self.preloads.iter().flatten())
            .map(|value| value.index)
    }
}
