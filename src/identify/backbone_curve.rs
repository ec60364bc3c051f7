//! Frequency and damping against amplitude, from one mode's decay (Renker 1989, 3.1 and example 3).

use super::modal::Pole;
use crate::dynamics::StopSignal;
use crate::laws::{ExponentialMasing, Law};
use crate::math::autoregression::Autoregression;
use crate::math::moments::regress;
use crate::math::statistics::{mean, quantile};
use nalgebra::{Complex, DMatrix};
use std::f64::consts::TAU;

/// The Gaussian band-pass is cut off at this many deviations.
const REACH: f64 = 3.8;
/// The decay is followed until it has fallen to this many times the noise.
const CLEAR: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Of the displacement.
    pub amplitude: f64,
    pub pole: Pole,
}

/// One mode's analytic signal: the band-passed record plus i times its Hilbert transform.
pub struct Ringing {
    /// About four to a period.
    pub values: Vec<Complex<f64>>,
    /// Of the first, in seconds from the record's start.
    pub first: f64,
    pub step: f64,
    /// What the record swings about.
    pub offset: f64,
    /// The band-pass's centre in rad/s, and its deviation in seconds.
    centre: f64,
    width: f64,
    derivative: i32,
}

/// A mode of unit mass with a Masing element.
#[derive(Clone, Debug)]
pub struct MasingMode {
    /// With everything slipping.
    pub pole: Pole,
    pub law: ExponentialMasing<f64>,
}

/// How far the middle one of three amplitudes lies outside what viscous damping (an exponential)
/// and dry friction (a straight line) would give.
fn kink([before, middle, after]: [f64; 3]) -> f64 {
    ((before * after).sqrt() - middle).max(middle - before.midpoint(after)).max(0.0)
}

impl Ringing {
    /// `derivative` is what the record measures, and `gap` is the distance in hertz to the nearest other mode.
    /// `None` if too few swings stand above the noise, and once stopped.
    pub fn new(
        record: &[f64],
        step: f64,
        derivative: i32,
        frequency: f64,
        gap: f64,
        stop: StopSignal,
    ) -> Option<Self> {
        let (centre, width) = (TAU * frequency, (0.7 / frequency).max(4.0 / (TAU * gap)));
        let (reach, stride) =
            ((REACH * width / step) as usize, ((0.25 / (frequency * step)) as usize).max(1));
        if 2 * reach >= record.len() {
            return None;
        }
        let tap = |index: usize| {
            let time = (index as f64 - reach as f64) * step;
            Complex::from_polar(
                (-0.5 * (time / width).powi(2)).exp() * 2.0 * step / (width * TAU.sqrt()),
                -centre * time,
            )
        };
        let (taps, level): (Vec<_>, _) =
            ((0..=2 * reach).map(tap).collect(), mean(&record[record.len() / 2..]));
        let mut values: Vec<Complex<f64>> = record
            .windows(taps.len())
            .step_by(stride)
            .take_while(|_| !stop())
            .map(|near| near.iter().zip(&taps).map(|(x, tap)| tap * (x - level)).sum())
            .collect();
        if stop() {
            return None;
        }
        // A ringing mode's envelope is smooth over the filter's width, and noise is not.
        let lag = (3.0 * width / (stride as f64 * step)).ceil() as usize;
        let kinks: Vec<f64> = values[values.len() / 2..]
            .windows(2 * lag + 1)
            .map(|near| kink([0, lag, 2 * lag].map(|index| near[index].norm())))
            .collect();
        let floor = (CLEAR * 1.5 * quantile(&kinks, 0.5)).max(1e-3 * values[0].norm());
        values
            .truncate(values.iter().position(|value| value.norm() < floor).unwrap_or(values.len()));
        let step_out = stride as f64 * step;
        (values.len() as f64 * step_out * frequency >= 4.0).then_some(Self {
            values,
            first: reach as f64 * step,
            step: step_out,
            offset: level,
            centre,
            width,
            derivative,
        })
    }

    /// A twelfth of the decay, and two periods at least.
    fn stretch(&self) -> usize {
        (self.values.len() / 12)
            .max((2.0 * TAU / (self.centre * self.step)) as usize)
            .min(self.values.len())
    }

    fn point(&self, stretch: &[Complex<f64>], pole: Pole) -> Point {
        let (angular_frequency, size) = (
            TAU * pole.frequency,
            mean(&stretch.iter().map(|value| value.norm().ln()).collect::<Vec<_>>()).exp(),
        );
        let gain = (0.5
            * self.width.powi(2)
            * ((pole.damping * angular_frequency).powi(2)
                - (angular_frequency - self.centre).powi(2)))
        .exp();
        Point { amplitude: size / gain / angular_frequency.powi(self.derivative), pole }
    }

    /// From the slopes of the envelope's logarithm and of the phase, over a sliding stretch.
    pub fn by_hilbert(&self) -> Vec<Point> {
        let point =
            |stretch: &[Complex<f64>]| {
                // Parabolic weights on the increments give the least-squares slope.
                let weights =
                    || (1..stretch.len()).map(|index| (index * (stretch.len() - index)) as f64);
                let slope: Complex<f64> = stretch
                    .windows(2)
                    .zip(weights())
                    .map(|(pair, weight)| (pair[1] / pair[0]).ln() * weight)
                    .sum();
                Some(self.point(
                    stretch,
                    Pole::of_root((slope / weights().sum::<f64>()).exp(), self.step)?,
                ))
            };
        self.values
            .windows(self.stretch())
            .step_by((self.values.len() / 150).max(1))
            .filter_map(point)
            .collect()
    }

    /// From a linear oscillator fitted to each stretch of the real signal.
    pub fn by_segments(&self) -> Vec<Point> {
        let point = |stretch: &[Complex<f64>]| {
            let (coefficients, variance) =
                regress(&DMatrix::from_fn(stretch.len() - 2, 3, |row, column| {
                    stretch[row + [1, 0, 2][column]].re
                }));
            let pole = Autoregression { coefficients, variance }
                .roots()
                .into_iter()
                .find_map(|root| Pole::of_root(root, self.step))?;
            Some(self.point(stretch, pole))
        };
        self.values.chunks_exact(self.stretch()).filter_map(point).collect()
    }
}

impl MasingMode {
    pub fn equivalent(&self, amplitude: f64) -> Pole {
        let (slipping, law) =
            (TAU * self.pole.frequency, Law::Masing(self.law.clone()).equivalent(amplitude, 1.0));
        let angular_frequency = (slipping * slipping + law.stiffness).sqrt();
        Pole {
            frequency: angular_frequency / TAU,
            damping: self.pole.damping * slipping / angular_frequency
                + law.damping / (2.0 * angular_frequency * angular_frequency),
        }
    }

    /// The one whose equivalent curves come nearest. At each mean slip, the other three follow linearly.
    pub fn through(points: &[Point]) -> Option<Self> {
        let largest = points.iter().map(|point| point.amplitude).fold(0.0, f64::max);
        let at_slip = |index: i32| {
            let mean_slip = largest * 10f64.powf(0.5 - f64::from(index) / 16.0);
            let unit = Law::Masing(ExponentialMasing { stiffness: 1.0, mean_slip });
            let rows = points.iter().flat_map(|&Point { amplitude, pole }| {
                let (angular_frequency, law) =
                    (TAU * pole.frequency, unit.equivalent(amplitude, 1.0));
                [
                    1.0,
                    0.0,
                    law.stiffness,
                    angular_frequency * angular_frequency,
                    0.0,
                    angular_frequency,
                    law.damping,
                    2.0 * pole.damping * angular_frequency * angular_frequency,
                ]
            });
            let (found, misfit) = regress(&DMatrix::from_row_iterator(2 * points.len(), 4, rows));
            let angular_frequency = found[0].sqrt();
            let pole = Pole {
                frequency: angular_frequency / TAU,
                damping: (found[1] / (2.0 * angular_frequency)).max(1e-4),
            };
            (found[0] > 0.0 && found[2] > 0.0).then_some((
                Self { pole, law: ExponentialMasing { stiffness: found[2], mean_slip } },
                misfit,
            ))
        };
        (0..48).filter_map(at_slip).min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }
}
