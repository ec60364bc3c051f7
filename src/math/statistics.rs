//! Moments of a series. NaN stands for a missing value, and is passed over. Of nothing, each is zero.

use super::vector::{long_dot, vectorised};

/// Of `term` over the pairs, in eight sums at once.
#[inline(always)]
fn mean_of(first: &[f64], second: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let length = first.len().min(second.len());
    let ((firsts, first_rest), (seconds, second_rest)) =
        (first[..length].as_chunks::<8>(), second[..length].as_chunks::<8>());
    let known = |value: f64| if value.is_nan() { (0.0, 0.0) } else { (value, 1.0) };
    vectorised(
        #[inline(always)]
        || {
            let (mut sums, mut counts) = ([0.0; 8], [0.0; 8]);
            for (a, b) in firsts.iter().zip(seconds) {
                for lane in 0..8 {
                    let (value, count) = known(term(a[lane], b[lane]));
                    sums[lane] += value;
                    counts[lane] += count;
                }
            }
            let rest = first_rest.iter().zip(second_rest).map(|(&a, &b)| known(term(a, b)));
            let (sum, count) = sums
                .into_iter()
                .zip(counts)
                .chain(rest)
                .fold((0.0, 0.0), |all, lane| (all.0 + lane.0, all.1 + lane.1));
            sum / f64::max(count, 1.0)
        },
    )
}

/// The squares of a series that is handed over in parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Squares {
    pub count: f64,
    pub sum: f64,
}

impl Squares {
    pub fn add(&mut self, values: &[f64]) {
        let sum = long_dot(values, values);
        if sum.is_nan() {
            let known = values.iter().filter(|value| !value.is_nan());
            self.count += known.clone().count() as f64;
            self.sum += known.map(|value| value * value).sum::<f64>();
        } else {
            self.count += values.len() as f64;
            self.sum += sum;
        }
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count.max(1.0)
    }
}

pub fn mean(values: &[f64]) -> f64 {
    mean_of(values, values, |value, _| value)
}

/// Over the pairs that have both values.
pub fn mean_difference(first: &[f64], second: &[f64]) -> f64 {
    mean_of(first, second, |a, b| a - b)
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
    values.iter().fold(0.0, |peak, value| if value.abs() > peak { value.abs() } else { peak })
}

pub fn rms_difference(first: &[f64], second: &[f64]) -> f64 {
    mean_of(first, second, |a, b| (a - b).powi(2)).sqrt()
}

/// From −1 to 1; NaN if a series is constant.
pub fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let (first_mean, second_mean) = (mean(first), mean(second));
    mean_of(first, second, |a, b| (a - first_mean) * (b - second_mean))
        / (deviation(first) * deviation(second))
}

/// Of each series with each. None may have a missing value.
pub fn correlation_matrix(series: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let standard = |values: &Vec<f64>| -> Vec<f64> {
        let (centre, scale) = (mean(values), deviation(values).recip());
        values.iter().map(|value| (value - centre) * scale).collect()
    };
    let series: Vec<Vec<f64>> = series.iter().map(standard).collect();
    let row = |first: &Vec<f64>| {
        series.iter().map(|second| long_dot(first, second) / first.len() as f64).collect()
    };
    series.iter().map(row).collect()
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
    mean_of(values, values, |value, _| (value - centre).powi(2)).sqrt()
}
