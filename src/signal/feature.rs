//! One number for a whole signal.

use super::spectrum::transform;
use crate::math::statistics::{mean, peak, rms};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Feature {
    /// The largest magnitude.
    Peak,
    /// The mean of the last tenth.
    Static,
    Rms,
    /// Of the spectrum's highest peak, in hertz.
    Frequency,
}

impl Feature {
    pub const ALL: [Self; 4] = [Self::Peak, Self::Static, Self::Rms, Self::Frequency];

    pub fn name(self) -> &'static str {
        ["peak", "static", "rms", "frequency"][self as usize]
    }

    /// For a signal in this unit.
    pub fn unit(self, unit: &str) -> &str {
        if self == Self::Frequency { "Hz" } else { unit }
    }

    pub fn of(self, values: &[f64], step: f64) -> f64 {
        match self {
            Self::Peak => peak(values),
            Self::Static => mean(&values[values.len() - values.len().div_ceil(10)..]),
            Self::Rms => rms(values),
            Self::Frequency => strongest_line(values) / step,
        }
    }
}

/// In cycles a sample, by a parabola through the top of a finely spaced spectrum.
fn strongest_line(values: &[f64]) -> f64 {
    let length = 8 * values.len().next_power_of_two();
    let centre = mean(values);
    let mut padded: Vec<f64> = values
        .iter()
        .map(|value| value - centre)
        .chain(std::iter::repeat(0.0))
        .take(length)
        .collect();
    let sizes: Vec<f64> = transform(&mut realfft::RealFftPlanner::new(), &mut padded)
        .iter()
        .map(|line| line.norm())
        .collect();
    let top = (1..sizes.len() - 1).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(1);
    let bend = sizes[top - 1] - 2.0 * sizes[top] + sizes[top + 1];
    if bend < 0.0 {
        (top as f64 + 0.5 * (sizes[top - 1] - sizes[top + 1]) / bend) / length as f64
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decay_onto_an_offset_has_its_features() {
        let values: Vec<f64> = (0..2000)
            .map(|sample| 1e-3 * f64::from(sample))
            .map(|time| -1.0 - (-4.0 * time).exp() * (std::f64::consts::TAU * 37.3 * time).cos())
            .collect();
        for (feature, expected) in
            Feature::ALL.into_iter().zip([2.0, -1.0, (1.0 + 1.0 / 32.0_f64).sqrt(), 37.3])
        {
            assert!((feature.of(&values, 1e-3) / expected - 1.0).abs() < 1e-3, "{feature:?}");
        }
    }
}
