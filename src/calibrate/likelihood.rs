//! The likelihood of a time record.
//!
//! A sensor with a stated noise level has white noise of that size. Any other's noise is coloured
//! as the best fit's residual is, and its size is summed out.

use crate::math::autoregression::Autoregression;
use crate::math::statistics::rms;
use crate::math::vector::{eightfold_dot, vectorised};
use crate::signal::envelope::Samples;

/// One measured channel, and what is known of its noise.
pub struct RecordLikelihood {
    measured: Samples,
    /// The autoregression's coefficients, the oldest sample's first.
    colour: Vec<f64>,
    /// The standard deviation of the noise's white part.
    white: f64,
    is_stated: bool,
    /// How many samples are not missing.
    count: f64,
    /// The standard deviation of all the noise.
    pub noise_level: f64,
}

impl RecordLikelihood {
    /// `residual` is the best fit's, and `most_order` bounds its autoregression.
    pub fn new(
        measured: Samples,
        residual: &[f64],
        stated: Option<f64>,
        most_order: usize,
    ) -> Self {
        let Autoregression { mut coefficients, variance } =
            Autoregression::fit(residual, if stated.is_some() { 0 } else { most_order });
        coefficients.reverse();
        Self {
            colour: coefficients,
            white: stated.unwrap_or(variance.sqrt().max(1e-10 * rms(&measured))),
            is_stated: stated.is_some(),
            count: measured.iter().filter(|value| !value.is_nan()).count() as f64,
            noise_level: stated.unwrap_or(rms(residual)),
            measured,
        }
    }

    /// Appends the white part of the model's error, in units of its noise. It is zero for a missing sample.
    pub fn whiten(&self, model: &[f64], errors: &mut Vec<f64>) {
        let (first, order, weight) = (errors.len(), self.colour.len(), self.white.recip());
        let error = |(measured, model): (&f64, &f64)| {
            if measured.is_nan() { 0.0 } else { (measured - model) * weight }
        };
        errors.extend(self.measured.iter().zip(model).map(error));
        if order == 0 {
            return;
        }
        let errors = &mut errors[first..];
        vectorised(
            #[inline(always)]
            || {
                // Backwards, so that each sample still finds the errors before it.
                for sample in (0..errors.len()).rev() {
                    let reach = order.min(sample);
                    let foreseen =
                        eightfold_dot(&self.colour[order - reach..], &errors[sample - reach..]);
                    let is_missing = self.measured[sample].is_nan();
                    errors[sample] = if is_missing { 0.0 } else { errors[sample] - foreseen };
                }
            },
        );
    }

    /// Its logarithm, up to a constant. `room` is only there to be used again.
    pub fn logarithm(&self, model: &[f64], room: &mut Vec<f64>) -> f64 {
        room.clear();
        self.whiten(model, room);
        let squares = eightfold_dot(room, room);
        if self.is_stated {
            -0.5 * squares
        } else {
            -0.5 * self.count * (squares / self.count + 1e-6).ln()
        }
    }
}
