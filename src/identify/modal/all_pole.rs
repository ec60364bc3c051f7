//! All-pole models by recursion over the order: Levinson's, and the lattice.

use super::pole::{Model, Orders};
use crate::math::autoregression::Autoregression;
use crate::math::real::dot;

pub fn levinson(outputs: &[Vec<f64>], orders: Orders) -> Vec<Model> {
    let summed = |lag: usize| outputs.iter().map(|values| dot(values, &values[lag..])).sum();
    let correlations: Vec<f64> = (0..=orders.highest).map(summed).collect();
    at_orders(&Autoregression::levinson(&correlations), orders)
}

/// A decay is taken to start from rest.
pub fn lattice(outputs: &[Vec<f64>], is_decay: bool, orders: Orders) -> Vec<Model> {
    let rest = vec![0.0; if is_decay { orders.highest } else { 0 }];
    let series: Vec<_> = outputs.iter().map(|values| [rest.as_slice(), values].concat()).collect();
    at_orders(&Autoregression::lattice(&series, orders.highest), orders)
}

fn at_orders(models: &[Autoregression], orders: Orders) -> Vec<Model> {
    orders.each().map_while(|order| models.get(order)).map(Model::from).collect()
}
