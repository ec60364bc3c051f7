//! Ibrahim's time-domain method.

use super::pole::{Model, Orders};
use super::signals::slices;
use crate::math::dense::{eigenvalues, solve_normal};
use crate::math::moments::lagged;

/// Delayed copies make up as many channels as the order, and one matrix carries them a step on.
pub fn models(decays: &[Vec<f64>], orders: Orders) -> Vec<Model> {
    let (width, moments) =
        (decays.len(), lagged(&slices(decays), orders.highest.div_ceil(decays.len()) + 1));
    let model = |order: usize| {
        let cross = moments.view((0, width), (order, order)).into_owned();
        let transition = solve_normal(&moments.view((0, 0), (order, order)).into_owned(), &cross);
        let left = moments.view((width, width), (order, order)).trace() - transition.dot(&cross);
        Model { order, roots: eigenvalues(&transition), log_variance: left.max(1e-300).ln() }
    };
    orders.each().map(model).collect()
}
