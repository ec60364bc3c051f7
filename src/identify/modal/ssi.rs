//! Covariance-driven stochastic subspace identification (SSI), with canonical weights.

use super::pole::{Model, Orders};
use super::signals::{Signals, slices};
use crate::math::dense::{eigenvalues, solve_normal, whitening};
use crate::math::eigen::descending;
use crate::math::moments::{beyond, lagged};

/// What the past tells of the future spans the observability matrix, and a shift of that gives the transition.
pub fn models(Signals { outputs, inputs, .. }: &Signals, orders: Orders) -> Vec<Model> {
    let (seen, width) = (outputs.len(), outputs.len() + inputs.len());
    let rows = (3 * orders.highest / 2).div_ceil(seen).max(orders.highest / 2) + 1;
    let moments = lagged(&[slices(outputs), slices(inputs)].concat(), 2 * rows);
    let (future, pushes): (Vec<usize>, Vec<usize>) =
        (rows * width..2 * rows * width).partition(|index| index % width < seen);
    let (ahead, behind) = (future.len(), rows * width);
    let joint = beyond(&moments, &future.into_iter().chain(0..behind).collect::<Vec<_>>(), &pushes);
    let of_future = joint.view((0, 0), (ahead, ahead)).into_owned();
    let root = whitening(&of_future, 0.0);
    let weighted = &root
        * joint.view((0, ahead), (ahead, behind))
        * whitening(&joint.view((ahead, ahead), (behind, behind)).into_owned(), 0.0).transpose();
    let Some((squares, directions)) =
        (!weighted.is_empty()).then(|| descending(&(&weighted * weighted.transpose()))).flatten()
    else {
        return Vec::new();
    };
    let observability = of_future * root.transpose() * directions;
    let model = |order: usize| {
        let kept = order.min(squares.len());
        let [upper, lower] =
            [0, seen].map(|first| observability.view((first, 0), (ahead - seen, kept)));
        let unexplained = squares[..kept].iter().map(|square| (1.0 - square).max(1e-16).ln());
        Model {
            order,
            roots: eigenvalues(&solve_normal(&upper.tr_mul(&upper), &upper.tr_mul(&lower))),
            log_variance: unexplained.sum::<f64>() / seen as f64,
        }
    };
    orders.each().map(model).collect()
}
