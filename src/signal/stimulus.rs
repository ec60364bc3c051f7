//! The signals of a test rig. Frequencies are in hertz, times in seconds.

use super::filter::Band;
use super::spectrum::inverse;
use crate::math::statistics::rms;
use crate::math::{Random, normal_draws};
use rand::RngExt;
use realfft::{RealFftPlanner, num_complex::Complex64};
use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Stimulus {
    /// From before the start, like gravity.
    Steady {
        value: f64,
    },
    /// One raised-cosine pulse, soon after the start.
    Hammer {
        peak: f64,
        duration: f64,
    },
    Sine {
        amplitude: f64,
        frequency: f64,
    },
    /// The frequency moves linearly; it may fall.
    Sweep {
        amplitude: f64,
        from: f64,
        to: f64,
    },
    /// Every line of the band, at equal amplitudes and random phases.
    Multisine {
        rms: f64,
        from: f64,
        to: f64,
    },
    /// Gaussian, band-passed.
    Noise {
        rms: f64,
        from: f64,
        to: f64,
    },
}

/// Random signals fade in over this share of the record, so that a start at rest is no shock.
const FADE: f64 = 0.02;

/// A record of this rate and length cannot hold the signal.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum StimulusError {
    #[error("the blow must last at least four samples, and less than half the record")]
    BlowUnresolved,
    #[error("the band must rise by at least {least_hertz} Hz")]
    BandTooNarrow { least_hertz: f64 },
    #[error("its size must be a finite number")]
    NotFinite,
    #[error("its frequencies must lie from 0 to below {nyquist_hertz} Hz, half the rate")]
    Aliased { nyquist_hertz: f64 },
}

impl Stimulus {
    pub fn check(&self, rate: f64, record: f64) -> Result<(), StimulusError> {
        let resolved = |hertz: f64| (0.0..0.5 * rate).contains(&hertz);
        let (size, fits) = match *self {
            Self::Steady { value } => (value, true),
            Self::Hammer { peak, duration } if (4.0 / rate..0.5 * record).contains(&duration) => {
                (peak, true)
            }
            Self::Hammer { .. } => {
                return Err(StimulusError::BlowUnresolved);
            }
            Self::Sine { amplitude, frequency } => (amplitude, resolved(frequency)),
            Self::Sweep { amplitude, from, to } => (amplitude, resolved(from) && resolved(to)),
            Self::Multisine { from, to, .. } | Self::Noise { from, to, .. }
                if (to - from) * record < 2.0 =>
            {
                return Err(StimulusError::BandTooNarrow { least_hertz: 2.0 / record });
            }
            Self::Multisine { rms, from, to } | Self::Noise { rms, from, to } => {
                (rms, resolved(from) && resolved(to))
            }
        };
        match (size.is_finite(), fits) {
            (false, _) => Err(StimulusError::NotFinite),
            (_, false) => Err(StimulusError::Aliased { nyquist_hertz: 0.5 * rate }),
            _ => Ok(()),
        }
    }

    pub fn samples(&self, count: usize, step: f64, random: &mut Random) -> Vec<f64> {
        let record = count as f64 * step;
        let over_time = |signal: &dyn Fn(f64) -> f64| {
            (0..count).map(|index| signal(index as f64 * step)).collect()
        };
        match *self {
            Self::Steady { value } => vec![value; count],
            Self::Hammer { peak, duration } => over_time(&|time| {
                let phase = (time - FADE * record) / duration;
                if (0.0..1.0).contains(&phase) { peak * (PI * phase).sin().powi(2) } else { 0.0 }
            }),
            Self::Sine { amplitude, frequency } => {
                over_time(&|time| amplitude * (TAU * frequency * time).sin())
            }
            Self::Sweep { amplitude, from, to } => over_time(&|time| {
                amplitude * (TAU * time * (from + 0.5 * (to - from) * time / record)).sin()
            }),
            Self::Multisine { rms, from, to } => {
                let line = |bin: usize| {
                    let inside = bin > 0 && (from..=to).contains(&(bin as f64 / record));
                    Complex64::from_polar(f64::from(inside), random.random_range(0.0..TAU))
                };
                faded(
                    inverse(
                        &mut RealFftPlanner::new(),
                        &mut (0..=count / 2).map(line).collect::<Vec<_>>(),
                        count,
                    ),
                    rms,
                )
            }
            Self::Noise { rms, from, to } => {
                // The middle of a longer record, which the filter's ends do not reach.
                let long = Band { from: Some(from), to: Some(to) }
                    .apply(&normal_draws(random, 2 * count), step);
                faded(long[count / 2..][..count].to_vec(), rms)
            }
        }
    }
}

fn faded(mut values: Vec<f64>, wanted: f64) -> Vec<f64> {
    let ramp = FADE * values.len() as f64;
    for (index, value) in values.iter_mut().enumerate() {
        *value *= (0.5 * PI * (index as f64 / ramp).min(1.0)).sin().powi(2);
    }
    let scale = wanted / rms(&values).max(f64::MIN_POSITIVE);
    values.iter().map(|value| value * scale).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::seeded;
    use crate::signal::spectrum::Spectrum;

    #[test]
    fn each_broad_signal_keeps_to_its_band_and_its_size() {
        let from = 100.0;
        let to = 200.0;
        let sweep = Stimulus::Sweep { amplitude: 2.0 * 2.0_f64.sqrt(), from, to };
        for stimulus in [
            sweep,
            Stimulus::Multisine { rms: 2.0, from, to },
            Stimulus::Noise { rms: 2.0, from, to },
        ] {
            let values = stimulus.samples(8000, 1e-3, &mut seeded(1));
            let Spectrum { spacing, density } = Spectrum::of(&values, 1e-3);
            let power = |from: f64, to: f64| {
                density[(from / spacing) as usize..(to / spacing) as usize]
                    .iter()
                    .map(|x| x * x)
                    .sum::<f64>()
            };
            assert!(power(90.0, 215.0) > 0.99 * power(0.0, 500.0), "{stimulus:?}");
            assert!((rms(&values) - 2.0).abs() < 0.01);
        }
    }

    #[test]
    fn a_blow_has_half_its_peak_times_its_duration_as_impulse() {
        let values =
            Stimulus::Hammer { peak: 30.0, duration: 0.02 }.samples(1000, 1e-3, &mut seeded(1));
        assert!((values.iter().sum::<f64>() * 1e-3 - 0.3).abs() < 1e-9);
    }
}
