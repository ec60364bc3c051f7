//! All-pole models by recursion over the order: Levinson's, and the lattice.

use super::pole::Model;
use crate::math::autoregression::Autoregression;
use crate::math::real::dot;

pub fn levinson(outputs: &[Vec<f64>], highest: usize) -> Vec<Model> {
    let summed = |lag: usize| outputs.iter().map(|values| dot(values, &values[lag..])).sum();
    at_even_orders(&Autoregression::levinson(&(0..=highest).map(summed).collect::<Vec<_>>()))
}

/// A decay is taken to start from rest.
pub fn lattice(outputs: &[Vec<f64>], is_decay: bool, highest: usize) -> Vec<Model> {
    let rest = vec![0.0; if is_decay { highest } else { 0 }];
    let series: Vec<_> = outputs.iter().map(|values| [rest.as_slice(), values].concat()).collect();
    at_even_orders(&Autoregression::lattice(&series, highest))
}

fn at_even_orders(models: &[Autoregression]) -> Vec<Model> {
    models.iter().skip(2).step_by(2).map(Model::from).collect()
}
