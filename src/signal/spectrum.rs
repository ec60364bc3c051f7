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
