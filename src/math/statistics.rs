//! Moments of a series. NaN stands for a missing value, and is passed over. Of nothing, each is zero.

fn mean_of(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0_usize), |(sum, count), value| {
        if value.is_nan() { (sum, count) } else { (sum + value, count + 1) }
    });
    sum / count.max(1) as f64
}

pub fn mean(values: &[f64]) -> f64 {
    mean_of(values.iter().copied())
}

/// Root mean square, with the mean kept.
pub fn rms(values: &[f64]) -> f64 {
    rms_about(values, 0.0)
}

/// Standard deviation about the mean, divided by the count.
pub fn deviation(values: &[f64]) -> f64 {
    rms_about(values, mean(values))
}

/// The largest magnitude.
pub fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

pub fn rms_difference(first: &[f64], second: &[f64]) -> f64 {
    mean_of(first.iter().zip(second).map(|(a, b)| (a - b).powi(2))).sqrt()
}

/// From −1 to 1; NaN if a series is constant.
pub fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let (own, other) = (mean(first), mean(second));
    mean_of(first.iter().zip(second).map(|(a, b)| (a - own) * (b - other)))
        / (deviation(first) * deviation(second))
}

/// The value that this share of the series lies below. NaN of nothing.
pub fn quantile(values: &[f64], share: f64) -> f64 {
    let mut known: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let Some(last) = known.len().checked_sub(1) else { return f64::NAN };
    let place = share * last as f64;
    let (_, &mut below, above) = known.select_nth_unstable_by(place as usize, f64::total_cmp);
    below + place.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(below) - below)
}

fn rms_about(values: &[f64], centre: f64) -> f64 {
    mean_of(values.iter().map(|value| (value - centre).powi(2))).sqrt()
}
