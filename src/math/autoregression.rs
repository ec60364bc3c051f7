//! Autoregressive models of a series: Yule–Walker by Levinson's recursion (Renker 1989, B3).

/// `x[t] = Σ coefficients[k]·x[t−1−k] + e[t]`, with `e` white.
#[derive(Clone, Debug)]
pub struct Autoregression {
    pub coefficients: Vec<f64>,
    /// The variance of `e`.
    pub variance: f64,
}

impl Autoregression {
    /// The model of at most `max_order` with the lowest Bayesian information criterion.
    /// Missing values add nothing to the correlations.
    pub fn fit(series: &[f64], max_order: usize) -> Self {
        let count = series.iter().filter(|value| !value.is_nan()).count().max(1) as f64;
        let series: &[f64] = &series
            .iter()
            .map(|&value| if value.is_nan() { 0.0 } else { value })
            .collect::<Vec<_>>();
        let correlation: Vec<f64> = (0..=max_order.min(series.len() / 8))
            .map(|lag| super::real::dot(series, &series[lag..]) / count)
            .collect();
        // The slight excess keeps the recursion stable on a series with an empty band.
        let mut model = Self { coefficients: Vec::new(), variance: correlation[0] * (1.0 + 1e-10) };
        let criterion = |model: &Self| {
            count * model.variance.ln() + model.coefficients.len() as f64 * count.ln()
        };
        let mut best = model.clone();
        for order in 1..correlation.len() {
            let previous = model.coefficients.clone();
            let explained: f64 =
                previous.iter().enumerate().map(|(k, a)| a * correlation[order - 1 - k]).sum();
            let reflection = (correlation[order] - explained) / model.variance;
            if !(-1.0..1.0).contains(&reflection) {
                break;
            }
            for (a, mirrored) in model.coefficients.iter_mut().zip(previous.iter().rev()) {
                *a -= reflection * mirrored;
            }
            model.coefficients.push(reflection);
            model.variance *= 1.0 - reflection * reflection;
            if criterion(&model) < criterion(&best) {
                best = model.clone();
            }
        }
        best
    }
}

/// Passes several series at once through an autoregressive model, as if each were its `e`.
pub struct Colouring {
    coefficients: Vec<f64>,
    /// The latest outputs, newest first.
    past: std::collections::VecDeque<Vec<f64>>,
}

impl Colouring {
    pub fn new(model: &Autoregression, width: usize) -> Self {
        let past = vec![vec![0.0; width]; model.coefficients.len() + 1].into();
        Self { coefficients: model.coefficients.clone(), past }
    }

    pub fn push(&mut self, input: &[f64]) -> &[f64] {
        let mut output = self.past.pop_back().unwrap_or_default();
        output.copy_from_slice(input);
        for (coefficient, earlier) in self.coefficients.iter().zip(&self.past) {
            output.iter_mut().zip(earlier).for_each(|(sum, x)| *sum += coefficient * x);
        }
        self.past.push_front(output);
        &self.past[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn recovers_the_model_that_coloured_the_noise() {
        let truth = Autoregression { coefficients: vec![1.2, -0.7], variance: 1.0 };
        let mut colouring = Colouring::new(&truth, 1);
        let white = normal_draws(&mut seeded(1), 40_000);
        let series: Vec<f64> = white.iter().map(|&e| colouring.push(&[e])[0]).collect();
        let found = Autoregression::fit(&series, 20);
        assert_eq!(found.coefficients.len(), 2);
        assert!((found.coefficients[0] - 1.2).abs() < 0.02);
        assert!((found.coefficients[1] + 0.7).abs() < 0.02);
        assert!((found.variance - 1.0).abs() < 0.03);
        assert!(Autoregression::fit(&white, 20).coefficients.is_empty());
    }
}
