//! The amplitude spectral density of a signal over time.

use super::spectrum::segments;

const MOST_COLUMNS: usize = 100;

pub struct Spectrogram {
    /// The sample that each column stands at.
    pub centres: Vec<usize>,
    /// In hertz, without zero.
    pub frequencies: Vec<f64>,
    /// By column, then by frequency, in the signal's unit per √Hz.
    pub densities: Vec<Vec<f64>>,
}

impl Spectrogram {
    /// Each column averages all segments that begin within it. There must be more than sixteen values.
    pub fn of(values: &[f64], step: f64) -> Self {
        let length = (values.len() / 24).next_power_of_two().clamp(16, 256);
        let hop = (values.len() - length).div_ceil(MOST_COLUMNS);
        let firsts = (0..=values.len() - length).step_by(hop);
        let column = |first: usize| {
            let stretch = &values[first..(first + hop - 1 + length).min(values.len())];
            let mut powers = vec![0.0; length / 2];
            let mut count = 0.0;
            for bins in segments(stretch, length, length / 2) {
                powers.iter_mut().zip(&bins[1..]).for_each(|(sum, bin)| *sum += bin.norm_sqr());
                count += 1.0;
            }
            powers.iter().map(|power| (power * step / count).sqrt()).collect()
        };
        Self {
            centres: firsts.clone().map(|first| first + length / 2).collect(),
            frequencies: (1..=length / 2).map(|bin| bin as f64 / (length as f64 * step)).collect(),
            densities: firsts.map(column).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ridge_of_a_chirp_follows_its_frequency() {
        // The phase π·50·t² has the frequency 50·t.
        let chirp: Vec<f64> = (0..8000)
            .map(|i| (std::f64::consts::PI * 50.0 * (f64::from(i) * 1e-3).powi(2)).sin())
            .collect();
        let Spectrogram { centres, frequencies, densities } = Spectrogram::of(&chirp, 1e-3);
        for (centre, column) in centres.iter().zip(densities) {
            let ridge = (0..column.len()).max_by(|&a, &b| column[a].total_cmp(&column[b])).unwrap();
            assert!((frequencies[ridge] - 0.05 * *centre as f64).abs() < frequencies[0]);
        }
    }
}
