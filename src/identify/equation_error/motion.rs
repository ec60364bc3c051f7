//! Displacement, velocity and acceleration from whichever of them is measured, sample by sample.

use crate::math::statistics::quantile;
use crate::signal::decimator::Decimator;
use crate::signal::interpolate::low_pass;
use crate::signal::spectrum::Spectrum;
use std::f64::consts::{PI, SQRT_2};

/// What a record's channels are.
#[derive(Clone, Debug)]
pub struct Sampling {
    pub step: f64,
    /// Which time derivative each is: those of the sensors, then those of the inputs.
    pub derivatives: Vec<usize>,
}

/// As shares of the Nyquist frequency.
#[derive(Clone, Copy, Debug)]
pub struct Passband {
    /// Where integration would drift. It is only applied if a channel must be integrated.
    pub from: f64,
    pub to: f64,
}

impl Passband {
    /// As far up as noise stays a small part of each sensor's acceleration.
    pub fn suiting(sensors: &[Vec<f64>], derivatives: &[usize]) -> Self {
        let of_sensor = |(values, &derivative): (&Vec<f64>, &usize)| {
            // Differences take out a slow drift, whose leakage would hide the noise.
            let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let density = Spectrum::of(&changes, 1.0).density;
            let share = |line: usize| line as f64 / (density.len() - 1) as f64;
            let powers: Vec<f64> = density
                .iter()
                .enumerate()
                .map(|(line, x)| (x / (0.5 * PI * share(line.max(1))).sin()).powi(2))
                .collect();
            let floor = quantile(&powers[powers.len() / 2..], 0.5);
            let weight =
                |line: usize, order: i32| share(line).powi(2 * (order - derivative as i32));
            let mut sums = [0.0; 2];
            let noise_share = |line: usize| {
                sums =
                    [sums[0] + floor * weight(line, 2), sums[1] + powers[line] * weight(line, 2)];
                sums[0] / sums[1]
            };
            let shares: Vec<f64> = (1..powers.len()).map(noise_share).collect();
            let allowed =
                shares.iter().fold(f64::INFINITY, |least, &share| least.min(2.0 * share)).max(3e-4);
            let fastest = (1..powers.len())
                .filter(|&line| powers[line] > 30.0 * floor)
                .max_by(|&a, &b| (powers[a] * weight(a, 1)).total_cmp(&(powers[b] * weight(b, 1))));
            Self {
                from: share(fastest.unwrap_or(1)) / 8.0,
                to: share(shares.iter().rposition(|&noise| noise <= allowed).unwrap_or(0) + 1),
            }
        };
        let all = sensors.iter().zip(derivatives).map(of_sensor).fold(
            Self { from: 1.0, to: 0.0 },
            |all, band| Self { from: all.from.min(band.from), to: all.to.max(band.to) },
        );
        // The filters must fit into the record.
        let count = sensors[0].len() as f64;
        Self { from: all.from.max(16.0 / count), to: all.to.max(200.0 / count) }.within_reach()
    }

    pub fn within_reach(self) -> Self {
        Self { to: self.to.clamp(1e-3, 0.5), ..self }
    }
}

/// The second difference of a displacement, from five samples of it or of a derivative, to fourth order.
const SECOND_DIFFERENCE: [[f64; 5]; 3] = [
    [0.0, 1.0, -2.0, 1.0, 0.0],
    [1.0 / 24.0, -7.0 / 12.0, 0.0, 7.0 / 12.0, -1.0 / 24.0],
    [-1.0 / 240.0, 0.1, 97.0 / 120.0, 0.1, -1.0 / 240.0],
];

/// Turns each channel into a displacement behind one and the same high-pass, which a linear equation does not notice.
struct Integrator {
    recent: Vec<[f64; 5]>,
    past: Vec<[f64; 2]>,
    feedback: [f64; 2],
    /// How many samples the start or a gap disturbs, and how many of them are still to come.
    disturbed: usize,
    settling: usize,
}

pub struct Differentiator {
    sampling: Sampling,
    integrator: Option<Integrator>,
    decimator: Decimator,
    displacements: Vec<f64>,
    /// Samples from one output to the next.
    pub stride: f64,
    /// A share of the Nyquist frequency of what comes out, below which it is undistorted.
    pub flat: f64,
}

impl Differentiator {
    /// A law's corners have harmonics that would alias, so a wide band comes out at up to `most_phases` instants a sample.
    pub fn new(sampling: &Sampling, band: Passband, most_phases: usize) -> Self {
        let (cutoff, width) = (1.66 * band.to, sampling.derivatives.len());
        let phases = ((cutoff / 0.2).ceil() as usize).min(most_phases);
        let filter = |index: usize| {
            low_pass(cutoff, index % 3, (index / 3) as f64 / phases as f64)
                .iter()
                .map(|tap| tap / sampling.step.powi(index as i32 % 3))
                .collect()
        };
        let filters = (0..3 * phases).map(filter).collect();
        let (corner, stride) = (PI * band.from / SQRT_2, ((0.2 / cutoff) as usize).max(1));
        let integrator =
            sampling.derivatives.iter().any(|&derivative| derivative > 0).then(|| Integrator {
                recent: vec![[0.0; 5]; width],
                past: vec![[0.0; 2]; width],
                feedback: [2.0 * (-corner).exp() * corner.cos(), -(-2.0 * corner).exp()],
                disturbed: (8.0 / corner) as usize + 5,
                settling: (8.0 / corner) as usize + 5,
            });
        Self {
            sampling: sampling.clone(),
            integrator,
            decimator: Decimator::new(filters, stride, width),
            displacements: vec![0.0; width],
            stride: stride as f64 / phases as f64,
            flat: 0.85 * cutoff * stride as f64 / phases as f64,
        }
    }

    pub fn passes_constants(&self) -> bool {
        self.integrator.is_none()
    }

    /// For each instant all displacements, then all velocities, then all accelerations.
    pub fn push(&mut self, samples: &[f64]) -> Option<&[f64]> {
        let Some(Integrator { recent, past, feedback, disturbed, settling }) = &mut self.integrator
        else {
            return self.decimator.push(samples);
        };
        for (channel, &derivative) in self.sampling.derivatives.iter().enumerate() {
            recent[channel].rotate_left(1);
            recent[channel][4] = samples[channel];
            let change = crate::math::real::dot(&recent[channel], &SECOND_DIFFERENCE[derivative])
                * self.sampling.step.powi(derivative as i32);
            self.displacements[channel] =
                change + feedback[0] * past[channel][0] + feedback[1] * past[channel][1];
            past[channel] = [self.displacements[channel], past[channel][0]];
            if change.is_nan() {
                past[channel] = [0.0; 2];
                *settling = *disturbed;
            }
        }
        *settling = settling.saturating_sub(1);
        if *settling > 0 {
            self.displacements.fill(f64::NAN);
        }
        self.decimator.push(&self.displacements)
    }
}
