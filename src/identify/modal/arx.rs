//! ARX models by least squares, and ARMAX models by Hannan and Rissanen's two steps.

use super::pole::{Model, Orders};
use super::signals::{Signals, slices};
use crate::math::autoregression::Autoregression;
use crate::math::dense::solve_normal;
use crate::math::moments::{beyond, lagged};
use nalgebra::DMatrix;

pub fn models(signals: &Signals, orders: Orders) -> Vec<Model> {
    regressions(&with_inputs(signals).collect::<Vec<_>>(), orders)
}

/// Without inputs they are ARMA models.
pub fn moving_average_models(signals: &Signals, orders: Orders) -> Vec<Model> {
    let groups = with_inputs(signals)
        .take_while(|_| !(orders.stop)())
        .map(|group| with_innovations(group, orders.highest));
    regressions(&groups.collect::<Vec<_>>(), orders)
}

/// Each output, followed by all inputs.
fn with_inputs(signals: &Signals) -> impl Iterator<Item = Vec<Vec<f64>>> {
    signals.outputs.iter().map(|output| [std::slice::from_ref(output), &signals.inputs].concat())
}

/// One polynomial for the first series of all groups. The others of a group drive it, at all lags from zero.
pub fn regressions(groups: &[Vec<Vec<f64>>], orders: Orders) -> Vec<Model> {
    let moments: Vec<_> = groups
        .iter()
        .take_while(|_| !(orders.stop)())
        .map(|group| lagged(&slices(group), orders.highest + 1))
        .collect();
    orders.each().map(|order| Model::from(&regression(&moments, groups[0].len(), order))).collect()
}

fn regression(moments: &[DMatrix<f64>], width: usize, order: usize) -> Autoregression {
    let predicted: Vec<usize> = (0..=order).rev().map(|lag| lag * width).collect();
    let driving: Vec<usize> = (0..(order + 1) * width).filter(|index| index % width != 0).collect();
    let sum: DMatrix<f64> =
        moments.iter().map(|moments| beyond(moments, &predicted, &driving)).sum();
    let right = sum.view((1, 0), (order, 1)).into_owned();
    let coefficients = solve_normal(&sum.view((1, 1), (order, order)).into_owned(), &right);
    Autoregression {
        variance: sum[(0, 0)] - coefficients.dot(&right),
        coefficients: coefficients.data.into(),
    }
}

/// Adds the last sample's residual of a long model, which stands in for the noise.
fn with_innovations(mut group: Vec<Vec<f64>>, order: usize) -> Vec<Vec<f64>> {
    let (width, moments) = (group.len(), lagged(&slices(&group), order + 1));
    let others: Vec<usize> = (0..moments.nrows()).filter(|&index| index != order * width).collect();
    let known = moments.select_rows(&others);
    let weights =
        solve_normal(&known.select_columns(&others), &known.select_columns(&[order * width]));
    let residual = |first: usize| {
        group[0][first + order]
            - others
                .iter()
                .zip(&weights)
                .map(|(index, weight)| weight * group[index % width][first + index / width])
                .sum::<f64>()
    };
    let innovations = (0..group[0].len() - order - 1).map(residual).collect();
    group.iter_mut().for_each(|values| drop(values.drain(..=order)));
    group.push(innovations);
    group
}
