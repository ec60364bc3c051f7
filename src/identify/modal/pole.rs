//! Poles, and the models in discrete time whose roots they come from.

use crate::dynamics::StopSignal;
use crate::math::autoregression::Autoregression;
use nalgebra::Complex;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pole {
    /// Undamped, in hertz.
    pub frequency: f64,
    pub damping: f64,
}

impl Pole {
    /// `None` for a root that does not swing.
    pub fn of_root(root: Complex<f64>, step: f64) -> Option<Self> {
        let exponent = root.ln() / step;
        (root.im > 0.0).then(|| Self {
            frequency: exponent.norm() / TAU,
            damping: -exponent.re / exponent.norm(),
        })
    }
}

/// The orders to fit: the even ones up to the `highest`, until the user asks to stop.
#[derive(Clone, Copy)]
pub struct Orders<'a> {
    pub highest: usize,
    pub stop: StopSignal<'a>,
}

impl Orders<'_> {
    pub fn each(self) -> impl Iterator<Item = usize> {
        (2..=self.highest).step_by(2).take_while(move |_| !(self.stop)())
    }
}

pub struct Model {
    pub order: usize,
    pub roots: Vec<Complex<f64>>,
    /// Of what it leaves unexplained, by channel.
    pub log_variance: f64,
}

impl From<&Autoregression> for Model {
    fn from(model: &Autoregression) -> Self {
        Self {
            order: model.coefficients.len(),
            roots: model.roots(),
            log_variance: model.variance.max(1e-300).ln(),
        }
    }
}
