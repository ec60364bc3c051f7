//! Fourier transforms of real series.

use realfft::{RealFftPlanner, num_complex::Complex64};

/// The bins from zero to the Nyquist frequency. `values` is used as scratch space.
pub fn transform(planner: &mut RealFftPlanner<f64>, values: &mut [f64]) -> Vec<Complex64> {
    let plan = planner.plan_fft_forward(values.len());
    let mut spectrum = plan.make_output_vec();
    // The only failure is a buffer of the wrong length, and both come from the plan.
    let _ = plan.process(values, &mut spectrum);
    spectrum
}

/// The series of `length` values with this spectrum, times `length`.
pub fn inverse(
    planner: &mut RealFftPlanner<f64>,
    spectrum: &mut [Complex64],
    length: usize,
) -> Vec<f64> {
    let plan = planner.plan_fft_inverse(length);
    let mut values = plan.make_output_vec();
    // It objects to an imaginary part in the first or last bin, and then rightly ignores it.
    let _ = plan.process(spectrum, &mut values);
    values
}

/// The one-sided amplitude spectral density, in the signal's unit per √Hz.
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// Hertz between bins. The first bin is at zero.
    pub spacing: f64,
    pub density: Vec<f64>,
}

impl Spectrum {
    /// Welch's average over windows of about a quarter of the record.
    pub fn of(values: &[f64], step: f64) -> Self {
        Self::welch(values, step, (values.len() / 4).next_power_of_two().clamp(256, 1 << 14))
    }

    /// Of a record that starts and ends at rest, which needs no taper.
    pub fn of_transient(values: &[f64], step: f64) -> Self {
        let count = values.len() as f64;
        let bins = transform(&mut RealFftPlanner::new(), &mut values.to_vec());
        let density = bins.iter().map(|bin| bin.norm() * (2.0 * step / count).sqrt()).collect();
        Self { spacing: 1.0 / (count * step), density }
    }

    pub fn welch(values: &[f64], step: f64, length: usize) -> Self {
        let length = length.min(values.len()).max(2);
        let mut power = vec![0.0; length / 2 + 1];
        let mut count = 0.0;
        for bins in segments(values, length, length / 2) {
            power.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
            count += 1.0;
        }
        Self {
            spacing: 1.0 / (length as f64 * step),
            density: power.iter().map(|power| (power * step / count).sqrt()).collect(),
        }
    }
}

/// The spectra of Hann windows that lie `hop` apart. A squared bin times the time step is a one-sided density.
pub fn segments(values: &[f64], length: usize, hop: usize) -> impl Iterator<Item = Vec<Complex64>> {
    let taper: Vec<f64> = (0..length)
        .map(|i| (std::f64::consts::PI * i as f64 / length as f64).sin().powi(2))
        .collect();
    let mut planner = RealFftPlanner::new();
    let scale = (2.0 / crate::math::real::dot(&taper, &taper)).sqrt();
    values.windows(length).step_by(hop.max(1)).map(move |segment| {
        let level = crate::math::statistics::mean(segment);
        transform(
            &mut planner,
            &mut segment
                .iter()
                .zip(&taper)
                .map(|(value, weight)| (value - level) * weight * scale)
                .collect::<Vec<_>>(),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_peaks_at_its_frequency_and_keeps_its_power() {
        let tone: Vec<f64> = (0..8000)
            .map(|i| 5.0 + 3.0 * (std::f64::consts::TAU * 77.0 * f64::from(i) * 1e-3).sin())
            .collect();
        let Spectrum { spacing, density } = Spectrum::of(&tone, 1e-3);
        let peak = (0..density.len()).max_by(|&a, &b| density[a].total_cmp(&density[b])).unwrap();
        assert!((peak as f64 * spacing - 77.0).abs() < spacing);
        assert!((density.iter().map(|x| x * x * spacing).sum::<f64>() - 4.5).abs() < 0.01);
    }
}
