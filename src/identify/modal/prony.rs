//! Prony's method in least squares. On correlation functions it solves the overdetermined Yule–Walker equations.

use super::arx::regressions;
use super::pole::{Model, Orders};

/// All decays share one polynomial, and nothing drives them.
pub fn models(decays: Vec<Vec<f64>>, orders: Orders) -> Vec<Model> {
    regressions(&decays.into_iter().map(|values| vec![values]).collect::<Vec<_>>(), orders)
}
