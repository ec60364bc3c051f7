//! The spectra of some time windows, weighted, within the band that is excited.

use crate::math::statistics::{deviation, quantile};
use crate::signal::frf::rms;
use crate::signal::spectrum::transform;
use nalgebra::Complex;
use std::f64::consts::TAU;

pub type Phasor = Complex<f64>;

/// An exponential window takes the end of a hit down to this share of its size.
const FADED: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    Load,
    /// This time derivative of the base's displacement.
    Base(i32),
}

/// One time window. Its channels have one length, and no missing value.
#[derive(Clone)]
pub struct Excerpt<'a> {
    pub step: f64,
    pub inputs: Vec<&'a [f64]>,
    pub outputs: Vec<&'a [f64]>,
    /// A hit from rest looks just like an initial state, so it must do without one.
    pub is_hit: bool,
    /// In hertz.
    pub band: [f64; 2],
}

/// The FRFs from one input, on the same rising lines.
pub struct FrfGroup {
    pub input: usize,
    pub hertz: Vec<f64>,
    pub outputs: Vec<Vec<Phasor>>,
}

pub(super) struct Window {
    pub step: f64,
    /// The Laplace variable at each line. An exponential window gives it a real part.
    pub laplace: Vec<Phasor>,
    /// The delay by one sample there.
    pub delay: Vec<Phasor>,
    /// Between the lines, in rad/s.
    pub spacing: f64,
    /// By input: the force on a mode of unit participation.
    pub loads: Vec<Vec<Phasor>>,
    /// Against the base, if there is one.
    pub outputs: Vec<Vec<Phasor>>,
    pub has_transients: bool,
    /// Whether it comes from samples, which may have an offset.
    pub has_baseline: bool,
}

/// Each window and each output is about as large as the others.
pub struct Lines {
    pub(super) windows: Vec<Window>,
    pub(super) inputs: Vec<InputKind>,
    /// Which time derivative of a displacement each output is.
    pub(super) derivatives: Vec<i32>,
    /// What each output was divided by.
    pub(super) scales: Vec<f64>,
    /// The sum of squares of the outputs as they were measured, with the same weights.
    pub(super) energy: f64,
}

impl Lines {
    pub fn new(excerpts: &[Excerpt], inputs: &[InputKind], derivatives: &[i32]) -> Self {
        let size = |output: usize| {
            let squares = excerpts.iter().map(|excerpt| deviation(excerpt.outputs[output]).powi(2));
            (squares.sum::<f64>() / excerpts.len() as f64).sqrt().max(f64::MIN_POSITIVE)
        };
        let scales = (0..derivatives.len()).map(size).collect();
        let mut lines = Self {
            windows: Vec::new(),
            inputs: inputs.into(),
            derivatives: derivatives.into(),
            scales,
            energy: 0.0,
        };
        excerpts.iter().for_each(|excerpt| lines.add(excerpt));
        lines
    }

    /// An FRF is the answer to a load of 1 on every line.
    pub fn of_frfs(groups: &[FrfGroup], inputs: usize, derivatives: &[i32]) -> Self {
        let size = |output: usize| {
            rms(&Vec::from_iter(
                groups.iter().flat_map(|group| group.outputs[output].iter().copied()),
            ))
        };
        let scales: Vec<f64> = (0..derivatives.len()).map(size).collect();
        // Poles may lie a little above the last line.
        let step =
            0.35 / groups.iter().flat_map(|group| &group.hertz).fold(0.0, |a: f64, &b| a.max(b));
        let window = |group: &FrfGroup| {
            let laplace: Vec<Phasor> =
                group.hertz.iter().map(|hertz| Phasor::new(0.0, TAU * hertz)).collect();
            let gaps: Vec<f64> = group.hertz.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let scaled = |(values, scale): (&Vec<Phasor>, &f64)| {
                values.iter().map(|value| value / scale).collect()
            };
            Window {
                step,
                delay: laplace.iter().map(|s| (-s * step).exp()).collect(),
                spacing: TAU * quantile(&gaps, 0.25).max(1e-5 * group.hertz[gaps.len()]),
                loads: (0..inputs)
                    .map(|input| vec![f64::from(input == group.input).into(); laplace.len()])
                    .collect(),
                outputs: group.outputs.iter().zip(&scales).map(scaled).collect(),
                has_transients: false,
                has_baseline: false,
                laplace,
            }
        };
        let windows: Vec<Window> = groups.iter().map(window).collect();
        let energy = windows
            .iter()
            .flat_map(|window| window.outputs.iter().flatten())
            .map(Phasor::norm_sqr)
            .sum();
        Self {
            windows,
            inputs: vec![InputKind::Load; inputs],
            derivatives: derivatives.into(),
            scales,
            energy,
        }
    }

    fn add(&mut self, excerpt: &Excerpt) {
        let (count, step) = (excerpt.outputs[0].len(), excerpt.step);
        let shares = |from: usize| {
            let each = excerpt.outputs.iter().zip(&self.scales);
            each.map(|(values, scale)| (deviation(&values[from..]) / scale).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let size = shares(0).max(f64::MIN_POSITIVE);
        let fading = if excerpt.is_hit {
            (shares(count - count / 16) / size / FADED).ln().clamp(0.0, 4.5)
        } else {
            0.0
        };
        let mut planner = realfft::RealFftPlanner::new();
        let duration = count as f64 * step;
        let kept = ((excerpt.band[0] * duration) as usize).max(1)
            ..((excerpt.band[1] * duration) as usize + 1).min(count.div_ceil(2));
        let mut spectrum = |values: &[f64], scale: f64| {
            let rest = quantile(values, 0.5);
            let weight = |at: usize| {
                (-fading * at as f64 / count as f64).exp() / (scale * size * count as f64)
            };
            let mut faded: Vec<f64> =
                (0..count).map(|at| (values[at] - rest) * weight(at)).collect();
            transform(&mut planner, &mut faded).get(kept.clone()).unwrap_or_default().to_vec()
        };
        let laplace: Vec<Phasor> =
            kept.clone().map(|line| Phasor::new(fading, TAU * line as f64) / duration).collect();
        let mut outputs: Vec<_> = excerpt
            .outputs
            .iter()
            .zip(&self.scales)
            .map(|(values, &scale)| spectrum(values, scale))
            .collect();
        self.energy += outputs.iter().flatten().map(Phasor::norm_sqr).sum::<f64>();
        let mut loads: Vec<_> = excerpt.inputs.iter().map(|values| spectrum(values, 1.0)).collect();
        for (load, kind) in loads.iter_mut().zip(&self.inputs) {
            let &InputKind::Base(order) = kind else { continue };
            for (line, (load, s)) in load.iter_mut().zip(&laplace).enumerate() {
                for (output, values) in outputs
                    .iter_mut()
                    .enumerate()
                    .filter(|entry| self.derivatives[entry.0] >= order)
                {
                    values[line] -=
                        *load * s.powi(self.derivatives[output] - order) / self.scales[output];
                }
                *load *= -s.powi(2 - order);
            }
        }
        let delay = laplace.iter().map(|s| (-s * step).exp()).collect();
        self.windows.push(Window {
            step,
            laplace,
            delay,
            spacing: TAU / duration,
            loads,
            outputs,
            has_transients: !excerpt.is_hit,
            has_baseline: true,
        });
    }

    /// The lowest and the highest line, in hertz.
    pub fn band(&self) -> [f64; 2] {
        let all = || {
            self.windows
                .iter()
                .flat_map(|window| window.laplace.first().into_iter().chain(window.laplace.last()))
        };
        [
            all().map(|s| s.im).fold(f64::INFINITY, f64::min) / TAU,
            all().map(|s| s.im).fold(0.0, f64::max) / TAU,
        ]
    }

    /// Between the closest lines, in hertz.
    pub(super) fn resolution(&self) -> f64 {
        self.windows.iter().map(|window| window.spacing).fold(f64::INFINITY, f64::min) / TAU
    }

    pub fn count(&self) -> usize {
        self.windows.iter().map(|window| window.laplace.len()).sum()
    }

    /// Whether a mode's amplitude falls within a window, which splits the pole of a nonlinear one.
    pub(super) fn rings_down(&self) -> bool {
        self.inputs.is_empty() || self.windows.iter().any(|window| !window.has_transients)
    }
}
