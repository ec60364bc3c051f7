//! Mains hum: a steady line near 50 or 60 Hz, with its harmonics.
//!
//! A line counts as steady if all stretches of the record agree on its amplitude and phase. That is an F-test, as in
//! Thomson (1982), and tells hum from a mode that rings at the same frequency. A missing value counts as zero.

use super::filter::Band;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

const MAINS: [f64; 2] = [50.0, 60.0];
/// The share by which the mains and the recorder's clock may differ from their nominal rates.
const PLAY: f64 = 0.006;
const HARMONICS: usize = 3;
const STRETCHES: usize = 12;
/// Chance alone reaches this ratio once in thirty thousand trials.
const STEADY: f64 = 17.0;
/// The mains wander, so a longer record than this many seconds has no one frequency.
const LONGEST: f64 = 60.0;
/// A line is the excitation's if the model's own steady line is this many times as large.
const EXCITED: f64 = 5.0;
/// An excitation is looked at within this share of the mains' frequency.
const NEARBY: f64 = 0.12;

#[derive(Clone, Debug)]
pub struct Hum {
    /// In hertz.
    pub frequency: f64,
    step: f64,
    /// By channel, then by harmonic: the complex amplitude at the first sample.
    lines: Vec<[Complex64; HARMONICS]>,
}

struct Line {
    amplitude: Complex64,
    /// Its square over the variance that the stretches give it.
    steadiness: f64,
}

impl Line {
    /// A stretch counts by its inverse variance, so the quiet end of a decay decides.
    fn of(values: &[f64], radians_per_sample: f64) -> Self {
        let (length, turn) = (values.len() / STRETCHES, Complex64::cis(-radians_per_sample));
        let stretch = |index: usize| {
            let known = || values[index * length..][..length].iter().map(|&x| zero_if_missing(x));
            let level = known().sum::<f64>() / length as f64;
            let mut phase = Complex64::cis(-radians_per_sample * (index * length) as f64);
            let (mut sum, mut squares) = (Complex64::default(), 0.0);
            for value in known().map(|value| value - level) {
                sum += phase * value;
                squares += value * value;
                phase *= turn;
            }
            (sum * 2.0 / length as f64, if squares > 0.0 { squares.recip() } else { 0.0 })
        };
        let stretches: [(Complex64, f64); STRETCHES] = std::array::from_fn(stretch);
        let weight: f64 = stretches.iter().map(|entry| entry.1).sum();
        let amplitude =
            stretches.iter().map(|(line, weight)| line * weight).sum::<Complex64>() / weight;
        let scatter: f64 =
            stretches.iter().map(|(line, weight)| (line - amplitude).norm_sqr() * weight).sum();
        let steadiness = amplitude.norm_sqr() * weight * (STRETCHES - 1) as f64 / scatter;
        Self { amplitude, steadiness: zero_if_missing(steadiness) }
    }
}

fn zero_if_missing(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

impl Hum {
    /// Whether the mains could give a line at this frequency.
    pub fn may_lie_at(hertz: f64) -> bool {
        let lines = (1..=HARMONICS).flat_map(|number| MAINS.map(|mains| mains * number as f64));
        lines.into_iter().any(|line| (hertz / line - 1.0).abs() < PLAY)
    }

    /// In the `residuals` of a model whose outputs are `modelled`. Both are by channel.
    pub fn find(residuals: &[Vec<f64>], modelled: &[Vec<f64>], step: f64) -> Option<Self> {
        let duration = residuals.first()?.len() as f64 * step;
        if duration > LONGEST || duration * MAINS[0] < 2.0 * STRETCHES as f64 {
            return None;
        }
        let strength = |hertz: f64| -> f64 {
            let of = |values: &Vec<f64>| Line::of(values, TAU * hertz * step).steadiness.ln_1p();
            residuals.iter().map(of).sum()
        };
        let best_around = |centre: f64, reach: f64, spacing: f64| {
            let count = (reach / spacing).ceil() as i32;
            let each = (-count..=count).map(|index| centre + f64::from(index) * spacing);
            each.map(|hertz| (hertz, strength(hertz))).max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let spacing = 0.2 / duration;
        let sampled = MAINS.into_iter().filter(|hertz| hertz * step < 0.48);
        let rough = sampled.filter_map(|hertz| best_around(hertz, PLAY * hertz, spacing));
        let (rough, _) = rough.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (frequency, _) = best_around(rough, spacing, spacing / 8.0)?;

        let line = |channel: usize, harmonic: usize, least: f64| {
            let rate = TAU * frequency * step * (harmonic + 1) as f64;
            let [left, own] = [residuals, modelled].map(|values| Line::of(&values[channel], rate));
            let is_excited =
                own.steadiness > STEADY && own.amplitude.norm() > EXCITED * left.amplitude.norm();
            let is_hum = rate < 0.48 * TAU && left.steadiness > least && !is_excited;
            is_hum.then_some(left.amplitude)
        };
        (0..residuals.len()).find_map(|channel| line(channel, 0, STEADY))?;
        // Once the frequency is known, less evidence will do.
        let lines = (0..residuals.len()).map(|channel| {
            std::array::from_fn(|at| line(channel, at, 0.5 * STEADY).unwrap_or_default())
        });
        Some(Self { frequency, step, lines: lines.collect() })
    }

    /// On a recorded input. A sweep is never quiet, so its hum only shows in the band around the line.
    pub fn on_input(values: &[f64], step: f64) -> Option<Self> {
        let find = |values: Vec<f64>| Self::find(&[values], &[vec![0.0; 2 * STRETCHES]], step);
        let in_band = |hertz: f64| {
            let band =
                Band { from: Some((1.0 - NEARBY) * hertz), to: Some((1.0 + NEARBY) * hertz) };
            let is_searched = band.fits_below(0.5 / step) && values.len() as f64 * step <= LONGEST;
            let mut hum = is_searched.then(|| band.apply(values, step)).and_then(find)?;
            let fundamental = hum.lines[0][0] / band.gain(hum.frequency, step);
            hum.lines[0] = Default::default();
            hum.lines[0][0] = fundamental;
            ((hum.frequency / hertz - 1.0).abs() < 2.0 * PLAY).then_some(hum)
        };
        find(values.into()).or_else(|| MAINS.into_iter().find_map(in_band))
    }

    pub fn at(&self, channel: usize, sample: isize) -> f64 {
        let turn = Complex64::cis(TAU * self.frequency * self.step * sample as f64);
        self.lines[channel]
            .iter()
            .rev()
            .fold(Complex64::default(), |sum, line| (sum + line) * turn)
            .re
    }

    pub fn rms(&self, channel: usize) -> f64 {
        (0.5 * self.lines[channel].iter().map(|line| line.norm_sqr()).sum::<f64>()).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    fn find_in(signal: impl Fn(f64) -> f64) -> Option<Hum> {
        let noise = normal_draws(&mut seeded(1), 3000);
        let values = noise.iter().enumerate().map(|(at, noise)| noise + signal(at as f64 / 600.0));
        Hum::find(&[values.collect()], &[vec![0.0; 3000]], 1.0 / 600.0)
    }

    #[test]
    fn hum_is_found_with_its_third_harmonic() {
        let hum = |t: f64| 0.6 * (TAU * 59.9 * t + 1.0).cos() + 0.3 * (TAU * 179.7 * t).sin();
        let found = find_in(hum).unwrap();
        assert!((found.frequency - 59.9).abs() < 0.02);
        assert!((0..3000).all(|at| (found.at(0, at) - hum(at as f64 / 600.0)).abs() < 0.25));
    }

    #[test]
    fn hum_is_found_under_a_sweep_that_passes_through_it() {
        let hum = |t: f64| 0.02 * (TAU * 60.05 * t + 1.0).cos();
        let input = |share: f64| {
            let times = (0..4000).map(|at| f64::from(at) / 400.0);
            let values = times.zip(normal_draws(&mut seeded(2), 4000)).map(|(t, noise)| {
                (TAU * (4.0 * t + 4.0 * t * t)).sin() + 0.01 * noise + share * hum(t)
            });
            Hum::on_input(&values.collect::<Vec<_>>(), 1.0 / 400.0)
        };
        let found = input(1.0).unwrap();
        assert!((0..4000).all(|at| (found.at(0, at) - hum(at as f64 / 400.0)).abs() < 0.004));
        assert!(input(0.0).is_none());
    }

    #[test]
    fn noise_and_a_mode_that_rings_at_50_hz_are_no_hum() {
        assert!(find_in(|_| 0.0).is_none());
        assert!(find_in(|t| 30.0 * (-1.5 * t).exp() * (TAU * 50.0 * t).sin()).is_none());
    }
}
