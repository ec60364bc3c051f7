//! Moments of a series. An empty series has mean and spread zero.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// Root mean square, with the mean kept.
pub fn rms(values: &[f64]) -> f64 {
    rms_about(values, 0.0)
}

/// Standard deviation about the mean, divided by the count.
pub fn deviation(values: &[f64]) -> f64 {
    rms_about(values, mean(values))
}

/// The largest magnitude. NaN values are passed over.
pub fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

pub fn rms_difference(first: &[f64], second: &[f64]) -> f64 {
    let squares: f64 = first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum();
    (squares / first.len().max(1) as f64).sqrt()
}

fn rms_about(values: &[f64], centre: f64) -> f64 {
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / values.len().max(1) as f64).sqrt()
}
