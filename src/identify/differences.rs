//! A fit of any simulation, with sensitivities from differences that are taken in parallel.
//!
//! There is no filter to widen the basin. In its place the stages see ever more of the record, so
//! that a wrong frequency has had little time to run out of phase.

use super::unknowns::Unknowns;
use super::{Ending, Estimate, FreeParameter, Iterate, Observer, Uncertainty};
use crate::dynamics::Stopped;
use crate::math::autoregression::{Autoregression, Colouring};
use crate::math::covariance::Covariance;
use crate::math::least_squares::{Minimum, Objective, Quadratic, Stopping, minimise};
use crate::math::outer_sum::OuterSum;
use crate::math::statistics::{deviation, peak, rms, rms_difference};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// The share of the record, from the onset of the response, that each stage sees.
const HORIZONS: [f64; 4] = [0.15, 0.3, 0.55, 1.0];
/// A fit that leaves more than this share of a channel starts again, at these logarithmic distances.
const SUSPECT: f64 = 0.3;
const THROWS: [f64; 4] = [-0.4, 0.4, -0.8, 0.8];

/// By channel, then by sample.
pub type Outputs = Vec<Vec<f64>>;

/// At values of the free parameters. `None` where there is no model, or it diverges.
pub type Simulation<'a> = &'a (dyn Fn(&[f64]) -> Result<Option<Outputs>, Stopped> + Sync);

pub struct BlackBox<'a> {
    pub simulate: Simulation<'a>,
    pub parameters: Vec<FreeParameter>,
    pub measured: Outputs,
    /// Each channel's noise deviation, where it is known.
    pub noise: Vec<Option<f64>>,
    /// The share by which each parameter is moved to each side. A rough simulation needs a large one.
    pub nudge: f64,
    pub staged: bool,
    pub restarts: bool,
    pub iterations: usize,
}

struct Search<'a> {
    problem: &'a BlackBox<'a>,
    observer: &'a dyn Observer,
    unknowns: Unknowns,
    point: DVector<f64>,
    iterate: Iterate,
    horizon: f64,
}

/// One channel: model less measurement, and a column of sensitivities for each sample.
struct Linearised {
    residual: Vec<f64>,
    slopes: DMatrix<f64>,
    variance: f64,
}

impl BlackBox<'_> {
    /// For a smooth simulation.
    pub const FINE: f64 = 1e-5;

    pub fn identify(&self, observer: &dyn Observer) -> Estimate {
        let unknowns = Unknowns::of_parameters(&self.parameters);
        let (point, horizons) = (unknowns.start(), &HORIZONS[if self.staged { 0 } else { 3 }..]);
        let iterate = Iterate {
            stage: 1,
            stages: horizons.len(),
            iteration: 0,
            parameters: unknowns.parameters(&point, &[]),
            starts: Vec::new(),
            substeps: 0,
        };
        let mut search = Search { problem: self, observer, unknowns, point, iterate, horizon: 1.0 };
        let (ending, uncertainty) = search.run(horizons).unwrap_or((Ending::Stopped, None));
        Estimate {
            iterate: search.iterate,
            ending,
            uncertainty,
            step_settled: true,
            rivals: Vec::new(),
        }
    }
}

impl Objective for Search<'_> {
    type Interruption = Stopped;

    fn quadratic(&mut self, point: &DVector<f64>) -> Result<Option<Quadratic>, Stopped> {
        let Some(channels) = self.linearise(point)? else { return Ok(None) };
        let mut quadratic = Quadratic::zero(point.len());
        for (Linearised { residual, slopes, variance }, noise) in
            channels.iter().zip(&self.problem.noise)
        {
            quadratic.cost += 0.5
                * residual.iter().filter(|value| !value.is_nan()).count() as f64
                * if noise.is_some() { rms(residual).powi(2) / variance } else { variance.ln() };
            quadratic.gradient += slopes
                * DVector::from_iterator(
                    residual.len(),
                    residual.iter().map(|&value| if value.is_nan() { 0.0 } else { value }),
                )
                / *variance;
            quadratic.curvature += slopes * slopes.transpose() / *variance;
        }
        Ok(Some(quadratic).filter(Quadratic::is_finite))
    }

    fn accepted(&mut self, point: &DVector<f64>) -> Result<(), Stopped> {
        self.point.clone_from(point);
        (self.iterate.parameters, self.iterate.iteration) =
            (self.unknowns.parameters(point, &[]), self.iterate.iteration + 1);
        self.report()
    }
}

impl Search<'_> {
    fn report(&self) -> Result<(), Stopped> {
        self.observer.reached(&self.iterate);
        if self.observer.stopped() { Err(Stopped) } else { Ok(()) }
    }

    fn run(&mut self, horizons: &[f64]) -> Result<(Ending, Option<Uncertainty>), Stopped> {
        self.report()?;
        let Some(mut best) = self.descend(horizons)? else { return Ok((Ending::Diverged, None)) };
        for start in self.other_starts(&best.point) {
            if !self.problem.restarts || self.unexplained(&best.point)? < SUSPECT {
                break;
            }
            self.accepted(&start)?;
            best = self
                .descend(horizons)?
                .filter(|other| other.quadratic.cost < best.quadratic.cost)
                .unwrap_or(best);
        }
        if self.point != best.point {
            self.accepted(&best.point)?;
        }
        let uncertainty = self
            .linearise(&best.point)?
            .map(|channels| self.uncertainty(&best.quadratic, &channels));
        Ok((if best.converged { Ending::Converged } else { Ending::IterationLimit }, uncertainty))
    }

    /// Through all stages. `None` if the model diverges where one starts.
    fn descend(&mut self, horizons: &[f64]) -> Result<Option<Minimum>, Stopped> {
        let (rows, limits) = (
            self.problem.measured.iter().map(Vec::len).sum::<usize>() as f64,
            self.unknowns.limits(),
        );
        let mut last = None;
        for (stage, &horizon) in horizons.iter().enumerate() {
            (self.iterate.stage, self.horizon) = (stage + 1, horizon);
            let point = self.point.clone();
            let Some(quadratic) = self.quadratic(&point)? else {
                self.horizon = 1.0;
                return Ok(None);
            };
            let decrease = if horizon < 1.0 { 1e-2 * rows * horizon } else { 1e-3 + 2e-6 * rows };
            last = Some(minimise(
                self,
                point,
                quadratic,
                &limits,
                Stopping { decrease, iterations: self.problem.iterations },
            )?);
        }
        Ok(last)
    }

    /// All positive parameters thrown by one factor. Their ratios, which statics fix, stay as they were found.
    fn other_starts(&self, centre: &DVector<f64>) -> Vec<DVector<f64>> {
        let (limits, parameters) = (self.unknowns.limits(), &self.problem.parameters);
        let thrown = |throw: f64| {
            centre.map_with_location(|i, _, x| {
                (x + throw * f64::from(parameters[i].logarithmic))
                    .clamp(limits[i].lower, limits[i].upper)
            })
        };
        THROWS.into_iter().map(thrown).filter(|start| start != centre).collect()
    }

    /// The largest error of a channel, as a share of its deviation.
    fn unexplained(&self, point: &DVector<f64>) -> Result<f64, Stopped> {
        let outputs =
            (self.problem.simulate)(&self.unknowns.parameters(point, &[]))?.unwrap_or_default();
        Ok(outputs
            .iter()
            .zip(&self.problem.measured)
            .map(|(model, measured)| rms_difference(model, measured) / deviation(measured))
            .fold(0.0, f64::max))
    }

    /// How many samples of a channel the stage sees.
    fn seen(&self, measured: &[f64]) -> usize {
        let threshold = 0.25 * peak(measured);
        let onset = measured.iter().position(|value| value.abs() >= threshold).unwrap_or(0);
        onset + ((measured.len() - onset) as f64 * self.horizon).ceil() as usize
    }

    fn linearise(&self, point: &DVector<f64>) -> Result<Option<Vec<Linearised>>, Stopped> {
        let (problem, limits) = (self.problem, self.unknowns.limits());
        let moved = |index: usize, sign: f64| {
            let FreeParameter { start, logarithmic, .. } = problem.parameters[index];
            let size = if logarithmic {
                1.0
            } else {
                Some(point[index].abs().max(start.abs())).filter(|&size| size > 0.0).unwrap_or(0.1)
            };
            let mut moved = point.clone();
            moved[index] = (point[index] + sign * problem.nudge * size)
                .clamp(limits[index].lower, limits[index].upper);
            moved
        };
        let points: Vec<_> = (0..point.len())
            .flat_map(|index| [moved(index, 1.0), moved(index, -1.0)])
            .chain([point.clone()])
            .collect();
        let runs: Option<Vec<Outputs>> = points
            .par_iter()
            .map(|point| (problem.simulate)(&self.unknowns.parameters(point, &[])))
            .collect::<Result<_, _>>()?;
        let Some(runs) = runs else { return Ok(None) };
        let channel = |(channel, measured): (usize, &Vec<f64>)| {
            let (model, seen) = (&runs[runs.len() - 1][channel], &measured[..self.seen(measured)]);
            let slope = |i: usize, sample: usize| {
                (runs[2 * i][channel][sample] - runs[2 * i + 1][channel][sample])
                    / (points[2 * i][i] - points[2 * i + 1][i])
            };
            Linearised {
                residual: model
                    .iter()
                    .zip(seen)
                    .map(|(model, measured)| model - measured)
                    .collect(),
                slopes: DMatrix::from_fn(point.len(), seen.len(), |i, sample| {
                    if seen[sample].is_nan() { 0.0 } else { slope(i, sample) }
                }),
                variance: problem.noise[channel]
                    .unwrap_or(rms_difference(seen, model).hypot(1e-8 * rms(measured)))
                    .powi(2),
            }
        };
        Ok(Some(problem.measured.iter().enumerate().map(channel).collect()))
    }

    /// As in [`super::uncertainty`].
    fn uncertainty(&self, quadratic: &Quadratic, channels: &[Linearised]) -> Uncertainty {
        let size = self.point.len();
        let (mut spread, indices, silence) =
            (DMatrix::zeros(size, size), Vec::from_iter(0..size), vec![0.0; size]);
        for Linearised { residual, slopes, variance } in channels {
            let colour = Autoregression::fit(residual, super::uncertainty::MAX_ORDER);
            let (mut colouring, mut sum) = (Colouring::new(&colour, size), OuterSum::new(size));
            let ringing = std::iter::repeat_n(silence.as_slice(), residual.len().min(4096));
            slopes
                .as_slice()
                .chunks(size)
                .chain(ringing)
                .for_each(|row| sum.add(colouring.push(row)));
            sum.scatter(colour.variance / variance.powi(2), &indices, &mut spread);
        }
        Uncertainty::new(
            &Covariance::sandwich(&quadratic.curvature, &spread),
            &self.unknowns.rates(&self.point),
        )
    }
}
