//! A recorder's anti-alias filter and its delay, as taps. Times are in samples, and frequencies in shares of the sample rate.

use super::filter::reflected;
use realfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// Samples on each side of the taps' middle.
pub const REACH: usize = 12;
/// The same for a delay with no filter. It holds to a thousandth up to 0.38 of the sample rate.
const SINC_REACH: usize = 8;
/// And for undoing a filter, which is only done once, and rings for longer.
const RESTORING_REACH: usize = 30;
/// A response is summed over this many frequencies.
const FREQUENCIES: usize = 64;
/// Undoing a filter raises no frequency by more than this.
const MOST_BOOST: f64 = 2.0;

/// Its delay at low frequencies is left out, because only differences between channels can be seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AntiAlias {
    /// As a sigma-delta converter or a decimator has. Half of the amplitude passes at its cutoff.
    LinearPhase { cutoff: f64 },
    /// It droops long before its cutoff, and hardly bends the phase. All channels pass through it.
    Bessel { cutoff: f64 },
    Butterworth {
        order: usize,
        cutoff: f64,
        /// Whether the inputs passed through it too.
        is_shared: bool,
    },
}

/// One below `from`, and zero above `to`.
fn roll_off(at: f64, from: f64, to: f64) -> f64 {
    0.5 + 0.5 * (PI * ((at - from) / (to - from)).clamp(0.0, 1.0)).cos()
}

/// Weights that sum to one.
pub struct Taps {
    /// The place of the first, counted from the sample that they give.
    pub first: isize,
    pub weights: Vec<f64>,
}

impl Taps {
    /// Of the `response` up to the frequency `top`, for a signal with `rate` values a sample, `reach` samples to each side.
    fn of_response(
        response: impl Fn(f64) -> Complex64,
        top: f64,
        (rate, reach): (usize, usize),
        (middle, delay): (f64, f64),
    ) -> Self {
        let first = ((-middle - reach as f64) * rate as f64).ceil() as isize;
        let lag = |tap: usize| -(first + tap as isize) as f64 / rate as f64 - delay;
        let mut weights = vec![0.0; 2 * reach * rate];
        for index in 0..FREQUENCIES {
            let frequency = top * (index as f64 + 0.5) / FREQUENCIES as f64;
            let turn = Complex64::cis(-TAU * frequency / rate as f64);
            let mut wave = response(frequency) * Complex64::cis(TAU * frequency * lag(0));
            for weight in &mut weights {
                *weight += wave.re;
                wave *= turn;
            }
        }
        let reach = reach as f64;
        for (tap, weight) in weights.iter_mut().enumerate() {
            *weight *= roll_off(lag(tap).abs(), 0.5 * reach, reach);
        }
        Self { first, weights }.normalised()
    }

    fn of_delay((middle, delay): (f64, f64)) -> Self {
        let first = (-middle - SINC_REACH as f64).ceil() as isize;
        let weight = |tap: usize| {
            let lag = -(first + tap as isize) as f64 - delay;
            let sinc = if lag.abs() < 1e-9 { 1.0 } else { (PI * lag).sin() / (PI * lag) };
            let inside = (1.0 - (lag / SINC_REACH as f64).powi(2)).max(0.0);
            sinc * (6.0 * (inside.sqrt() - 1.0)).exp()
        };
        Self { first, weights: (0..=2 * SINC_REACH).map(weight).collect() }.normalised()
    }

    fn normalised(mut self) -> Self {
        let sum: f64 = self.weights.iter().sum();
        self.weights.iter_mut().for_each(|weight| *weight /= sum);
        self
    }

    /// Those of a channel that lags by `delay`, and their slopes by that. With a filter, they take two values a sample.
    pub fn of_channel(filter: Option<AntiAlias>, delay: f64) -> (Self, Vec<f64>) {
        const INCREMENT: f64 = 1e-4;
        let at = |shift: f64| match filter {
            Some(filter) => {
                Self::of_response(|f| filter.response(f), 1.0, (2, REACH), (delay, delay + shift))
            }
            None => Self::of_delay((delay, delay + shift)),
        };
        let both = at(INCREMENT).weights.into_iter().zip(at(-INCREMENT).weights);
        (at(0.0), both.map(|(later, earlier)| (later - earlier) / (2.0 * INCREMENT)).collect())
    }

    /// The signal's ends are continued by point reflection.
    pub fn at(&self, values: &[f64], sample: usize) -> f64 {
        let places = sample as isize + self.first..;
        places.zip(&self.weights).map(|(at, weight)| weight * reflected(values, at)).sum()
    }
}

impl AntiAlias {
    /// What a recorder is taken to have, until its data show another.
    pub const USUAL: Self = Self::LinearPhase { cutoff: 0.5 };

    fn response(self, frequency: f64) -> Complex64 {
        let (order, cutoff) = match self {
            Self::LinearPhase { cutoff } => {
                return roll_off(frequency, cutoff - 0.08, cutoff + 0.08).into();
            }
            // With a rising order it tends to a Gaussian.
            Self::Bessel { cutoff } => {
                return (0.5_f64.powf(0.5 * (frequency / cutoff).powi(2))
                    * roll_off(frequency, 0.7, 1.0))
                .into();
            }
            Self::Butterworth { order, cutoff, .. } => (order, cutoff),
        };
        let turn = Complex64::new(0.0, frequency / cutoff);
        let factor = |index: usize| {
            let pole = Complex64::cis(0.5 * PI * (1.0 + (2 * index + 1) as f64 / order as f64));
            pole / (pole - turn) * (-turn * pole.re).exp()
        };
        (0..order).map(factor).product::<Complex64>() * roll_off(frequency, 0.8, 1.0)
    }

    /// An input as it was before the filter, with two values a sample.
    pub fn restore(self, values: &[f64]) -> Vec<f64> {
        let undone = |frequency: f64| {
            let inverse: Complex64 = match self {
                Self::Butterworth { is_shared: false, .. } => 1.0.into(),
                Self::LinearPhase { .. } if self == Self::USUAL => 1.0.into(),
                Self::LinearPhase { .. } => {
                    self.response(frequency).re.max(1.0 / MOST_BOOST).recip().into()
                }
                _ => self.response(frequency).inv(),
            };
            inverse * (MOST_BOOST / inverse.norm()).min(1.0) * roll_off(frequency, 0.42, 0.5)
        };
        let phases = [0.0, -0.5]
            .map(|delay| Taps::of_response(undone, 0.5, (1, RESTORING_REACH), (delay, delay)));
        (0..2 * values.len()).map(|index| phases[index % 2].at(values, index / 2)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EIGHTH: AntiAlias = AntiAlias::Butterworth { order: 8, cutoff: 0.4, is_shared: true };

    fn tone(frequency: f64, rate: f64) -> Vec<f64> {
        (0..200).map(|index| (TAU * frequency * f64::from(index) / rate).sin()).collect()
    }

    #[test]
    fn a_delay_moves_a_tone_by_a_fraction_of_a_sample() {
        for (filter, rate) in [(None, 1), (Some(AntiAlias::USUAL), 2)] {
            let (taps, weights) = Taps::of_channel(filter, 1.3);
            let (values, angle) = (tone(0.3, rate as f64), TAU * 0.3 * (50.0 - 1.3));
            assert!((taps.at(&values, 50 * rate) - angle.sin()).abs() < 3e-3);
            let slope = Taps { weights, ..taps }.at(&values, 50 * rate);
            assert!((slope + TAU * 0.3 * angle.cos()).abs() < 0.02);
        }
    }

    #[test]
    fn a_butterworth_filter_halves_the_power_at_its_cutoff_and_stops_what_would_alias() {
        let (taps, _) = Taps::of_channel(Some(EIGHTH), 0.0);
        let power = |frequency| {
            let values = tone(frequency, 2.0);
            (30..70).map(|at| taps.at(&values, 2 * at).powi(2)).sum::<f64>() / 20.0
        };
        assert!((power(0.4) - 0.5).abs() < 0.02 && (power(0.1) - 1.0).abs() < 0.01);
        assert!(power(0.7) < 1e-3);
    }

    #[test]
    fn an_input_that_is_restored_and_filtered_again_is_itself() {
        let values = tone(0.27, 1.0);
        let (restored, (taps, _)) = (EIGHTH.restore(&values), Taps::of_channel(Some(EIGHTH), 0.0));
        assert!((40..160).all(|at| (taps.at(&restored, 2 * at) - values[at]).abs() < 0.01));
    }
}
