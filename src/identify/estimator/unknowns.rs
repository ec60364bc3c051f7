//! The vector that a fit moves: the free parameters, some as logarithms, and then the nuisances
//! that its method fits along with them.

use crate::math::Real;
use crate::math::least_squares::{Limits, Quadratic};
use crate::math::prior::Prior;
use nalgebra::DVector;

/// A logarithm moves by at most this in one step: a factor of three.
const LOG_STRIDE: f64 = 1.1;

#[derive(Clone, Copy, Debug)]
pub struct FreeParameter {
    pub start: f64,
    pub lower: f64,
    pub upper: f64,
    /// Whether to search its logarithm. It must then start above zero.
    pub logarithmic: bool,
    pub prior: Option<Prior>,
}

impl FreeParameter {
    /// Its bounds leave it no room.
    pub fn held_at(value: f64) -> Self {
        Self { start: value, lower: value, upper: value, logarithmic: false, prior: None }
    }

    pub fn starting_at(self, start: f64) -> Self {
        let start = start.max(self.lower).min(self.upper);
        Self { start, logarithmic: self.logarithmic && start > 0.0, ..self }
    }

    /// Keeps it to the values that the prior allows.
    pub fn with_prior(mut self, prior: Prior) -> Self {
        match prior {
            Prior::Uniform { from, to } => {
                self.lower = self.lower.max(from).min(self.upper);
                self.upper = self.upper.min(to).max(self.lower);
            }
            Prior::LogNormal { median, .. } => {
                self.lower = self.lower.max(0.0).min(self.upper);
                self.start = if self.start > 0.0 { self.start } else { median };
                self.logarithmic = true;
            }
            Prior::Exponential { .. } => self.lower = self.lower.max(0.0).min(self.upper),
            Prior::Normal { .. } => {}
        }
        let start = self.start.clamp(self.lower, self.upper);
        Self { start, logarithmic: self.logarithmic && start > 0.0, prior: Some(prior), ..self }
    }

    fn value<T: Real>(&self, coordinate: T) -> T {
        if !self.logarithmic {
            return coordinate;
        }
        let value = f64::exp(coordinate.value());
        coordinate.chain(value.clamp(self.lower, self.upper), value)
    }

    /// How much it changes for a unit of its coordinate.
    fn rate(&self, coordinate: f64) -> f64 {
        if self.logarithmic { f64::exp(coordinate) } else { 1.0 }
    }

    /// The prior's cost, with its slope and curvature by the coordinate.
    fn penalty(&self, coordinate: f64) -> [f64; 3] {
        let (value, rate) = (self.value(coordinate), self.rate(coordinate));
        let square = |score: f64, slope: f64| [0.5 * score * score, score * slope, slope * slope];
        match self.prior {
            None | Some(Prior::Uniform { .. }) => [0.0; 3],
            Some(prior @ Prior::Normal { deviation, .. }) => {
                square(prior.score(value), rate / deviation)
            }
            Some(prior @ Prior::LogNormal { factor, .. }) => {
                square(prior.score(value), rate / (value * f64::ln(factor)))
            }
            Some(Prior::Exponential { mean }) => [value / mean, rate / mean, 0.0],
        }
    }
}

pub struct Unknowns {
    all: Vec<FreeParameter>,
    /// How many of them are parameters.
    parameters: usize,
}

impl Unknowns {
    pub fn new(parameters: &[FreeParameter], nuisances: &[FreeParameter]) -> Self {
        Self { all: [parameters, nuisances].concat(), parameters: parameters.len() }
    }

    pub fn of_parameters(parameters: &[FreeParameter]) -> Self {
        Self::new(parameters, &[])
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters
    }

    /// The indices of the parameters that are searched by their logarithm.
    pub fn logarithmic(&self) -> impl Iterator<Item = usize> {
        (0..self.parameters).filter(|&index| self.all[index].logarithmic)
    }

    pub fn start(&self) -> DVector<f64> {
        let coordinate = |unknown: &FreeParameter| {
            if unknown.logarithmic { unknown.start.ln() } else { unknown.start }
        };
        DVector::from_iterator(self.count(), self.all.iter().map(coordinate))
    }

    pub fn limits(&self) -> Vec<Limits> {
        let limits = |&FreeParameter { lower, upper, logarithmic, .. }| {
            if logarithmic {
                Limits { lower: lower.ln(), upper: upper.ln(), stride: LOG_STRIDE }
            } else {
                Limits { lower, upper, stride: f64::INFINITY }
            }
        };
        self.all.iter().map(limits).collect()
    }

    /// The usual size of a change of one coordinate.
    pub fn size(&self, point: &DVector<f64>, index: usize) -> f64 {
        let FreeParameter { start, logarithmic, .. } = self.all[index];
        match point[index].abs().max(start.abs()) {
            _ if logarithmic => 1.0,
            size if size > 0.0 => size,
            _ => 0.1,
        }
    }

    /// The values of the parameters and then of the nuisances, with derivatives by the unknowns whose indices are in `lanes`.
    pub fn values<T: Real>(&self, point: &DVector<f64>, lanes: &[usize]) -> Vec<T> {
        let value = |(index, unknown): (usize, &FreeParameter)| {
            let slope = |lane: usize| f64::from(lanes.get(lane) == Some(&index));
            unknown.value(T::with_slopes(point[index], slope))
        };
        self.all.iter().enumerate().map(value).collect()
    }

    /// The same, of the parameters alone.
    pub fn parameters<T: Real>(&self, point: &DVector<f64>, lanes: &[usize]) -> Vec<T> {
        let mut values = self.values(point, lanes);
        values.truncate(self.parameters);
        values
    }

    /// How much each parameter changes for a unit of its coordinate.
    pub fn rates(&self, point: &DVector<f64>) -> Vec<f64> {
        let parameters = self.all[..self.parameters].iter().zip(point);
        parameters.map(|(parameter, &coordinate)| parameter.rate(coordinate)).collect()
    }

    pub fn prior_cost(&self, point: &DVector<f64>) -> f64 {
        self.all
            .iter()
            .zip(point)
            .map(|(unknown, &coordinate)| unknown.penalty(coordinate)[0])
            .sum()
    }

    /// The priors' share of the cost.
    pub fn prior(&self, point: &DVector<f64>) -> Quadratic {
        let mut quadratic = Quadratic::zero(self.count());
        for (index, unknown) in self.all.iter().enumerate() {
            let [cost, slope, curvature] = unknown.penalty(point[index]);
            quadratic.cost += cost;
            quadratic.gradient[index] = slope;
            quadratic.curvature[(index, index)] = curvature;
        }
        quadratic
    }
}
